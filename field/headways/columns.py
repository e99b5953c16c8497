"""Choosing the column of a table that holds the vehicles' headways or times."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells import words
from ..cells.numbers import are_whole, rough_numbers, without_nan
from ..cells.parse_log import listed, option
from ..cells.samples import (
    SAMPLE_CELLS,
    Content,
    cells_of,
    column_names,
    columns_holding,
    contents_of,
    find_name,
    sample_of,
)
from ..cells.values import date_before, find_clock, is_missing
from ..tables.layout import Table
from ..times import clocks, parts

# A column is judged by these first rows.
_ROWS = 5000
_LACKS_SECONDS = re.compile(r"[^:]*\d:\d\d(:00)?( ?[ap]m)?", re.IGNORECASE)


class VehicleColumn(NamedTuple):
    """The column that holds the vehicles' headways or passing times, as one text a row."""

    name: str
    is_clock: bool
    texts: list[str]
    # The table's columns that the texts come from, the time's own first.
    sources: list[str]
    # For plain numbers, each row's date if the table has dates.
    dates: list[str] | None = None


def choose_column(frame: pd.DataFrame, whole: pd.DataFrame, asked: object) -> VehicleColumn:
    """The column that was asked for, or the only one that can be meant. `whole` is the table before `--where`."""
    frame = parts.with_dotted_clocks_respelt(frame)
    contents = contents_of(frame)
    clock_columns = columns_holding(contents, "clock")
    joined = None if clock_columns else parts.joined_clock(frame, trust_names=asked is None)

    if asked is None:
        name = _only_candidate(frame, whole, contents, joined)
        if joined and name not in contents:
            return _clock_column(frame, contents, joined.columns, joined.texts)
        return _single_column(frame, contents, name)

    if joined and asked == ":".join(joined.columns):
        asked = joined.columns[0]
    name = find_name(column_names(frame), asked, "column", "column")
    if joined and name in joined.columns:
        return _clock_column(frame, contents, joined.columns, joined.texts)
    if contents[name] == "date" and len(clock_columns) == 1:
        name = clock_columns[0]
    return _single_column(frame, contents, name)


def _single_column(frame: pd.DataFrame, contents: dict[str, Content], name: str) -> VehicleColumn:
    texts = [cell.strip() for cell in cells_of(frame, name)]
    if contents[name] == "clock":
        return _clock_column(frame, contents, [name], texts)
    if contents[name] != "number":
        example = next((text for text in texts if not is_missing(text)), "")
        raise InputError(f"{name} holds neither numbers nor times, but such as {example[:40]!r}", "column")
    if words.OTHER_UNIT.search(name):
        raise InputError(f"the unit of {name} is not a time, so it holds neither headways nor times", "column")
    dates = _date_column(frame, contents, name)
    return VehicleColumn(name, is_clock=False, texts=texts, sources=[name], dates=dates.texts if dates else None)


def refuse_shifted_names(table: Table, asked: object) -> None:
    """Refuse to go by names that may each stand one column too far left, as R leaves its row numbers unnamed."""
    if not table.header_is_short or table.comma_separated or str(asked).isdigit():
        return
    names = column_names(table.frame)
    if words.ROW_NUMBER.search(names[0]) or "clock" in contents_of(table.frame).values():
        return
    first_values = rough_numbers(cells_of(table.frame, names[0])[:100])
    if np.mean(np.diff(first_values) == 1) > 0.9:
        meant = [name for name in names[:-1] if name == asked]
        meant += [name for name in names[:-1] if words.kind_by_name(name)]
        place_of_name = names.index(meant[0]) + 1 if meant else 1
        place = place_of_name + 1
        raise InputError(
            "the rows have more cells than the header has names, as when the row numbers have none; "
            f"give the column by its number, such as {option('column', place)}",
            "column",
        )


def _first_numbers(frame: pd.DataFrame, column: str) -> Array:
    return without_nan(rough_numbers(cells_of(frame, column)[:_ROWS]))


def _numbers_the_rows(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column counts up by one. The count may start again, or stay for a row or two."""
    values = _first_numbers(frame, column)
    steps = np.diff(values)
    moves = steps[steps != 0]
    if not len(moves):
        return False
    return bool(np.mean(np.diff(np.sort(values)) == 1) > 0.9 or np.mean(moves == 1) > 0.9)


def _could_be_vehicles(frame: pd.DataFrame, whole: pd.DataFrame, column: str) -> bool:
    if words.OTHER_UNIT.search(column):
        return False
    if frame.shape[1] == 1:
        return True
    is_nearly_empty = len(sample_of(frame, column)) < 0.05 * min(len(frame), SAMPLE_CELLS)
    if is_nearly_empty or _numbers_the_rows(whole, column):
        return False
    return len(set(cells_of(frame, column))) != 1


def _is_named_otherwise(column: str, *, is_alone: bool) -> bool:
    is_label = words.SOURCE.search(column) or words.LANE.search(column)
    return bool(words.MEASURE.search(column) or words.ROW_NUMBER.search(column) or (is_label and not is_alone))


def _rises_like_a_clock(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column's numbers run one way, with the decimals that a count of vehicles would lack."""
    values = _first_numbers(frame, column)
    mostly_differ = len(np.unique(values)) > len(values) / 2
    return mostly_differ and clocks.direction(values) != 0 and not are_whole(values)


def _variability(frame: pd.DataFrame, column: str) -> float:
    """How widely and how finely a column's numbers vary. Headways and times do so more than speeds and labels."""
    values = abs(np.nan_to_num(rough_numbers(sample_of(frame, column))))
    if values.mean() == 0:
        return 0.0
    return len(np.unique(values)) ** 0.5 * values.std() / values.mean()


def _labels_periods(frame: pd.DataFrame, column: str) -> bool:
    """Whether a column gives each row's minute or interval, which is too coarse to be its passing time."""
    cells = cells_of(frame, column)[:_ROWS]
    if np.count_nonzero(cells[1:] == cells[:-1]) > 0.6 * len(cells):
        return True
    if words.HEADWAY.search(column) and not _is_nearly_headway(column):
        return False
    return all(_LACKS_SECONDS.fullmatch(cell) for cell in sample_of(frame, column))


def _is_nearly_headway(column: str) -> bool:
    return bool(words.NEARLY_HEADWAY.search(column))


def _only_candidate(
    frame: pd.DataFrame, whole: pd.DataFrame, contents: dict[str, Content], joined: parts.Joined | None
) -> str:
    """The one column that could hold the vehicles. Refuses a table with several, or with none."""
    clock_columns = columns_holding(contents, "clock")
    numeric = columns_holding(contents, "number")
    if joined:
        clock_columns.append(":".join(joined.columns))
        numeric = [column for column in numeric if column not in joined.columns]
    numeric = [column for column in numeric if _could_be_vehicles(frame, whole, column)]

    hinted = clock_columns + [column for column in numeric if words.kind_by_name(column)]
    candidates = _best_of_hinted(frame, hinted) if hinted else _best_of_unhinted(frame, numeric)
    if not hinted:
        _refuse_minute_clock(frame, candidates)
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError(
            f"no column looks like headways or passing times among {listed(list(contents))}; "
            "speeds or counts cannot be fitted. If one does hold them, name it",
            "column",
        )
    likeliest = candidates[0] if hinted else max(candidates, key=lambda column: _variability(frame, column))
    raise InputError(
        f"several columns could hold the vehicles: {listed(candidates)}; "
        f"choose one, such as {option('column', likeliest)}",
        "column",
    )


def _refuse_minute_clock(frame: pd.DataFrame, candidates: list[str]) -> None:
    """Refuse a table whose only times are whole minutes, so that no speed or size is taken for a time."""
    clock = parts.minute_clock(frame)
    if not clock:
        return
    others = [_first_numbers(frame, column)[: parts.ROWS] for column in candidates if column not in clock.columns]
    has_finer_clock = any(clocks.direction(values) for values in others)
    # Headways add up to the clock's time, give or take a second lane.
    has_headways = len(others) == 1 and math.isclose(others[0].sum(), clock.seconds, rel_tol=0.5)
    if not has_finer_clock and not has_headways:
        raise InputError(
            f"the clock ({' and '.join(clock.columns)}) has whole minutes, which is too coarse for headways. "
            "A fit needs each vehicle's time in seconds; if another column has that, or its headway, name it",
            "column",
        )


def _best_of_hinted(frame: pd.DataFrame, columns: list[str]) -> list[str]:
    """The candidates among clock times and columns named for time. Headways go before too coarse a clock."""
    fine = [column for column in columns if column not in frame or not _labels_periods(frame, column)]
    if any(map(words.HEADWAY.search, fine)):
        columns = fine
    return sorted(columns, key=_is_nearly_headway)


def _best_of_unhinted(frame: pd.DataFrame, columns: list[str]) -> list[str]:
    """The candidates among columns of numbers whose names do not say time."""
    columns = [column for column in columns if not _is_named_otherwise(column, is_alone=frame.shape[1] == 1)]
    rising = [column for column in columns if _rises_like_a_clock(frame, column)]
    return rising or columns


def _date_column(frame: pd.DataFrame, contents: dict[str, Content], beside: str) -> parts.Joined | None:
    """Each row's date, from the column of dates nearest to another; of two as near, the one on its left."""
    names = list(contents)
    date_columns = columns_holding(contents, "date")
    if not date_columns:
        return None
    nearest = min(date_columns, key=lambda column: abs(names.index(column) - names.index(beside) + 0.5))
    cells = (re.sub(r" 00:00:00(\.0+)?$", "", cell.strip()) for cell in cells_of(frame, nearest))
    # A date may stand only on the first row of its day.
    dates: list[str] = []
    for cell in cells:
        dates.append(dates[-1] if dates and is_missing(cell) else cell)
    return parts.Joined([nearest], dates)


def _clock_column(
    frame: pd.DataFrame, contents: dict[str, Content], sources: list[str], texts: list[str]
) -> VehicleColumn:
    """A column of clock times, with any AM or PM and any date from other columns joined on."""
    name = ":".join(sources)
    if halves := columns_holding(contents, "half"):
        texts = [f"{text} {cell.strip()}" for text, cell in zip(texts, cells_of(frame, halves[0]), strict=True)]
        sources = [*sources, halves[0]]

    has_own_dates = any(date_before(clock) for clock in map(find_clock, texts[:50]) if clock)
    dates = None if has_own_dates else _date_column(frame, contents, sources[0]) or parts.joined_date(frame, sources)
    if dates:
        name = f"{'-'.join(dates.columns)} and {name}"
        texts = [text if is_missing(text) else f"{day} {text}" for day, text in zip(dates.texts, texts, strict=True)]
        sources = sources + dates.columns
    return VehicleColumn(name, is_clock=True, texts=texts, sources=sources)
