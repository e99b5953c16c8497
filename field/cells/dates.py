"""A date, as people and their programs spell it.

`pandas.to_datetime` does another job: it guesses. Told that the day comes first, it still reads 03/18/2025, and it
takes "March 2025" and "now" for dates. Here every order of day and month that fits is returned, so that the whole
column can settle it, or else the user. pandas also reads neither "18 März 2025" nor "2025年3月18日".
"""

import datetime
import functools
import re
from collections.abc import Collection
from typing import NamedTuple

DATE_ORDERS = ("dmy", "mdy")

_EPOCH = datetime.date(1970, 1, 1)
# By their first letters, in the languages of western Europe.
_MONTHS = (
    "jan|ene|gen",
    "f[eé][bv]",
    "m[aä]r|mrz|mrt|maa",
    "a[bpv]r",
    "ma[iyjg]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[cktu]t",
    "nov",
    "d[eéi][cz]",
)
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th|t)\b")
_EAST_ASIAN_MARK = re.compile(r"[年月日년월일]")
_RUN_TOGETHER = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)$")
_WORD = re.compile(r"[^\W\d_]{3,}")
_NUMBERS_AFTER_ANY_WEEKDAY = re.compile(r"([^\W\d_]{2,}\.?,? )?[\d./ -]+")


class _DateParts(NamedTuple):
    year: str
    month: str
    day: str


@functools.lru_cache(maxsize=4096)
def day_numbers(text: str) -> dict[str, int]:
    """The day's number from 1970, for each order of day and month in which the text is a date."""
    days = {}
    for order, fields in _fields_by_order(text).items():
        century = 2000 if len(fields.year) <= 2 else 0
        try:
            date = datetime.date(century + int(fields.year), int(fields.month), int(fields.day))
        except (ValueError, OverflowError):
            continue
        days[order] = (date - _EPOCH).days
    return days


def likeliest_order(dates: Collection[str]) -> str:
    """The order of day and month that reads the most of these dates, or else puts them closest together."""

    def misfit(order: str) -> tuple[int, int]:
        days = [day_numbers(date)[order] for date in dates if order in day_numbers(date)]
        return len(dates) - len(days), max(days, default=0) - min(days, default=0)

    return min(DATE_ORDERS, key=misfit)


def _fields_by_order(text: str) -> dict[str, _DateParts]:
    """The year, month and day, as "dmy" and as "mdy" would have them."""
    text = _ORDINAL_ENDING.sub("", text.lower().strip(" ,_"))
    text = _EAST_ASIAN_MARK.sub(" ", text)
    text = _RUN_TOGETHER.sub(r"\1 \2 \3", text)
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2:
        return _with_named_month(text, numbers)
    if len(numbers) != 3 or not _NUMBERS_AFTER_ANY_WEEKDAY.fullmatch(text):
        return {}

    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(DATE_ORDERS, _DateParts(year=first, month=second, day=third))
    return {
        "dmy": _DateParts(day=first, month=second, year=third),
        "mdy": _DateParts(month=first, day=second, year=third),
    }


def _with_named_month(text: str, numbers: list[str]) -> dict[str, _DateParts]:
    months = [month for word in _WORD.findall(text) for month, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if not months:
        return {}
    if len(numbers[0]) == 4:
        year, day = numbers
    else:
        day, year = numbers
    # The last such word, as a weekday before it may start like a month.
    return dict.fromkeys(DATE_ORDERS, _DateParts(year=year, month=str(months[-1]), day=day))
