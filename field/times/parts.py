"""A time or a date that is spread over several columns, such as year, month, day, hour, minute and second."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.samples import cells_of, sample_of
from ..cells.values import is_date, rough_numbers

# The columns are found from these first rows.
_ROWS = 2000
# Stands in for a year that the file leaves out. It has a 29 February.
_SOME_YEAR = 1972
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])[-.]([0-5]\d)[-.]([0-5]\d(?:[.,]\d+)?)")


class Joined(NamedTuple):
    """Texts that were made from several columns."""

    columns: list[str]
    texts: list[str]


def _first_numbers(frame: pd.DataFrame) -> dict[str, Array]:
    """The first rows of each column of numbers, in the rows where all of them have one."""
    found = {str(name): rough_numbers(cells_of(frame, str(name))[:_ROWS]) for name in frame}
    found = {name: values for name, values in found.items() if np.isnan(values).mean() < 0.05}
    complete = ~np.isnan(list(found.values())).any(axis=0)
    return {name: values[complete] for name, values in found.items()} if np.sum(complete) > 2 else {}


def _is_whole(values: Array, low: int, high: int) -> bool:
    return bool(np.mean((values >= low) & (values <= high) & (values % 1 == 0)) >= 0.99)


def _named(numbers: dict[str, Array], pattern: re.Pattern[str]) -> str | None:
    found = [name for name in numbers if pattern.search(name)]
    return found[0] if len(found) == 1 else None


def _count_seconds(minutes: Array, seconds: Array) -> bool:
    """Whether the seconds go round the clock, and move one way as long as the minute stays."""
    if not _is_whole(np.floor(seconds), 0, 60) or seconds.min() > 15 or seconds.max() < 45:
        return False
    steps = np.diff(seconds)[np.diff(minutes) == 0]
    moves = steps[steps != 0]
    # Rows of a second lane or a stray row may break the order now and then.
    is_in_order = len(moves) >= 12 and bool(max(np.mean(moves > 0), np.mean(moves < 0)) >= 0.9)
    return is_in_order and len(np.unique(seconds)) >= 12


def _clock_columns(numbers: dict[str, Array], *, trust_names: bool) -> list[str]:
    """The columns of hours, minutes and seconds, or of minutes and seconds alone."""
    names = list(numbers)
    hours = _named(numbers, words.HOURS)
    seconds = _named(numbers, words.SECONDS)
    # M may be the month too, so the minutes are the last such column.
    minutes = next((name for name in reversed(names) if words.MINUTES.search(name)), None)
    if hours and minutes and seconds and (trust_names or _count_seconds(numbers[minutes], numbers[seconds])):
        return [hours, minutes, seconds]

    # From the right, as day, hour and minute behave like hour, minute and second.
    for place in range(len(names) - 1, 0, -1):
        minutes, seconds = names[place - 1 : place + 1]
        if words.MINUTES.search(seconds) or not _is_whole(numbers[minutes], 0, 999):
            continue
        if not _count_seconds(numbers[minutes], numbers[seconds]):
            continue
        if place > 1 and _is_whole(numbers[minutes], 0, 59) and _is_whole(numbers[names[place - 2]], 0, 24):
            hours = names[place - 2]
            if np.mean(np.diff(numbers[hours]) != 0) < 0.2:
                return [hours, minutes, seconds]
        steps = np.diff(60 * numbers[minutes] + numbers[seconds])
        if np.mean(steps == 0) < 0.3 and len(np.unique(numbers[minutes])) >= 3:
            return [minutes, seconds]
    return []


def joined_clock(frame: pd.DataFrame, *, trust_names: bool) -> Joined | None:
    """The clock times of a table that has hours, minutes and seconds in a column each."""
    numbers = _first_numbers(frame) if frame.shape[1] > 1 else {}
    columns = _clock_columns(numbers, trust_names=trust_names)
    if not columns:
        return None
    parts = [[_without_zero_decimals(cell) for cell in cells_of(frame, column)] for column in columns]
    texts = [":".join(row) for row in zip(*parts, strict=True)]
    if len(columns) == 2:
        texts = [text if re.search("[.,]", text) else f"{text}.0" for text in texts]
    for pattern, digits in ((words.THOUSANDTHS, 3), (words.HUNDREDTHS, 2)):
        fraction = _named(numbers, pattern)
        if fraction and _is_whole(numbers[fraction], 0, 10**digits - 1) and _is_whole(numbers[columns[-1]], 0, 60):
            ends = (_without_zero_decimals(cell).zfill(digits) for cell in cells_of(frame, fraction))
            texts = [f"{text.removesuffix('.0')}.{end}" for text, end in zip(texts, ends, strict=True)]
            return Joined([*columns, fraction], texts)
    return Joined(columns, texts)


def _without_zero_decimals(cell: str) -> str:
    return cell.strip().removesuffix(".0")


def joined_date(frame: pd.DataFrame, clock_columns: list[str]) -> Joined | None:
    """The dates of a table that has the day, and perhaps the month and the year, in a column each."""
    numbers = {name: values for name, values in _first_numbers(frame).items() if name not in clock_columns}
    steady = {name: values for name, values in numbers.items() if np.mean(np.diff(values) != 0) < 0.2}
    year = _named(numbers, words.YEAR)
    month = _named(numbers, words.MONTH) or next((name for name in numbers if name.lower() in ("m", "mm")), None)
    day = _named(numbers, words.DAY)
    if day and _is_whole(numbers[day], 1, 366):
        return _from_year_month_day(frame, year, month, day)

    names = [str(name) for name in frame]
    for three in zip(names, names[1:], names[2:], strict=False):
        if not all(name in steady for name in three):
            continue
        first, second, third = (steady[name] for name in three)
        is_before_clock = names[names.index(three[2]) + 1 :][:1] == clock_columns[:1]
        starts_with_year = _is_whole(first, 1980, 2100) or (is_before_clock and _is_whole(first, 0, 99))
        if _is_whole(third, 1980, 2100) and _is_whole(first, 1, 31) and _is_whole(second, 1, 31):
            # Whether the day or the month comes first is settled as for any date.
            parts = [map(_without_zero_decimals, cells_of(frame, name)) for name in three]
            return Joined(list(three), ["/".join(row) for row in zip(*parts, strict=True)])
        if starts_with_year and _is_whole(second, 1, 12) and _is_whole(third, 1, 31):
            return _from_year_month_day(frame, *three)
    return None


def _from_year_month_day(frame: pd.DataFrame, year: str | None, month: str | None, day: str) -> Joined | None:
    """With no month, the day counts from the start of the year."""
    years = rough_numbers(cells_of(frame, year)) if year else np.full(len(frame), _SOME_YEAR)
    years = np.where(years < 100, years + 2000, years)
    months = rough_numbers(cells_of(frame, month)) if month else np.ones(len(frame))
    days = rough_numbers(cells_of(frame, day))
    is_valid = (years >= 1900) & (years < 2200) & (months >= 1) & (months <= 12) & (days >= 1) & (days <= 366)
    month_numbers = np.where(is_valid, 12 * (years - 1970) + months - 1, 0).astype(int)
    dates = month_numbers.astype("datetime64[M]").astype("datetime64[D]") + np.where(is_valid, days - 1, 0).astype(int)
    different, places = np.unique(dates, return_inverse=True)
    if not (year and month) and len(different) == 1:
        return None  # part of a date would show as a whole one, and the headways do not need it
    texts = np.where(is_valid, different.astype(str).astype(object)[places], "no date")
    return Joined([name for name in (year, month, day) if name], texts.tolist())


def with_dotted_clocks_respelt(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with 07.30.04 as 07:30:04. Only the whole column tells such a time from a date or a number."""
    for column in map(str, frame):
        sample = sample_of(frame, column)
        dotted = [cell for cell in sample if _DOTTED_CLOCK.fullmatch(cell)]
        if sample and len(dotted) >= 0.8 * len(sample) and sum(map(is_date, dotted)) < len(dotted):
            is_changing = len({cell[-2:] for cell in dotted}) > 5
            if is_changing:
                texts = [_DOTTED_CLOCK.sub(r"\1:\2:\3", cell) for cell in cells_of(frame, column)]
                frame = frame.copy(deep=False)
                frame[column] = pd.Series(texts, frame.index, dtype=object)
    return frame
