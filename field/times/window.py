"""The part of a detector's record or of a turning count between `--from` and `--to`.

`stamps` is how the column's clock times were read, and is None for a column of plain numbers.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ..cells.values import DAY, is_clock, is_date, with_colon
from .stamps import Stamps, read_stamps

OUTSIDE = -1

_SECONDS = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e\+?\d+)?")
_HOURS_AND_MINUTES = re.compile(r"(?<![:\d+-])(\d{1,2}:\d\d)(?![:\d])")


class Bound(NamedTuple):
    """One end of the chosen time. It is infinite if that end is open."""

    seconds: float
    # Whether it is a time of day, which holds on every day.
    is_daily: bool = False


class DailyWindow(NamedTuple):
    """The same part of every day, between two times in seconds from midnight. It may run past midnight."""

    start: float
    end: float

    @property
    def length(self) -> float:
        """The window's seconds. With equal ends it is the whole day."""
        return (self.end - self.start) % DAY or DAY

    def time_left(self, moments: Any) -> Any:
        """The seconds from each moment to the window's end; 0 or less for a moment outside the window."""
        return self.length - (moments - self.start) % DAY


def bound_of(given: Any, key: str, stamps: Stamps | None) -> Bound:
    """The option `key`, "start" or "end", in the column's own seconds."""
    if given is None:
        return Bound(-np.inf if key == "start" else np.inf)
    text = str(given).strip()
    if not stamps:
        if _SECONDS.fullmatch(text):
            return Bound(float(text))
        raise InputError(f"{shown(given)} is not a number; the column is in seconds, so give seconds", key)

    bound = _read_like(text, stamps)
    if not bound or np.isnan(bound.wall[0]):
        raise InputError(f'{shown(given)} is not a time; give one such as 16:00 or "2024-04-15 16:00"', key)
    if bound.is_dated and not stamps.is_dated:
        raise InputError("the file has no dates; give a time of day, such as 16:00", key)
    return Bound(float(bound.wall[0]), is_daily=not bound.is_dated)


def given_bounds(start: Any, end: Any, stamps: Stamps) -> list[Bound]:
    """The ends of the chosen time that are not open."""
    return [bound_of(given, key, stamps) for key, given in (("start", start), ("end", end)) if given is not None]


def _read_like(text: str, stamps: Stamps) -> Stamps | None:
    """A bound read as the column was, though it may lack its seconds or its whole time of day."""
    if is_date(text) and ":" not in text:
        spellings = [f"{text} 00:00:00"]
    elif stamps.is_stopwatch or _SECONDS.fullmatch(text):  # 600 may be meant as seconds, so it is not taken for 6:00
        spellings = [text]
    else:
        spellings = [_HOURS_AND_MINUTES.sub(r"\1:00", each, count=1) for each in (text, with_colon(text))]
    clock = next(filter(is_clock, spellings), None)
    return read_stamps([clock], stamps.date_order, is_stopwatch=stamps.is_stopwatch) if clock else None


def stretches(wall: Array, stamps: Stamps | None, start: Any, end: Any) -> Array:
    """For each moment, which stretch of the chosen time it is in, from 0; or `OUTSIDE`."""
    first = bound_of(start, "start", stamps)
    last = bound_of(end, "end", stamps)
    if first.is_daily and last.is_daily:
        since = wall - first.seconds
        days = since // DAY - since.min() // DAY
        return np.where(DailyWindow(first.seconds, last.seconds).time_left(wall) > 0, days, OUTSIDE)

    # With one end open or dated, a time of day is its first occurrence.
    low = first.seconds
    if first.is_daily:
        low += wall.min() // DAY * DAY
        if low < wall.min() - DAY / 2:
            low += DAY
    high = last.seconds
    if last.is_daily:
        after = max(low, wall.min())
        high = after + (high - after) % DAY
    return np.where((wall >= low) & (wall < high), 0, OUTSIDE)


def spelt(moment: float, stamps: Stamps | None) -> str:
    """A moment as a message shows it."""
    if not stamps:
        return f"{moment:.12g} s"
    date, clock = _date_and_clock(moment)
    return f"{date} {clock}" if stamps.has_sure_dates else clock


def spelt_bound(moment: float, stamps: Stamps | None, *, is_daily: bool) -> str:
    """A moment as `--from` and `--to` take it."""
    if not stamps:
        return f"{moment:.15g}"
    date, clock = _date_and_clock(moment)
    if not stamps.is_stopwatch:
        clock = clock.removesuffix(":00")
    return clock if is_daily else f"{date}T{clock}"


def _date_and_clock(moment: float) -> tuple[str, str]:
    date, _, clock = str(np.datetime64(round(moment), "s")).partition("T")
    return date, clock
