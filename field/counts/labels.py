"""Which columns say when each row was counted."""

import re
from typing import NamedTuple

import pandas as pd

from ...common.errors import InputError
from ..cells.samples import content_of, sample_of
from ..cells.values import has_digit, is_date
from .classes import plain_words
from .clock import read_clock

_TIME = re.compile(r"time|start|begin|interval|period|hhmm|\b(from|to|end|ending|hour|zeit|heure|hora)\b")
_END = re.compile(r"\b(end|ends|ending|ended|to|until|finish|stop)\b|endtime|timeend")


class TimeColumns(NamedTuple):
    """The names of the columns that say when each row was counted."""

    time: str
    # Whether that column gives the end of each interval, and not its start.
    gives_ends: bool
    # A column of ends beside one of starts.
    end: str | None
    date: str | None
    am_or_pm: str | None

    @property
    def names(self) -> list[str]:
        """The names of the columns of dates and times that the count has."""
        return [name for name in (self.date, self.time, self.end, self.am_or_pm) if name]


def time_columns(frame: pd.DataFrame, candidates: list[str]) -> TimeColumns:
    """Find a count's columns of dates and times by their cells. A plain number is a time only if its name says so."""
    clocks = [column for column in candidates if _holds_times(frame, column)]
    if not clocks:
        raise InputError("no column has the times of the intervals; give one named TIME, with such as 16:15 or 1615")
    # An "Interval" of 1, 2, 3 may stand beside the real times, and so may the hour to which each belongs.
    clocks.sort(key=lambda column: (_are_small_numbers(frame, column), -_different_times(frame, column)))
    ends = [column for column in clocks if _is_end(column)]
    starts = [column for column in clocks if column not in ends and not (ends and _are_small_numbers(frame, column))]
    time = (starts or ends)[0]

    others = [column for column in candidates if column != time]
    return TimeColumns(
        time=time,
        gives_ends=not starts,
        end=ends[0] if starts and ends else None,
        date=next((column for column in others if _holds_dates(frame, column)), None),
        am_or_pm=next((column for column in others if content_of(frame, column) == "half"), None),
    )


def _is_end(column: str) -> bool:
    words = plain_words(column)
    return bool(_END.search(words)) and not re.search("start|begin|from", words)


def _with_digits(frame: pd.DataFrame, column: str) -> list[str]:
    return [cell for cell in sample_of(frame, column) if has_digit(cell)]


def _holds_times(frame: pd.DataFrame, column: str) -> bool:
    cells = _with_digits(frame, column)
    times = [cell for cell in cells if read_clock(cell) and not is_date(cell)]
    if len(times) <= len(cells) / 2:
        return False
    return bool(_TIME.search(plain_words(column))) or all(":" in cell for cell in times)


def _different_times(frame: pd.DataFrame, column: str) -> int:
    clocks = map(read_clock, sample_of(frame, column))
    return len({clock.minutes for clock in clocks if clock})


def _are_small_numbers(frame: pd.DataFrame, column: str) -> bool:
    return all(len(cell) <= 2 for cell in _with_digits(frame, column))


def _holds_dates(frame: pd.DataFrame, column: str) -> bool:
    cells = _with_digits(frame, column)
    return sum(map(is_date, cells)) > len(cells) / 2
