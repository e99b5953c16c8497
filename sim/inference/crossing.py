"""The sampling distribution of a quantile.

The share at each edge of a histogram is estimated like any probability. A quantile's interval is where those
shares' intervals cross its level (Woodruff, 1952), which assumes no density and so is right on an atom too.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

from .intervals import ALPHA, SamplingDistribution

# No report has so many checks that a smaller p-value could change a verdict.
LEAST_P_VALUE = 1e-10

# A tail of 0 is taken to be this, so that it has a logarithm.
_LEAST_TAIL = 1e-12

# A bin may bend so many times as much as its neighbours show. Where the slope changes by more than this share from
# one bin to the next, nothing is known of what lies within.
_BEND_MARGIN = 2
_SHARPEST_BEND = 0.5

# With no jump in the way, twice the margin of its share moves a quantile by about 2 half-widths.
_FAR_HALF_WIDTHS = 3

_Side = Literal["lower", "upper"]


def log_tail(share: float) -> float:
    """The logarithm of the share that lies over an edge, from the share at or under it."""
    return math.log(max(1 - share, _LEAST_TAIL))


class Edge(NamedTuple):
    """One edge of a histogram, and the share at or under it."""

    value: float
    share: float
    sampling: SamplingDistribution
    # The `Bin.bend` of the bin that ends here.
    bend: float = 0.0

    def limit(self, alpha: float, side: _Side) -> float:
        """One end of the share's interval."""
        below, above = self.sampling.limits(alpha)
        difference = below if side == "lower" else above
        return min(max(self.share + difference, 0.0), 1.0)


class Bin(NamedTuple):
    """The stretch from one edge to the next, and what is known of the values within it."""

    start: float
    end: float
    is_whole: bool
    is_smooth: bool
    # The relative change of the slope per second, as the bins beside it show.
    bend: float = 0.0

    def crossing(self, level: float, first: float, last: float) -> float:
        """Where a share reaches `level`, on its way from `first` at the start to `last` at the end."""
        if math.isinf(self.start):
            return self.start
        if math.isinf(self.end):
            return self.end
        # Tails are close to exponential, so it is their logarithm that is joined by a line.
        before, wanted, after = (log_tail(share) for share in (first, level, last))
        part = (before - wanted) / (before - after) if before > after else 1.0
        value = self.start + (self.end - self.start) * min(max(part, 0.0), 1.0)
        if self.is_whole:
            return float(min(max(math.ceil(value), self.start + 1), self.end))
        return value

    def bounds(self, value: float) -> tuple[float, float]:
        """Where the true crossing may lie, if interpolation gave `value`."""
        if math.isinf(value):
            return self.start, self.end
        width = self.end - self.start
        if self.is_whole and width <= 1:
            return value, value
        if not (self.is_smooth and self.end and self.bend * width < _SHARPEST_BEND):
            return self.start, self.end
        # However straight it looks, a tail may bend on the scale of the value itself.
        bend = max(_BEND_MARGIN * self.bend, 1 / self.end)
        error = bend * (value - self.start) * (self.end - value) / 2
        if self.is_whole:
            error = math.floor(error) + 1.0
        return value - error, value + error


@dataclass(frozen=True)
class Crossing:
    """A quantile's sampling distribution, from the edges around it. They reach out until nothing more is learnt."""

    level: float
    estimate: float
    # The edges whose share is under the level, nearest first; and those whose share reaches it.
    below: tuple[Edge, ...]
    above: tuple[Edge, ...]
    is_whole: bool
    is_smooth: bool
    # The range of the quantity's possible values.
    least: float
    most: float = math.inf
    # Few clusters show in the shares' own intervals, which are then too wide to cross the level.
    clusters: float = math.inf
    # The 95% interval, and any wider one, reaches at least so far down and up from the estimate.
    jump_down: float = 0.0
    jump_up: float = 0.0

    def _bounds(self, first: Edge, last: Edge, alpha: float, side: _Side) -> tuple[float, float]:
        """Where one side's limits of the shares may cross the level, between two edges."""
        stretch = Bin(first.value, last.value, self.is_whole, self.is_smooth, last.bend)
        crossing = stretch.crossing(self.level, first.limit(alpha, side), last.limit(alpha, side))
        return stretch.bounds(crossing)

    def _low(self, alpha: float) -> float:
        """Going down, where even the upper limits of the shares fall short of the level."""
        inner = self.above[0]
        for edge in self.below:
            if edge.limit(alpha, "upper") < self.level:
                low, _ = self._bounds(edge, inner, alpha, "upper")
                return low
            inner = edge
        return self.least

    def _high(self, alpha: float) -> float:
        """Going up, where even the lower limits of the shares reach the level."""
        inner = self.below[0] if self.below else None
        for edge in self.above:
            if edge.limit(alpha, "lower") >= self.level:
                if inner is None:
                    return edge.value
                _, high = self._bounds(inner, edge, alpha, "lower")
                return high
            inner = edge
        return self.most

    def limits(self, alpha: float) -> tuple[float, float]:
        below = min(self._low(alpha) - self.estimate, 0.0)
        above = max(self._high(alpha) - self.estimate, 0.0)
        return (min(below, self.jump_down), max(above, self.jump_up)) if alpha <= ALPHA else (below, above)

    def across_jumps(self) -> "Crossing":
        """This sampling distribution, widened to take in a far value that the run cannot rule out.

        Beside an atom a quantile jumps. An interval that stopped just short of the jump would be narrow, and yet far
        from the truth whenever it missed.
        """
        below, above = self.limits(ALPHA)
        far = _FAR_HALF_WIDTHS * (above - below) / 2
        down, up = (limit if far < abs(limit) < math.inf else 0.0 for limit in self._at_twice_the_margin())
        return replace(self, jump_down=down, jump_up=up)

    def _at_twice_the_margin(self) -> tuple[float, float]:
        """How far the estimate would move down and up, were the shares off by twice their 95% margin."""
        edges = [*reversed(self.below), *self.above]
        nearest = edges[max(len(self.below) - 1, 0) : len(self.below) + 1]
        margin = 2 * max(min(map(abs, edge.sampling.limits(ALPHA))) for edge in nearest)

        def move_to(level: float) -> float:
            for first, last in pairwise(edges):
                if first.share < level <= last.share:
                    stretch = Bin(first.value, last.value, self.is_whole, self.is_smooth)
                    return stretch.crossing(level, first.share, last.share) - self.estimate
            return self.least - self.estimate if edges[0].value == self.least and level <= edges[0].share else 0.0

        return min(move_to(self.level - margin), 0.0), max(move_to(self.level + margin), 0.0)

    def p_value(self, difference: float) -> float:
        """The p-value of truth − estimate = `difference`: the least `alpha` whose interval leaves that out."""
        p_value = self._p_value_of_crossing(difference)
        return max(p_value, ALPHA) if self.jump_down <= difference <= self.jump_up else p_value

    def _p_value_of_crossing(self, difference: float) -> float:
        from scipy.optimize import bisect

        value = self.estimate + difference

        def side_of_limit(log_alpha: float) -> int:
            alpha = math.exp(log_alpha)
            outside = value > self._high(alpha) if difference > 0 else value < self._low(alpha)
            return 1 if outside else -1

        smallest = math.log(LEAST_P_VALUE)
        if not difference or side_of_limit(0.0) < 0:
            return 1.0
        if side_of_limit(smallest) > 0:
            return LEAST_P_VALUE
        return math.exp(bisect(side_of_limit, smallest, 0.0, xtol=1e-6))  # pyright: ignore[reportArgumentType]
