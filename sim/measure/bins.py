"""What all histograms share: counts at or under fixed edges, with a narrow bin for each atom."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Array
from .accumulator import Accumulator, Statistic, ratio


def edges_with_atoms(grid: Array, atoms: Array, width: float) -> Array:
    """The grid with an edge at `width` to either side of each of the sorted atoms, and infinity at the end."""
    beside_atom = np.searchsorted(atoms, grid - 2 * width) < np.searchsorted(atoms, grid + 2 * width)
    return np.unique(np.concatenate([grid[~beside_atom], atoms - width, atoms + width, [np.inf]]))


def values_of_edges(edges: Array, atoms: Array, width: float) -> list[float]:
    """The value that each edge stands for: both edges of an atom stand for the atom."""
    # An atom's own edges lie one width from it, and any other edge at least two.
    near = 1.5 * width
    nearest = atoms[np.searchsorted(atoms, edges + near) - 1]
    return np.where(abs(nearest - edges) < near, nearest, edges).tolist()


class Bins(Accumulator):
    """The weight at or under each of some rising edges, the last of which is infinite."""

    @property
    def values(self) -> list[float]:
        """The value that each edge stands for. Nothing lies under the first."""
        raise NotImplementedError

    @property
    def most(self) -> float:
        """No value is larger than this."""
        return math.inf

    @property
    def is_whole(self) -> bool:
        """Whether only whole numbers occur."""
        return False

    @property
    def is_smooth(self) -> bool:
        """Whether every atom has a bin of its own. If not, nothing is known of what lies within a bin."""
        return False

    @property
    def is_outcome(self) -> bool:
        """As for a Statistic."""
        return False

    @property
    def observes(self) -> str:
        """The name of the quantity that this histogram counts, such as "wait"; empty for a user's estimator."""
        return ""

    @property
    def size(self) -> int:
        return len(self.values)

    def _share(self, edges: list[int], function: Callable[..., Any]) -> Statistic:
        cells = [[edge] for edge in (self.size - 1, *edges)]
        return Statistic(self, cells, function, reach=1.0, most=1.0, is_outcome=self.is_outcome, quantity=self.observes)

    def at_most(self, edge: int) -> Statistic:
        """The share at or under the edge with this index."""
        return self._share([edge], ratio)

    def between(self, first: int, last: int) -> Statistic:
        """The share over one edge, and at or under a later one."""
        return self._share([first, last], lambda weight, under, over: (over - under) / weight)
