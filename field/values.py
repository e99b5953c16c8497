"""Numbers, clock times and dates, as people and their programs spell them."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import InputError

Array = NDArray[Any]

DAY = 86_400.0
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "?", "."}

_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?( ?s(ec)?)?")
_CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:(?:[.,]|:(?=\d{3}\b))(\d+))?\s*(?:([ap])\.?\s?m\b\.?)?\s*(?:(?:z|utc|gmt)|([-+]\d\d)(?::?(\d\d))?)?\s*$",
    re.I,
)
# After a date, a clock time may have other marks for its colons, or none.
_AFTER_DATE = re.compile(
    r"((?:19|20)\d{6}|\d{1,4}[-./]\d\d?[-./]\d{1,4}(?=[T_ ]))[T_ ]?"
    r"([0-2]\d|\d(?=[-.]))[-.]?([0-5]\d)[-.]?([0-5]\d)([.,]\d+)?Z?"
)
# English, German, French and Spanish, by their first letters.
_MONTHS = (
    "jan|ene f[eé][bv] m[aä]r|mrz a[bpv]r ma[iy] jun|juin jul|juil aug|ao[uû]|ago sep o[ck]t nov d[eéi][cz]".split()
)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_clock(text: str) -> bool:
    """Whether the text is a time of day, with or without a date in front."""
    found = _CLOCK.search(text)
    return bool(
        _AFTER_DATE.fullmatch(text) or (found and (not (date := text[: found.start()].strip()) or is_date(date)))
    )


def is_date(text: str) -> bool:
    return bool(_dates(text.removesuffix(" 00:00:00")))


def is_value(text: str) -> bool:
    return is_number(text) or is_clock(text) or is_date(text)


def numbers(texts: Sequence[str], decimal: str | None, *, comma_separated: bool) -> Array:
    """The numbers in a column, NaN where there is none. The decimal mark is found from the whole column."""
    tidy = [
        re.sub(r"['’ \u00a0\u202f]|s(ec)?$", "", text).replace("−", "-") if is_number(text) else "nan" for text in texts
    ]
    if not decimal:
        decimal = _decimal_mark(tidy, comma_separated)
    grouping = "," if decimal == "." else "."

    def value(text: str) -> float:
        if grouping in text and not re.fullmatch(rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{decimal}]\d*)?", text):
            raise InputError(
                f"{text!r} does not go with the decimal mark {decimal!r}; spell all the numbers alike", "decimal"
            )
        try:
            return float(text.replace(grouping, "").replace(decimal, "."))
        except ValueError:
            return np.nan

    return np.array([value(text) for text in tidy])


def _decimal_mark(texts: Sequence[str], comma_separated: bool) -> str:
    commas = [text for text in texts if "," in text]
    for text in commas:
        if "." in text:
            return "," if text.rindex(",") > text.rindex(".") else "."
    if any(not re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", text) for text in commas):
        return ","
    if commas and not comma_separated and not any("." in text or text.count(",") > 1 for text in texts):
        raise InputError(f"{commas[0]!r} may have a decimal comma or thousands; give ',' or '.'", "decimal")
    return "."


def _dates(text: str) -> dict[str, int]:
    """The day's number from 1970, for each order of day and month in which the text is a date."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|t)\b", "", text.lower().strip(" ,_"))
    parts = re.findall(r"\d+", re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1 \2 \3", text))
    named = [
        k for word in re.findall(r"[^\W\d_]{3,}", text) for k, month in enumerate(_MONTHS, 1) if re.match(month, word)
    ]
    if named and len(parts) == 2:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        readings = dict.fromkeys(("dmy", "mdy"), (year, named[-1], day))
    elif len(parts) == 3 and re.fullmatch(r"([^\W\d_]{2,}\.?,? )?[\d./ -]+", text):
        a, b, c = parts
        readings = dict.fromkeys(("dmy", "mdy"), (a, b, c)) if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b)}
    else:
        return {}
    days = {}
    for order, (year, month, day) in readings.items():
        try:
            days[order] = (
                datetime.date(int(year) + 2000 * (len(year) <= 2), int(month), int(day)) - datetime.date(1970, 1, 1)
            ).days
        except (ValueError, OverflowError):
            continue
    return days


class Stamps(NamedTuple):
    """Moments as the clock on the wall showed them, in seconds; NaN where a text is none."""

    wall: Array
    # What the clock was ahead of UTC, where the text says.
    offset: Array
    # For clock times with no date, the time after which they start again; otherwise 0.
    wraps_at: float
    date_order: str | None
    # Whether the other order of day and month would do too, and give the same headways.
    order_is_open: bool = False


def _split(text: str) -> tuple[str, float, float, str]:
    """The date as text, the seconds, the offset from UTC, and which fields the clock has."""
    found = _CLOCK.search(text)
    if not found and (parts := _AFTER_DATE.fullmatch(text)):
        found = _CLOCK.search(text := parts.expand(r"\1 \2:\3:\4\5"))
    if not found:
        return "", np.nan, 0.0, ""
    first, minutes, seconds, fraction, half, ahead, ahead_minutes = found.groups()
    part, hours, date = float(f"0.{fraction or 0}"), int(first), text[: found.start()].strip()
    if seconds is None and fraction:  # a spreadsheet's mm:ss.0
        return date, 60 * hours + int(minutes) + part, 0.0, "ms"
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    offset = (3600 * abs(int(ahead)) + 60 * int(ahead_minutes or 0)) * (-1 if ahead[0] == "-" else 1) if ahead else 0
    valid = int(minutes) < 60 and int(seconds or 0) <= 60
    return (
        date,
        3600 * hours + 60 * int(minutes) + int(seconds or 0) + part if valid else np.nan,
        offset,
        "hms" if seconds else "hm",
    )


def stamps(texts: Sequence[str], date_order: str | None) -> Stamps:
    dates, seconds, offsets, forms = zip(*map(_split, texts), strict=True)
    clock, offset = np.array(seconds), np.array(offsets, dtype=float)
    if forms.count("hm") > len(forms) / 2:
        raise InputError("the times have no seconds, as when a spreadsheet cuts them off; save them with seconds")
    readings = {date: _dates(date) for date in set(dates)}
    if not any(readings.values()):
        return Stamps(
            np.where([not date for date in dates], clock, np.nan), offset, 3600.0 if "ms" in forms else DAY, None
        )
    walls = {}
    for order in ("dmy", "mdy"):
        if order == date_order or (not date_order and all(order in days for days in readings.values() if days)):
            day_of = {date: days.get(order, np.nan) * DAY for date, days in readings.items()}
            walls[order] = np.array([day_of[date] for date in dates]) + clock
    order, is_open = _settle(walls, next(date for date in dates if readings[date]))
    return Stamps(walls[order], offset, 0.0, order, is_open)


def _settle(walls: dict[str, Array], example: str) -> tuple[str, bool]:
    if not walls:
        raise InputError("some dates have the day first and some the month; spell them all alike", "date_order")
    if len(walls) == 1 or np.array_equal(walls["dmy"], walls["mdy"], equal_nan=True):
        return next(iter(walls)), False
    # Under the right order the record runs on from day to day, where under the wrong one it jumps by months.
    runs_on = [
        order for order, wall in walls.items() if np.diff(np.sort(wall[~np.isnan(wall)])).max(initial=0) < 4 * DAY
    ]
    if not runs_on:
        raise InputError(
            f"dates such as {example!r} may have the day or the month first; give dmy or mdy", "date_order"
        )
    return runs_on[0], len(runs_on) == 2
