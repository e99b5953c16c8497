"""An estimate, and the one distribution that gives both its confidence interval and its test."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from scipy import special

from ...common.stored import plain

# With fewer clusters than this, a count's standard error is over half of it, and its interval confirms nothing.
FEWEST_CLUSTERS = 4

# The chance that a reported interval misses.
ALPHA = 0.05

# The exponential of anything larger overflows.
_LARGEST_EXPONENT = 700.0


class Spread(Protocol):
    """How far the truth may lie from an estimate. The p-value of a limit is that limit's `alpha`."""

    @property
    def clusters(self) -> float:
        """How many equal, independent events the estimate's error is worth; 0 if the figure never varied."""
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
        t = -float(special.stdtrit(self.freedom, alpha / 2))
        return -self.error * _stretched(t, self.skew_down), self.error * _stretched(t, self.skew_up)

    def p_value(self, difference: float) -> float:
        skew = self.skew_up if difference > 0 else self.skew_down
        t = _unstretched(abs(difference) / self.error, skew)
        return 2 * float(special.stdtr(self.freedom, -t))


def _stretched(t: float, skew: float) -> float:
    if skew * t > _LARGEST_EXPONENT:
        return math.inf
    return math.expm1(skew * t) / skew if skew else t


def _unstretched(distance: float, skew: float) -> float:
    return math.log1p(skew * distance) / skew if skew else distance


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its 95% interval, all in the figure's own unit.

    The interval need not be symmetric: it reaches further on the side where rare long queues could move the figure.

    - `estimate`: the figure. None if it does not exist or was not measured, as a delay in an unstable queue.
    - `low`, `high`: the ends of the interval. None if the run was too short for one; the estimate may then be far off.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    _spread: Spread | None = field(default=None, compare=False)

    @classmethod
    def of(cls, value: float, spread: Spread | None, least: float = -math.inf, most: float = math.inf) -> "Estimate":
        """A `value` with the interval that its `spread` gives, both kept from `least` to `most`."""

        def clipped(number: float) -> float:
            return float(min(max(number, least), most))

        if not spread:
            return cls(clipped(value))
        below, above = spread.limits(ALPHA)
        low = clipped(value + below)
        high = clipped(value + above)
        if not (math.isfinite(low) and math.isfinite(high)):
            return cls(clipped(value))
        return cls(clipped(value), low, high, spread)

    @classmethod
    def from_ends(cls, figures: Iterable[float | None]) -> "Estimate":
        """An estimate from three numbers: the figure, and the low and high ends of its interval."""
        estimate, low, high = figures
        return cls(estimate, low, high)

    def taken_from(self, total: float) -> "Estimate":
        """`total` less this figure, with its interval. A tail is a distribution function taken from 1."""

        def rest(value: float | None) -> float | None:
            return None if value is None else total - value

        return Estimate(rest(self.estimate), low=rest(self.high), high=rest(self.low))

    @property
    def spread(self) -> Spread | None:
        """What gave the interval, for other levels and for tests; None if it was derived from others, or reopened.

        Its `limits(alpha)` are the truth less the estimate, at the ends of the interval that misses with
        probability `alpha`. Its `p_value(difference)` tests that the truth is the estimate plus `difference`.
        """
        return self._spread

    @property
    def relative_width(self) -> float:
        """The distance to the farther end of the interval, over the estimate. Infinite with no interval, or at 0."""
        if not self.estimate or self.low is None or self.high is None:
            return math.inf
        return max(self.high - self.estimate, self.estimate - self.low) / abs(self.estimate)

    def to_dict(self) -> dict[str, float | None]:
        """The `estimate`, `low` and `high` as JSON types."""
        return plain(self)

    def __repr__(self) -> str:
        return f"Estimate(estimate={self.estimate}, low={self.low}, high={self.high})"
