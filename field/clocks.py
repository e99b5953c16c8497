"""From moments in the order of a file to moments in the order of time."""

import numpy as np

from .values import DAY, Array

_HOUR = 3600.0


def direction(values: Array) -> int:
    """1 if the values mostly rise, −1 if they mostly fall, and 0 if they are in no order."""
    steps = np.sign(np.diff(values))
    rising = np.mean(steps[steps != 0] > 0) if steps.any() else 1.0
    return 1 if rising >= 0.8 else -1 if rising <= 0.2 else 0


def passes_midnight(seconds: Array) -> bool:
    """Whether plain seconds count from midnight, and start again within the record."""
    within_a_day = seconds.min() >= 0 and seconds.max() <= DAY
    return bool(within_a_day and np.round(np.diff(seconds) / (1.9 * DAY)).sum() * direction(seconds) < 0)


def unwrapped(clock: Array, period: float) -> Array:
    """Clock times with no date, carried on past midnight."""
    if direction(clock):
        return clock - period * np.append(0, np.round(np.diff(clock) / period).cumsum())
    # In no order, the record is taken to start after the longest silence on the clock's face.
    ordered = np.sort(clock)
    start = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - period))]
    return np.where(clock < start, clock + period, clock)


def clock_changes(wall: Array, notes: list[str], *, is_clock: bool) -> Array:
    """The seconds to add to each moment, in rising file order, where the clock was put back an hour."""
    added, steps = np.zeros(len(wall)), np.diff(wall)
    for row in np.flatnonzero(steps < -600)[:50] if direction(wall) else ():
        if np.median(wall[row + 1 : row + 12]) > np.median(wall[max(row - 10, 0) : row + 1]) - 600:
            continue  # a stray row
        if (
            is_clock
            and steps[row] >= -_HOUR
            and wall[row] % DAY < 4 * _HOUR
            and wall[row] // _HOUR == wall[row + 1] // _HOUR
        ):
            added[row + 1 :] += _HOUR
            notes.append(
                "Warning: an hour is repeated, as when daylight-saving time ends. It is read as a second hour."
            )
        elif np.any((wall[row + 1 :] > wall[: row + 1].min() + 60) & (wall[row + 1 :] < wall[row] - 60)):
            notes.append(
                f"Warning: the time steps back by {-steps[row]:,.0f} s and runs on, so the rows seem to mix "
                "channels or days. They are merged as one stream; choose one with --where."
            )
            break
    return added


def doubled_hour(wall: Array) -> Array:
    """Which moments lie in a night hour of a Sunday that holds two hours' vehicles, sorted into each other."""
    hours = (wall // _HOUR).astype(int)
    counts = dict(zip(*np.unique(hours, return_counts=True), strict=True))
    for hour, count in counts.items():
        day = np.datetime64(int(hour) // 24, "D").astype(object)
        if hour % 24 in (1, 2, 3) and day.weekday() == 6 and day.month in (4, 10, 11):
            beside = [np.count_nonzero(near) for near in (hours == hour - 1, hours == hour + 1)]
            if min(beside) and count > 1.5 * max(beside) + 2 * max(beside) ** 0.5:
                return hours == hour
    return np.zeros(len(wall), bool)


def outages(headways: Array) -> Array:
    """Which headways are far too long for the traffic around them: over 3 minutes, and 8 times its long ones."""
    found = np.zeros(len(headways), bool)
    for row in np.flatnonzero(headways > 180):
        near = np.sort(np.append(headways[max(row - 40, 0) : row], headways[row + 1 : row + 41]))
        found[row] = len(near) >= 10 and headways[row] > 8 * near[-3]
    return found


def resolution(values: Array) -> float | None:
    """The coarsest tick of which all the values are multiples, if it is a millisecond or more."""
    for tick in (60, 30, 10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.04, 0.02, 0.01, 0.001):
        if np.all(abs(values - tick * np.round(values / tick)) < 2e-6):
            return float(tick)
    return None
