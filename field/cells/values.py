"""Numbers, clock times and dates, as people and their programs spell them."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, shown

DAY = 86_400.0
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "?", "."}

# No value is longer, and the patterns below would be slow on a cell of megabytes.
LONGEST_VALUE = 80

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?( ?s(ec)?)?")
_NUMBER_PADDING = re.compile(r"['’ \u00a0\u202f]|s(ec)?$")
_CLOCK = re.compile(
    r"""
    (?<!\d) (?P<first>\d{1,3}) : (?P<second>\d\d?) (?: : (?P<third>\d\d?) )?
    (?: (?: [.,] | :(?=\d{3}\b) ) (?P<fraction>\d+) | : (?P<frame>\d\d?) )?
    \s*+ (?: (?P<half>[ap]) \.? \s? m\b \.? )?
    \s*+ (?: z | utc | gmt | uhr | h | [a-z]{2,3}t | (?P<zone>[-+]\d\d) (?: :? (?P<zone_minutes>\d\d) )? )?
    \s*+ $
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Other ways to write a clock time, each with its usual spelling.
_OTHER_CLOCKS = [
    (re.compile(pattern, re.IGNORECASE), usual)
    for pattern, usual in (
        # After a date there may be other marks for the colons, or none.
        (
            r"((?:19|20)\d{6}|\d{1,4}[-./]\d\d?[-./]\d{1,4}(?=[T_ ]))[T_ ]?"
            r"([0-2]\d|\d(?=[-.]))[-.]?([0-5]\d)[-.]?([0-5]\d)([.,]\d+)?Z?",
            r"\1 \2:\3:\4\5",
        ),
        # 7h30m04s, and its Chinese, Japanese and Korean forms
        (r"(.*?)(\d\d?) ?[h時时시] ?(\d\d?) ?(?:min|mn|[m:'分분]) ?(\d\d?(?:[.,]\d+)?) ?[s\"秒초]?", r"\1 \2:\3:\4"),
        # 7m04s and 7'04"
        (r"(\d\d?) ?(?:min|[m'′]) ?(\d\d?(?:[.,]\d+)?) ?(?:s|\"|''|′′)", r"0:\1:\2"),
        # Tue Mar 18 07:30:04 2025
        (r"(\D+ \d\d?) (\d\d:\d\d:\d\d(?:\.\d+)?)(?: [a-z]{3,4})? (\d{4})", r"\1 \3 \2"),
        # A spreadsheet's guard against reformatting
        (r'="(.+)"', r"\1"),
    )
]
# Words that stand before the time: AM and PM in Chinese, Japanese and Korean, and the days of a short duration.
_BEFORE_CLOCK = [
    (re.compile(r"(.*)(?:上午|午前|오전)\s*(.+)"), r"\1 \2 am"),
    (re.compile(r"(.*)(?:下午|午後|오후)\s*(.+)"), r"\1 \2 pm"),
    (re.compile(r"0 days (.+)"), r"\1"),
]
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


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING


def is_number(text: str) -> bool:
    return len(text) <= LONGEST_VALUE and bool(_NUMBER.fullmatch(text))


def is_clock(text: str) -> bool:
    """Whether the text is a time of day, with or without a date in front."""
    clock = find_clock(text)
    if not clock:
        return False
    date = date_before(clock)
    return not date or is_date(date)


def is_date(text: str) -> bool:
    return len(text) <= LONGEST_VALUE and bool(day_numbers(text.removesuffix(" 00:00:00")))


def is_value(text: str) -> bool:
    if len(text) > LONGEST_VALUE or not any(map(str.isdigit, text)):
        return False
    return is_number(text) or is_clock(text) or is_date(text)


def find_clock(text: str) -> re.Match[str] | None:
    """The clock time at the end of a text, with its fields named as in `_CLOCK`."""
    if len(text) > LONGEST_VALUE:
        return None
    if not text.isascii() or "days" in text:
        text = _respelt(text, _BEFORE_CLOCK)
    return _CLOCK.search(text) or _CLOCK.search(_respelt(text, _OTHER_CLOCKS))


def date_before(clock: re.Match[str]) -> str:
    return clock.string[: clock.start()].strip()


def _respelt(text: str, spellings: list[tuple[re.Pattern[str], str]]) -> str:
    for pattern, usual in spellings:
        if parts := pattern.fullmatch(text):
            return parts.expand(usual)
    return text


def numbers(texts: Sequence[str], decimal: str | None, *, comma_separated: bool) -> Array:
    """The numbers in a column, NaN where there is none. The decimal mark is found from the whole column."""
    tidy = [text if _PLAIN_NUMBER.fullmatch(text) else _tidied(text) for text in texts]
    decimal = decimal or _decimal_mark(tidy, comma_separated)
    grouping = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+]?\d{{1,3}}([{grouping}]\d{{3}})+([{decimal}]\d*)?")

    def value(text: str) -> float:
        if grouping in text and not grouped.fullmatch(text):
            problem = f"{shown(text)} does not go with the decimal mark {decimal!r}; spell all the numbers alike"
            raise InputError(problem, "decimal")
        try:
            return float(text.replace(grouping, "").replace(decimal, "."))
        except ValueError:
            return np.nan

    return np.array([value(text) for text in tidy], dtype=float)


def rough_numbers(texts: Sequence[str] | Array) -> Array:
    """A column's numbers, NaN where there is none. Any comma is a decimal mark, so use this only to judge a column."""

    def value(text: str) -> float:
        try:
            found = float(text.replace(",", "."))
        except ValueError:
            return np.nan
        return found if abs(found) < 1e30 else np.nan

    return np.array([value(text) for text in texts], dtype=float)


def _tidied(text: str) -> str:
    return _NUMBER_PADDING.sub("", text).replace("−", "-") if is_number(text) else "nan"


def _decimal_mark(texts: Sequence[str], comma_separated: bool) -> str:
    commas = [text for text in texts if "," in text]
    for text in commas:
        if "." in text:
            return "," if text.rindex(",") > text.rindex(".") else "."
    if any(not re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", text) for text in commas):
        return ","
    if commas and not comma_separated and not any("." in text or text.count(",") > 1 for text in texts):
        problem = f"{commas[0]!r} may have a decimal comma or thousands; give --decimal ',' or --decimal '.'"
        raise InputError(problem, "decimal")
    return "."


@functools.lru_cache(maxsize=4096)
def day_numbers(text: str) -> dict[str, int]:
    """The day's number from 1970, for each order of day and month in which the text is a date."""
    days = {}
    for order, (year, month, day) in _date_fields(text).items():
        century = 2000 if len(year) <= 2 else 0
        try:
            date = datetime.date(century + int(year), int(month), int(day))
        except (ValueError, OverflowError):
            continue
        days[order] = (date - datetime.date(1970, 1, 1)).days
    return days


def _date_fields(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day, as "dmy" and as "mdy" would have them."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th|t)\b", "", text.lower().strip(" ,_"))
    text = re.sub(r"[年月日년월일]", " ", text)
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1 \2 \3", text)
    parts = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]{3,}", text) if len(parts) == 2 else []
    months = [month for word in words for month, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if months:
        day, year = parts[::-1] if len(parts[0]) == 4 else parts
        # The last such word, as a weekday before it may start like a month.
        return dict.fromkeys(("dmy", "mdy"), (year, str(months[-1]), day))
    if len(parts) != 3 or not re.fullmatch(r"([^\W\d_]{2,}\.?,? )?[\d./ -]+", text):
        return {}
    first, second, third = parts
    if len(first) == 4:
        return dict.fromkeys(("dmy", "mdy"), (first, second, third))
    return {"dmy": (third, second, first), "mdy": (third, first, second)}
