"""The time of one interval, as counts spell it. Times are whole minutes."""

import functools
import re
from typing import NamedTuple

from ..cells.values import LONGEST_VALUE, date_before, find_clock, hour_of, is_date, with_colon

MINUTES_AN_HOUR = 60
MINUTES_A_DAY = 24 * MINUTES_AN_HOUR
NOON = 12 * MINUTES_AN_HOUR

# A spreadsheet's guards against reformatting.
_GUARD = re.compile(r"""^(="?|')|"$""")
_FRACTION_OF_DAY = re.compile(r"0[.,]\d{3,}|0[.,](25|5|75)")
_RANGE_SIGN = re.compile(r"\s*(?:[-–—]|\bto\b)\s*", re.IGNORECASE)
# What follows the seconds is an offset from UTC, and not the end of a range.
_WITH_OFFSET = re.compile(r":\d\d:\d\d(\.\d+)?[-+]\d\d:?\d\d$")


class IntervalTime(NamedTuple):
    """When an interval starts or ends, as a cell in a count's column of times gives it."""

    # Since midnight.
    minutes: int
    date: str = ""
    has_am_or_pm: bool = False
    # In minutes, if the cell gives the interval's end too.
    length: int | None = None


@functools.lru_cache(maxsize=4096)
def read_clock(cell: str) -> IntervalTime | None:
    """The time in a cell such as 1615, 4:15 PM, 16:15-16:30 or 2025-10-14 16:15; None if it holds none."""
    if len(cell) > LONGEST_VALUE:
        return None
    text = _GUARD.sub("", cell.strip())
    if not _WITH_OFFSET.search(text):
        for sign in _RANGE_SIGN.finditer(text):
            start = _one_clock(text[: sign.start()])
            end = _one_clock(text[sign.end() :])
            if start and end:
                return _range(start, end)
    return _one_clock(text)


def spelt(minutes: int) -> str:
    """The time of day of a moment, such as "16:45"."""
    hours, past = divmod(minutes % MINUTES_A_DAY, MINUTES_AN_HOUR)
    return f"{hours:02}:{past:02}"


def _range(start: IntervalTime, end: IntervalTime) -> IntervalTime:
    # Half a day, as the clock may have twelve hours.
    length = (end.minutes - start.minutes) % NOON
    if end.has_am_or_pm and not start.has_am_or_pm:
        return IntervalTime((end.minutes - length) % MINUTES_A_DAY, start.date, has_am_or_pm=True, length=length)
    return start._replace(length=length)


def _one_clock(text: str) -> IntervalTime | None:
    if _FRACTION_OF_DAY.fullmatch(text):  # a spreadsheet's time that has lost its format
        minutes = float(text.replace(",", ".")) * MINUTES_A_DAY
        if abs(minutes - round(minutes)) < 0.1:
            return IntervalTime(round(minutes))
    found = find_clock(with_colon(text))
    if not found:
        return None
    date = date_before(found).removesuffix("T").strip(" ,")
    past = int(found["second"])
    seconds = float(f"{found['third'] or 0}.{found['fraction'] or 0}")
    if (date and not is_date(date)) or past >= MINUTES_AN_HOUR:
        return None
    hours = int(found["first"])
    if hours <= 12:  # any later hour is on a 24-hour clock, whatever follows it
        hours = hour_of(found)
    # A spreadsheet that adds up quarters of an hour may reach 16:14:59.999.
    minutes = MINUTES_AN_HOUR * hours + past + round(seconds / 60)
    if minutes > MINUTES_A_DAY:
        return None
    return IntervalTime(minutes, date, has_am_or_pm=bool(found["half"]))
