"""A workbook's sheets as one count. Several sheets are added up if each is named for a class of road user."""

import pandas as pd

from ...common.errors import InputError
from ..cells.parse_log import listed
from .classes import Sort, plain_words, sort_of, take_class
from .header import CountTable, columns_for
from .names import Meaning, Purpose

_CLASS_COLUMN = "sheet"
_PLAIN_WORDS = {"and", "count", "counts", "in", "on", "only", "road", "vehicle", "vehicles", "volume", "volumes"}


def class_of_sheet(name: str) -> Sort | None:
    """The class that a sheet is named for. "Bus Station" is named for a place."""
    sort = sort_of(name)
    _, other_words = take_class(plain_words(name))
    is_only_a_class = sort in (Sort.ALL, Sort.DERIVED) or set(other_words.split()) <= _PLAIN_WORDS
    return sort if sort is not Sort.UNCLEAR and is_only_a_class else None


def one_table(sheets: dict[str, CountTable]) -> CountTable:
    """The tables of some sheets, by their names, as one with a row for each class and interval."""
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    has_own_classes = any(columns_for(table.columns, Purpose.CLASS) for table in sheets.values())
    if has_own_classes or not all(map(class_of_sheet, sheets)):
        # No sheet is suggested, as any one of them may hold only a part of the vehicles.
        raise InputError(
            f"several sheets have counts ({listed(list(sheets))}). If each has all the vehicles of a junction, choose "
            "one with --sheet. If each has one class, name it for that, such as Cars, Trucks or Total",
            "sheet",
        )

    frames = []
    columns: dict[str, Meaning] = {}
    top = []
    for name, table in sheets.items():
        lines = [f"{line} of sheet {name}" for line in table.frame.index]
        frames.append(table.frame.set_axis(lines).assign(**{_CLASS_COLUMN: name}))
        columns |= table.columns
        top += table.top
    columns[_CLASS_COLUMN] = Meaning(Purpose.CLASS)
    return CountTable(pd.concat(frames).reindex(columns=list(columns)).fillna("").astype(object), columns, top)
