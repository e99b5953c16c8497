"""One quantity in the steady state: its moments, its quantiles and its whole distribution."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.quantities import COUNTS, QUANTILES
from ...common.stored import finite
from ..formulas.queue import delay_moments, left_behind_moments, on_approach_moments, position_weights
from ..formulas.service import raw_moments
from ..numerics.arguments import probabilities, real_numbers
from ..numerics.inversion import ACCURACY
from ..queue.solver import Queue
from .laws import Law, Laws


def _quantile(p: float) -> "cached_property[float | None]":
    return cached_property(lambda summary: finite(summary.law.quantile(p)) if summary.exists else None)


class Summary:
    """A figure is None where it is infinite or undefined. Quantiles are computed when first asked for."""

    p50 = _quantile(0.5)
    p95 = _quantile(0.95)
    p99 = _quantile(0.99)

    def __init__(self, name: str, laws: Laws | None, position: int | None = None) -> None:
        self._name, self._laws, self._position = name, laws, position
        self.mean: float | None = None
        self.variance: float | None = None
        if laws:
            _, mean, second = self._moments(laws.queue)
            self.mean = finite(mean)
            self.variance = finite(max(second - mean**2, 0.0)) if second < np.inf else None
            service = laws.queue.service
            if name == "service" and service.scenario.driver.critical_gap.is_constant and not service.traffic.d1.any():
                self.variance = 0.0  # the service is the gap itself, and the difference above only rounding

    def _weights(self, queue: Queue) -> Array:
        return position_weights(queue, self._position, sojourn=self._name == "sojourn")

    def _moments(self, queue: Queue) -> Array:
        if self._name == "service":
            stacked = np.concatenate([queue.service.regular, queue.service.first], axis=1)
            return raw_moments(stacked.sum(2) @ queue.starts(self._position), queue.service.terms)
        if self._name in COUNTS:
            return on_approach_moments(queue) if self._name == "queue" else left_behind_moments(queue).sum(1)
        return delay_moments(queue, self._weights(queue))

    @property
    def exists(self) -> bool:
        return self._laws is not None

    @cached_property
    def law(self) -> Law:
        if not self._laws:
            raise InputError(f"the scenario is unstable, so the {self._name} has no distribution")
        if self._name in COUNTS:
            return self._laws.count(over_time=self._name == "queue")
        queue = self._laws.queue
        if self._name == "service":
            return self._laws.service(queue.starts(self._position))
        return self._laws.delay(self._weights(queue))

    def _checked(self, values: Array) -> Any:
        if self.law.error > ACCURACY:
            message = f"The distribution function of the {self._name} is right to about {self.law.error:.0e} only."
            warnings.warn(message, stacklevel=3)
        return values[()]

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x), for a number or an array."""
        return self._checked(self.law.cdf(real_numbers(x)))

    def tail(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        return self._checked(1 - self.law.cdf(real_numbers(x)))

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x): the chance of a queue length, or the atom of a time."""
        return self._checked(self.law.pmf(real_numbers(x)))

    def quantile(self, p: ArrayLike) -> Any:
        """The least x with P(X ≤ x) ≥ p."""
        return self._checked(np.asarray(np.vectorize(self.law.quantile, otypes=[float])(probabilities(p))))

    def at_position(self, position: int) -> "Summary":
        """The same for the vehicles at one position in their batch, counted from 1."""
        if self._name in COUNTS:
            raise InputError("positions are for the wait, the service and the sojourn", "position")
        return Summary(self._name, self._laws, position)

    def to_dict(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in ("mean", "variance", *QUANTILES)}

    def __repr__(self) -> str:
        return f"Summary(mean={self.mean}, variance={self.variance})"
