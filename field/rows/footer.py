"""The summary under a table: totals, means and the like, with a label in any language or with none."""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import rough_numbers, without_nan
from ..cells.parse_log import ParseLog
from ..cells.samples import VALUE_CONTENTS, cells_of, column_names, content_of, sample_of
from ..cells.values import is_clock, is_missing, is_number, is_value
from ..times.stamps import loose_stamps
from .summaries import FEWEST_SUMMED, decimals_of, is_among, rarer_statistics, rounding_of, usual_statistics

_LONGEST_FOOTER = 30
# What is usual in a column is judged from so many rows before the footer.
_ROWS_JUDGED = 2000
# Nobody types statistics under a larger table, and its sums are not worth their time.
_MOST_CELLS_SUMMED = 2_000_000
# A number that over this share of the vehicles have tells nothing by equalling a statistic.
_COMMON_SHARE = 0.04


class _Proof(Enum):
    """How a cell compares with the statistics of the rows above it."""

    NONE = auto()
    # A statistic, which a vehicle's own value may equal by chance.
    POSSIBLE = auto()
    # A statistic that no vehicle's value could be.
    SURE = auto()
    # The sum to its last digit, which also shows where the summed rows end.
    EXACT_SUM = auto()


def _stem(cell: str) -> str:
    """A label without its last digits, which is what bus-17 and bus-52 share."""
    return cell.rstrip("0123456789")


def _breaks_the_order(value: float, above: Array) -> bool:
    """Whether the rows above are rising times, and the value is well before the last of them."""
    are_times = np.all(np.diff(above) >= 0) and len(np.unique(above)) > len(above) / 2
    return bool(are_times and value < above[-FEWEST_SUMMED] < above[-1])


class _UsualCells:
    """What is usual in a column, against which its last cells are judged."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        body = frame.iloc[: max(len(frame) - _LONGEST_FOOTER, len(frame) // 2)]
        judged = cells_of(body, name)[-_ROWS_JUDGED:]
        share_filled = np.mean([not is_missing(cell) for cell in judged])
        content = content_of(body, name)

        self.cells = cells_of(frame, name)
        self.is_always_filled = bool(share_filled > 0.95)
        self.holds_values = content in VALUE_CONTENTS and bool(share_filled > 0.05)
        self.decimals = max(map(decimals_of, sample_of(body, name)), default=0)
        self.seen = {cell.strip() for cell in judged}
        # The few texts that a column of labels repeats.
        self.labels: set[str] = set()
        # The stems of the words, such as "error", that stand in for a value now and then.
        self.faults: set[str] = set()
        if self.holds_values:
            self.faults = {_stem(cell) for cell in self.seen if not is_value(cell)}
        elif len(self.seen) <= len(judged) / 2:
            self.labels = self.seen
        is_summed = content == "number" and frame.size <= _MOST_CELLS_SUMMED
        self.numbers = rough_numbers(self.cells) if is_summed else None

    def is_unusual(self, cell: str) -> bool:
        if is_missing(cell):
            return self.is_always_filled
        if self.holds_values:
            return not is_value(cell)
        return bool(self.labels) and cell not in self.labels

    def match(self, cell: str, row: int, rows_above: int, *, is_set_apart: bool) -> _Proof:
        """Whether a cell is a statistic of the first rows, to the digits that it shows."""
        if self.numbers is None or np.isnan(self.numbers[row]):
            return _Proof.NONE
        above = without_nan(self.numbers[:rows_above])
        if np.count_nonzero(above) < FEWEST_SUMMED:
            return _Proof.NONE
        value = self.numbers[row]
        rounding = rounding_of(cell)

        if abs(value - above.sum()) <= rounding and value > 2 * above.max():
            return _Proof.EXACT_SUM
        # The rows may have been rounded, or one of them lost, after they were summed.
        if abs(value - above.sum()) <= 0.1 * value and value > 4 * above.max():
            return _Proof.SURE
        if abs(value - above.mean()) <= rounding and decimals_of(cell) > self.decimals:
            return _Proof.SURE
        if any(abs(value - statistic) <= rounding for statistic in usual_statistics(above)):
            return _Proof.SURE if _breaks_the_order(value, above) else _Proof.POSSIBLE

        # Whole seconds would nearly all be one percentile or another.
        stands_out = (is_set_apart and decimals_of(cell) > 0) or value > above.max()
        if stands_out and is_among(cell, rarer_statistics(above)):
            return _Proof.POSSIBLE
        return _Proof.NONE

    def is_common(self, row: int) -> bool:
        """Whether so many vehicles have this row's number that it tells nothing by equalling a statistic."""
        if self.numbers is None:
            return False
        return bool(np.mean(self.numbers[:row] == self.numbers[row]) > _COMMON_SHARE)

    def could_be_passing_time(self, cell: str, rows_above: int) -> bool:
        """Whether a clock time falls in or near the record, and is not its start, its end or its length."""
        above = self.cells[:rows_above]
        first_and_last = [*above[:100], *above[-100:]]
        known = without_nan(loose_stamps([text.strip() for text in first_and_last]))
        [moment] = loose_stamps([cell])
        if not len(known):
            return False
        length = np.ptp(known)
        is_near = known.min() - length / 2 < moment < known.max() + length / 2
        return bool(is_near and moment not in (known.min(), known.max()) and abs(moment - length) > 1)


class _LastRow:
    """One of a table's last rows. `rows_above` is how many rows would be left as vehicles."""

    def __init__(self, columns: list[_UsualCells], cells: Sequence[str], place: int, apart_from: int) -> None:
        pairs = [(column, cell.strip()) for column, cell in zip(columns, cells, strict=True)]
        self.place = place
        self.is_set_apart = place >= apart_from
        self.is_first_apart = place == apart_from
        self.filled = [(column, cell) for column, cell in pairs if not is_missing(cell)]
        self.has_odd_cell = any(column.is_unusual(cell) for column, cell in pairs)
        self.is_unusual = self.is_set_apart or self.has_odd_cell
        self.has_clock = any(column.holds_values and is_clock(cell) for column, cell in self.filled)

    def is_labelled(self, rows_above: int) -> bool:
        """Whether the row's first words show a summary, and not merely a vehicle with a broken cell."""
        if not self.filled:
            return False
        column, first = self.filled[0]
        if words.TOTAL.search(first.strip(" :")):
            return first not in column.labels
        if first in column.seen or self._has_usual_fault():
            return False
        is_percentile = column.holds_values and re.fullmatch(r"[PpQq]\d[05]", first)
        if words.STATISTIC.search(first) or is_percentile:
            return True

        if not column.holds_values or is_value(first):
            return False
        # A cell that starts with a digit is a broken value, unless it has a word too and the row is set apart.
        has_word = re.search(r"[^\W\d_]{3}", first)
        if first[0].isdigit() and not (self.is_set_apart and has_word):
            return False
        if any(cell in column.labels for column, cell in self.filled):
            return False
        # Any other word may stand for a speed or a plate that was not caught, so the values must bear it out.
        return self.is_set_apart or not self._has_own_value(rows_above)

    def _has_own_value(self, rows_above: int) -> bool:
        """Whether the row holds a time or a number that the rows above do not explain."""
        if self.has_clock:
            times = [(column, cell) for column, cell in self.filled if column.holds_values and is_clock(cell)]
            return any(column.could_be_passing_time(cell, rows_above) for column, cell in times)
        return _Proof.NONE in self.matches(rows_above) or self._is_last_and_common()

    def _is_last_and_common(self) -> bool:
        return any(self.place == len(column.cells) - 1 and column.is_common(self.place) for column, _ in self.filled)

    def matches(self, rows_above: int) -> set[_Proof]:
        """How each of the row's numbers compares with the rows above."""
        numbers = [(column, cell) for column, cell in self.filled if column.holds_values and is_number(cell)]
        return {column.match(cell, self.place, rows_above, is_set_apart=self.is_set_apart) for column, cell in numbers}

    def is_proven_summary(self, rows_above: int) -> bool:
        """Whether the row is a summary by more than a value that chance could give."""
        if self.is_labelled(rows_above):
            return True
        if self.has_clock:
            return False
        matches = self.matches(rows_above)
        return _Proof.SURE in matches or _Proof.EXACT_SUM in matches

    def is_summary(self, rows_above: int) -> bool:
        """Whether the row is proven to be a summary, or is unusual and has no number that is not a statistic."""
        if self.is_proven_summary(rows_above):
            return True
        if self.has_clock or self._has_usual_fault() or (self._is_last_and_common() and not self.is_set_apart):
            return False
        return self.is_unusual and self.matches(rows_above) == {_Proof.POSSIBLE}

    def _has_usual_fault(self) -> bool:
        """Whether the row has a word for a value, such as "error", that vehicles above it have too."""
        return any(not is_value(cell) and _stem(cell) in column.faults for column, cell in self.filled)


def footer_start(frame: pd.DataFrame) -> int:
    """The place of the first row of the summary under a table, or the table's length if it has none."""
    if len(frame) <= FEWEST_SUMMED:
        return len(frame)
    columns = [_UsualCells(frame, name) for name in column_names(frame)]
    first = max(len(frame) - _LONGEST_FOOTER, FEWEST_SUMMED)
    apart_from = _first_after_empty_line(frame)
    if apart_from < first:  # an empty line sets rows apart only in a table that has no others
        apart_from = len(frame)

    last_rows = enumerate(frame.iloc[first:].to_numpy(), first)
    rows = [_LastRow(columns, cells, place=place, apart_from=apart_from) for place, cells in last_rows]
    for skipped, row in enumerate(rows):
        if _is_footer(rows[skipped:]):
            return row.place
    return len(frame)


def _first_after_empty_line(frame: pd.DataFrame) -> int:
    """The place of the first row that follows a line left out, or the table's length if none does."""
    places = np.flatnonzero(np.diff(frame.index) > 1) + 1
    return int(places.min(initial=len(frame)))


def _is_footer(rows: list[_LastRow]) -> bool:
    """Whether these last rows are a summary from their first row on."""
    opening = rows[0]
    above = opening.place
    if any(row.has_clock and not row.is_unusual for row in rows):
        return False
    if opening.is_summary(above):
        return _bear_out_a_summary(rows)
    if opening.is_unusual:
        is_heading = not opening.matches(above) and not opening.has_clock
        return is_heading and all(row.is_unusual for row in rows) and any(row.is_summary(above) for row in rows)
    # It looks like any vehicle, so only a later sum that leaves it out can show what it is.
    if opening.matches(above) != {_Proof.POSSIBLE}:
        return False
    return any(_Proof.EXACT_SUM in row.matches(above) and not row.is_unusual for row in rows)


def _bear_out_a_summary(rows: list[_LastRow]) -> bool:
    """Whether rows that open with what seems to be a summary are one to their end."""
    opening = rows[0]
    above = opening.place
    if not any(row.is_proven_summary(above) for row in rows):
        # A match may be chance, so all that follows an empty line must be explained.
        starts_well = opening.has_odd_cell or opening.is_first_apart
        return starts_well and all(row.is_summary(above) or row.has_odd_cell for row in rows)
    unexplained = [row for row in rows[1:] if not row.is_unusual and _Proof.NONE in row.matches(above)]
    if opening.is_unusual:
        return not unexplained
    # Where a summary's rows look like any others, a few numbers of any sort may follow.
    return len(unexplained) <= 3


def warn_of_last_rows(frame: pd.DataFrame, column: str, headways: Array, log: ParseLog) -> None:
    """Flag last rows that stand out as a summary does, but whose numbers could not be explained."""
    if len(frame) <= FEWEST_SUMMED:
        return
    first_apart = _first_after_empty_line(frame)
    rows_apart = len(frame) - first_apart
    if frame.shape[1] == 1 and 1 <= rows_apart <= 3:
        row = first_apart
    elif _last_row_starts_with_a_word(frame) and headways[-1] > 2 * headways[:-3].max():
        row = len(frame) - 1
    else:
        return
    text = (
        f"{cells_of(frame, column)[row].strip()} in line {frame.index[row]} stands apart from the rows above, "
        "and is read as a headway. If it is a summary, remove it."
    )
    log.warn(text, "possible_summary_row", column=column)


def _last_row_starts_with_a_word(frame: pd.DataFrame) -> bool:
    first = column_names(frame)[0]
    return content_of(frame, first) != "text" and not is_value(cells_of(frame, first)[-1].strip())
