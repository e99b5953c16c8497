"""Counting values into fixed bins, so that a whole distribution streams in flat memory."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...common.quantities import COUNTS
from ...model import Discrete, Scenario
from ..engines.table import LONGEST_QUEUE, Chunk
from .bins import Bins, edges_with_atoms, values_of_edges

# A time this close to a sum of gaps is that sum: the clock of a long run has rounding error.
ATOM_WIDTH = 2e-5
_MOST_ATOMS = 1000
# Dropping this many bits of a float leaves its exponent and 5 more bits: 32 bins to each doubling.
_FINE_BITS = 47
_EACH_COUNT_UP_TO = 128
_LONGEST_TIME = 2.0**24


class Group(NamedTuple):
    """The vehicles that have this value in this column."""

    column: str
    value: int


def likely_atoms(scenario: Scenario) -> tuple[float, ...]:
    """The sums of crossing times that a batch is likeliest to take with no major vehicle in its way."""
    size, steps = scenario.minor.batch_size, []
    # This need only rank the sums, so the quietest phases stand for the road.
    quietest = sum(part.rates.min() for part in scenario.major.parts)
    for kind in scenario.driver.fleet:
        if kind.follow_up:
            steps.append((kind.share * math.exp(-quietest * kind.follow_up), kind.follow_up))
        elif isinstance(gap := kind.critical_gap, Discrete):
            chances = kind.share * np.exp(-quietest * np.array(gap.values)) * gap.probabilities
            steps += zip(chances.tolist(), gap.values, strict=True)
    steps = heapq.nlargest(30, steps)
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
def _binned(values: Array, edges: Array, guide: Array, lowest: int) -> Array:
    """How many values fall in each bin. A float's leading bits lead straight to its bin, or just before."""
    counts, bits = np.zeros(len(edges), np.int64), values.view(np.int64)
    for row in range(len(values)):
        place = guide[index(min(max((bits[row] >> _FINE_BITS) - lowest, 0), len(guide) - 1))]
        while values[row] > edges[index(place)]:
            place += 1
        counts[index(place)] += 1
    return counts


@dataclass(frozen=True)
class Histogram(Bins):
    """The weight of one quantity at or under each of its `edges`, the last of which is infinite."""

    quantity: str
    # The range that has bins, and the values that each get a narrow one.
    low: float
    high: float
    atoms: tuple[float, ...] = ()
    # Only the vehicles with this value in this column.
    only: Group | None = None
    # Whether the `atoms` are all that there are.
    smooth: bool = True

    @classmethod
    def of(cls, scenario: Scenario, quantity: str, *, only: Group | None = None, high: float = np.inf) -> "Histogram":
        if quantity in COUNTS:
            return cls(quantity, 0.0, min(high, LONGEST_QUEUE))
        gap = scenario.driver.critical_gap
        low, high = gap.mean / 32, min(high, _LONGEST_TIME)
        # A service's density also jumps at a gap, or where the range of the gaps ends.
        laws = [kind.critical_gap for kind in scenario.driver.fleet]
        corners = {end for law in laws for end in (law.low, law.large if isinstance(law, Discrete) else law.high)}
        atoms = sorted(
            atom for atom in {*likely_atoms(scenario), *(round(end, 9) for end in corners)} if 0 < atom < high
        )
        regular = scenario.driver.rule or any(
            part.signal or part.replay or part.is_bunched for part in scenario.major.parts
        )
        return cls(quantity, low, high, tuple(atoms), only, smooth=not regular)

    @cached_property
    def _grid(self) -> Array:
        first, last = np.array([self.low, max(self.high, 2 * self.low)]).view(np.int64) >> _FINE_BITS
        return (np.arange(first, last + 2) << _FINE_BITS).view(np.float64)

    @cached_property
    def edges(self) -> Array:
        if self.is_whole:
            spaced = np.floor(_EACH_COUNT_UP_TO * 2 ** (np.arange(210) / 16))
            edges = np.append(np.arange(_EACH_COUNT_UP_TO), spaced)
            return np.append(edges[: np.searchsorted(edges, self.high) + 1], np.inf)
        edges = edges_with_atoms(self._grid, np.array([0.0, *self.atoms]), ATOM_WIDTH)
        return edges[edges > 0]

    @cached_property
    def _guide(self) -> Array:
        return np.append(0, np.searchsorted(self.edges, self._grid))

    @cached_property
    def _whole_edges(self) -> Array:
        return np.minimum(self.edges, LONGEST_QUEUE).astype(int)

    def read(self, chunk: Chunk) -> Array:
        if self.is_whole:
            weights = (
                chunk["time_at_length"] if self.quantity == "queue" else np.bincount(chunk["left_behind"], minlength=1)
            )
            return weights.cumsum().take(self._whole_edges, mode="clip")
        values = chunk[self.quantity]
        if self.only:
            values = values[chunk[self.only[0]] == self.only[1]]
        return _binned(
            values, self.edges, self._guide, int(self._grid[:1].view(np.int64)[0] >> _FINE_BITS) - 1
        ).cumsum()

    @cached_property
    def _values(self) -> list[float]:
        if self.is_whole:
            return self.edges.tolist()
        return values_of_edges(self.edges, np.array([0.0, *self.atoms]), ATOM_WIDTH)

    @property
    def values(self) -> list[float]:
        return self._values

    @property
    def is_whole(self) -> bool:
        return self.quantity in COUNTS

    @property
    def is_smooth(self) -> bool:
        return self.smooth

    @property
    def is_outcome(self) -> bool:
        return True
