"""A column of clock times, with or without dates, as seconds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...model.fields import HOUR
from ..cells.values import DAY, date_before, day_numbers, find_clock
from . import clocks


class Stamps(NamedTuple):
    """Moments as the clock on the wall showed them, in seconds; NaN where a text is none."""

    wall: Array
    # What the clock was ahead of UTC, where the text says.
    offset: Array
    # For clock times with no date, the time after which they start again; otherwise 0.
    wraps_at: float
    date_order: str | None = None
    # Whether the other order of day and month would do too, and give the same headways.
    order_is_open: bool = False
    # Whether 7:30 means minutes and seconds.
    is_stopwatch: bool = False
    # Whether the clock had twelve hours and no AM or PM, so that the afternoons had to be inferred.
    afternoons_inferred: bool = False


class _Fields(NamedTuple):
    """The parts of each text in a column. A number that is not there is NaN."""

    dates: Sequence[str]
    first: Array
    second: Array
    third: Array
    fraction: Array
    frame: Array
    # 0 for AM and 12 for PM.
    half: Array
    offset: Array


_NO_CLOCK = (np.nan,) * 6 + (0.0,)


def _fields(texts: Sequence[str]) -> _Fields:
    dates: list[str] = []
    shared: dict[str, str] = {}  # a million rows need only one copy of each date
    parts = np.empty((len(texts), len(_NO_CLOCK)))
    for row, text in enumerate(texts):
        clock = find_clock(text)
        if not clock:
            dates.append("")
            parts[row] = _NO_CLOCK
            continue
        date = date_before(clock)
        dates.append(shared.setdefault(date, date))
        first, second, third, fraction, frame, half, zone, zone_minutes = clock.groups()
        parts[row] = (
            float(first),
            float(second),
            float(third) if third else np.nan,
            float("." + fraction) if fraction else np.nan,
            float(frame) if frame else np.nan,
            12.0 * (half in "pP") if half else np.nan,
            _offset(zone, zone_minutes) if zone else 0.0,
        )
    return _Fields(dates, *parts.T)


def _offset(zone: str, minutes: str | None) -> float:
    size = HOUR * abs(int(zone)) + 60 * int(minutes or 0)
    return -size if zone.startswith("-") else size


def _lacks_a_field(fields: _Fields) -> Array:
    """Which texts are like 7:30, and so leave open whether they start with hours or with minutes."""
    return ~np.isnan(fields.first) & np.isnan(fields.third) & np.isnan(fields.fraction)


def _starts_with_minutes(fields: _Fields, example: str, *, is_said: bool) -> bool:
    """Whether the texts like 7:30 are minutes and seconds. Refuses a column that leaves it open or has no seconds."""
    short = _lacks_a_field(fields)
    is_time_of_day = any(fields.dates) or not np.isnan(fields.half).all()
    if not is_time_of_day and short.any():
        fuller = ~np.isnan(fields.first) & ~short
        # Some programs leave out ":00", but that is one row in sixty.
        runs_past_an_hour = short.mean() > 0.2 and fuller.mean() > 0.02
        has_tenths = np.any(fuller & np.isnan(fields.third))
        if is_said or runs_past_an_hour or has_tenths or np.count_nonzero(fields.first[short] > 24) > 1:
            return True
    if short.mean() <= 0.5:
        return False
    repeats = np.mean(np.diff(60 * fields.first[short] + fields.second[short]) == 0) if short.sum() > 1 else 0
    if is_time_of_day or repeats > 0.5:
        raise InputError(
            "the times have no seconds, as in counts per interval or when a spreadsheet cuts them off; "
            "give one row a vehicle, with seconds"
        )
    raise InputError(
        f"{shown(example)} is either hours and minutes with no seconds, which is too coarse, or a stopwatch's "
        "minutes and seconds. For a stopwatch give --unit s",
        "unit",
    )


def _part_of_second(fields: _Fields, example: str, frame_rate: float | None) -> Array:
    fraction = np.nan_to_num(fields.fraction)
    if np.isnan(fields.frame).mean() > 0.99:
        return np.where(np.isnan(fields.frame), fraction, np.nan)
    highest = np.nanmax(fields.frame)
    if not frame_rate or highest >= frame_rate:
        likely = 1000 if fraction.any() else next(rate for rate in (25, 30, 50, 60, 100) if rate > highest)
        raise InputError(
            f"{shown(example)} ends in a part of a second that runs up to {highest:g}; "
            f"give the parts or video frames in a second, such as --frame-rate {likely}",
            "frame_rate",
        )
    return fraction + np.nan_to_num(fields.frame) / frame_rate


def stamps(
    texts: Sequence[str],
    date_order: str | None,
    *,
    is_stopwatch: bool = False,
    frame_rate: float | None = None,
) -> Stamps:
    """Read a column of clock times. `is_stopwatch` says that 7:30 is minutes and seconds."""
    fields = _fields(texts)
    example = texts[int(np.argmax(~np.isnan(fields.first)))]
    part = _part_of_second(fields, example, frame_rate)

    in_minutes = np.isnan(fields.third) & ~np.isnan(fields.fraction)  # a spreadsheet's mm:ss.0
    if _starts_with_minutes(fields, example, is_said=is_stopwatch):
        in_minutes |= _lacks_a_field(fields)
    hours = np.where(np.isnan(fields.half), fields.first, fields.first % 12 + fields.half)
    seconds = np.nan_to_num(fields.third)
    clock = np.where(in_minutes, 60 * fields.first + fields.second, HOUR * hours + 60 * fields.second + seconds)
    clock = np.where((fields.second < 60) & (seconds <= 60), clock + part, np.nan)  # 60 is a leap second

    read = with_dates(clock, fields.dates, date_order)._replace(offset=fields.offset)
    if in_minutes.any():
        starts_again = read.wraps_at and not np.any(clock >= HOUR)
        return read._replace(wraps_at=HOUR if starts_again else read.wraps_at, is_stopwatch=True)
    if np.isnan(fields.half).all() and clocks.has_twelve_hours(read.wall, clock):
        wall = clocks.with_afternoons(read.wall, clock, is_dated=not read.wraps_at)
        return read._replace(wall=wall, afternoons_inferred=True)
    return read


def loose_stamps(texts: Sequence[str]) -> Array:
    """The moments of a column of times of day, seconds or none. Use this only to judge a column."""
    fields = _fields(texts)
    hours = np.where(np.isnan(fields.half), fields.first, fields.first % 12 + fields.half)
    seconds = np.nan_to_num(fields.third) + np.nan_to_num(fields.fraction)
    days = [next(iter(day_numbers(date).values()), 0) for date in fields.dates]
    return DAY * np.array(days) + HOUR * hours + 60 * fields.second + seconds


def with_dates(clock: Array, dates: Sequence[str], date_order: str | None) -> Stamps:
    """Seconds from midnight, each put on its date. The dates may all be empty."""
    no_offset = np.zeros(len(clock))
    readings = {date: day_numbers(date) for date in set(dates)}
    readable = [days for days in readings.values() if days]
    if not readable:
        return Stamps(np.where([not date for date in dates], clock, np.nan), no_offset, wraps_at=DAY)
    orders = [date_order] if date_order else [o for o in ("dmy", "mdy") if all(o in days for days in readable)]
    walls = {}
    for order in orders:
        midnights = {date: days.get(order, np.nan) * DAY for date, days in readings.items()}
        walls[order] = np.array([midnights[date] for date in dates]) + clock
    order, is_open = _settle(walls, next(date for date in dates if readings[date]))
    return Stamps(walls[order], no_offset, wraps_at=0.0, date_order=order, order_is_open=is_open)


def _settle(walls: dict[str, Array], example: str) -> tuple[str, bool]:
    """The order of day and month, and whether the other would do as well."""
    if not walls:
        raise InputError("some dates have the day first and some the month; spell them all alike", "date_order")
    if len(walls) == 1 or np.array_equal(walls["dmy"], walls["mdy"], equal_nan=True):
        return next(iter(walls)), False
    # Under the right order the record runs on from day to day, where under the wrong one it jumps by months.
    runs_on = [order for order, wall in walls.items() if _longest_step(wall) < 4 * DAY]
    if not runs_on:
        raise InputError(
            f"dates such as {example!r} may have the day or the month first; give --date-order dmy or --date-order mdy",
            "date_order",
        )
    return runs_on[0], len(runs_on) == 2


def _longest_step(wall: Array) -> float:
    return np.diff(np.sort(wall[~np.isnan(wall)])).max(initial=0)
