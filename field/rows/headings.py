"""A column of compass degrees, and the directions of travel in it."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ..cells import words
from ..cells.numbers import without_nan

# In degrees to either side of a direction.
_SECTOR = 45
_SCATTER = 30
_SMALLEST_SHARE = 0.03
# Two directions at this angle or more are opposite.
_NEARLY_OPPOSITE = 165
# With so few different values, each is a label.
_MOST_LABELS = 6


class Directions(NamedTuple):
    """The directions in a column, the busiest first, and the bounds that select one."""

    degrees: list[int]
    bounds: list[tuple[str, int]]


def directions_in(name: str, values: Array) -> Directions | None:
    """The directions of travel, if the column's name or its two opposite clusters show it to be of headings."""
    values = without_nan(values)
    if len(np.unique(values)) <= _MOST_LABELS or values.min() < -180 or values.max() > 360:
        return None
    centres = _centres(values)
    if words.MEASURE.search(name) or not centres:
        return None
    if not words.HEADING.search(name) and not _are_opposite(values, centres):
        return None
    return Directions(centres, _bounds_of_one(centres, values))


def _bounds_of_one(centres: list[int], values: Array) -> list[tuple[str, int]]:
    # A sector across the end of the scale cannot be given by two bounds.
    end = 180 if values.min() < 0 else 0
    chosen = next((centre for centre in centres if _angle(np.array(centre), end) >= _SECTOR), centres[0])
    bounds = []
    if values.min() <= chosen - _SECTOR:
        bounds.append((">", chosen - _SECTOR))
    if values.max() >= chosen + _SECTOR:
        bounds.append(("<", chosen + _SECTOR))
    return bounds


def _angle(headings: Array, other: float | Array) -> Array:
    """The degrees between headings, the shorter way round."""
    return abs((headings - other + 180) % 360 - 180)


def _centres(values: Array) -> list[int]:
    centres = []
    left = values
    while len(left) >= max(_SMALLEST_SHARE * len(values), 3):
        angles = _angle(left[:, None], left)
        # The heading with the most others close to it.
        closeness = np.maximum(_SCATTER - angles, 0).sum(axis=0)
        centre = left[closeness.argmax()]
        centres.append(round(float(centre)))
        left = left[_angle(left, centre) > _SECTOR]
    return centres


def _are_opposite(values: Array, centres: list[int]) -> bool:
    if len(centres) != 2 or _angle(np.array(centres[0]), centres[1]) < _NEARLY_OPPOSITE:
        return False
    nearest = np.minimum(_angle(values, centres[0]), _angle(values, centres[1]))
    return bool(np.mean(nearest <= _SCATTER) >= 0.95)
