"""Whether a cell is a number, a clock time or a date, as people and their programs spell them."""

import re

from .dates import day_numbers

DAY = 86_400.0
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "?", "."}

# No value is longer, and the patterns below would be slow on a cell of megabytes.
LONGEST_VALUE = 80

_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?( ?s(ec)?)?")
# `pandas.to_datetime` gives a moment, and the reader needs the fields as they were written: only the whole column
# tells whether 7:30 starts with hours or minutes. pandas also refuses a leap second, 24:00:01, a decimal comma, and
# (from version 3) a column whose offset from UTC changes with daylight-saving time.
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
_HALF = r"(?P<half> ?[ap]\.? ?m?\.?)?"
# Spellings that are times only where a time is expected: in a count's column of times, or in `--from` and `--to`.
_SHORT_CLOCKS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<date>.*[ T])?(?P<hours>\d\d?)[:.h](?P<minutes>\d\d){_HALF}",
        rf"(?P<date>.*[ T])?(?P<hours>\d\d?)(?P<minutes>\d\d)(\.0)?{_HALF}",
        r"(?P<date>.*[ T])?(?P<hours>\d\d?)(?P<half> ?[ap]\.?m\.?)",
        r"(?P<minutes>\d\d?)(\.0)?",
    )
]


def is_missing(text: str) -> bool:
    """Whether the text is blank, or a usual word for no value."""
    return text.strip().lower() in MISSING


def has_digit(text: str) -> bool:
    """Whether the text has a digit anywhere."""
    return any(map(str.isdigit, text))


def is_number(text: str) -> bool:
    """Whether the text is a number, with either decimal mark and perhaps the unit s."""
    return len(text) <= LONGEST_VALUE and bool(_NUMBER.fullmatch(text))


def is_clock(text: str) -> bool:
    """Whether the text is a time of day, with or without a date in front."""
    clock = find_clock(text)
    if not clock:
        return False
    date = date_before(clock)
    return not date or is_date(date)


def is_date(text: str) -> bool:
    """Whether the text is a date alone, or a date at midnight as a spreadsheet writes one."""
    return len(text) <= LONGEST_VALUE and bool(day_numbers(text.removesuffix(" 00:00:00")))


def is_value(text: str) -> bool:
    """Whether the text is a number, a clock time or a date."""
    if len(text) > LONGEST_VALUE or not has_digit(text):
        return False
    return is_number(text) or is_clock(text) or is_date(text)


def find_clock(text: str) -> re.Match[str] | None:
    """The clock time at the end of a text, with its fields named as in `_CLOCK`."""
    if len(text) > LONGEST_VALUE:
        return None
    if not text.isascii() or "days" in text:
        text = _respelt(text, _BEFORE_CLOCK)
    if clock := _CLOCK.search(text):
        return clock
    return _CLOCK.search(_respelt(text, _OTHER_CLOCKS))


def with_colon(text: str) -> str:
    """A short spelling of a time, such as 1615, 16h15 or 4 PM, as `find_clock` takes it. Any other text is kept."""
    for pattern in _SHORT_CLOCKS:
        if found := pattern.fullmatch(text):
            parts = found.groupdict()
            half = (parts.get("half") or "").strip()
            am_or_pm = f" {half[0]}m" if half else ""
            return f"{parts.get('date') or ''}{parts.get('hours', 0)}:{parts.get('minutes', '00')}{am_or_pm}"
    return text


def hour_of(clock: re.Match[str]) -> int:
    """The first field of a time that `find_clock` found, on a 24-hour clock if it has AM or PM."""
    hour = int(clock["first"])
    if not clock["half"]:
        return hour
    return hour % 12 + (12 if clock["half"] in "pP" else 0)


def date_before(clock: re.Match[str]) -> str:
    """Whatever stands before a clock time that `find_clock` found."""
    return clock.string[: clock.start()].strip()


def _respelt(text: str, spellings: list[tuple[re.Pattern[str], str]]) -> str:
    for pattern, usual in spellings:
        if parts := pattern.fullmatch(text):
            return parts.expand(usual)
    return text
