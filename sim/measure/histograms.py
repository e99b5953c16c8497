"""Counting values into fixed bins, so that a whole distribution streams in flat memory. Each atom has a narrow bin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, uncounted_kernel
from ...common.quantities import COUNTS, largest_value
from ...model.network import AnyNetwork
from ..engines.table import LONGEST_QUEUE, Chunk
from ..servers import server_of
from ..servers.server import Resolution
from .accumulator import Accumulator, Statistic, ratio
from .grouped import Key

# Dropping this many bits of a float leaves its exponent and 5 more bits: 32 bins to each doubling.
_FINE_BITS = 47
_EACH_COUNT_UP_TO = 128
# In units of time.
_LONGEST_TIME = 2.0**24
# Past that, a count has 16 bins to each doubling, and these many reach past the longest queue.
_COUNT_BINS_A_DOUBLING = 16
_SPACED_COUNT_BINS = 210


def edges_with_atoms(grid: Array, atoms: Array, width: float | Array) -> Array:
    """The grid with an edge at `width` to either side of each of the sorted atoms, and infinity at the end."""
    beside_atom = np.searchsorted(atoms + 2 * width, grid) < np.searchsorted(atoms - 2 * width, grid)
    return np.unique(np.concatenate([grid[~beside_atom], atoms - width, atoms + width, [np.inf]]))


def values_of_edges(edges: Array, atoms: Array, width: float | Array) -> list[float]:
    """The value that each edge stands for: both edges of an atom stand for the atom."""
    # An atom's own edges lie one width from it, and any other edge at least two.
    near = 1.5 * np.broadcast_to(width, atoms.shape)
    nearest = np.searchsorted(atoms - near, edges) - 1
    return np.where(abs(atoms[nearest] - edges) < near[nearest], atoms[nearest], edges).tolist()


class Bins(Accumulator):
    """A histogram: the weight at or under each of some rising edges, the last of which is infinite."""

    # The quantity that it counts, such as "wait"; empty for a user's estimator.
    quantity: str = ""
    # The vehicles that the approach holds, if a count is limited by that.
    storage: int | None = None
    # Whether every atom has a bin of its own. If not, nothing is known of what lies within a bin.
    is_smooth: bool = False
    # Whether control variates may correct its shares; see `Statistic.is_outcome`.
    is_outcome: bool = True

    @property
    def same_within(self) -> float:
        """A value this close to an edge is on it."""
        return 1e-9

    @cached_property
    def values(self) -> list[float]:
        """The value that each edge stands for. Nothing lies under the first."""
        raise NotImplementedError

    @property
    def most(self) -> float:
        """The largest value that the histogram's quantity can have."""
        return largest_value(self.quantity, self.storage)

    @property
    def is_whole(self) -> bool:
        """Whether the histogram's quantity is a whole number."""
        return self.quantity in COUNTS

    @property
    def size(self) -> int:
        return len(self.values)

    def _share(self, edges: list[int], function: Callable[..., Any]) -> Statistic:
        cells = [[edge] for edge in (self.size - 1, *edges)]
        return Statistic(self, cells, function, reach=1.0, most=1.0, is_outcome=self.is_outcome, quantity=self.quantity)

    def at_most(self, edge: int) -> Statistic:
        """The share at or under the edge with this index."""
        return self._share([edge], ratio)

    def between(self, first: int, last: int) -> Statistic:
        """The share over one edge, and at or under a later one."""
        return self._share([first, last], lambda weight, under, over: (over - under) / weight)


@uncounted_kernel
def _count_in_bins(counts: Array, values: Array, bits: Array, edges: Array, guide: Array, lowest: int) -> None:
    """Count the values in each bin. The leading `bits` of a float lead straight to its bin, or just before."""
    for row in range(len(values)):
        leading = (bits[row] >> _FINE_BITS) - lowest
        place = guide[index(min(max(leading, 0), len(guide) - 1))]
        # An atom's edges make a step or two common, and arithmetic takes those sooner than a branch would.
        place += values[row] > edges[index(place)]
        place += values[row] > edges[index(place)]
        while values[row] > edges[index(place)]:
            place += 1
        counts[index(place)] += 1


@dataclass(frozen=True, kw_only=True)
class Histogram(Bins):
    """The weight of one quantity at or under each of its `edges`, the last of which is infinite."""

    quantity: str = ""
    # How fine its bins are and where they end, and the values that each get a narrow one. A count needs no resolution.
    resolution: Resolution = Resolution(first_bin=0.0)
    high: float
    atoms: tuple[float, ...] = ()
    # Only these vehicles.
    only: Key | None = None
    is_smooth: bool = True
    storage: int | None = None

    @classmethod
    def of(cls, network: AnyNetwork, quantity: str, *, only: Key | None = None, high: float = np.inf) -> "Histogram":
        """The bins that suit a quantity in this network, up to `high`."""
        if quantity in COUNTS:
            return cls(quantity=quantity, high=min(high, LONGEST_QUEUE), storage=network.lane.storage)
        server = server_of(network)
        high = min(high, _LONGEST_TIME * server.time_unit)
        # A density may begin so near 0 that its corner's bin would reach past it.
        least = 2 * server.resolution.atom_width
        return cls(
            quantity=quantity,
            resolution=server.resolution,
            high=high,
            atoms=tuple(sorted(atom for atom in server.atoms if least < atom < high)),
            only=only,
            is_smooth=server.knows_all_atoms,
        )

    @property
    def same_within(self) -> float:
        return 10.0**-self.resolution.decimals

    @cached_property
    def _atoms_and_widths(self) -> tuple[Array, Array]:
        widths = [self.resolution.zero_width, *[self.resolution.atom_width] * len(self.atoms)]
        return np.array([0.0, *self.atoms]), np.array(widths)

    @cached_property
    def _leading_bits(self) -> Array:
        """The leading bits of the floats in each bin of a time, and in one more."""
        low = self.resolution.first_bin
        ends = np.array([low, max(self.high, 2 * low)])
        first, last = ends.view(np.int64) >> _FINE_BITS
        return np.arange(first, last + 2)

    @cached_property
    def _grid(self) -> Array:
        return (self._leading_bits << _FINE_BITS).view(np.float64)

    @cached_property
    def edges(self) -> Array:
        if self.is_whole:
            doublings = np.arange(_SPACED_COUNT_BINS) / _COUNT_BINS_A_DOUBLING
            spaced = np.floor(_EACH_COUNT_UP_TO * 2**doublings)
            edges = np.append(np.arange(_EACH_COUNT_UP_TO), spaced)
            if self.storage:  # an overloaded queue stays near its limit, so the bins are as fine there as near 0
                half = edges[edges <= self.most / 2]
                edges = np.union1d(half, self.most - half)
            return np.append(edges[: np.searchsorted(edges, self.high) + 1], np.inf)
        edges = edges_with_atoms(self._grid, *self._atoms_and_widths)
        return edges[edges > 0]

    @cached_property
    def _guide(self) -> Array:
        """The first edge to try for a value under the grid, and for one in each of its bins."""
        return np.append(0, np.searchsorted(self.edges, self._grid))

    @cached_property
    def _whole_edges(self) -> Array:
        return np.minimum(self.edges, LONGEST_QUEUE).astype(int)

    def read(self, chunk: Chunk) -> Array:
        if self.is_whole:
            return self._weights_of_counts(chunk).cumsum().take(self._whole_edges, mode="clip")
        values = chunk[self.quantity]
        if self.only:
            if self.only not in chunk.cache:  # each of the delays needs the same rows
                matches = [chunk[self.only.column] == value for value in self.only.values]
                chunk.cache[self.only] = np.flatnonzero(reduce(np.logical_or, matches))
            values = values.take(chunk.cache[self.only])
        under_the_grid = int(self._leading_bits[0]) - 1
        counts = np.zeros(len(self.edges), np.int64)
        _count_in_bins(counts, values, values.view(np.int64), self.edges, self._guide, under_the_grid)
        return counts.cumsum()

    def _weights_of_counts(self, chunk: Chunk) -> Array:
        if self.quantity == "queue":
            return chunk["time_at_length"]
        return np.bincount(chunk["left_behind"], minlength=1)

    @cached_property
    def values(self) -> list[float]:
        if self.is_whole:
            return self.edges.tolist()
        return values_of_edges(self.edges, *self._atoms_and_widths)
