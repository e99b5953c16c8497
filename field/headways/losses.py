"""Rows that give no value. A stray one is left out; more would join headways into long false ones, and are refused."""

import re

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...common.formatting import counted
from ..cells.parse_log import ParseLog
from ..cells.samples import VALUE_CONTENTS, cells_of, column_names, contents_of
from ..cells.values import is_missing, is_value
from ..rows.choosing import where_option
from ..times import clocks
from .columns import VehicleColumn

# So many rows may be stray, or this share of a long file.
_STRAY_ROWS = 2
_STRAY_SHARE = 0.002
# Remarks and page headings were never vehicles, but a table has few of them.
_MOST_TEXT = 0.1
_MOST_LINES_OF_TEXT = 100_000
_ROWS_COMPARED = 2000


def marks_of_no_value(values: Array) -> Array:
    """Which cells of a column of times hold a code for "none", such as −1, 0 or 99999."""
    known = values[np.isfinite(values)]
    if len(known):
        for extreme in (known.min(), known.max()):
            if _is_mark(extreme, known):
                return values == extreme
    return np.zeros(len(values), bool)


def _is_mark(value: float, times: Array) -> bool:
    others = times[times != value]
    if len(np.unique(others)) < 10 or not clocks.direction(others):
        return False
    # At the very start or end it is in order, and so a time like any other.
    places = np.flatnonzero(times == value)
    are_the_first = places[-1] == len(places) - 1
    are_the_last = places[0] == len(times) - len(places)
    if are_the_first or are_the_last:
        return False
    is_usual_code = value < 0 <= others.min() or re.fullmatch(r"0|9{3,}(\.9+)?", f"{value:.12g}")
    is_frequent = len(places) >= 10
    return bool(is_usual_code or is_frequent) and not _restarts_at(times, places)


def _restarts_at(times: Array, places: Array) -> bool:
    """Whether the times run on from these places, as from the 0 of each lane or day."""
    inner = places[(places > 0) & (places < len(times) - 1)]
    if not len(inner):
        return False
    steps_across = times[inner + 1] - times[inner - 1]
    goes_back = clocks.direction(times) * steps_across < 0
    return bool(goes_back.mean() > 0.5)


def log_lost_rows(is_lost: Array, is_mark: Array, rows: pd.DataFrame, column: VehicleColumn, log: ParseLog) -> None:
    """Count the rows that gave no value by their cause. `is_mark` shows those that hold a code for "none"."""
    texts = np.array(column.texts, dtype=object)
    is_text = _lines_of_text(rows, is_lost)
    is_blank = is_mark & is_lost
    is_blank[is_lost] |= np.array([is_missing(text) for text in texts[is_lost]])
    is_blank &= ~is_text
    is_unreadable = is_lost & ~is_blank & ~is_text
    negative = sum(text.startswith(("-", "−")) for text in texts[is_blank & is_mark])
    log.drop("lines of text", is_text.sum())
    log.drop("negative", negative)
    log.drop("with no value", is_blank.sum() - negative)
    log.drop("unreadable", is_unreadable.sum())

    # A line of units under the header is no loss, and nor is a column that starts later or ends sooner than the others.
    is_among_vehicles = np.zeros(len(rows), bool)
    kept = np.flatnonzero(~is_lost)
    if len(kept):
        is_among_vehicles[kept[0] : kept[-1]] = True
    _judge_unreadable(is_unreadable, is_text & is_among_vehicles, rows=rows, column=column, log=log)
    _judge_holes(is_blank & is_among_vehicles, ~is_lost, rows=rows, column=column, log=log)


def _judge_unreadable(
    is_unreadable: Array, is_text: Array, rows: pd.DataFrame, column: VehicleColumn, log: ParseLog
) -> None:
    is_odd = is_unreadable | is_text
    if _are_too_many(is_unreadable) or is_odd.mean() > _MOST_TEXT:
        raise InputError(
            f"{_described(is_odd, rows, column)}. Without them the flow would be wrong, "
            f"so spell them like the rest of {column.name}, or remove those that are no vehicles"
        )
    if is_odd.any():
        log.warn(f"{_described(is_odd, rows, column)}.", "unreadable_rows", rows=int(is_odd.sum()))


def _judge_holes(is_hole: Array, is_kept: Array, rows: pd.DataFrame, column: VehicleColumn, log: ParseLog) -> None:
    if is_hole.sum() <= 1:
        return
    if other := _column_in_turn(rows, is_hole, is_kept, column):
        text = f"The rows with a value in {other} and none in {column.name} are left out."
        log.note(text, "rows_of_other_column", column=other)
    elif _are_too_many(is_hole):
        first_text = column.texts[int(np.argmax(is_hole))]
        only_values = where_option(rows, column.sources[0], "!=", first_text)
        raise InputError(
            f"{_described(is_hole, rows, column)}. If they are vehicles, the flow would be wrong without them, "
            f"so fill them in. If they are not, leave them out with {only_values}"
        )
    else:
        log.warn(f"{_described(is_hole, rows, column)}.", "blank_rows", rows=int(is_hole.sum()))


def _are_too_many(is_lost: Array) -> bool:
    return bool(is_lost.sum() > max(_STRAY_ROWS, _STRAY_SHARE * len(is_lost)))


def _described(is_lost: Array, rows: pd.DataFrame, column: VehicleColumn) -> str:
    first = int(np.argmax(is_lost))
    count = counted(int(is_lost.sum()), "row")
    return f"no readable value in {count}; the first is {shown(column.texts[first])} in line {rows.index[first]}"


def _lines_of_text(rows: pd.DataFrame, is_lost: Array) -> Array:
    """Which of the lost rows are remarks or page headings, and so were never vehicles."""
    value_columns = [name for name, content in contents_of(rows).items() if content in VALUE_CONTENTS]
    is_text = np.zeros(len(rows), bool)
    if is_lost.sum() > _MOST_LINES_OF_TEXT:
        return is_text
    places = np.flatnonzero(is_lost)
    lost = rows.iloc[places]
    for place, cells, values in zip(places, lost.to_numpy(), lost[value_columns].to_numpy(), strict=True):
        line = " ".join(cells).strip()
        is_remark = line.startswith(("#", "//")) and not re.match(r"#[A-Z#/]{3}", line)  # #VALUE! was a number
        is_underline = len(line) >= 4 and not line.strip("-=_*: ")
        has_word_or_unit = bool(re.search(r"[^\W\d_]{3}|[(\[][^\W\d_]", line))
        has_clock = bool(re.search(r"\d:\d\d?:\d", line))
        lacks_values = len(values) > 1 and sum(is_value(cell.strip()) for cell in values) < len(values) / 2
        is_text[place] = is_remark or is_underline or (has_word_or_unit and not has_clock and lacks_values)
    return is_text


def _column_in_turn(rows: pd.DataFrame, is_hole: Array, is_kept: Array, column: VehicleColumn) -> str | None:
    """A column that has values just where the chosen one has none, as a time of exit has beside a time of entry."""
    in_holes = rows.loc[is_hole].head(_ROWS_COMPARED)
    elsewhere = rows.loc[is_kept].head(_ROWS_COMPARED)
    explained = np.zeros(len(in_holes), bool)
    found = []
    for other in column_names(rows):
        if other in column.sources:
            continue
        # Elsewhere such a column is mostly blank, or has a code for "none".
        counts = elsewhere[other].value_counts()
        filler = counts.index[0]
        is_mostly_filler = counts.iloc[0] >= 0.5 * len(elsewhere)
        cells = cells_of(in_holes, other)
        has_value = np.array([cell != filler and is_value(cell.strip()) for cell in cells])
        values_vary = len(set(cells[has_value])) > max(0.25 * has_value.sum(), 2)
        if is_mostly_filler and values_vary:
            explained |= has_value
            found.append(other)
    return found[0] if explained.mean() >= 0.98 else None
