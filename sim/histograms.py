"""Counting values into fixed bins, so that a whole distribution streams in flat memory."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import Discrete, Scenario
from ..model.output import COUNTS
from .intervals import Statistic, ratio
from .jit import index, kernel
from .meters import Meter
from .streams import Array
from .table import LONGEST_QUEUE, Chunk

# A time this close to a sum of gaps is that sum: the clock of a long run has rounding error.
ATOM_WIDTH = 2e-5
_MOST_ATOMS = 1000
# Dropping this many bits of a float leaves its exponent and 5 more bits: 32 bins to each doubling.
_FINE_BITS = 47
_EACH_COUNT_UP_TO = 128
_LONGEST_TIME = 2.0**24


def likely_atoms(scenario: Scenario) -> tuple[float, ...]:
    """The sums of gaps that a batch is likeliest to take with no major vehicle in its way."""
    gap, size = scenario.driver.critical_gap, scenario.minor.batch_size
    if not isinstance(gap, Discrete):
        return ()
    # This need only rank the sums, so the quietest phase stands for the road.
    clear = np.exp(-scenario.major.rates.min() * np.array(gap.values)) * gap.probabilities
    steps = heapq.nlargest(30, zip(clear.tolist(), gap.values, strict=True))
    found: dict[float, float] = defaultdict(float)
    sums = {0.0: 1.0}
    for _ in range(min(int(size.values[-1]), _MOST_ATOMS)):
        longer: dict[float, float] = defaultdict(float)
        for total, chance in heapq.nlargest(100, sums.items(), key=lambda item: item[1]):
            for step_chance, step in steps:
                longer[round(total + step, 9)] += chance * step_chance
        sums = {total: chance for total, chance in longer.items() if chance > 1e-4}
        for total, chance in sums.items():
            found[total] += chance
    return tuple(sorted(heapq.nlargest(_MOST_ATOMS, found, key=found.__getitem__)))


@kernel
def _at_most(values: Array, edges: Array, guide: Array, lowest: int) -> Array:
    """How many values are at most each edge. A float's leading bits lead straight to its bin, or just before."""
    counts, bits = np.zeros(len(edges)), values.view(np.int64)
    for row in range(len(values)):
        place = guide[index(min(max((bits[row] >> _FINE_BITS) - lowest, 0), len(guide) - 1))]
        while values[row] > edges[index(place)]:
            place += 1
        counts[index(place)] += 1.0
    return counts.cumsum()


@dataclass(frozen=True)
class Histogram(Meter):
    """The weight of one quantity at or under each of its `edges`, the last of which is infinite."""

    quantity: str
    # The range that has bins, and the values that each get a narrow one.
    low: float
    high: float
    atoms: tuple[float, ...] = ()
    position: int | None = None

    @classmethod
    def of(cls, scenario: Scenario, quantity: str, *, position: int | None = None, high: float = np.inf) -> "Histogram":
        if quantity in COUNTS:
            return cls(quantity, 0.0, min(high, LONGEST_QUEUE))
        gap = scenario.driver.critical_gap
        low, high = gap.mean / 32, min(high, _LONGEST_TIME)
        # A service is one gap, or longer by a time with a density. That density jumps where the gaps' range ends.
        atoms = likely_atoms(scenario) if isinstance(gap, Discrete) else (gap.low, gap.high)
        return cls(quantity, low, high, tuple(atom for atom in atoms if 0 < atom < high), position)

    @cached_property
    def _grid(self) -> Array:
        first, last = np.array([self.low, max(self.high, 2 * self.low)]).view(np.int64) >> _FINE_BITS
        return (np.arange(first, last + 2) << _FINE_BITS).view(np.float64)

    @cached_property
    def edges(self) -> Array:
        if self.quantity in COUNTS:
            spaced = np.floor(_EACH_COUNT_UP_TO * 2 ** (np.arange(210) / 16))
            edges = np.append(np.arange(_EACH_COUNT_UP_TO), spaced)
            return np.append(edges[: np.searchsorted(edges, self.high) + 1], np.inf)
        atoms, grid = np.array([0.0, *self.atoms]), self._grid
        beside_atom = np.searchsorted(atoms, grid - 2 * ATOM_WIDTH) < np.searchsorted(atoms, grid + 2 * ATOM_WIDTH)
        return np.unique(np.concatenate([grid[~beside_atom], atoms[1:] - ATOM_WIDTH, atoms + ATOM_WIDTH, [np.inf]]))

    @cached_property
    def _guide(self) -> Array:
        return np.append(0, np.searchsorted(self.edges, self._grid))

    @cached_property
    def _whole_edges(self) -> Array:
        return np.minimum(self.edges, LONGEST_QUEUE).astype(int)

    @property
    def size(self) -> int:
        return len(self.edges)

    def read(self, chunk: Chunk) -> Array:
        if self.quantity in COUNTS:
            weights = chunk["time_at_length"] if self.quantity == "queue" else np.bincount(chunk["left_behind"])
            return weights.cumsum().take(self._whole_edges, mode="clip")
        values = chunk[self.quantity]
        if self.position:
            values = values[chunk["position"] == self.position]
        return _at_most(values, self.edges, self._guide, int(self._grid[:1].view(np.int64)[0] >> _FINE_BITS) - 1)

    def at_most(self, edge: int) -> Statistic:
        """The share at or under the edge with this index."""
        return Statistic(self, [[self.size - 1], [edge]], ratio, reach=1.0, most=1.0)

    def between(self, first: int, last: int) -> Statistic:
        """The share over one edge, and at or under a later one."""
        cells = [[self.size - 1], [first], [last]]
        return Statistic(self, cells, lambda weight, under, over: (over - under) / weight, reach=1.0, most=1.0)

    @cached_property
    def values(self) -> list[float]:
        """The value that each edge stands for: both edges of an atom stand for the atom."""
        if self.quantity in COUNTS:
            return self.edges.tolist()
        atoms = np.array([0.0, *self.atoms])
        nearest = atoms[np.searchsorted(atoms, self.edges + 1.5 * ATOM_WIDTH) - 1]
        return np.where(abs(nearest - self.edges) < 1.5 * ATOM_WIDTH, nearest, self.edges).tolist()
