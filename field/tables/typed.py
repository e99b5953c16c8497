"""Columns that have types, as a table of text. One reader then serves every source."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ...common.errors import InputError
from ..cells.selection import Selection
from .index import with_times_of_index
from .layout import Table, check_size, unique_names

NO_VALUE = "NA"


class TypedColumn(NamedTuple):
    """A column written out as text. A duration is written in seconds."""

    name: str
    texts: Array
    is_duration: bool


def table_of(columns: list[TypedColumn]) -> Table:
    """The columns side by side, with their rows numbered from 1."""
    if not columns:
        raise InputError("there is no column of numbers or times")
    names = unique_names([column.name for column in columns])
    by_name = dict(zip(names, columns, strict=True))
    texts = {name: column.texts for name, column in by_name.items()}
    durations = frozenset(name for name, column in by_name.items() if column.is_duration)
    lines = range(1, len(columns[0].texts) + 1)
    return Table(pd.DataFrame(texts, index=lines, dtype=object, copy=False), durations=durations)


def read_python(values: Any, selection: Selection) -> Table:
    """A DataFrame, or an array, list or Series of one column."""
    selection.refuse_sheet()
    if not isinstance(values, pd.DataFrame):
        if np.ndim(values) != 1:
            raise InputError("give a file's path, a DataFrame, or one array or Series of headways or times")
        series = pd.Series(values)
        values = series.to_frame("1" if series.name is None else series.name)
    check_size(len(values))
    return table_of_frame(with_times_of_index(values, selection))


def table_of_frame(frame: pd.DataFrame) -> Table:
    """A DataFrame's columns, without its index."""
    return table_of([_written_out(str(name), column) for name, column in frame.items()])


def with_names_on_top(table: Table) -> pd.DataFrame:
    """The table's cells under a row 0 of its names, as a text file would have them."""
    names = pd.DataFrame([list(table.frame.columns)], columns=table.frame.columns, dtype=object)
    return pd.concat([names, table.frame])


def _written_out(name: str, column: pd.Series) -> TypedColumn:
    is_duration = column.dtype.kind == "m"
    if is_duration:
        column = column.dt.total_seconds()
    cells = zip(column.tolist(), column.isna(), strict=True)
    texts = [NO_VALUE if is_missing else str(value) for value, is_missing in cells]
    return TypedColumn(name, np.array(texts, dtype=object), is_duration)
