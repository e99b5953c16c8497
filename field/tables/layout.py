"""A table of text, its limits, and where its header and its data are among the title lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..cells.values import is_missing, is_value

MOST_ROWS = 3_000_000
MOST_COLUMNS = 300
MOST_CELLS = 40_000_000
# The rows from which the layout is judged, and the lines in which they are sought.
SAMPLE_ROWS = 400
SAMPLE_LINES = 8000

_UNIT = re.compile(r"[(\[].*[)\]]|s|sec|seconds|ms|min|hh:mm:ss|km/h|mph|m", re.I)


class Table(NamedTuple):
    """The rows under the header. The frame's index is each row's line in the file."""

    frame: pd.DataFrame
    comma_separated: bool = False
    # What was left out above the data.
    title_lines: int = 0
    # The columns that their type shows to be in seconds, whatever their names say.
    durations: frozenset[str] = frozenset()
    # Whether the rows hold more numbers than the header has names, so that a name may stand over the wrong column.
    header_is_short: bool = False


class Header(NamedTuple):
    """Where the data start among some rows, and which rows above them hold the names."""

    data_row: int
    name_rows: tuple[int, ...] = ()


def check_size(rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"the data are over the limit of {MOST_ROWS:,} rows; export a shorter period")
    if columns > MOST_COLUMNS:
        raise InputError(f"the data are over the limit of {MOST_COLUMNS:,} columns; give one row a vehicle")
    if rows * columns > MOST_CELLS:
        raise InputError(f"the data are over the limit of {MOST_CELLS:,} cells; export fewer rows or columns")


def find_header(rows: Sequence[Sequence[str]]) -> Header:
    """The header among the first rows of a file that are not empty. The rows are of equal length."""
    shapes = [tuple(map(is_value, row)) for row in rows]
    if not any(map(any, shapes)):
        raise InputError("no numbers or times were found; give a table of headways or of passing times")
    usual = Counter(filter(any, shapes)).most_common(1)[0][0]
    first_usual = shapes.index(usual)

    def named(row: int) -> float:
        """For a row of words alone, the share of the columns of values that it has a word over."""
        if any(shapes[row]):
            return 0.0
        return sum(any(map(str.isalnum, cell)) for cell in compress(rows[row], usual)) / sum(usual)

    header = max((row for row in range(first_usual) if named(row) >= 0.5), default=None)
    # A title line can look like data, as "Site:, 12" does. Then the header comes a little after it.
    for row in range(first_usual, min(first_usual + 6, len(rows))) if len(usual) > 1 else ():
        if named(row) == 1 and (header is None or rows[row] != rows[header]):
            header = row
    if header is None:
        return Header(next(row for row, shape in enumerate(shapes) if sum(shape) >= min(2, sum(usual))))
    holds_units = all(_UNIT.fullmatch(cell) for cell in rows[header] if cell)
    if header and holds_units and named(header - 1) >= 0.5:
        return Header(header + 1, (header - 1, header))
    return Header(header + 1, (header,))


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with its number from 1 for a column that has none, and added to one that repeats."""
    unique: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or str(number)
        while name in unique:
            name = f"{name} ({number})"
        unique[name] = None
    return list(unique)


def under_header(frame: pd.DataFrame) -> Table:
    """The rows of data, with the columns named by the header or else by their numbers from 1."""
    in_use = np.asarray(frame.head(SAMPLE_LINES).to_numpy(bool).any(axis=0))
    frame = frame.drop(columns=frame.columns[~in_use])
    places, rows = [], []
    for place, cells in enumerate(frame.head(SAMPLE_LINES).to_numpy()):
        if not all(map(is_missing, cells)):
            places.append(place)
            rows.append([cell.strip() for cell in cells])
        if len(rows) == SAMPLE_ROWS:
            break
    header = find_header(rows)
    names = [" ".join(rows[row][column] for row in header.name_rows) for column in range(frame.shape[1])]
    names = [name.strip().lstrip("#% ")[:200] for name in names]
    body = frame.iloc[places[header.data_row - 1] + 1 :] if header.data_row else frame

    data = rows[header.data_row :]
    has_unnamed_values = not names[-1] and sum(is_value(row[-1]) for row in data) > len(data) / 2
    return Table(
        body.set_axis(unique_names(names), axis=1),
        title_lines=header.data_row - bool(header.name_rows),
        header_is_short=bool(header.name_rows) and has_unnamed_values,
    )
