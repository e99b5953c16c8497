"""From moments in the order of a file to moments in the order of time.

`wall` is each row's moment as the clock on the wall showed it, in seconds.
"""

import calendar

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells.parse_log import ParseLog
from ..cells.values import DAY

# In hours from 1970. Python's dates end soon after.
_YEAR_9000 = 7030 * 8766
# When daylight-saving time ends, in either hemisphere.
_MONTHS_OF_CHANGE = (4, 10, 11)
_HOURS_OF_CHANGE = (1, 2, 3)

# Steps back in time, in seconds. Rows that are merely written late make shorter ones than the first.
_SHORT_STEP_BACK = 30
_FAR_STEP_BACK = 600
_MOST_STEPS_BACK = 50
# The rows to either side that show whether a step back lasts.
_ROWS_BESIDE = 11

_TICKS = (60, 30, 10, 5, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.04, 0.02, 0.01, 0.001)
# What rounding leaves of a time that counts from 1970.
_ROUNDING = 2e-6


def direction(values: Array) -> int:
    """1 if the values mostly rise, −1 if they mostly fall, and 0 if they are in no order."""
    steps = np.sign(np.diff(values))
    if not steps.any():
        return 1
    rising = np.mean(steps[steps != 0] > 0)
    if rising >= 0.8:
        return 1
    if rising <= 0.2:
        return -1
    return 0


def passes_midnight(seconds: Array) -> bool:
    """Whether plain seconds count from midnight, and start again within the record."""
    if not (seconds.min() >= 0 and seconds.max() <= DAY):
        return False
    # 1 or −1 for a jump of over 95% of a day, and 0 for any other step.
    jumps = np.round(np.diff(seconds) / (2 * 0.95 * DAY))
    return bool(jumps.sum() * direction(seconds) < 0)


def unwrapped(clock: Array, period: float) -> Array:
    """Clock times with no date, carried on past midnight."""
    if direction(clock):
        # Unlike `np.unwrap` this adds exact periods, so no rounding gathers from day to day.
        jumps = np.round(np.diff(clock) / period)
        return clock - period * np.append(0, jumps.cumsum())
    # In no order, the record is taken to start after the longest silence on the clock's face.
    ordered = np.sort(clock)
    silences = np.diff(ordered, prepend=ordered[-1] - period)
    start = ordered[np.argmax(silences)]
    return np.where(clock < start, clock + period, clock)


def clock_changes(wall: Array, log: ParseLog, *, is_clock: bool, is_dated: bool) -> Array:
    """The seconds to add to each moment, in rising file order, where the clock was put back an hour."""
    added = np.zeros(len(wall))
    if not direction(wall):
        return added
    for row in _lasting_steps_back(wall):
        step = wall[row] - wall[row + 1]
        is_at_night = is_clock and wall[row] % DAY < 4 * HOUR
        is_within_the_hour = wall[row] // HOUR == wall[row + 1] // HOUR
        if is_at_night and is_within_the_hour and step > _FAR_STEP_BACK:
            added[row + 1 :] += HOUR
            text = "an hour is repeated, as when daylight-saving time ends. It is read as a second hour."
            log.warn(text, "repeated_hour")
        elif _runs_over_the_same_time(wall, row):
            _warn_of_second_run(step, log, is_dated=is_dated)
            break
    return added


def _warn_of_second_run(step: float, log: ParseLog, *, is_dated: bool) -> None:
    sign = f"the time steps back by {step:,.0f} s and runs on, so the rows seem to mix channels"
    if not is_dated:
        remedy = "give each row its date, or keep one day"
        text = f"{sign} or days. They are merged as one stream, which is wrong for days: {remedy}."
        log.warn(text, "time_steps_back", seconds=float(step))
    elif not any(note.kind == "mixed_streams" for note in log.notes):
        log.warn(f"{sign}. They are merged as one stream.", "time_steps_back", seconds=float(step))


def _lasting_steps_back(wall: Array) -> list[int]:
    """The rows after which the time goes back and stays back, as it does not after a stray row."""
    steps = np.diff(wall)
    if steps.min(initial=0) >= 0:
        return []
    longest = np.argsort(steps)[:_MOST_STEPS_BACK]
    found = []
    for row in sorted(row for row in longest if steps[row] < -_SHORT_STEP_BACK):
        before = wall[: row + 1][-_ROWS_BESIDE:]
        after = wall[row + 1 :][:_ROWS_BESIDE]
        is_far_back = steps[row] < -_FAR_STEP_BACK and np.median(after) <= np.median(before) - _FAR_STEP_BACK
        is_wholly_back = len(before) == len(after) == _ROWS_BESIDE and after.max() < before.min()
        if is_far_back or is_wholly_back:
            found.append(int(row))
    return found


def _runs_over_the_same_time(wall: Array, row: int) -> bool:
    """Whether any later row falls well within the time of the rows up to this one."""
    margin = _SHORT_STEP_BACK / 2
    start = wall[: row + 1].min() + margin
    end = wall[row] - margin
    later = wall[row + 1 :]
    return bool(np.any((later > start) & (later < end)))


def doubled_hour(wall: Array) -> Array:
    """Which moments lie in a night hour of a Sunday that holds two hours' vehicles, sorted into each other."""
    hours = (wall // HOUR).astype(int)
    counts = dict(zip(*np.unique(hours, return_counts=True), strict=True))
    for hour, count in counts.items():
        if not _could_be_repeated(int(hour)):
            continue
        quieter, busier = sorted([counts.get(hour - 1, 0), counts.get(hour + 1, 0)])
        by_chance = 2 * busier**0.5
        if quieter > 0 and count > 1.5 * busier + by_chance:
            return hours == hour
    return np.zeros(len(wall), bool)


def _could_be_repeated(hour: int) -> bool:
    """Whether daylight-saving time may have ended in this hour, counted from 1970."""
    if hour % 24 not in _HOURS_OF_CHANGE or not 0 < hour < _YEAR_9000:
        return False
    moment = pd.Timestamp(hour * int(HOUR), unit="s")
    return moment.day_of_week == calendar.SUNDAY and moment.month in _MONTHS_OF_CHANGE


def resolution(values: Array) -> float | None:
    """The coarsest tick of which all the values are multiples, if it is a millisecond or more."""
    for tick in _TICKS:
        nearest = tick * np.round(values / tick)
        if np.all(abs(values - nearest) < _ROUNDING):
            return float(tick)
    return None
