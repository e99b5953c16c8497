"""Rows that sum up the others: totals, means and the like, with a label in any language or with none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from . import words
from .cells import cells_of, content_of, sample_of
from .values import Array, is_clock, is_missing, is_number, is_value, rough_numbers

_LONGEST_FOOTER = 30
# Nobody types statistics under a longer table, and its sums are not worth their time.
_MOST_ROWS_SUMMED = 200_000
# A sum of fewer rows could be matched by chance.
_FEWEST_SUMMED = 10


class _Column:
    """What is usual in a column, against which its last cells are judged."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        body = frame.iloc[: max(len(frame) - _LONGEST_FOOTER, len(frame) // 2)]
        cells = cells_of(body, name)[-2000:]
        filled = sum(not is_missing(cell) for cell in cells) / len(cells)
        content = content_of(body, name)
        self.is_always_filled = filled > 0.95
        self.is_never_filled = filled < 0.05
        self.holds_values = content in ("number", "clock", "date") and not self.is_never_filled
        labels = {cell.strip() for cell in cells}
        self.labels = labels if not self.holds_values and len(labels) <= len(cells) / 2 else None
        is_summed = content == "number" and len(frame) <= _MOST_ROWS_SUMMED
        self.numbers = rough_numbers(cells_of(frame, name)) if is_summed else None
        self.decimals = max(map(_decimals, sample_of(body, name)), default=0)

    def is_unusual(self, cell: str) -> bool:
        if is_missing(cell):
            return self.is_always_filled
        if self.holds_values:
            return not is_value(cell)
        return self.labels is not None and cell not in self.labels

    def statistic(self, cell: str, row: int, rows_above: int) -> str | None:
        """Which statistic of the first rows a cell is, to the digits that it shows."""
        if self.numbers is None or np.isnan(self.numbers[row]):
            return None
        above = self.numbers[:rows_above]
        above = above[~np.isnan(above)]
        if np.count_nonzero(above) < _FEWEST_SUMMED:
            return None
        value = self.numbers[row]
        rounding = 0.51 * 10.0 ** -_decimals(cell)
        # The rows may have been rounded after they were summed.
        sum_rounding = rounding + len(above) ** 0.5 * 10.0**-self.decimals
        if abs(value - above.sum()) <= sum_rounding and value > 2 * above.max():
            return "sum"
        if abs(value - above.mean()) <= rounding:
            return "mean with more digits" if _decimals(cell) > self.decimals else "other"
        others = (np.median(above), above.std(), above.std(ddof=1), above.min(), above.max(), len(above))
        return "other" if any(abs(value - other) <= rounding for other in others) else None


def _decimals(cell: str) -> int:
    return min(len(cell.replace(",", ".").partition(".")[2]), 12)


class _Row:
    """One of a table's last rows."""

    def __init__(self, columns: list[_Column], cells: Sequence[str], place: int) -> None:
        self.place = place
        self.cells = [(column, cell.strip()) for column, cell in zip(columns, cells, strict=True)]
        self.filled = [(column, cell) for column, cell in self.cells if not is_missing(cell)]
        self.is_unusual = any(column.is_unusual(cell) for column, cell in self.cells)

    @property
    def is_labelled(self) -> bool:
        """Whether it starts with words where a vehicle has a value, and is not merely a vehicle with a broken cell."""
        if not self.filled:
            return False
        column, first = self.filled[0]
        if words.TOTAL.search(first.strip(" :")):
            return True
        starts_with_words = column.holds_values and not first[0].isdigit() and not is_value(first)
        has_usual_label = any(column.labels and cell in column.labels for column, cell in self.filled)
        return starts_with_words and not has_usual_label and not self.has_clock

    @property
    def has_clock(self) -> bool:
        return any(column.holds_values and is_clock(cell) for column, cell in self.filled)

    def statistics(self, rows_above: int) -> list[str | None]:
        numbers = [(column, cell) for column, cell in self.filled if column.holds_values and is_number(cell)]
        return [column.statistic(cell, self.place, rows_above) for column, cell in numbers]

    def is_surely_summary(self, rows_above: int) -> bool:
        if self.is_labelled:
            return True
        if self.has_clock:
            return False
        found = self.statistics(rows_above)
        if "sum" in found or "mean with more digits" in found:
            return True
        return self.is_unusual and bool(found) and all(found)


def footer_start(frame: pd.DataFrame) -> int:
    """The place of the first row of the summary under a table, or the table's length if it has none."""
    if len(frame) <= _FEWEST_SUMMED:
        return len(frame)
    columns = [_Column(frame, str(name)) for name in frame]
    first = max(len(frame) - _LONGEST_FOOTER, _FEWEST_SUMMED)
    last_rows = [_Row(columns, cells, place) for place, cells in enumerate(frame.iloc[first:].to_numpy(), first)]
    for start in range(first, len(frame)):
        if _is_footer(last_rows[start - first :], start):
            return start
    return len(frame)


def _is_footer(rows: list[_Row], start: int) -> bool:
    if any(row.has_clock and not row.is_unusual for row in rows):
        return False
    if all(row.is_unusual for row in rows):
        opens_with_statistic = rows[0].is_surely_summary(start) or not rows[0].statistics(start)
        return opens_with_statistic and not rows[0].has_clock and any(row.is_surely_summary(start) for row in rows)
    # Some rows look like any other, so only their numbers can show what they are.
    opening = rows[0].statistics(start)
    if not any(opening):
        return False
    found = [row.statistics(start) for row in rows]
    if any("sum" in statistics for statistics in found):
        # No vehicle's value is the sum of all before it. A few figures of any kind may follow that.
        unexplained = sum(
            not any(statistics) and not row.is_unusual for row, statistics in zip(rows, found, strict=True)
        )
        return unexplained <= 3
    return "mean with more digits" in opening and all(any(statistics) for statistics in found)


def inner_summaries(frame: pd.DataFrame, column: str, headways: Array) -> Array:
    """Which rows among the headways sum up those above them, as after each hour or each lane."""
    found = np.zeros(len(frame), bool)
    first = str(frame.columns[0])
    if first != column:
        cells = cells_of(frame, first)
        is_numbered = content_of(frame, first) != "text"
        labels = [cell for cell in pd.unique(cells) if cell.strip()[:1].isalpha() and not is_missing(cell)]
        labels = [
            cell for cell in labels if (is_numbered and not is_value(cell)) or words.TOTAL.search(cell.strip(" :"))
        ]
        found = np.array(frame[first].isin(labels))

    values = np.where(found, 0, np.nan_to_num(headways))
    totals = np.append(0, values.cumsum())
    start = 0
    for row in np.flatnonzero(values > _FEWEST_SUMMED * np.median(values)):
        if row - start >= _FEWEST_SUMMED and np.isclose(values[row], totals[row] - totals[start], rtol=1e-5):
            # In whole seconds a long silence equals the time before it too often to go by.
            is_set_apart = any(is_missing(cell) for cell in frame.iloc[row]) or values[row] % 1 != 0
            found[row] = is_set_apart
            start = row + 1 if is_set_apart else start
    return found
