"""A column of clock times, with or without dates, as seconds."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...model.fields import HOUR
from ..cells.dates import day_numbers, likeliest_order
from ..cells.numbers import without_nan
from ..cells.values import DAY, date_before, find_clock, hour_of
from . import twelve_hours

_USUAL_FRAME_RATES = (25, 30, 50, 60, 100)
# A record that runs on from day to day may still pause for a long weekend.
_LONGEST_PAUSE = 4 * DAY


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

    @property
    def is_dated(self) -> bool:
        """Whether the moments count from 1970, and not from each midnight."""
        return not self.wraps_at

    @property
    def has_sure_dates(self) -> bool:
        """Whether there are dates, and the order of their day and month is known."""
        return self.is_dated and not self.order_is_open


class _ClockParts(NamedTuple):
    """The parts of each clock time in a column. A number that is not there is NaN."""

    dates: Sequence[str]
    first: Array
    second: Array
    third: Array
    fraction: Array
    frame: Array
    offset: Array
    # Whether any text has AM or PM. Its first field is then the hour of a 24-hour clock.
    has_am_or_pm: bool


# The numbers of `_ClockParts`, in their order.
_NO_CLOCK = (np.nan, np.nan, np.nan, np.nan, np.nan, 0.0)


def _fields(texts: Sequence[str]) -> _ClockParts:
    dates: list[str] = []
    shared: dict[str, str] = {}  # a million rows need only one copy of each date
    parts = np.empty((len(texts), len(_NO_CLOCK)))
    has_am_or_pm = False
    for row, text in enumerate(texts):
        clock = find_clock(text)
        if not clock:
            dates.append("")
            parts[row] = _NO_CLOCK
            continue
        date = date_before(clock)
        dates.append(shared.setdefault(date, date))
        first, second, third, fraction, frame, half, zone, zone_minutes = clock.groups()
        has_am_or_pm |= bool(half)
        parts[row] = (
            int(first) if fraction and not third else hour_of(clock),  # in 7:30.5 it is minutes
            float(second),
            float(third) if third else np.nan,
            float("." + fraction) if fraction else np.nan,
            float(frame) if frame else np.nan,
            _offset(zone, zone_minutes) if zone else 0.0,
        )
    return _ClockParts(dates, *parts.T, has_am_or_pm=has_am_or_pm)


def _offset(zone: str, minutes: str | None) -> float:
    size = HOUR * abs(int(zone))
    if minutes:
        size += 60 * int(minutes)
    return -size if zone.startswith("-") else size


def _lacks_a_field(fields: _ClockParts) -> Array:
    """Which texts are like 7:30, and so leave open whether they start with hours or with minutes."""
    return ~np.isnan(fields.first) & np.isnan(fields.third) & np.isnan(fields.fraction)


def _starts_with_minutes(fields: _ClockParts, example: str, *, is_said: bool) -> bool:
    """Whether the texts like 7:30 are minutes and seconds. Refuses a column that leaves it open or has no seconds."""
    is_short = _lacks_a_field(fields)
    is_time_of_day = any(fields.dates) or fields.has_am_or_pm
    if not is_time_of_day and is_short.any() and (is_said or _shows_a_stopwatch(fields, is_short)):
        return True
    if is_short.mean() <= 0.5:
        return False

    steps = np.diff(60 * fields.first[is_short] + fields.second[is_short])
    mostly_repeat = np.count_nonzero(steps == 0) > len(steps) / 2
    if is_time_of_day or mostly_repeat:
        raise InputError(
            "the times have no seconds, as in counts per interval or when a spreadsheet cuts them off; "
            "give one row a vehicle, with seconds"
        )
    raise InputError(
        f"{shown(example)} is either hours and minutes with no seconds, which is too coarse, or a stopwatch's "
        "minutes and seconds. For a stopwatch give --unit s",
        "unit",
    )


def _shows_a_stopwatch(fields: _ClockParts, is_short: Array) -> bool:
    is_fuller = ~np.isnan(fields.first) & ~is_short
    # Some programs leave out ":00", but that is one row in sixty.
    runs_past_an_hour = is_short.mean() > 0.2 and is_fuller.mean() > 0.02
    has_tenths = np.any(is_fuller & np.isnan(fields.third))
    exceeds_the_hours = np.count_nonzero(fields.first[is_short] > 24) > 1
    return bool(runs_past_an_hour or has_tenths or exceeds_the_hours)


def _part_of_second(fields: _ClockParts, example: str, frame_rate: float | None) -> Array:
    fraction = np.nan_to_num(fields.fraction)
    lacks_frame = np.isnan(fields.frame)
    if lacks_frame.mean() > 0.99:  # a stray text with a fourth field is unreadable
        return np.where(lacks_frame, fraction, np.nan)
    highest = np.nanmax(fields.frame)
    if not frame_rate or highest >= frame_rate:
        likely = 1000 if fraction.any() else next(rate for rate in _USUAL_FRAME_RATES if rate > highest)
        raise InputError(
            f"{shown(example)} ends in a part of a second that runs up to {highest:g}; "
            f"give the parts or video frames in a second, such as --frame-rate {likely}",
            "frame_rate",
        )
    return fraction + np.nan_to_num(fields.frame) / frame_rate


def read_stamps(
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
    clock = _whole_seconds(fields, in_minutes) + part

    stamps = with_dates(clock, fields.dates, date_order)._replace(offset=fields.offset)
    if in_minutes.any():
        if not stamps.is_dated and not np.any(clock >= HOUR):
            stamps = stamps._replace(wraps_at=HOUR)
        return stamps._replace(is_stopwatch=True)
    if not fields.has_am_or_pm and twelve_hours.has_twelve_hours(stamps.wall, clock):
        wall = twelve_hours.with_afternoons(stamps.wall, clock, is_dated=stamps.is_dated)
        return stamps._replace(wall=wall, afternoons_inferred=True)
    return stamps


def _whole_seconds(fields: _ClockParts, in_minutes: Array) -> Array:
    """The seconds since midnight, or since a stopwatch started; NaN for a time that no clock shows."""
    seconds = np.nan_to_num(fields.third)
    on_stopwatch = 60 * fields.first + fields.second
    on_clock = HOUR * fields.first + 60 * fields.second + seconds
    is_valid = (fields.second < 60) & (seconds <= 60)  # 60 is a leap second
    return np.where(is_valid, np.where(in_minutes, on_stopwatch, on_clock), np.nan)


def loose_stamps(texts: Sequence[str]) -> Array:
    """The moments of a column of times of day, seconds or none. Use this only to judge a column."""
    fields = _fields(texts)
    seconds = np.nan_to_num(fields.third) + np.nan_to_num(fields.fraction)
    days = [next(iter(day_numbers(date).values()), 0) for date in fields.dates]
    return DAY * np.array(days) + HOUR * fields.first + 60 * fields.second + seconds


def with_dates(clock: Array, dates: Sequence[str], date_order: str | None) -> Stamps:
    """Seconds from midnight, each put on its date. The dates may all be empty."""
    no_offset = np.zeros(len(clock))
    readable = [date for date in dict.fromkeys(compress(dates, np.isfinite(clock))) if day_numbers(date)]
    if not readable:
        # A time with anything else in front of it is unreadable.
        stands_alone = [not date for date in dates]
        return Stamps(np.where(stands_alone, clock, np.nan), no_offset, wraps_at=DAY)

    order = date_order or likeliest_order(readable)
    midnights = {date: day_numbers(date).get(order, np.nan) * DAY for date in set(dates)}
    wall = np.array([midnights[date] for date in dates]) + clock
    is_open = not date_order and _order_is_open(readable, order, wall)
    return Stamps(wall, no_offset, wraps_at=0.0, date_order=order, order_is_open=is_open)


def _order_is_open(dates: list[str], order: str, wall: Array) -> bool:
    """Whether the other order of day and month gives the same headways. Refuses dates that do not bear out `order`."""
    readings = [day_numbers(date) for date in dates]
    if any(order not in days for days in readings):
        raise InputError("some dates have the day first and some the month; spell them all alike", "date_order")
    if any(len(days) == 1 for days in readings) or all(days["dmy"] == days["mdy"] for days in readings):
        return False
    # Under the right order the record runs on from day to day, where under the wrong one it jumps by months.
    if np.diff(np.sort(without_nan(wall))).max(initial=0) >= _LONGEST_PAUSE:
        raise InputError(
            f"dates such as {dates[0]!r} may have the day or the month first; "
            "give --date-order dmy or --date-order mdy",
            "date_order",
        )
    return all(days == readings[0] for days in readings)
