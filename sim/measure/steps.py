"""The meter for flows that change over time. Each chunk that it reads is one whole period."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ..engines.table import Chunk
from .meter import Meter, Statistic, ratio

# The meter holds each of these for every step, in this order, and last the count of periods.
_QUANTITIES = ("vehicles", "crossed", "wait", "sojourn", "queue")


@dataclass(frozen=True)
class ByStep(Meter):
    """For each part of the period: the vehicles that arrive in it, their waits and sojourns, and the queue."""

    edges: tuple[float, ...]

    @property
    def _steps(self) -> int:
        return len(self.edges) - 1

    @property
    def size(self) -> int:
        return len(_QUANTITIES) * self._steps + 1

    def read(self, chunk: Chunk) -> Array:
        vehicles = np.bincount(self._step_of(chunk.of_all("arrival")), minlength=self._steps)
        step = self._step_of(chunk["arrival"])
        crossed = np.bincount(step, minlength=self._steps)
        waits = np.bincount(step, weights=chunk["wait"], minlength=self._steps)
        sojourns = np.bincount(step, weights=chunk["sojourn"], minlength=self._steps)
        queues = chunk["queue_by_step"] / np.diff(self.edges)
        return np.concatenate([vehicles, crossed, waits, sojourns, queues, [1.0]])

    def _step_of(self, times: Array) -> Array:
        return np.minimum(np.searchsorted(self.edges, times, side="right") - 1, self._steps - 1)

    def _place(self, quantity: str, step: int) -> int:
        return _QUANTITIES.index(quantity) * self._steps + step

    def mean(self, quantity: str, step: int) -> Statistic:
        """A delay's mean over the step's vehicles that crossed; the vehicles' or the queue's mean over the periods."""
        periods = self.size - 1
        weight = self._place("crossed", step) if quantity in ("wait", "sojourn") else periods
        return Statistic(self, [[weight], [self._place(quantity, step)]], ratio, reach=None)
