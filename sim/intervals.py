"""An estimate with its confidence interval, and the test that goes with it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from scipy import special

from ..model.output import plain

if TYPE_CHECKING:
    from .meters import Meter

# An event with a chance of 14/n goes unseen in n trials once in a million runs. Tests allow for that much.
UNSEEN = 14.0
# Past this skewness one or two blocks hold nearly all the spread, and nothing on the heavy side can be ruled out.
_ONE_SIDED = 0.75


def ratio(weight: Any, total: Any) -> Any:
    return total / weight


def variance(weight: Any, total: Any, squares: Any) -> Any:
    return squares / weight - (total / weight) ** 2


class Statistic(NamedTuple):
    """A smooth function of a few of a meter's sums. The first of them counts the observations."""

    meter: "Meter"
    # For each argument of the function, the places in the meter whose sums are added up.
    cells: Sequence[Sequence[int]]
    function: Callable[..., Any]
    # How far one observation of a kind that the run never saw might plausibly lie from the rest.
    reach: float
    least: float = 0.0
    most: float = math.inf
    # The highest power of an observation that it sums.
    order: int = 1
    # Whether it counts the vehicles or the time in long queues, which come a whole queue at once.
    clustered: bool = False


class Spread(Protocol):
    """How far the truth may lie from an estimate."""

    def limits(self, alpha: float) -> tuple[float, float]:
        """Truth minus estimate, at the two ends of the interval that misses with probability `alpha`."""
        ...

    def p_value(self, difference: float) -> float:
        """The two-sided p-value of truth − estimate = `difference`."""
        ...

    def detectable(self, alpha: float) -> float:
        """The error, of either sign, that a test at level `alpha` finds 9 times in 10."""
        ...


@dataclass(frozen=True)
class Student:
    """Student's t over replications, corrected for skewness by Hall's (1992) monotone cubic.

    A run that met few long queues has a low mean and a low variance at once, so the plain t-interval
    misses on the low side too often. The skewness is itself an estimate, so it may widen an interval or
    weaken a test, but never the reverse.
    """

    error: float
    freedom: int
    skewness: float
    # What one unseen observation, or cluster of them, would add to the estimate.
    grain: float

    def _straighten(self, t: float) -> float:
        k = self.skewness
        return t + k * t**2 / 3 + k**2 * t**3 / 27 + k / 6

    def _bend(self, x: float) -> float:
        k = self.skewness
        return 3 / k * (math.cbrt(1 + k * (x - k / 6)) - 1) if abs(k) > 1e-6 else x

    def limits(self, alpha: float) -> tuple[float, float]:
        t = -float(special.stdtrit(self.freedom, alpha / 2))
        return -self.error * max(self._bend(t), t), self.error * max(-self._bend(-t), t)

    def p_value(self, difference: float) -> float:
        if abs(self.skewness) > _ONE_SIDED and difference * self.skewness > 0:
            return 1.0
        t = -math.copysign(min(max(abs(difference) - UNSEEN * self.grain, 0.0) / self.error, 1e50), difference)
        return 2 * float(special.stdtr(self.freedom, -min(abs(t), abs(self._straighten(t)))))

    def detectable(self, alpha: float) -> float:
        if abs(self.skewness) > _ONE_SIDED:
            return math.inf
        return max(map(abs, self.limits(alpha))) + self.limits(0.2)[1] + UNSEEN * self.grain


@dataclass(frozen=True)
class Seldom:
    """A figure that `hits` rare events moved, each by at most `grain`: Poisson limits on their number."""

    hits: int
    grain: float

    def limits(self, alpha: float) -> tuple[float, float]:
        width = self.grain * (float(special.gammainccinv(self.hits + 1, alpha / 2)) - self.hits)
        return -width, width

    def p_value(self, difference: float) -> float:
        return min(2 * float(special.gammaincc(self.hits + 1, self.hits + abs(difference) / self.grain)), 1.0)

    def detectable(self, alpha: float) -> float:
        return self.limits(alpha)[1] + self.limits(0.2)[1]


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its 95% interval. With no `low` and `high`, the run was too short for one."""

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    _spread: Spread | None = field(default=None, compare=False)

    @classmethod
    def of(cls, value: float, spread: Spread | None, least: float = -math.inf, most: float = math.inf) -> "Estimate":
        def clipped(x: float) -> float:
            return float(min(max(x, least), most))

        if not spread:
            return cls(clipped(value))
        below, above = spread.limits(0.05)
        return cls(clipped(value), clipped(value + below), clipped(value + above), spread)

    @classmethod
    def from_ends(cls, figures: Iterable[float | None]) -> "Estimate":
        estimate, low, high = figures
        return cls(estimate, low, high)

    def taken_from(self, total: float) -> "Estimate":
        return self.from_ends(
            None if value is None else total - value for value in (self.estimate, self.high, self.low)
        )

    @property
    def spread(self) -> Spread | None:
        return self._spread

    @property
    def relative_width(self) -> float:
        """The farther end of the interval from the estimate, over the estimate."""
        if not self.estimate or self.low is None or self.high is None:
            return math.inf
        return max(self.high - self.estimate, self.estimate - self.low) / abs(self.estimate)

    def to_dict(self) -> dict[str, float | None]:
        return plain(self)

    def __repr__(self) -> str:
        return f"Estimate(estimate={self.estimate}, low={self.low}, high={self.high})"
