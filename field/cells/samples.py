"""What a column holds, judged from a sample of its cells, and how a user names a column or a label."""

import re
import unicodedata
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError, shown, suggestion
from ...common.formatting import one_line
from .values import is_clock, is_date, is_missing, is_number

Content = Literal["date", "clock", "number", "half", "text"]
VALUE_CONTENTS = ("number", "clock", "date")

SAMPLE_CELLS = 200
# The share of its cells that decides what a column holds.
_MOST = 0.8
_ROWS_COMPARED = 2000
_MOST_SUGGESTED = 40


def column_names(frame: pd.DataFrame) -> list[str]:
    """The names of a table's columns, in order."""
    return [str(column) for column in frame]


def cells_of(frame: pd.DataFrame, column: str) -> Array:
    """A column's texts as an array, with no copy."""
    return np.asarray(frame[column])


def rows_where(frame: pd.DataFrame, keep: Array) -> pd.DataFrame:
    """The rows to keep, with no copy of a large table that loses only its last rows or none."""
    count = int(keep.sum())
    return frame.iloc[:count] if keep[:count].all() else frame.loc[keep]


def sample_of(frame: pd.DataFrame, column: str) -> list[str]:
    """The filled cells among some 200 from all over a column. They are drawn at random, as rows may come in pairs."""
    cells = cells_of(frame, column)
    if len(cells) > 2 * SAMPLE_CELLS:
        places = np.random.default_rng(0).integers(len(cells), size=SAMPLE_CELLS)
        cells = cells[np.sort(places)]
    return [cell.strip() for cell in cells if not is_missing(cell)]


def _is_half(cell: str) -> bool:
    return cell.lower().replace(".", "") in ("am", "pm")


# In this order, as 18.03.2025 would pass for a number too.
_TESTS: dict[Content, Callable[[str], bool]] = {
    "date": is_date,
    "clock": is_clock,
    "number": is_number,
    "half": _is_half,
}


def content_of(frame: pd.DataFrame, column: str) -> Content:
    """What most of a column's cells are. "half" is AM or PM."""
    sample = sample_of(frame, column)
    for content, test in _TESTS.items():
        if sample and sum(map(test, sample)) >= _MOST * len(sample):
            return content
    return "text"


def contents_of(frame: pd.DataFrame) -> dict[str, Content]:
    """What each of a table's columns holds, by its name."""
    return {column: content_of(frame, column) for column in column_names(frame)}


def columns_holding(contents: dict[str, Content], wanted: Content) -> list[str]:
    """The columns with one sort of content, in order."""
    return [column for column, content in contents.items() if content == wanted]


def _as_printed(text: object) -> str:
    """Text as it comes back when copied from a message, in any letter case."""
    return " ".join(one_line(unicodedata.normalize("NFKC", str(text))).lower().split())


def plain_label(value: object) -> str:
    """One spelling for the labels that mean the same, such as 1, 01 and 1.0."""
    text = _as_printed(value)
    if re.fullmatch(r"[-+]?\d{1,15}([.,]\d+)?", text):
        return f"{float(text.replace(',', '.')):.15g}"
    return text


def labels_of(frame: pd.DataFrame, column: str) -> tuple[list[str], Array]:
    """A column's different labels in order, and for each row its label's place among them, or −1 if it has none."""
    codes, cells = pd.factorize(cells_of(frame, column))
    keys = [plain_label(cell) for cell in cells]
    spellings = {}
    for key, cell in zip(keys, cells, strict=True):
        if not is_missing(cell) and key != plain_label(column):
            spellings.setdefault(key, key if is_number(key) else one_line(cell).strip())
    in_order = sorted(spellings, key=lambda key: (len(key), key))  # so that 9 comes before 10
    labels = [spellings[key] for key in in_order]
    place_of_key = {key: place for place, key in enumerate(in_order)}
    places = np.array([place_of_key.get(key, -1) for key in keys], dtype=int)
    return labels, places[codes]


def cells_that(frame: pd.DataFrame, column: str, test: Callable[[str], bool]) -> Array:
    """Which rows have a cell that passes the test. Each different cell is tested once."""
    codes, cells = pd.factorize(cells_of(frame, column))
    return np.array([test(cell) for cell in cells], dtype=bool)[codes]


def filled_in(frame: pd.DataFrame, column: str) -> Array:
    """Which rows have anything in this column."""
    return ~cells_that(frame, column, is_missing)


def columns_in_turn(frame: pd.DataFrame, column: str) -> list[str]:
    """The columns with like cells that are filled just where `column` is blank, as "south" is beside "north"."""
    rows = frame.iloc[:: len(frame) // _ROWS_COMPARED + 1]
    is_filled = filled_in(rows, column)
    if is_filled.all() or not is_filled.any():
        return []

    def sort_of(name: str) -> tuple[Content, bool]:
        is_tick = len(set(sample_of(rows, name))) == 1
        return content_of(rows, name), is_tick

    others = []
    for name in column_names(rows):
        has_value = filled_in(rows, name)
        is_apart = np.count_nonzero(has_value & is_filled) <= 0.02 * has_value.sum()
        if has_value.sum() >= 5 and is_apart and sort_of(name) == sort_of(column):
            others.append(name)
            is_filled = is_filled | has_value
    return others if is_filled.mean() >= 0.95 else []


def find_name(names: list[str], given: object, what: str, key: str) -> str:
    """A column's or a sheet's name: as it was given, then in any letter case, then by its number from 1."""
    wanted = _as_printed(given)
    found = [name for name in names if name == given]
    found += [name for name in names if _as_printed(name) == wanted]
    found += [name for number, name in enumerate(names, 1) if str(number) == wanted.lstrip("0")]
    if not found:
        raise InputError(f"{shown(given)} is not a {what}. {suggestion(str(given), names[:_MOST_SUGGESTED])}", key)
    return found[0]
