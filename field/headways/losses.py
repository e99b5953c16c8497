"""Rows that give no value. A stray one is left out; more would join headways into long false ones, and are refused."""

import re

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError, shown
from ...common.formatting import counted
from ..cells.account import Account
from ..cells.samples import cells_of, contents_of
from ..cells.values import is_missing, is_value
from ..rows.choosing import where_option
from ..times import clocks
from .columns import Column

# So many rows may be stray, or this share of a long file.
_STRAY_ROWS = 2
_STRAY_SHARE = 0.002
# Remarks and page headings were never vehicles, but a table has few of them.
_MOST_TEXT = 0.1


def marks_of_no_value(values: Array) -> Array:
    """Which cells of a column of times hold a code for "none", such as −1, 0 or 99999."""
    known = values[np.isfinite(values)]
    for mark in (known.min(), known.max()) if len(known) else ():
        is_mark = values == mark
        others = known[known != mark]
        if len(np.unique(others)) < 10 or not clocks.direction(others):
            continue
        # At the very start or end it is in order, and so a time like any other.
        places = np.flatnonzero(known == mark)
        is_at_an_end = places[-1] == len(places) - 1 or places[0] == len(known) - len(places)
        is_code = mark < 0 <= others.min() or re.fullmatch(r"0|9{3,}(\.9+)?", f"{mark:.12g}")
        if (is_code or len(places) >= 10) and not is_at_an_end and not _restarts_at(known, places):
            return is_mark
    return np.zeros(len(values), bool)


def _restarts_at(times: Array, places: Array) -> bool:
    """Whether the times run on from these places, as from the 0 of each lane or day."""
    inner = places[(places > 0) & (places < len(times) - 1)]
    return len(inner) > 0 and bool(np.mean(clocks.direction(times) * (times[inner + 1] - times[inner - 1]) < 0) > 0.5)


def account_for(is_lost: Array, is_mark: Array, rows: pd.DataFrame, column: Column, account: Account) -> None:
    """Count the rows that gave no value by their cause. `is_mark` shows those that hold a code for "none"."""
    texts = np.array(column.texts, dtype=object)
    is_text = _lines_of_text(rows, is_lost)
    is_blank = is_mark & is_lost
    is_blank[is_lost] |= np.array([is_missing(text) for text in texts[is_lost]])
    is_blank &= ~is_text
    is_unreadable = is_lost & ~is_blank & ~is_text
    negative = sum(text.startswith(("-", "−")) for text in texts[is_blank & is_mark])
    account.drop("lines of text", is_text.sum())
    account.drop("negative", negative)
    account.drop("with no value", is_blank.sum() - negative)
    account.drop("unreadable", is_unreadable.sum())

    def described(which: Array) -> str:
        first = int(np.argmax(which))
        count = counted(int(which.sum()), "row")
        return f"no readable value in {count}; the first is {shown(texts[first])} in line {rows.index[first]}"

    stray = max(_STRAY_ROWS, _STRAY_SHARE * len(rows))
    kept = np.flatnonzero(~is_lost)
    is_among_vehicles = np.zeros(len(rows), bool)
    if len(kept):
        is_among_vehicles[kept[0] : kept[-1]] = True
    # A line of units or of dashes under the header is no loss.
    is_odd = is_unreadable | (is_text & is_among_vehicles)
    if is_unreadable.sum() > stray or is_odd.mean() > _MOST_TEXT:
        raise InputError(
            f"{described(is_odd)}. Without them the flow would be wrong, "
            f"so spell them like the rest of {column.name}, or remove those that are no vehicles"
        )
    if is_odd.any():
        account.warn(f"{described(is_odd)}.")

    # A column may start later or end sooner than the others, and loses no vehicle by that.
    is_hole = is_blank & is_among_vehicles
    if is_hole.sum() <= 1:
        return
    if other := _column_in_turn(rows, is_hole, ~is_lost, column):
        account.note(f"The rows with a value in {other} and none in {column.name} are left out.")
    elif is_hole.sum() > stray:
        only_values = where_option(rows, column.sources[0], "!=", texts[is_hole][0])
        raise InputError(
            f"{described(is_hole)}. If they are vehicles, the flow would be wrong without them, so fill them in. "
            f"If they are not, leave them out with {only_values}"
        )
    else:
        account.warn(f"{described(is_hole)}.")


def _lines_of_text(rows: pd.DataFrame, is_lost: Array) -> Array:
    """Which of the lost rows are remarks or page headings, and so were never vehicles."""
    value_columns = [name for name, content in contents_of(rows).items() if content in ("number", "clock", "date")]
    is_text = np.zeros(len(rows), bool)
    if is_lost.sum() > 100_000:  # too many to be page headings
        return is_text
    places = np.flatnonzero(is_lost)
    lost = rows.iloc[places]
    for place, cells, values in zip(places, lost.to_numpy(), lost[value_columns].to_numpy(), strict=True):
        line = " ".join(cells).strip()
        is_remark = line.startswith(("#", "//")) and not re.match(r"#[A-Z#/]{3}", line)  # #VALUE! was a number
        is_rule = len(line) >= 4 and not line.strip("-=_*: ")
        has_words = bool(re.search(r"[^\W\d_]{3}|[(\[][^\W\d_]", line)) and not re.search(r"\d:\d\d?:\d", line)
        lacks_values = len(values) > 1 and sum(is_value(cell.strip()) for cell in values) < len(values) / 2
        is_text[place] = is_remark or is_rule or (has_words and lacks_values)
    return is_text


def _column_in_turn(rows: pd.DataFrame, is_hole: Array, is_kept: Array, column: Column) -> str | None:
    """A column that has values just where the chosen one has none, as a time of exit has beside a time of entry."""
    in_holes = rows.loc[is_hole].head(2000)
    elsewhere = rows.loc[is_kept].head(2000)
    explained = np.zeros(len(in_holes), bool)
    found = None
    for other in (str(name) for name in rows if name not in column.sources):
        usual = elsewhere[other].value_counts()
        cells = cells_of(in_holes, other)
        has_value = np.array([cell != usual.index[0] and is_value(cell.strip()) for cell in cells])
        if usual.iloc[0] >= 0.5 * len(elsewhere) and len(set(cells[has_value])) > max(0.25 * has_value.sum(), 2):
            explained |= has_value
            found = found or other
    return found if explained.mean() >= 0.98 else None
