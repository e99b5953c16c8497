"""Rows that sum up the others: totals, means and the like, with a label in any language or with none."""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
import pandas as pd

from . import words
from .cells import cells_of, content_of, sample_of
from .values import Array, is_clock, is_missing, is_number, is_value, rough_numbers

_LONGEST_FOOTER = 30
# Nobody types statistics under a larger table, and its sums are not worth their time.
_MOST_CELLS_SUMMED = 2_000_000
# A sum of fewer rows could be matched by chance.
_FEWEST_SUMMED = 10


class _Match(Enum):
    """How a cell compares with the statistics of the rows above it."""

    NONE = auto()
    # A statistic, which a vehicle's own value may equal by chance.
    POSSIBLE = auto()
    # A statistic that no vehicle's value could be.
    SURE = auto()
    # The sum to its last digit, which also shows where the summed rows end.
    EXACT_SUM = auto()


def _decimals(cell: str) -> int:
    return min(len(cell.replace(",", ".").partition(".")[2]), 12)


class _Column:
    """What is usual in a column, against which its last cells are judged."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        body = frame.iloc[: max(len(frame) - _LONGEST_FOOTER, len(frame) // 2)]
        cells = cells_of(body, name)[-2000:]
        filled = sum(not is_missing(cell) for cell in cells) / len(cells)
        content = content_of(body, name)
        self.is_always_filled = filled > 0.95
        self.holds_values = content in ("number", "clock", "date") and filled > 0.05
        labels = {cell.strip() for cell in cells}
        self.labels = labels if not self.holds_values and len(labels) <= len(cells) / 2 else None
        is_summed = content == "number" and frame.size <= _MOST_CELLS_SUMMED
        self.numbers = rough_numbers(cells_of(frame, name)) if is_summed else None
        self.decimals = max(map(_decimals, sample_of(body, name)), default=0)

    def is_unusual(self, cell: str) -> bool:
        if is_missing(cell):
            return self.is_always_filled
        if self.holds_values:
            return not is_value(cell)
        return self.labels is not None and cell not in self.labels

    def match(self, cell: str, row: int, rows_above: int) -> _Match:
        """Whether a cell is a statistic of the first rows, to the digits that it shows."""
        if self.numbers is None or np.isnan(self.numbers[row]):
            return _Match.NONE
        above = self.numbers[:rows_above]
        above = above[~np.isnan(above)]
        if np.count_nonzero(above) < _FEWEST_SUMMED:
            return _Match.NONE
        value = self.numbers[row]
        rounding = 0.51 * 10.0 ** -_decimals(cell)
        if abs(value - above.sum()) <= rounding and value > 2 * above.max():
            return _Match.EXACT_SUM
        # The rows may have been rounded, or one of them lost, after they were summed.
        if abs(value - above.sum()) <= 0.1 * value and value > 4 * above.max():
            return _Match.SURE
        if abs(value - above.mean()) <= rounding and _decimals(cell) > self.decimals:
            return _Match.SURE
        statistics = (np.mean, np.median, np.std, np.min, np.max, len, lambda values: values.std(ddof=1))
        if not any(abs(value - statistic(above)) <= rounding for statistic in statistics):
            return _Match.NONE
        breaks_the_order = np.all(np.diff(above) >= 0) and value < above[-_FEWEST_SUMMED] < above[-1]
        return _Match.SURE if breaks_the_order and len(np.unique(above)) > len(above) / 2 else _Match.POSSIBLE


class _Row:
    """One of a table's last rows."""

    def __init__(self, columns: list[_Column], cells: Sequence[str], place: int, *, is_set_apart: bool) -> None:
        pairs = [(column, cell.strip()) for column, cell in zip(columns, cells, strict=True)]
        self.place = place
        self.filled = [(column, cell) for column, cell in pairs if not is_missing(cell)]
        self.is_unusual = is_set_apart or any(column.is_unusual(cell) for column, cell in pairs)
        self.has_clock = any(column.holds_values and is_clock(cell) for column, cell in self.filled)

    @property
    def is_labelled(self) -> bool:
        """Whether it starts with words where a vehicle has a value, and is not merely a vehicle with a broken cell."""
        if not self.filled:
            return False
        column, first = self.filled[0]
        if words.TOTAL.search(first.strip(" :")):
            return first not in (column.labels or ())
        starts_with_words = column.holds_values and not first[0].isdigit() and not is_value(first)
        has_usual_label = any(column.labels and cell in column.labels for column, cell in self.filled)
        return starts_with_words and not has_usual_label

    def matches(self, rows_above: int) -> set[_Match]:
        numbers = [(column, cell) for column, cell in self.filled if column.holds_values and is_number(cell)]
        return {column.match(cell, self.place, rows_above) for column, cell in numbers}

    def is_surely_summary(self, rows_above: int) -> bool:
        if self.is_labelled:
            return True
        if self.has_clock:
            return False
        matches = self.matches(rows_above)
        if matches & {_Match.SURE, _Match.EXACT_SUM}:
            return True
        return self.is_unusual and matches == {_Match.POSSIBLE}


def footer_start(frame: pd.DataFrame) -> int:
    """The place of the first row of the summary under a table, or the table's length if it has none."""
    if len(frame) <= _FEWEST_SUMMED:
        return len(frame)
    columns = [_Column(frame, str(name)) for name in frame]
    first = max(len(frame) - _LONGEST_FOOTER, _FEWEST_SUMMED)
    after_empty_lines = np.flatnonzero(np.diff(frame.index) > 1) + 1
    # An empty line sets rows apart only in a table that has no others.
    apart_from = after_empty_lines.min(initial=len(frame))
    rows = [
        _Row(columns, cells, place, is_set_apart=bool(first <= apart_from <= place))
        for place, cells in enumerate(frame.iloc[first:].to_numpy(), first)
    ]
    return next((row.place for k, row in enumerate(rows) if _is_footer(rows[k:])), len(frame))


def _is_footer(rows: list[_Row]) -> bool:
    opening = rows[0]
    above = opening.place
    if any(row.has_clock and not row.is_unusual for row in rows):
        return False
    if opening.is_surely_summary(above):
        # A few figures of any kind may follow.
        unexplained = [row for row in rows[1:] if not row.is_unusual and _Match.NONE in row.matches(above)]
        return len(unexplained) <= (0 if opening.is_unusual else 3)
    if opening.is_unusual:
        is_heading = not opening.matches(above) and not opening.has_clock
        return is_heading and all(row.is_unusual for row in rows) and any(row.is_surely_summary(above) for row in rows)
    # It looks like any vehicle, so only a later sum that leaves it out can show what it is.
    return opening.matches(above) == {_Match.POSSIBLE} and any(
        _Match.EXACT_SUM in row.matches(above) and not row.is_unusual for row in rows
    )


def inner_summaries(frame: pd.DataFrame, column: str, headways: Array) -> Array:
    """Which rows among the headways sum up those above them, as after each hour or each lane."""
    found = _labelled_rows(frame) if frame.columns[0] != column else np.zeros(len(frame), bool)
    values = np.where(found, 0, np.nan_to_num(headways))
    totals = np.append(0, values.cumsum())
    start = 0
    for row in np.flatnonzero(values > _FEWEST_SUMMED * np.median(values)):
        is_sum = row - start >= _FEWEST_SUMMED and np.isclose(values[row], totals[row] - totals[start], rtol=1e-5)
        # In whole seconds a long silence equals the time before it too often to go by that alone.
        if is_sum and (values[row] % 1 or any(map(is_missing, frame.iloc[row]))):
            found[row] = True
            start = row + 1
    return found


def _labelled_rows(frame: pd.DataFrame) -> Array:
    """Which rows start with a word for a total, or with any word where the others have their number or their time."""
    first = str(frame.columns[0])
    cells = pd.unique(cells_of(frame, first))
    is_running = content_of(frame, first) != "text" and len(cells) > len(frame) / 5
    labels = [cell for cell in cells if cell.lstrip()[:1].isalpha() and not is_missing(cell)]
    labels = [
        label
        for label in labels
        if words.TOTAL.search(label.strip(" :")) or (is_running and not re.search(r"[^\W\d_]\d|\d:\d", label))
    ]
    found = np.array(frame[first].isin([label for label in labels if not is_value(label)]))
    # Summaries are few. More such rows are vehicles with a label of their own.
    return found if found.mean() <= 0.15 else np.zeros(len(frame), bool)
