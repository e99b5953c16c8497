"""Choosing the rows that are the intervals of one junction."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...common.formatting import counted
from ..cells import words
from ..cells.numbers import rough_numbers
from ..cells.parse_log import ParseLog, listed
from ..cells.samples import cells_of, cells_that, filled_in, labels_of
from ..cells.selection import Where
from ..cells.values import has_digit, is_number
from ..rows.choosing import conditions_of, select_rows, where_option
from .classes import plain_words, take_class
from .clock import MINUTES_AN_HOUR, read_clock
from .header import CountTable, columns_for, is_header
from .labels import TimeColumns, time_columns
from .names import Purpose, approach_in


class Rows(NamedTuple):
    """One junction's rows, each of which has a time."""

    frame: pd.DataFrame
    when: TimeColumns
    # The column of vehicle classes, if an interval has a row for each.
    classes: str | None
    # The other columns that may tell two rows of one interval apart.
    labels: list[str]
    site: str | None


def rows_of_one_junction(table: CountTable, where: Where, log: ParseLog) -> Rows:
    """The rows that meet `where`, without totals, remarks and repeats of the header."""
    has_numbers = np.any([cells_that(table.frame, column, has_digit) for column in table.columns], axis=0)
    frame = table.frame.loc[has_numbers]
    if not len(frame):
        raise InputError("there are no counts under the header")
    when = time_columns(frame, columns_for(table.columns, Purpose.OTHER, Purpose.UNNAMED))
    sites = columns_for(table.columns, Purpose.SITE)
    classes = columns_for(table.columns, Purpose.CLASS)
    labels = [column for column in columns_for(table.columns, Purpose.OTHER) if column not in when.names]

    _refuse_other_headers(table, when)
    frame = _without_totals(frame, table, when, log)
    for column in sites + classes:
        frame = _filled_down(frame, column)
    frame = select_rows(frame, conditions_of(frame, where), ParseLog())
    site = _only_site(frame, sites)
    class_column = next((column for column in classes if filled_in(frame, column).any()), None)
    return Rows(frame, when, class_column, labels, site)


def _has_time(frame: pd.DataFrame, when: TimeColumns) -> Array:
    return cells_that(frame, when.time, lambda cell: read_clock(cell) is not None)


def _refuse_other_headers(table: CountTable, when: TimeColumns) -> None:
    """Refuse a second table whose columns differ, as its rows would be read under the first one's names."""
    has_time = _has_time(table.frame, when)
    above_last_time = np.arange(len(has_time)) < np.flatnonzero(has_time).max()
    untimed = table.frame.loc[~has_time & above_last_time]
    known = [[plain_words(cell) for cell in row] for row in table.top]
    for line, cells in zip(untimed.index, untimed.to_numpy().tolist(), strict=True):
        names_approaches = sum(approach_in(cell) is not None for cell in cells) >= 2
        if (names_approaches or is_header(cells)) and [plain_words(cell) for cell in cells] not in known:
            raise InputError("a second table with other columns starts here; keep one table in a file", f"line {line}")


def _without_totals(frame: pd.DataFrame, table: CountTable, when: TimeColumns, log: ParseLog) -> pd.DataFrame:
    movements = columns_for(table.columns, Purpose.MOVEMENT)
    labels = columns_for(table.columns, Purpose.OTHER, Purpose.UNNAMED, Purpose.SITE)
    is_interval = _has_time(frame, when) & ~_spans_other_rows(frame, when)
    for column in labels:
        says_total = cells_that(frame, column, _says_only_total)
        if not says_total[is_interval].all():  # or else it is a name for the whole count
            is_interval &= ~says_total
    is_summary = ~is_interval & np.any([cells_that(frame, column, is_number) for column in movements], axis=0)

    for place in np.flatnonzero(is_summary & ~_has_time(frame, when)):
        row = frame.iloc[place]
        label = " ".join(row[column] for column in labels + columns_for(table.columns, Purpose.CLASS))
        time = row[when.time].strip()
        # A report may end with a row of totals for each class.
        is_labelled = words.COUNT_SUMMARY.search(plain_words(label)) or take_class(plain_words(time))[0]
        if not is_labelled and not _sums_rows_above(frame.loc[:, movements], is_interval, int(place)):
            raise InputError(
                f"{when.time} is {shown(time) if time else 'blank'}, which is no time; "
                "give one such as 16:15, or call the row Total",
                f"line {frame.index[place]}",
            )
    if is_summary.any():
        lines = [str(line) for line in frame.index[is_summary]]
        where = "line" if len(lines) == 1 else "lines"
        text = f"Left out {counted(len(lines), 'row')} of totals or other summaries ({where} {listed(lines)})."
        log.note(text, "summary_rows", rows=len(lines))
    return frame.loc[is_interval]


def _says_only_total(cell: str) -> bool:
    return bool(words.TIMED_TOTAL.search(plain_words(cell)))


def _spans_other_rows(frame: pd.DataFrame, when: TimeColumns) -> Array:
    """Which rows are totals such as 16:00-17:00, among intervals that are shorter."""

    def is_long(cell: str) -> bool:
        clock = read_clock(cell)
        return bool(clock and clock.length and clock.length >= MINUTES_AN_HOUR - 1)

    spans = cells_that(frame, when.time, is_long)
    are_few = spans.sum() < _has_time(frame, when).sum() / 2
    return spans & are_few


def _sums_rows_above(counts: pd.DataFrame, is_interval: Array, place: int) -> bool:
    """Whether a row is the sum of the last two or more intervals above it."""
    above = counts.iloc[:place].loc[is_interval[:place]]
    matches = np.arange(len(above)) > 0
    for column in map(str, counts):
        upwards = np.nan_to_num(rough_numbers(cells_of(above, column)))[::-1]
        total = np.nan_to_num(rough_numbers([cells_of(counts, column)[place]]))
        matches &= np.cumsum(upwards) == total
    return bool(matches.any())


def _filled_down(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """The frame with a label in every row, where the file has it only at the head of each block."""
    labels, places = labels_of(frame, column)
    is_filled = places >= 0
    if is_filled.all() or not labels:
        return frame
    repeats = is_filled[1:] & (places[1:] == places[:-1])
    if not is_filled[0] or (repeats.any() and len(labels) > 1):
        raise InputError(f"{column} is blank; fill it in", f"line {frame.index[np.argmin(is_filled)]}")
    heads = np.maximum.accumulate(np.where(is_filled, np.arange(len(frame)), 0))
    frame = frame.copy()
    frame[column] = cells_of(frame, column)[heads]
    return frame


def _only_site(frame: pd.DataFrame, columns: list[str]) -> str | None:
    """The junction, such as "INTID 3". Refuses several."""
    sites = []
    for column in columns:
        labels, _ = labels_of(frame, column)
        if len(labels) > 1:
            raise InputError(
                f"the count has {len(labels):,} junctions ({column} {listed(labels)}); "
                f"choose one, such as {where_option(frame, column, '=', labels[0])}",
                "where",
            )
        sites += [f"{column} {label}" for label in labels]
    return sites[0] if sites else None
