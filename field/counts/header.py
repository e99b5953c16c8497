"""A count's file as a table whose columns have meanings. The header is known by the names of the movements."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.formatting import one_line
from ..cells.selection import Selection
from ..tables.files import read_cells
from ..tables.layout import LONGEST_NAME, SAMPLE_LINES, check_size, unique_names
from ..tables.typed import table_of_frame, with_names_on_top
from ..tables.workbook import Sheets
from .classes import plain_words, take_class
from .names import ORIGINS, Meaning, Purpose, approach_in, meaning_of, turn_of

# The approaches may stand so many rows above their turns.
_ROWS_ABOVE_TURNS = 3


class CountTable(NamedTuple):
    """A count's rows under its header, and what each column means. The frame's index is each row's line in the file."""

    frame: pd.DataFrame
    columns: dict[str, Meaning]
    # The cells of the title lines, and then of the header.
    top: list[list[str]]


def count_table(cells: pd.DataFrame) -> CountTable:
    """The table among a sheet's cells."""
    top = []
    for row in cells.head(SAMPLE_LINES).to_numpy():
        top.append([one_line(cell[:LONGEST_NAME]).strip() for cell in row])
        if is_header(top[-1]):
            break
    else:
        raise InputError(
            "no header names the movements; a turning count has one row an interval, with its time and "
            "a column for each movement, such as TIME,NBL,NBT,NBR,SBL"
        )

    names = top[-1] if _names_movements(top[-1]) else _under_approaches(top, line=cells.index[len(top) - 1])
    frame = cells.iloc[len(top) :].set_axis(unique_names(names), axis=1)
    columns = {str(column): meaning_of(name) for column, name in zip(frame, names, strict=True)}
    _refuse_repeated_names(names)
    return CountTable(frame, columns, top)


def columns_for(columns: dict[str, Meaning], *purposes: Purpose) -> list[str]:
    """The columns that have one of these purposes, in order."""
    return [column for column, meaning in columns.items() if meaning.purpose in purposes]


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row names movements, or the turns under a row of approaches."""
    words = [cell for cell in cells if cell and not cell.isdigit()]
    return _names_movements(words) or sum(turn_of(cell) is not None for cell in words) >= 3


def _names_movements(cells: Sequence[str]) -> bool:
    return sum(meaning_of(cell).purpose is Purpose.MOVEMENT for cell in cells) >= 2


def sheets_of(source: Path | pd.DataFrame, selection: Selection) -> Sheets:
    """The cells of a file or a DataFrame. Only a workbook can have several sheets."""
    if isinstance(source, Path):
        return read_cells(source, selection, is_header, "a turning count")
    selection.refuse_sheet()
    check_size(*source.shape)
    numbers_the_rows = source.index.name is None and np.asarray(source.index).dtype.kind in "iu"
    if not numbers_the_rows:
        source = source.reset_index(allow_duplicates=True)
    return Sheets({"": with_names_on_top(table_of_frame(source))})


def _under_approaches(top: list[list[str]], line: object) -> list[str]:
    """One name for each column, from a last row of turns and the row of approaches above it."""
    turns = top[-1]
    nearest_first = reversed(top[-1 - _ROWS_ABOVE_TURNS : -1])
    headings = next((row for row in nearest_first if sum(approach_in(cell) is not None for cell in row) >= 2), None)
    if headings is None:
        raise InputError(
            "the turns have no approaches over them; name those in the row above, such as Northbound or From South",
            f"line {line}",
        )

    names = []
    spanning = ""
    for heading, name in zip(headings, turns, strict=True):
        # A merged cell has its text in the first of its columns.
        if heading:
            spanning = _without_street(heading)
        if not name:
            names.append(heading)
        elif meaning_of(name).purpose in (Purpose.SITE, Purpose.CLASS, Purpose.OTHER) and not approach_in(spanning):
            names.append(f"{heading} {name}".strip())
        else:
            names.append(f"{spanning} {name}".strip())
    return names


def _without_street(heading: str) -> str:
    """The approach alone, of a heading such as "Mill Lane Northbound". A class at its end is kept."""
    approach = approach_in(heading)
    if not approach:
        return heading
    last_word = plain_words(heading).split()[-1]
    sort, _ = take_class(last_word)
    vehicles = f" {last_word}" if sort else ""
    if approach.is_by_leg:
        return f"From {ORIGINS[approach.code]}{vehicles}"
    return approach.code + vehicles


def _refuse_repeated_names(names: list[str]) -> None:
    """Refuse two columns for one movement, unless they are for different classes of vehicle."""
    seen: dict[str, list[str]] = {}
    for name in names:
        meaning = meaning_of(name)
        if meaning.purpose is not Purpose.MOVEMENT:
            continue
        for earlier in seen.setdefault(meaning.counts, []):
            have_classes = meaning.sort and meaning_of(earlier).sort
            if not have_classes or plain_words(earlier) == plain_words(name):
                raise InputError(
                    f"the columns {earlier!r} and {name!r} both count {meaning.counts}, and one may include the "
                    f"other; keep one, or give each its own class, such as '{meaning.counts} cars' and "
                    f"'{meaning.counts} trucks'"
                )
        seen[meaning.counts].append(name)
