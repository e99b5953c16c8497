"""What a count's cell holds: a number of vehicles, a blank, or the mark of a movement that does not exist."""

import functools
import re

import numpy as np
import pandas as pd

from ...common.arrays import Array
from ..cells.samples import cells_of
from ..cells.values import is_missing, is_number

_WHOLE_NUMBER = re.compile(r"""(?:="|')?\+?([0-9]{1,9})(?:[.,]00?)?"?""")
_NO_MOVEMENT = re.compile(r"\*+|[-–—]+|x", re.IGNORECASE)


@functools.lru_cache(maxsize=4096)
def whole_number(cell: str) -> int | None:
    """The count in a cell, or None if it holds none."""
    found = _WHOLE_NUMBER.fullmatch(cell.strip())
    return int(found[1]) if found else None


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or marks a movement that does not exist."""
    return is_missing(cell) or says_no_movement(cell)


def says_no_movement(cell: str) -> bool:
    """Whether a cell marks a movement that does not exist, as * does."""
    return bool(_NO_MOVEMENT.fullmatch(cell.strip()))


def has_vehicles(cell: str) -> bool:
    """Whether a cell holds a number other than zero."""
    return is_number(cell.strip()) and whole_number(cell) != 0


def row_sums(frame: pd.DataFrame, columns: list[str]) -> Array:
    """Each row's sum over these columns. A cell that holds no count adds nothing."""
    return np.sum([[whole_number(cell) or 0 for cell in cells_of(frame, column)] for column in columns], axis=0)
