"""Streaming estimators. A meter turns each chunk of records into a fixed number of sums."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel, summing_kernel
from ...common.quantities import COUNTS
from ...model import Scenario
from ..engines.table import Chunk
from .meter import Meter, Statistic, ratio, variance


@summing_kernel
def _totals(arrival: Array, start: Array, service: Array, behind: Array, position: Array) -> Array:
    batches = empty = w = w2 = g = g2 = s2 = x = x2 = 0.0
    for row in range(len(arrival)):
        wait = start[row] - arrival[row]
        batches += position[row] == 1
        empty += wait == 0
        w, w2 = w + wait, w2 + wait**2
        g, g2 = g + service[row], g2 + service[row] ** 2
        s2 += (wait + service[row]) ** 2
        x, x2 = x + behind[row], x2 + float(behind[row]) ** 2
    return np.array([float(len(arrival)), batches, empty, w, w2, g, g2, w + g, s2, x, x2])


@dataclass(frozen=True)
class Totals(Meter):
    """The sums behind the means and variances that `simulate` reports."""

    longest_gap: float
    largest_batch: float
    storage: int | None

    # For each quantity, the places of its weight, its sum and its sum of squares.
    _PLACES: ClassVar = {
        "wait": (0, 3, 4),
        "service": (0, 5, 6),
        "sojourn": (0, 7, 8),
        "left_behind": (0, 9, 10),
        "queue": (11, 12, 13),
    }

    @classmethod
    def of(cls, scenario: Scenario) -> "Totals":
        return cls(
            max(kind.critical_gap.large for kind in scenario.driver.fleet),
            scenario.minor.batch_size.large,
            scenario.minor.storage,
        )

    @property
    def size(self) -> int:
        return 16

    def read(self, chunk: Chunk) -> Array:
        sums = _totals(*(chunk[name] for name in ("arrival", "start", "service", "left_behind", "position")))
        seconds = chunk["time_at_length"]
        area = seconds * np.arange(len(seconds))
        full = [chunk["lost"].sum(), seconds[self.storage :].sum()] if self.storage else [0.0, 0.0]
        return np.append(sums, [seconds.sum(), area.sum(), (area * np.arange(len(seconds))).sum(), *full])

    def places(self, quantity: str) -> tuple[int, int, int]:
        return self._PLACES[quantity]

    def reach(self, quantity: str) -> float:
        """How far an event that the run missed might move one vehicle's value: by a gap, or a batch ahead."""
        if quantity in COUNTS:
            return self.largest_batch
        return self.longest_gap if quantity == "service" else self.largest_batch * self.longest_gap

    def _statistic(self, function: Callable[..., Any], places: Sequence[int], reach: float) -> Statistic:
        return Statistic(self, [[place] for place in places], function, reach=reach, is_outcome=True)

    def mean(self, quantity: str) -> Statistic:
        return self._statistic(ratio, self._PLACES[quantity][:2], self.reach(quantity))

    def variance(self, quantity: str) -> Statistic:
        return self._statistic(variance, self._PLACES[quantity], self.reach(quantity) ** 2)._replace(order=2)

    def batch_finds_empty(self) -> Statistic:
        return Statistic(self, [[1], [2]], ratio, reach=1.0, most=1.0, is_outcome=True)

    def turned_away(self) -> Statistic:
        return Statistic(self, [[0, 14], [14]], ratio, reach=1.0, most=1.0, is_outcome=True)

    def time_full(self) -> Statistic:
        return Statistic(self, [[11], [15]], ratio, reach=1.0, most=1.0, is_outcome=True)

    def capacity(self) -> Statistic:
        return self._statistic(lambda vehicles, seconds: 3600 * vehicles / seconds, (0, 5), 3600 / self.longest_gap)

    def load(self, demand: float) -> Statistic:
        per_second = demand / 3600
        return self._statistic(lambda n, seconds: per_second * seconds / n, (0, 5), per_second * self.reach("service"))


@dataclass(frozen=True)
class Visits(Meter):
    """How often each phase began, stream after stream."""

    phases: int

    @property
    def size(self) -> int:
        return self.phases

    def read(self, chunk: Chunk) -> Array:
        return chunk["visits"]


@dataclass(frozen=True)
class Flow(Meter):
    """The major vehicles that a roadside observer counts, and the time spent counting."""

    @property
    def size(self) -> int:
        return 2

    def read(self, chunk: Chunk) -> Array:
        return np.array([chunk["length"].sum(), chunk["passed"].sum()])

    def per_hour(self) -> Statistic:
        return Statistic(self, [[0], [1]], lambda seconds, vehicles: 3600 * vehicles / seconds, reach=3600.0)


@kernel
def _cycles(service: Array, phases: Array, anchor: int, open_cycle: Array) -> Array:
    count, total = open_cycle
    n = y = nn = ny = yy = 0.0
    for row in range(len(service)):
        count, total = count + 1, total + service[row]
        if phases[row] == anchor:
            n, y, nn, ny, yy = (
                n + count,
                y + total,
                nn + count * count,
                ny + count * total,
                yy + total * total,
            )
            count = total = 0.0
    open_cycle[0], open_cycle[1] = count, total
    return np.array([n, y, nn, ny, yy])


@dataclass(frozen=True)
class ServiceCycles(Meter):
    """Service times summed between returns to one phase.

    In an endless queue those sums are independent, so their variance gives the long-run variance per
    vehicle with every autocovariance in it, and with none of the bias of fixed batches.
    """

    anchor: int

    @property
    def size(self) -> int:
        return 5

    def begin(self) -> Callable[[Chunk], Array]:
        open_cycle = np.zeros(2)
        return lambda chunk: _cycles(chunk["service"], chunk["end_phase"], self.anchor, open_cycle)

    def statistic(self, of_mean_and_variance: Callable[[Any, Any], Any], reach: float) -> Statistic:
        def function(n: Any, y: Any, nn: Any, ny: Any, yy: Any) -> Any:
            mean = y / n
            return of_mean_and_variance(mean, (yy - 2 * mean * ny + mean**2 * nn) / n)

        return Statistic(self, [[place] for place in range(5)], function, reach=reach, order=2, is_outcome=True)
