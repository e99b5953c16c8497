"""A table of text, its limits, and where its header and its data are among the title lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..cells.values import is_missing, is_value

MOST_ROWS = 3_000_000
MOST_COLUMNS = 300
MOST_CELLS = 40_000_000
# No name is longer, and a cell may hold megabytes.
LONGEST_NAME = 200
# The rows from which the layout is judged, and the lines in which they are sought.
SAMPLE_ROWS = 400
SAMPLE_LINES = 8000

# Whether a row's cells are the header, for a file whose names are known beforehand.
HeaderTest = Callable[[Sequence[str]], bool]

# The rows in which a header is sought after a title line that looks like data.
_ROWS_AFTER_TITLE = 6
_UNIT = re.compile(r"[(\[].*[)\]]|s|sec|seconds|ms|min|hh:mm:ss|km/h|mph|m", re.I)


class Table(NamedTuple):
    """A detector file's rows under its header, as text. The frame's index is each row's line in the file."""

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
    """Refuse a table that is over the limits."""
    if rows > MOST_ROWS:
        raise InputError(f"the data are over the limit of {MOST_ROWS:,} rows; export a shorter period")
    if columns > MOST_COLUMNS:
        raise InputError(f"the data are over the limit of {MOST_COLUMNS:,} columns; give one row a vehicle")
    if rows * columns > MOST_CELLS:
        raise InputError(f"the data are over the limit of {MOST_CELLS:,} cells; export fewer rows or columns")


def too_large(largest: int) -> InputError:
    """The refusal of a file that unpacks to more than `largest` bytes."""
    return InputError(f"the file is over the limit of {largest // 10**6} MB unpacked; export a shorter period")


def find_header(rows: Sequence[Sequence[str]]) -> Header:
    """The header among the first rows of a file that are not empty. The rows are of equal length."""
    # A row's shape is which of its cells are values.
    shapes = [tuple(map(is_value, row)) for row in rows]
    shapes_with_values = Counter(shape for shape in shapes if any(shape))
    if not shapes_with_values:
        raise InputError("no numbers or times were found; give a table of headways or of passing times")
    [(usual, _)] = shapes_with_values.most_common(1)
    first_usual = shapes.index(usual)

    def share_named(row: int) -> float:
        """For a row of words alone, the share of the columns of values that it has a word over."""
        if any(shapes[row]):
            return 0.0
        over_values = compress(rows[row], usual)
        return sum(any(map(str.isalnum, cell)) for cell in over_values) / sum(usual)

    header = max((row for row in range(first_usual) if share_named(row) >= 0.5), default=None)
    if len(usual) > 1:
        # A title line can look like data, as "Site:, 12" does. Then the header comes a little after it.
        for row in range(first_usual, min(first_usual + _ROWS_AFTER_TITLE, len(rows))):
            if share_named(row) == 1 and (header is None or rows[row] != rows[header]):
                header = row

    if header is None:
        fewest_values = min(2, sum(usual))
        return Header(data_row=next(row for row, shape in enumerate(shapes) if sum(shape) >= fewest_values))
    holds_units = all(_UNIT.fullmatch(cell) for cell in rows[header] if cell)
    if header > 0 and holds_units and share_named(header - 1) >= 0.5:
        return Header(data_row=header + 1, name_rows=(header - 1, header))
    return Header(data_row=header + 1, name_rows=(header,))


def unique_names(names: Sequence[str]) -> list[str]:
    """The names, with its number from 1 for a column that has none, and added to one that repeats."""
    unique: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        if not name:
            name = str(number)
        while name in unique:
            name = f"{name} ({number})"
        unique[name] = None
    return list(unique)


def under_header(frame: pd.DataFrame) -> Table:
    """The rows of data, with the columns named by the header or else by their numbers from 1."""
    in_use = np.asarray(frame.head(SAMPLE_LINES).to_numpy(bool).any(axis=0))
    frame = frame.drop(columns=frame.columns[~in_use])
    places, rows = _first_filled_rows(frame)
    header = find_header(rows)

    names = []
    for column in range(frame.shape[1]):
        name = " ".join(rows[row][column] for row in header.name_rows)
        names.append(name.strip().lstrip("#% ")[:LONGEST_NAME])

    if header.data_row > 0:
        last_line_above = places[header.data_row - 1]
        frame = frame.iloc[last_line_above + 1 :]
    frame = frame.set_axis(unique_names(names), axis=1)
    if not header.name_rows:
        return Table(frame, title_lines=header.data_row)

    data = rows[header.data_row :]
    has_unnamed_values = not names[-1] and sum(is_value(row[-1]) for row in data) > len(data) / 2
    return Table(frame, title_lines=header.data_row - 1, header_is_short=has_unnamed_values)


def _first_filled_rows(frame: pd.DataFrame) -> tuple[list[int], list[list[str]]]:
    """The places and the cells of the rows from which the layout is judged."""
    places = []
    rows = []
    for place, cells in enumerate(frame.head(SAMPLE_LINES).to_numpy()):
        if not all(map(is_missing, cells)):
            places.append(place)
            rows.append([cell.strip() for cell in cells])
        if len(rows) == SAMPLE_ROWS:
            break
    return places, rows
