"""The accumulator for flows that change over time. Each chunk that it reads is one whole period, or several."""

from dataclasses import dataclass, field

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ..engines.table import Chunk
from .accumulator import Accumulator, Statistic, ratio

# The accumulator holds each of these for every step, in this order.
_QUANTITIES = ("vehicles", "crossed", "wait", "sojourn", "queue", "periods")


@kernel
def _by_step(periods: int, edges: Array, period: Array, arrival: Array, wait: Array, service: Array) -> Array:
    """The vehicles, their waits and their sojourns, by period and by the step in which they arrived."""
    steps = len(edges) - 1
    sums = np.zeros((3, periods, steps))
    step = 0
    for row in range(len(arrival)):
        # Arrivals mostly rise, so each search goes on from the last.
        if arrival[row] < edges[index(step)]:
            step = 0
        while step + 1 < steps and edges[index(step + 1)] <= arrival[row]:
            step += 1
        at = index(period[row])
        sums[0, at, index(step)] += 1
        sums[1, at, index(step)] += wait[row]
        sums[2, at, index(step)] += wait[row] + service[row]
    return sums


@dataclass(frozen=True)
class ByStep(Accumulator):
    """The accumulator of each part of a period: the vehicles that arrive in it, their delays, and the queue.

    It has a table of sums for all of a block's periods, and one each for the first `singles` of them.
    """

    # Each statistic looks its accumulator up, and a hash of all the edges would take longer the more steps there are.
    edges: tuple[float, ...] = field(hash=False)
    singles: int

    @property
    def _steps(self) -> int:
        return len(self.edges) - 1

    @property
    def _shape(self) -> tuple[int, int, int]:
        return 1 + self.singles, len(_QUANTITIES), self._steps

    @property
    def size(self) -> int:
        return (1 + self.singles) * len(_QUANTITIES) * self._steps

    def read(self, chunk: Chunk) -> Array:
        edges = np.array(self.edges)
        places = chunk["places_in_block"]
        crossed, waits, sojourns = _by_step(
            len(places), edges, chunk["period"], chunk["arrival"], chunk["wait"], chunk["service"]
        )
        vehicles = crossed
        if chunk.reneged:
            # Each edge is the first moment of a step, and the last step takes in its own end.
            vehicles = crossed + np.histogram(chunk.reneged["arrival"], edges)[0]
        queues = chunk["queue_by_step"] / np.diff(edges)
        by_period = np.stack([vehicles, crossed, waits, sojourns, queues, np.ones_like(queues)], axis=1)

        sums = np.zeros(self._shape)
        sums[0] = by_period.sum(axis=0)
        is_single = places < self.singles
        sums[1 + places[is_single]] = by_period[is_single]
        return sums.ravel()

    def mean(self, quantity: str, step: int) -> Statistic:
        """A delay's mean over the step's vehicles that crossed; the vehicles' or the queue's mean over the periods."""
        cells = [[row * self._steps + step] for row in _weight_and_total(quantity)]
        if quantity == "vehicles":
            return Statistic(self, cells, ratio, reach=None)
        return Statistic(self, cells, ratio, reach=None, is_outcome=True, quantity=quantity)

    def single_means(self, sums: Array, quantity: str) -> Array:
        """A quantity's mean by step and single period, from the accumulator's sums; NaN where nothing was seen."""
        singles = sums.reshape(*self._shape, -1)[1:]
        by_step = np.moveaxis(singles, 0, -1).reshape(len(_QUANTITIES), self._steps, -1)
        weights, totals = by_step[list(_weight_and_total(quantity))]
        return totals / np.where(weights > 0, weights, np.nan)


def _weight_and_total(quantity: str) -> tuple[int, int]:
    weight = "crossed" if quantity in ("wait", "sojourn") else "periods"
    return _QUANTITIES.index(weight), _QUANTITIES.index(quantity)
