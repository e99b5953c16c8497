"""Queues whose distribution at a given time is known, each as a scenario with no major traffic."""

from typing import NamedTuple

import numpy as np
from cases import junction
from scipy import linalg, stats

SERVICE = 6.1
# No queue of these cases comes near this length.
_LENGTHS = np.arange(400)


class Transient(NamedTuple):
    """The M/D/1 or M/M/1 queue at some load, which starts with so many customers."""

    kind: str
    load: float
    waiting: int

    @property
    def scenario(self):
        gap = SERVICE if self.kind == "M/D/1" else {"distribution": "exponential", "mean": SERVICE}
        return junction(0, 3600 * self.load / SERVICE, 1, "B3", gap, minor={"initial_queue": self.waiting})

    def pmf(self, services):
        """The probability of each length after so many mean service times."""
        chances = np.where(self.waiting == _LENGTHS, 1.0, 0.0)
        if self.kind == "M/M/1":
            rates = self.load * np.eye(len(chances), k=1) + np.eye(len(chances), k=-1)
            return chances @ linalg.expm(services * (rates - np.diag(rates.sum(1))))
        # Crommelin's recursion: in each service time one customer leaves, if any was there as it began.
        for _ in range(services):
            left = np.append(chances[0] + chances[1], chances[2:])
            chances = np.convolve(left, stats.poisson.pmf(_LENGTHS, self.load))[: len(_LENGTHS)]
        return chances


def metrics_and_truths(queue, pmf):
    """Some estimates of a `QueueAt` by name, each with its true value under this distribution."""
    mean = pmf @ _LENGTHS
    cdf = pmf.cumsum()
    p50, p95, p99 = np.searchsorted(cdf, [0.5, 0.95, 0.99])
    return {
        "mean": (queue.mean, mean),
        "variance": (queue.variance, pmf @ (_LENGTHS - mean) ** 2),
        "pmf": (queue.pmf(p50), pmf[p50]),
        "cdf": (queue.cdf(p50), cdf[p50]),
        "far tail": (queue.tail(p99), 1 - cdf[p99]),
        "p50": (queue.p50, p50),
        "p95": (queue.p95, p95),
        "p99": (queue.p99, p99),
    }
