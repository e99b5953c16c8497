"""An estimate, and the one distribution that gives both its confidence interval and its test."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import scipy

from ...common.arrays import Array
from ...common.formatting import brief
from ...common.stored import finite, plain

# With fewer clusters than this, a count's standard error is over half of it, and its interval confirms nothing.
FEWEST_CLUSTERS = 4

# The chance that a reported interval misses.
ALPHA = 0.05

# The exponential of anything larger overflows.
_LARGEST_EXPONENT = 700.0


class SamplingDistribution(Protocol):
    """How far the truth may lie from an estimate. The p-value of a limit is that limit's `alpha`."""

    @property
    def clusters(self) -> float:
        """How many equal, independent events the estimate's error is worth; 0 if the metric never varied."""
        ...

    def limits(self, alpha: float) -> tuple[float, float]:
        """Truth minus estimate, at the two ends of the interval that misses with probability `alpha`."""
        ...

    def p_value(self, difference: float) -> float:
        """The two-sided p-value of truth − estimate = `difference`."""
        ...


@dataclass(frozen=True)
class Student:
    """Student's t, stretched on the side of a heavy tail.

    A run that met few long queues has a low estimate and a low standard error at once, so the plain interval
    falls short. With a standard error s and a skewness k toward one side, the truth lies s (e^{kt} − 1) / k
    that way. For a count of n events k = 1/√n and s/k is the count, so this is the usual interval on the log
    scale. The other side is not narrowed, since k is itself an estimate.
    """

    error: float
    freedom: float
    skew_down: float = 0.0
    skew_up: float = 0.0
    clusters: float = math.inf

    def limits(self, alpha: float) -> tuple[float, float]:
        t = -float(scipy.special.stdtrit(self.freedom, alpha / 2))
        return -self.error * _stretched(t, self.skew_down), self.error * _stretched(t, self.skew_up)

    def p_value(self, difference: float) -> float:
        skew = self.skew_up if difference > 0 else self.skew_down
        t = _unstretched(abs(difference) / self.error, skew)
        return 2 * float(scipy.special.stdtr(self.freedom, -t))


def _stretched(t: float, skew: float) -> float:
    if skew * t > _LARGEST_EXPONENT:
        return math.inf
    return math.expm1(skew * t) / skew if skew else t


def _unstretched(distance: float, skew: float) -> float:
    return math.log1p(skew * distance) / skew if skew else distance


@dataclass(frozen=True)
class Estimate:
    """A simulated metric and its 95% confidence interval, all in the metric's own unit.

    The interval need not be symmetric: it reaches further on the side where rare long queues could move the metric.

    - `estimate`: the point estimate. None if it does not exist or was not measured, as a delay in an unstable queue.
    - `low`, `high`: the ends of the interval. None if the run was too short for one; the estimate may then be far off.

    `float(estimate)`, `round(estimate, 2)` and `f"{estimate:.2f}"` use the point estimate, or NaN if there is none.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    _sampling: SamplingDistribution | None = field(default=None, compare=False)

    @classmethod
    def of(
        cls, value: float, sampling: SamplingDistribution | None, least: float = -math.inf, most: float = math.inf
    ) -> "Estimate":
        """A `value` with the interval that its `sampling` distribution gives, both kept from `least` to `most`."""

        def clipped(number: float) -> float:
            return float(min(max(number, least), most))

        if not sampling:
            return cls(clipped(value))
        below, above = sampling.limits(ALPHA)
        low = clipped(value + below)
        high = clipped(value + above)
        if not (math.isfinite(low) and math.isfinite(high)):
            return cls(clipped(value))
        return cls(clipped(value), low, high, sampling)

    @classmethod
    def from_ends(cls, numbers: Iterable[float | None]) -> "Estimate":
        """An estimate from three numbers: the point estimate, and the low and high ends of its interval."""
        estimate, low, high = numbers
        return cls(estimate, low, high)

    def taken_from(self, total: float) -> "Estimate":
        """`total` less this estimate, with its interval. A tail is a distribution function taken from 1."""

        def rest(value: float | None) -> float | None:
            return None if value is None else total - value

        return Estimate(rest(self.estimate), low=rest(self.high), high=rest(self.low))

    @property
    def spread(self) -> SamplingDistribution | None:
        """The sampling distribution behind the interval; None if the estimate was derived from others, or reopened.

        Its `limits(alpha)` are the truth less the estimate, at the ends of the interval that misses with
        probability `alpha`. Its `p_value(difference)` tests that the truth is the estimate plus `difference`.
        """
        return self._sampling

    @property
    def relative_width(self) -> float:
        """The distance to the farther end of the interval, over the estimate. Infinite with no interval, or at 0."""
        if not self.estimate or self.low is None or self.high is None:
            return math.inf
        return max(self.high - self.estimate, self.estimate - self.low) / abs(self.estimate)

    def to_dict(self) -> dict[str, float | None]:
        """The `estimate`, `low` and `high` as JSON types."""
        return plain(self)

    @property
    def in_brief(self) -> str:
        """The estimate and its interval as a result's repr shows them, such as "3.213 (2.884 to 3.575)"."""
        if self.low is None or self.high is None:
            return brief(self.estimate)
        return f"{brief(self.estimate)} ({brief(self.low)} to {brief(self.high)})"

    def __float__(self) -> float:
        return math.nan if self.estimate is None else float(self.estimate)

    def __int__(self) -> int:
        return int(float(self))

    def __round__(self, ndigits: int | None = None) -> float:
        return round(float(self), ndigits)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __repr__(self) -> str:
        return f"Estimate(estimate={self.estimate}, low={self.low}, high={self.high})"


@dataclass(frozen=True, eq=False)
class EstimateArray:
    """The estimates of a simulated distribution at an array of points. NaN marks what an `Estimate` has as None.

    - `estimate`: the point estimates, in the shape of the points. They are what `np.asarray` and matplotlib take.
    - `low`, `high`: the ends of their 95% intervals. Each interval holds for its own point, not for the whole curve.

    Indexing or iterating gives an `Estimate` for each point.
    """

    estimate: Array
    low: Array
    high: Array

    @classmethod
    def at(cls, points: Array, estimator: Callable[[Any], Estimate]) -> "EstimateArray":
        """What `estimator` gives at each of the `points`."""
        table = np.array([(each.estimate, each.low, each.high) for each in map(estimator, points.flat)], dtype=float)
        return cls(*table.T.reshape(3, *points.shape))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.estimate, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.estimate)

    def __getitem__(self, index: Any) -> "Estimate | EstimateArray":
        parts: tuple[Any, ...] = self.estimate[index], self.low[index], self.high[index]
        if np.ndim(parts[0]):
            return EstimateArray(*parts)
        return Estimate.from_ends(finite(part) for part in parts)
