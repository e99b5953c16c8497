"""The part of a record between `--from` and `--to`."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ..cells.values import DAY, is_clock, is_date
from .stamps import Stamps, stamps


class Bound(NamedTuple):
    seconds: float
    # Whether it is a time of day, which holds on every day.
    is_daily: bool = False


def bound_of(given: Any, key: str, read: Stamps | None) -> Bound:
    """A bound in the column's own seconds. `read` is None for a column of plain numbers."""
    if given is None:
        return Bound(-np.inf if key == "start" else np.inf)
    text = str(given).strip()
    if not read:
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e\+?\d+)?", text):
            return Bound(float(text))
        raise InputError(f"{shown(given)} is not a number; the column is in seconds, so give seconds", key)
    if not read.is_stopwatch:
        text = re.sub(r"(?<![:\d+-])(\d{1,2}:\d\d)(?![:\d])", r"\1:00", text, count=1)
    if is_date(text) and ":" not in text:
        text = f"{text} 00:00:00"
    bound = stamps([text], read.date_order, is_stopwatch=read.is_stopwatch) if is_clock(text) else None
    if not bound or np.isnan(bound.wall[0]):
        raise InputError(f"{shown(given)} is not a time; give one such as 16:00 or '2024-04-15 16:00'", key)
    if read.wraps_at and not bound.wraps_at:
        raise InputError("the file has no dates; give a time of day, such as 16:00", key)
    return Bound(float(bound.wall[0]), is_daily=bool(bound.wraps_at))


def stretches(wall: Array, read: Stamps | None, start: Any, end: Any) -> Array:
    """For each moment, which stretch of the chosen time it is in; −1 if in none."""
    first = bound_of(start, "start", read)
    last = bound_of(end, "end", read)
    if first.is_daily and last.is_daily:
        since = wall - first.seconds
        length = (last.seconds - first.seconds) % DAY or DAY
        return np.where(since % DAY < length, since // DAY - since.min() // DAY, -1)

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
    return np.where((wall >= low) & (wall < high), 0, -1)


def spelt(moment: float, read: Stamps | None) -> str:
    """A moment as a message shows it."""
    if not read:
        return f"{moment:.12g} s"
    date, _, clock = str(np.datetime64(round(moment), "s")).partition("T")
    return clock if read.wraps_at or read.order_is_open else f"{date} {clock}"


def spelt_bound(moment: float, read: Stamps | None, *, is_daily: bool) -> str:
    """A moment as `--from` and `--to` take it."""
    if not read:
        return f"{moment:.15g}"
    date, _, clock = str(np.datetime64(round(moment), "s")).partition("T")
    if not read.is_stopwatch:
        clock = clock.removesuffix(":00")
    return clock if is_daily else f"{date}T{clock}"
