"""From moments in the order of a file to moments in the order of time."""

import numpy as np

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.account import Account
from ..cells.values import DAY

_HALF_DAY = DAY / 2
# In hours from 1970. Python's dates end soon after.
_YEAR_9000 = 7030 * 8766
# In seconds. A signal's red is shorter than the first, and a level crossing's closure than the second.
_SHORTEST_OUTAGE = 180
_LONGEST_HOLD_UP = 600


def direction(values: Array) -> int:
    """1 if the values mostly rise, −1 if they mostly fall, and 0 if they are in no order."""
    steps = np.sign(np.diff(values))
    rising = np.mean(steps[steps != 0] > 0) if steps.any() else 1.0
    if rising >= 0.8:
        return 1
    return -1 if rising <= 0.2 else 0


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


def has_twelve_hours(wall: Array, clock: Array) -> bool:
    """Whether a clock with no AM or PM shows only the hours 1 to 12, and starts again within the record."""
    known = ~np.isnan(wall)
    if known.sum() < 2 or clock[known].min() < HOUR or clock[known].max() >= 13 * HOUR:
        return False
    steps = np.diff(wall[known]) * direction(wall[known])
    passes_one = steps < HOUR - _HALF_DAY
    # From 11:59 to 12:00 on the next date is a day and a moment.
    passes_twelve = (abs(steps - DAY) < 300) & (np.diff(clock[known] >= _HALF_DAY) != 0)
    return bool(np.any(passes_one | passes_twelve))


def with_afternoons(wall: Array, clock: Array, *, is_dated: bool) -> Array:
    """A twelve-hour clock's moments as a 24-hour clock would show them. A record that starts at 12 starts at noon."""
    rows = np.flatnonzero(~np.isnan(wall))
    rows = rows[:: direction(wall[rows])]
    face = clock[rows] % _HALF_DAY
    # A new half of the day starts wherever the hands go back by more than a stray row explains.
    halves = np.append(0, np.cumsum(np.diff(face) < -HOUR))
    mended = wall.copy()
    if not is_dated:
        mended[rows] = (face + _HALF_DAY * (halves + (face[0] < HOUR))) % DAY
        return mended

    midnights = np.round(wall[rows] - clock[rows])
    last_moment = -np.inf
    for day in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(midnights)) + 1):
        midnight = midnights[day[0]]
        afternoon = halves[day] > halves[day[0]]
        if not afternoon.any():
            starts_at_noon = face[day[0]] < HOUR and last_moment < midnight - HOUR
            ends_at_midnight = face[day[-1]] > 11 * HOUR and day[-1] + 1 < len(rows) and face[day[-1] + 1] < HOUR
            afternoon[:] = starts_at_noon or ends_at_midnight
        mended[rows[day]] = midnight + face[day] + _HALF_DAY * afternoon
        last_moment = mended[rows[day[-1]]]
    return mended


def _lasting_steps_back(wall: Array) -> list[int]:
    """The rows after which the time goes back and stays back, as it does not after a stray row."""
    steps = np.diff(wall)
    longest = np.argsort(steps)[:50] if steps.min(initial=0) < 0 else []
    found = []
    for row in sorted(row for row in longest if steps[row] < -30):
        before = wall[max(row - 10, 0) : row + 1]
        after = wall[row + 1 : row + 12]
        is_far_back = steps[row] < -600 and np.median(after) <= np.median(before) - 600
        is_wholly_back = min(len(before), len(after)) > 10 and after.max() < before.min()
        if is_far_back or is_wholly_back:
            found.append(int(row))
    return found


def clock_changes(wall: Array, account: Account, *, is_clock: bool) -> Array:
    """The seconds to add to each moment, in rising file order, where the clock was put back an hour."""
    added = np.zeros(len(wall))
    for row in _lasting_steps_back(wall) if direction(wall) else []:
        step = wall[row] - wall[row + 1]
        at_night = is_clock and wall[row] % DAY < 4 * HOUR
        later = wall[row + 1 :]
        if at_night and step > 600 and wall[row] // HOUR == wall[row + 1] // HOUR:
            added[row + 1 :] += HOUR
            account.warn("an hour is repeated, as when daylight-saving time ends. It is read as a second hour.")
        elif np.any((later > wall[: row + 1].min() + 15) & (later < wall[row] - 15)):
            account.warn(
                f"the time steps back by {step:,.0f} s and runs on, so the rows seem to mix channels or days. "
                "They are merged as one stream, which is wrong for days: give each row its date, or keep one day."
            )
            break
    return added


def doubled_hour(wall: Array) -> Array:
    """Which moments lie in a night hour of a Sunday that holds two hours' vehicles, sorted into each other."""
    hours = (wall // HOUR).astype(int)
    counts = dict(zip(*np.unique(hours, return_counts=True), strict=True))
    for hour, count in counts.items():
        if hour % 24 not in (1, 2, 3) or not 0 < hour < _YEAR_9000:
            continue
        day = np.datetime64(int(hour) // 24, "D").astype(object)
        if day.weekday() == 6 and day.month in (4, 10, 11):
            beside = [counts.get(hour - 1, 0), counts.get(hour + 1, 0)]
            if min(beside) and count > 1.5 * max(beside) + 2 * max(beside) ** 0.5:
                return hours == hour
    return np.zeros(len(wall), bool)


def outages(headways: Array) -> Array:
    """Which headways are far too long for the traffic around them."""
    found = np.zeros(len(headways), bool)
    for row in np.flatnonzero(headways > _SHORTEST_OUTAGE):
        found[row] = _is_outage(headways, int(row))
    return found


def _is_outage(headways: Array, row: int) -> bool:
    def sides(rows: int) -> tuple[Array, Array]:
        return headways[max(row - rows, 0) : row], headways[row + 1 : row + 1 + rows]

    gap = headways[row]
    near = np.concatenate(sides(40))
    if len(near) < 10:
        return False
    if gap <= 8 * _third_longest(near):
        # Between short spells of recording, even the nearest long gaps are pauses.
        return gap > _LONGEST_HOLD_UP and _is_in_a_class_apart(gap, np.concatenate(sides(1000)), ratio=8)

    # The nearest vehicles may all be in platoons, and a wider view shows the silences between those.
    # One side is enough, as the other may reach into the night.
    wide = [side for side in sides(400) if len(side) >= 100]
    if not wide or gap > 4 * min(map(_third_longest, wide)):
        return True
    # Repeated pauses hide each other in that view. But silences come in every length, and pauses do not.
    around = np.concatenate(sides(1000))
    return _is_in_a_class_apart(gap, around, ratio=3) or _keeps_a_schedule(gap, around) or _are_too_long(around)


def _is_in_a_class_apart(gap: float, around: Array, ratio: float) -> bool:
    """Whether the gap is one of several, of which the shortest is `ratio` times the longest of all the rest."""
    falling = np.sort(np.append(around, gap))[::-1]
    # A spell of recording has five vehicles at least.
    longest = falling[: len(falling) // 5 + 1]
    # The class may reach down to pauses that are too short to be left out themselves.
    could_be_shortest = (longest[:-1] > 0.75 * _SHORTEST_OUTAGE) & (longest[:-1] <= gap)
    ends_class = could_be_shortest & (longest[:-1] >= ratio * longest[1:])
    # The longest two or three silences may stand apart by chance.
    return bool(ends_class[3:].any())


def _keeps_a_schedule(gap: float, around: Array) -> bool:
    """Whether nearly all the gaps that are anything like as long as this one are just as long."""
    comparable = around[(around > gap / 2) & (around < 2 * gap)]
    alike = np.count_nonzero(abs(comparable - gap) < 0.15 * gap)
    return bool(alike >= 4 and alike >= 0.9 * len(comparable))


def _are_too_long(around: Array) -> bool:
    """Whether the long gaps are rare, and most of them longer than anything holds up a busy road."""
    long_gaps = around[around > _SHORTEST_OUTAGE]
    return bool(0 < len(long_gaps) < len(around) / 35 and np.median(long_gaps) > _LONGEST_HOLD_UP)


def _third_longest(headways: Array) -> float:
    """A long headway that another outage or two cannot be."""
    return np.partition(headways, -3)[-3]


def resolution(values: Array) -> float | None:
    """The coarsest tick of which all the values are multiples, if it is a millisecond or more."""
    for tick in (60, 30, 10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.04, 0.02, 0.01, 0.001):
        if np.all(abs(values - tick * np.round(values / tick)) < 2e-6):
            return float(tick)
    return None
