"""Rows that sum up the others: totals, means and the like, with a label in any language or with none."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...model.fields import HOUR
from ..cells import words
from ..cells.account import Account
from ..cells.samples import cells_of, content_of, sample_of
from ..cells.values import is_clock, is_missing, is_number, is_value, rough_numbers
from ..times.stamps import loose_stamps

_LONGEST_FOOTER = 30
# Nobody types statistics under a larger table, and its sums are not worth their time.
_MOST_CELLS_SUMMED = 2_000_000
# A sum of fewer rows could be matched by chance.
_FEWEST_SUMMED = 10
_PERCENTILES = (5, 10, 15, 25, 75, 85, 90, 95)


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


def _stem(cell: str) -> str:
    """What labels such as bus-17 and bus-52 share."""
    return cell.rstrip("0123456789")


def _statistics(values: Array) -> list[float]:
    """The figures that are most often put under a column."""
    return [values.mean(), np.median(values), values.std(), values.std(ddof=1), values.min(), values.max(), len(values)]


def _rarer_statistics(values: Array) -> list[float]:
    """So many that a vehicle often equals one. They count only for a row that stands out in some other way."""
    flow = HOUR / (values.mean() or 1)
    return [*np.percentile(values, _PERCENTILES), values.var(ddof=1), values.sum() / 60, values.sum() / HOUR, flow]


def _is_among(cell: str, statistics: list[float]) -> bool:
    """Whether a cell is one of the statistics, to the digits that it shows."""
    [value] = rough_numbers([cell])
    # The statistic may be of the rows before they were rounded.
    tolerance = max(0.51 * 10.0 ** -_decimals(cell), 5e-4 * abs(value))
    return any(abs(value - statistic) <= tolerance for statistic in statistics)


class _Column:
    """What is usual in a column, against which its last cells are judged."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        body = frame.iloc[: max(len(frame) - _LONGEST_FOOTER, len(frame) // 2)]
        cells = cells_of(body, name)[-2000:]
        filled = sum(not is_missing(cell) for cell in cells) / len(cells)
        content = content_of(body, name)
        self.is_always_filled = filled > 0.95
        self.holds_values = content in ("number", "clock", "date") and filled > 0.05
        self.seen = {cell.strip() for cell in cells}
        self.labels = self.seen if not self.holds_values and len(self.seen) <= len(cells) / 2 else None
        self.stems = {_stem(cell) for cell in self.seen if self.holds_values and not is_value(cell)}
        self.cells = cells_of(frame, name)
        is_summed = content == "number" and frame.size <= _MOST_CELLS_SUMMED
        self.numbers = rough_numbers(cells_of(frame, name)) if is_summed else None
        self.decimals = max(map(_decimals, sample_of(body, name)), default=0)

    def is_unusual(self, cell: str) -> bool:
        if is_missing(cell):
            return self.is_always_filled
        if self.holds_values:
            return not is_value(cell)
        return self.labels is not None and cell not in self.labels

    def match(self, cell: str, row: int, rows_above: int, *, is_set_apart: bool) -> _Match:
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
        if not any(abs(value - statistic) <= rounding for statistic in _statistics(above)):
            # Whole seconds would nearly all be one percentile or another.
            stands_out = (is_set_apart and _decimals(cell) > 0) or value > above.max()
            return _Match.POSSIBLE if stands_out and _is_among(cell, _rarer_statistics(above)) else _Match.NONE
        breaks_the_order = np.all(np.diff(above) >= 0) and value < above[-_FEWEST_SUMMED] < above[-1]
        return _Match.SURE if breaks_the_order and len(np.unique(above)) > len(above) / 2 else _Match.POSSIBLE

    def is_common(self, row: int) -> bool:
        """Whether so many vehicles have this row's number that it tells nothing by equalling a statistic."""
        return self.numbers is not None and bool(np.mean(self.numbers[:row] == self.numbers[row]) > 0.04)

    def could_be_passing_time(self, cell: str, rows_above: int) -> bool:
        """Whether a clock time falls in or near the record, and is not its start, its end or its length."""
        above = self.cells[:rows_above]
        moments = loose_stamps([text.strip() for text in (*above[:100], *above[-100:], cell)])
        moment = moments[-1]
        known = moments[:-1][~np.isnan(moments[:-1])]
        if not len(known):
            return False
        length = np.ptp(known)
        is_near = known.min() - length / 2 < moment < known.max() + length / 2
        return bool(is_near and moment not in (known.min(), known.max()) and abs(moment - length) > 1)


class _Row:
    """One of a table's last rows."""

    def __init__(self, columns: list[_Column], cells: Sequence[str], place: int, apart_from: int) -> None:
        pairs = [(column, cell.strip()) for column, cell in zip(columns, cells, strict=True)]
        self.place = place
        self.is_set_apart = place >= apart_from
        self.is_first_apart = place == apart_from
        self.filled = [(column, cell) for column, cell in pairs if not is_missing(cell)]
        self.has_odd_cell = any(column.is_unusual(cell) for column, cell in pairs)
        self.is_unusual = self.is_set_apart or self.has_odd_cell
        self.has_clock = any(column.holds_values and is_clock(cell) for column, cell in self.filled)

    def is_labelled(self, rows_above: int) -> bool:
        """Whether its first words show a summary, and not merely a vehicle with a broken cell."""
        if not self.filled:
            return False
        column, first = self.filled[0]
        if words.TOTAL.search(first.strip(" :")):
            return first not in (column.labels or ())
        if first in column.seen or self._has_usual_fault():
            return False
        if words.STATISTIC.search(first) or (column.holds_values and re.fullmatch(r"[PpQq]\d[05]", first)):
            return True
        starts_with_words = column.holds_values and not is_value(first)
        if first[0].isdigit() and not (self.is_set_apart and re.search(r"[^\W\d_]{3}", first)):
            return False
        if not starts_with_words or any(column.labels and cell in column.labels for column, cell in self.filled):
            return False
        # Any other word may stand for a speed or a plate that was not caught, so the values must bear it out.
        return self.is_set_apart or not self._has_own_value(rows_above)

    def _has_own_value(self, rows_above: int) -> bool:
        """Whether it holds a time or a number that the rows above do not explain."""
        if self.has_clock:
            times = [(column, cell) for column, cell in self.filled if column.holds_values and is_clock(cell)]
            return any(column.could_be_passing_time(cell, rows_above) for column, cell in times)
        return _Match.NONE in self.matches(rows_above) or self._is_last_and_common()

    def _is_last_and_common(self) -> bool:
        return any(self.place == len(column.cells) - 1 and column.is_common(self.place) for column, _ in self.filled)

    def matches(self, rows_above: int) -> set[_Match]:
        numbers = [(column, cell) for column, cell in self.filled if column.holds_values and is_number(cell)]
        return {column.match(cell, self.place, rows_above, is_set_apart=self.is_set_apart) for column, cell in numbers}

    def is_proven_summary(self, rows_above: int) -> bool:
        """Whether it is a summary by more than a value that chance could give."""
        if self.is_labelled(rows_above):
            return True
        return not self.has_clock and bool(self.matches(rows_above) & {_Match.SURE, _Match.EXACT_SUM})

    def is_summary(self, rows_above: int) -> bool:
        if self.is_proven_summary(rows_above):
            return True
        if self.has_clock or self._has_usual_fault() or (self._is_last_and_common() and not self.is_set_apart):
            return False
        return self.is_unusual and self.matches(rows_above) == {_Match.POSSIBLE}

    def _has_usual_fault(self) -> bool:
        """Whether it has a word for a value, such as "error", that vehicles above it have too."""
        return any(not is_value(cell) and _stem(cell) in column.stems for column, cell in self.filled)


def footer_start(frame: pd.DataFrame) -> int:
    """The place of the first row of the summary under a table, or the table's length if it has none."""
    if len(frame) <= _FEWEST_SUMMED:
        return len(frame)
    columns = [_Column(frame, str(name)) for name in frame]
    first = max(len(frame) - _LONGEST_FOOTER, _FEWEST_SUMMED)
    after_empty_lines = np.flatnonzero(np.diff(frame.index) > 1) + 1
    # An empty line sets rows apart only in a table that has no others.
    apart_from = after_empty_lines.min(initial=len(frame))
    if apart_from < first:
        apart_from = len(frame)
    last_rows = enumerate(frame.iloc[first:].to_numpy(), first)
    rows = [_Row(columns, cells, place, int(apart_from)) for place, cells in last_rows]
    return next((row.place for k, row in enumerate(rows) if _is_footer(rows[k:])), len(frame))


def _is_footer(rows: list[_Row]) -> bool:
    opening = rows[0]
    above = opening.place
    if any(row.has_clock and not row.is_unusual for row in rows):
        return False
    if opening.is_summary(above):
        if not any(row.is_proven_summary(above) for row in rows):
            # A match may be chance, so all that follows an empty line must be explained.
            starts_well = opening.has_odd_cell or opening.is_first_apart
            return starts_well and all(row.is_summary(above) or row.has_odd_cell for row in rows)
        # A few figures of any kind may follow.
        unexplained = [row for row in rows[1:] if not row.is_unusual and _Match.NONE in row.matches(above)]
        return len(unexplained) <= (0 if opening.is_unusual else 3)
    if opening.is_unusual:
        is_heading = not opening.matches(above) and not opening.has_clock
        return is_heading and all(row.is_unusual for row in rows) and any(row.is_summary(above) for row in rows)
    # It looks like any vehicle, so only a later sum that leaves it out can show what it is.
    return opening.matches(above) == {_Match.POSSIBLE} and any(
        _Match.EXACT_SUM in row.matches(above) and not row.is_unusual for row in rows
    )


def inner_summaries(frame: pd.DataFrame, column: str, headways: Array) -> Array:
    """Which rows among the headways sum up those above them, as after each hour or each lane."""
    found = np.zeros(len(frame), bool)
    if frame.columns[0] != column:
        found = _labelled_summaries(frame, column)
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


def _first_words(frame: pd.DataFrame) -> tuple[Array, Array]:
    """Which rows start with a word for a summary, and which with another word where the rest have a value."""
    first = str(frame.columns[0])
    cells = pd.unique(cells_of(frame, first))
    is_running = content_of(frame, first) != "text"
    labels = [cell for cell in cells if re.search(r"[^\W\d_]", cell) and not is_missing(cell)]
    if not is_running:
        labels = [label for label in labels if words.TOTAL.search(label.strip(" :"))]
    labels = [label for label in labels if not is_value(label.strip())]
    named = [label for label in labels if words.TOTAL.search(label.strip(" :")) or words.STATISTIC.search(label)]
    is_named = np.array(frame[first].isin(named))
    has_other_word = np.array(frame[first].isin(labels)) & ~is_named
    # Summaries are few. More such rows are vehicles with a label of their own.
    return is_named & (is_named.mean() <= 0.15), has_other_word


def _labelled_summaries(frame: pd.DataFrame, column: str) -> Array:
    """The rows that a word for a summary starts, or any other word if their value bears it out."""
    found, has_other_word = _first_words(frame)
    if not has_other_word.any():
        return found
    cells = cells_of(frame, column)
    values = rough_numbers(cells)
    found = found | _labelled_sums(np.where(found, 0, np.nan_to_num(values)), found, has_other_word)
    return found | _labelled_statistics(frame, column, found, has_other_word & ~found)


def _labelled_sums(values: Array, is_summary: Array, has_word: Array) -> Array:
    """Which rows with a word are the sum of the rows since the last summary, up to the next word, or of all."""
    plain = np.where(has_word, 0, values)
    totals = np.append(0, plain.cumsum())
    marks = np.append(np.flatnonzero(has_word | is_summary), len(values))
    longest = np.quantile(plain, 0.99)
    found = np.zeros(len(values), bool)
    start = 0
    # The headways of the vehicles with a word: since the last summary, and in all.
    lately = 0.0
    so_far = 0.0
    for row, next_mark in pairwise(marks):
        sums = [
            (totals[row] - totals[start] + lately, row - start),
            (totals[row] + so_far, row),
            (totals[next_mark] - totals[row], next_mark - row - 1),
            (totals[-1], len(values)),
        ]
        # A sum is longer than nearly any headway. One of a few rows is trusted only at the end of the table.
        fewest = 2 if found.any() and next_mark == len(values) else _FEWEST_SUMMED
        is_sum = any(rows >= fewest and abs(values[row] - total) <= 0.01 * total for total, rows in sums)
        found[row] = is_sum and values[row] > longest
        if found[row] or is_summary[row]:
            start = row + 1
            lately = 0.0
        else:
            lately += values[row]
            so_far += values[row]
    return found


def _labelled_statistics(frame: pd.DataFrame, column: str, is_summary: Array, has_word: Array) -> Array:
    """Which rows with a word are a statistic of the rows since the last word, as nearly all with that word are."""
    cells = cells_of(frame, column)
    values = rough_numbers(cells)
    is_marked = is_summary | has_word
    matches = np.zeros(len(frame), bool)
    is_beside_summary = np.zeros(len(frame), bool)
    edges = np.flatnonzero(np.diff(is_marked, prepend=False, append=False))
    block_start = 0
    for start, end in edges.reshape(-1, 2):
        block = values[block_start:start]
        block = block[~np.isnan(block)]
        block_start = end
        if len(block) < _FEWEST_SUMMED:
            continue
        statistics = _statistics(block)
        if is_summary[start:end].any():
            is_beside_summary[start:end] = True
            statistics += _rarer_statistics(block)
        matches[start:end] = [_is_among(cell.strip(), statistics) for cell in cells[start:end]]

    # One vehicle in some twenty equals a statistic by chance, so a lone match proves nothing.
    codes, _ = pd.factorize(cells_of(frame, str(frame.columns[0])))
    matches_each = np.bincount(codes, weights=matches)[codes]
    always_matches = (matches_each >= 3) & (matches_each >= 0.8 * np.bincount(codes)[codes])
    return has_word & (always_matches | (matches & is_beside_summary))


def warn_of_last_rows(frame: pd.DataFrame, column: str, headways: Array, account: Account) -> None:
    """Flag last rows that stand out as a summary does, but whose figures could not be explained."""
    if len(frame) <= _FEWEST_SUMMED:
        return
    after_gaps = np.flatnonzero(np.diff(frame.index) > 1) + 1
    first_apart = after_gaps.min(initial=len(frame))
    is_set_apart = frame.shape[1] == 1 and len(frame) - 3 <= first_apart < len(frame)
    first = str(frame.columns[0])
    has_word = content_of(frame, first) != "text" and not is_value(cells_of(frame, first)[-1].strip())
    if is_set_apart or (has_word and headways[-1] > 2 * headways[:-3].max()):
        row = first_apart if is_set_apart else len(frame) - 1
        account.warn(
            f"{cells_of(frame, column)[row].strip()} in line {frame.index[row]} stands apart from the rows above, "
            "and is read as a headway. If it is a summary, remove it."
        )
