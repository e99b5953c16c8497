"""Counting values into fixed bins, so that a whole distribution streams in flat memory. Each atom has a narrow bin."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...common.quantities import COUNTS, largest_value
from ...model import Discrete
from ...model.network import Network
from ..engines.table import LONGEST_QUEUE, Chunk
from .accumulator import Accumulator, Statistic, ratio
from .grouped import Key

# A time this close to a sum of gaps is that sum: the clock of a long run has rounding error.
ATOM_WIDTH = 2e-5
_MOST_ATOMS = 1000
# Dropping this many bits of a float leaves its exponent and 5 more bits: 32 bins to each doubling.
_FINE_BITS = 47
_EACH_COUNT_UP_TO = 128
_LONGEST_TIME = 2.0**24
# Past that, a count has 16 bins to each doubling, and these many reach past the longest queue.
_COUNT_BINS_A_DOUBLING = 16
_SPACED_COUNT_BINS = 210

# The search for atoms follows only the likeliest crossing times and sums, and drops any under this chance.
_MOST_CROSSING_TIMES = 30
_MOST_SUMS_FOLLOWED = 100
_LEAST_CHANCE = 1e-4
# Sums that agree to so many decimals are one atom.
_DECIMALS = 9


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
    """A histogram: the weight at or under each of some rising edges, the last of which is infinite."""

    # The quantity that it counts, such as "wait"; empty for a user's estimator.
    quantity: str = ""
    # The vehicles that the approach holds, if a count is limited by that.
    storage: int | None = None
    # Whether every atom has a bin of its own. If not, nothing is known of what lies within a bin.
    is_smooth: bool = False
    # Whether control variates may correct its shares; see `Statistic.is_outcome`.
    is_outcome: bool = True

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


def likely_atoms(network: Network) -> tuple[float, ...]:
    """The sums of crossing times that a batch is likeliest to take with no major vehicle in its way."""
    crossings = heapq.nlargest(_MOST_CROSSING_TIMES, _crossing_times(network))
    largest_batch = int(network.lane.batch_size.values[-1])
    found: dict[float, float] = defaultdict(float)
    sums = {0.0: 1.0}
    for _ in range(min(largest_batch, _MOST_ATOMS)):
        sums = _one_vehicle_more(sums, crossings)
        for total, chance in sums.items():
            found[total] += chance
    return tuple(sorted(heapq.nlargest(_MOST_ATOMS, found, key=lambda total: found[total])))


def _crossing_times(network: Network) -> list[tuple[float, float]]:
    """The chance and the seconds of each fixed time in which a driver may cross at the first attempt."""
    # This need only rank the sums, so the quietest phases stand for the road.
    quietest = sum(stream.process.rates.min() for stream in network.traffic)
    crossings = []
    for share, drivers in zip(network.lane.shares, network.lane.classes, strict=True):
        gap = drivers.critical_gap
        if drivers.follow_up:
            crossings.append((share * math.exp(-quietest * drivers.follow_up), drivers.follow_up))
        elif isinstance(gap, Discrete):
            chances = share * np.exp(-quietest * np.array(gap.values)) * gap.probabilities
            crossings.extend(zip(chances.tolist(), gap.values, strict=True))
    return crossings


def _one_vehicle_more(sums: dict[float, float], crossings: list[tuple[float, float]]) -> dict[float, float]:
    """The chance of each sum of crossing times, after one more crossing."""
    longer: dict[float, float] = defaultdict(float)
    for total, chance in heapq.nlargest(_MOST_SUMS_FOLLOWED, sums.items(), key=lambda item: item[1]):
        for crossing_chance, seconds in crossings:
            longer[round(total + seconds, _DECIMALS)] += chance * crossing_chance
    return {total: chance for total, chance in longer.items() if chance > _LEAST_CHANCE}


def _corners(network: Network) -> set[float]:
    """Where a service's density jumps: at a gap, or where the range of the gaps ends."""
    corners = set()
    for drivers in network.lane.classes:
        gap = drivers.critical_gap
        longest = gap.large if isinstance(gap, Discrete) else gap.high
        corners |= {round(gap.low, _DECIMALS), round(longest, _DECIMALS)}
    return corners


@kernel
def _binned(values: Array, edges: Array, guide: Array, lowest: int) -> Array:
    """How many values fall in each bin. A float's leading bits lead straight to its bin, or just before."""
    counts = np.zeros(len(edges), np.int64)
    bits = values.view(np.int64)
    for row in range(len(values)):
        leading = (bits[row] >> _FINE_BITS) - lowest
        place = guide[index(min(max(leading, 0), len(guide) - 1))]
        while values[row] > edges[index(place)]:
            place += 1
        counts[index(place)] += 1
    return counts


@dataclass(frozen=True, kw_only=True)
class Histogram(Bins):
    """The weight of one quantity at or under each of its `edges`, the last of which is infinite."""

    quantity: str = ""
    # The range that has bins, and the values that each get a narrow one.
    low: float
    high: float
    atoms: tuple[float, ...] = ()
    # Only these vehicles.
    only: Key | None = None
    is_smooth: bool = True
    storage: int | None = None

    @classmethod
    def of(cls, network: Network, quantity: str, *, only: Key | None = None, high: float = np.inf) -> "Histogram":
        """The bins that suit a quantity in this network, up to `high`."""
        if quantity in COUNTS:
            return cls(quantity=quantity, low=0.0, high=min(high, LONGEST_QUEUE), storage=network.lane.storage)
        high = min(high, _LONGEST_TIME)
        atoms = {*likely_atoms(network), *_corners(network)}
        return cls(
            quantity=quantity,
            low=network.lane.typical_gap / 32,
            high=high,
            atoms=tuple(sorted(atom for atom in atoms if 0 < atom < high)),
            only=only,
            is_smooth=network.traits.has_known_atoms,
        )

    @cached_property
    def _leading_bits(self) -> Array:
        """The leading bits of the floats in each bin of a time, and in one more."""
        ends = np.array([self.low, max(self.high, 2 * self.low)])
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
        edges = edges_with_atoms(self._grid, np.array([0.0, *self.atoms]), ATOM_WIDTH)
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
        return _binned(values, self.edges, self._guide, under_the_grid).cumsum()

    def _weights_of_counts(self, chunk: Chunk) -> Array:
        if self.quantity == "queue":
            return chunk["time_at_length"]
        return np.bincount(chunk["left_behind"], minlength=1)

    @cached_property
    def values(self) -> list[float]:
        if self.is_whole:
            return self.edges.tolist()
        return values_of_edges(self.edges, np.array([0.0, *self.atoms]), ATOM_WIDTH)
