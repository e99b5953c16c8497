"""The refusals of a count whose vehicles would be lost, or read as something that they are not."""

import re

import numpy as np
import pandas as pd

from ...common.errors import InputError, shown
from ...model.junction.rules import MOVEMENTS
from ..cells.samples import cells_that
from .header import CountTable, columns_for
from .names import Meaning, Purpose
from .numbers import has_vehicles, row_sums
from .rows import Rows

# As UTDF's second line has it.
_STATED_LENGTH = re.compile(r"(\d{1,4})[ -]min(ute)? counts?", re.IGNORECASE)


def refuse_unknown_movements(rows: Rows, columns: dict[str, Meaning]) -> None:
    """Refuse vehicles under a name that is like a movement's, or that stands where a missing movement would."""
    suspects = columns_for(columns, Purpose.UNKNOWN)
    movements = columns_for(columns, Purpose.MOVEMENT)
    missing = len(MOVEMENTS) - len({columns[column].counts for column in movements})
    names = list(columns)
    first = names.index(movements[0])
    last = names.index(movements[-1])
    if missing == 1:  # it may be the first or the last of the twelve
        suspects += [column for column in names[max(first - 1, 0) : last + 2] if column in rows.labels]
    elif missing:
        suspects += [column for column in names[first:last] if column in rows.labels]
    for column in suspects:
        if line := _first_line_with_vehicles(rows.frame, column):
            raise InputError(
                f"{shown(column)} is not a known movement, and has vehicles in line {line}; "
                f"rename it or remove it. Allowed: {', '.join(MOVEMENTS)}"
            )


def refuse_approaches_without_turns(rows: Rows, columns: dict[str, Meaning]) -> None:
    """Refuse an approach that has only a total, as its vehicles would be lost."""
    with_turns = {columns[column].counts[:2] for column in columns_for(columns, Purpose.MOVEMENT)}
    for column in columns_for(columns, Purpose.TOTAL):
        approach = columns[column].counts
        if approach and approach not in with_turns and _first_line_with_vehicles(rows.frame, column):
            raise InputError(
                f"{shown(column)} has vehicles but no turn; if they all go straight on, call the column {approach}T"
            )


def refuse_unnamed_numbers(rows: Rows, columns: dict[str, Meaning]) -> None:
    """Refuse numbers with no name after the first movement, unless they are the sums of their rows."""
    names = list(columns)
    movements = columns_for(columns, Purpose.MOVEMENT)
    for column in names[names.index(movements[0]) :]:
        if columns[column].purpose is not Purpose.UNNAMED or column in rows.when.names:
            continue
        line = _first_line_with_vehicles(rows.frame, column)
        if line and not np.array_equal(row_sums(rows.frame, [column]), row_sums(rows.frame, movements)):
            raise InputError(
                f"column {column} has a number but no name, so the names may stand over the wrong columns; "
                "name it or remove it",
                f"line {line}",
            )


def refuse_other_length(table: CountTable, step: int) -> None:
    """Refuse rows that are not as far apart as a title line says, as they may be rolling hours."""
    for cells in table.top[:-1]:
        for cell in cells:
            stated = _STATED_LENGTH.fullmatch(cell)
            if stated and int(stated[1]) != step:
                raise InputError(
                    f"the title says {shown(cell)}, but the rows are {step} minutes apart; "
                    "give each interval's own count, and mend the title"
                )


def _first_line_with_vehicles(frame: pd.DataFrame, column: str) -> int | None:
    lines = frame.index[cells_that(frame, column, has_vehicles)].tolist()
    return lines[0] if lines else None
