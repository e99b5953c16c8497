"""A time or a date that is spread over several columns, such as year, month, day, hour, minute and second."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import rough_numbers
from ..cells.samples import cells_of, column_names, sample_of
from ..cells.values import is_date

# The columns are found from these first rows.
ROWS = 2000
# Stands in for a year that the file leaves out. It has a 29 February.
_SOME_YEAR = 1972
# The years by which a column with no name is known to hold years.
_FIRST_YEAR = 1980
_LAST_YEAR = 2100
# Fewer different seconds, or fewer steps between them, show no clock.
_FEWEST_SECONDS = 12
_FEWEST_MINUTES = 10
# A longer step of a clock, in minutes, is taken for a break in the record.
_SHORTEST_BREAK = 5
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])[-.]([0-5]\d)[-.]([0-5]\d(?:[.,]\d+)?)")


class Joined(NamedTuple):
    """Texts that were made from several columns."""

    columns: list[str]
    texts: list[str]


def _first_numbers(frame: pd.DataFrame) -> dict[str, Array]:
    """The first rows of each column of numbers, in the rows where all of them have one."""
    found = {name: rough_numbers(cells_of(frame, name)[:ROWS]) for name in column_names(frame)}
    found = {name: values for name, values in found.items() if np.isnan(values).mean() < 0.05}
    is_complete = ~np.isnan(list(found.values())).any(axis=0)
    if np.sum(is_complete) <= 2:
        return {}
    return {name: values[is_complete] for name, values in found.items()}


def _is_whole(values: Array, low: int, high: int) -> bool:
    """Whether nearly all the values are whole numbers from `low` to `high`."""
    return bool(np.mean((values >= low) & (values <= high) & (values % 1 == 0)) >= 0.99)


def _seldom_changes(values: Array) -> bool:
    return bool(np.mean(np.diff(values) != 0) < 0.2)


def _named(numbers: dict[str, Array], pattern: re.Pattern[str]) -> str | None:
    """The column with such a name, if there is just one."""
    found = [name for name in numbers if pattern.search(name)]
    return found[0] if len(found) == 1 else None


def _count_seconds(minutes: Array, seconds: Array) -> bool:
    """Whether the seconds go round the clock, and move one way as long as the minute stays."""
    if not _is_whole(np.floor(seconds), 0, 60) or seconds.min() > 15 or seconds.max() < 45:
        return False
    steps = np.diff(seconds)[np.diff(minutes) == 0]
    moves = steps[steps != 0]
    if len(moves) < _FEWEST_SECONDS or len(np.unique(seconds)) < _FEWEST_SECONDS:
        return False
    # Rows of a second lane or a stray row may break the order now and then.
    return bool(max(np.mean(moves > 0), np.mean(moves < 0)) >= 0.9)


def _clock_columns(numbers: dict[str, Array], *, trust_names: bool) -> list[str]:
    """The columns of hours, minutes and seconds, or of minutes and seconds alone."""
    hours = _named(numbers, words.HOURS)
    seconds = _named(numbers, words.SECONDS)
    # M may be the month too, so the minutes are the last such column.
    minutes = next((name for name in reversed(numbers) if words.MINUTES.search(name)), None)
    if hours and minutes and seconds and (trust_names or _count_seconds(numbers[minutes], numbers[seconds])):
        return [hours, minutes, seconds]
    return _columns_that_act_as_a_clock(numbers)


def _columns_that_act_as_a_clock(numbers: dict[str, Array]) -> list[str]:
    names = list(numbers)
    # From the right, as day, hour and minute behave like hour, minute and second.
    for place in reversed(range(1, len(names))):
        minutes = names[place - 1]
        seconds = names[place]
        if words.MINUTES.search(seconds) or not _is_whole(numbers[minutes], 0, 999):
            continue
        if not _count_seconds(numbers[minutes], numbers[seconds]):
            continue
        if place > 1 and _is_whole(numbers[minutes], 0, 59):
            hours = names[place - 2]
            if _is_whole(numbers[hours], 0, 24) and _seldom_changes(numbers[hours]):
                return [hours, minutes, seconds]
        steps = np.diff(60 * numbers[minutes] + numbers[seconds])
        if np.mean(steps == 0) < 0.3 and len(np.unique(numbers[minutes])) >= 3:
            return [minutes, seconds]
    return []


class MinuteClock(NamedTuple):
    """Columns of numbers that give each row's minute, and the seconds that their first rows cover."""

    columns: list[str]
    seconds: float


def minute_clock(frame: pd.DataFrame) -> MinuteClock | None:
    """A clock with no seconds: as hours beside minutes, as 0815 after any date, or as seconds in steps of 60."""
    numbers = {name: values for name, values in _first_numbers(frame).items() if _may_name_a_clock(name)}
    readings = []
    for hours, minutes in pairwise(numbers):
        is_a_time = _is_whole(numbers[hours], 0, 24) and _is_whole(numbers[minutes], 0, 59)
        if is_a_time and _seldom_changes(numbers[hours]):
            readings.append(([hours, minutes], 60 * numbers[hours] + numbers[minutes]))
    for name, values in numbers.items():
        if not (values % 60).any():
            readings.append(([name], values / 60))
        elif values.min() >= 100 and _is_whole(values % 100, 0, 59) and _is_whole(values // 100 % 100, 0, 24):
            readings.append(([name], 60 * (values // 100) + values % 100))
    for columns, minutes in readings:
        steps = np.diff(minutes)
        moves = steps[steps != 0]
        if _FEWEST_MINUTES <= len(moves) < len(steps) and abs(np.sign(moves).mean()) >= 0.9:
            return MinuteClock(columns, seconds=60 * float(np.minimum(abs(moves), _SHORTEST_BREAK).sum()))
    return None


def _may_name_a_clock(name: str) -> bool:
    says_nothing = name.isdigit() or len(name) <= 2
    return says_nothing or any(pattern.search(name) for pattern in (words.HOURS, words.MINUTES, words.TIME))


def joined_clock(frame: pd.DataFrame, *, trust_names: bool) -> Joined | None:
    """The clock times of a table that has hours, minutes and seconds in a column each."""
    if frame.shape[1] <= 1:
        return None
    numbers = _first_numbers(frame)
    columns = _clock_columns(numbers, trust_names=trust_names)
    if not columns:
        return None
    texts = _joined_by(":", frame, columns)
    if len(columns) == 2:
        # With decimals, 7:30.0 can only be minutes and seconds.
        texts = [text if re.search("[.,]", text) else f"{text}.0" for text in texts]

    has_whole_seconds = _is_whole(numbers[columns[-1]], 0, 60)
    for pattern, digits in ((words.THOUSANDTHS, 3), (words.HUNDREDTHS, 2)):
        fraction = _named(numbers, pattern)
        if fraction and has_whole_seconds and _is_whole(numbers[fraction], 0, 10**digits - 1):
            ends = (_without_zero_decimals(cell).zfill(digits) for cell in cells_of(frame, fraction))
            texts = [f"{text.removesuffix('.0')}.{end}" for text, end in zip(texts, ends, strict=True)]
            return Joined([*columns, fraction], texts)
    return Joined(columns, texts)


def _joined_by(mark: str, frame: pd.DataFrame, columns: list[str]) -> list[str]:
    parts = [map(_without_zero_decimals, cells_of(frame, column)) for column in columns]
    return [mark.join(row) for row in zip(*parts, strict=True)]


def _without_zero_decimals(cell: str) -> str:
    return cell.strip().removesuffix(".0")


def joined_date(frame: pd.DataFrame, clock_columns: list[str]) -> Joined | None:
    """The dates of a table that has the day, and perhaps the month and the year, in a column each."""
    numbers = {name: values for name, values in _first_numbers(frame).items() if name not in clock_columns}
    day = _named(numbers, words.DAY)
    if not day or not _is_whole(numbers[day], 1, 366):
        return _from_three_neighbours(frame, numbers, clock_columns[0])
    month = _named(numbers, words.MONTH)
    if not month:  # the clock has taken its minutes, so an M that is left is the month
        month = next((name for name in numbers if name.lower() in ("m", "mm")), None)
    return _from_year_month_day(frame, year=_named(numbers, words.YEAR), month=month, day=day)


def _from_three_neighbours(frame: pd.DataFrame, numbers: dict[str, Array], clock_column: str) -> Joined | None:
    """The dates from three columns side by side that act as a date, whatever their names."""
    steady = {name: values for name, values in numbers.items() if _seldom_changes(values)}
    names = column_names(frame)
    for place in range(len(names) - 2):
        three = names[place : place + 3]
        if not all(name in steady for name in three):
            continue
        first, second, third = (steady[name] for name in three)
        if _is_whole(third, _FIRST_YEAR, _LAST_YEAR) and _is_whole(first, 1, 31) and _is_whole(second, 1, 31):
            # Whether the day or the month comes first is settled as for any date.
            return Joined(three, _joined_by("/", frame, three))
        is_before_clock = place + 3 < len(names) and names[place + 3] == clock_column
        starts_with_year = _is_whole(first, _FIRST_YEAR, _LAST_YEAR) or (is_before_clock and _is_whole(first, 0, 99))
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

    # A row with no valid date gets a stand-in, whose text is replaced below.
    fields = pd.DataFrame({"year": years, "month": months, "day": days})
    fields.loc[~is_valid] = [1970, 1, 1]
    fields = fields.astype(int)
    # The days are added to the month's first, as they may run up to 366.
    first_of_month = pd.to_datetime(fields.assign(day=1))
    dates = first_of_month + pd.to_timedelta(fields["day"].to_numpy() - 1, unit="D")
    different, places = np.unique(dates.to_numpy("datetime64[D]"), return_inverse=True)
    if not (year and month) and len(different) == 1:
        return None  # part of a date would show as a whole one, and the headways do not need it
    texts = np.where(is_valid, different.astype(str).astype(object)[places], "no date")
    return Joined([name for name in (year, month, day) if name], texts.tolist())


def with_dotted_clocks_respelt(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with 07.30.04 as 07:30:04. Only the whole column tells such a time from a date or a number."""
    for column in column_names(frame):
        if _are_dotted_clocks(sample_of(frame, column)):
            texts = [_DOTTED_CLOCK.sub(r"\1:\2:\3", cell) for cell in cells_of(frame, column)]
            frame = frame.copy(deep=False)
            frame[column] = pd.Series(texts, frame.index, dtype=object)
    return frame


def _are_dotted_clocks(sample: list[str]) -> bool:
    dotted = [cell for cell in sample if _DOTTED_CLOCK.fullmatch(cell)]
    if len(dotted) < 0.8 * len(sample) or all(map(is_date, dotted)):
        return False
    # A date would end in the same year or two throughout.
    endings = {cell[-2:] for cell in dotted}
    return len(endings) > 5
