"""Distribution functions and quantiles from a histogram.

The share at each edge is estimated like any probability. A quantile's interval is where those shares'
intervals cross its level (Woodruff, 1952), which assumes no density and so is right on an atom too.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import neg
from typing import NamedTuple

import numpy as np

from ..model import InputError
from ..model.output import COUNTS
from .histograms import Histogram
from .intervals import UNSEEN, Estimate, Student
from .sample import Sample

_LEVELS = (0.5, 0.2, 0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 3e-7, 1e-7, 1e-8, 1e-12)


class Quantile(NamedTuple):
    """What to estimate, in place of a Statistic: the `level` quantile of a histogram."""

    meter: Histogram
    level: float


class Distribution:
    """One quantity's simulated distribution."""

    def __init__(self, sample: Sample, meter: Histogram) -> None:
        self._sample, self.meter = sample, meter
        self._whole = meter.quantity in COUNTS
        self._shares: dict[int, Estimate] = {}
        totals = sample.total(meter)
        self._plain = totals / totals[-1] if totals[-1] else None

    def share(self, edge: int) -> Estimate:
        if edge not in self._shares:
            self._shares[edge] = self._sample.estimate(self.meter.at_most(edge))
        return self._shares[edge]

    def _between(self, edge: int, below: float, above: float, level: float) -> float:
        """Where the share reaches `level` on its way from `below` at the edge before to `above` at this one."""
        start, end = self.meter.values[edge - 1], self.meter.values[edge]
        # Tails are close to exponential, so it is their logarithm that is joined by a line.
        tails = [math.log(max(1 - share, 1e-12)) for share in (below, level, above)]
        part = (tails[0] - tails[1]) / (tails[0] - tails[2]) if tails[0] > tails[2] else 1.0
        value = start + (end - start) * min(max(part, 0.0), 1.0)
        return float(min(max(math.ceil(value), start + 1), end)) if self._whole else value

    def crossing(self, level: float, curve: Callable[[Estimate], float]) -> float:
        """The least value at which a curve through the shares' estimates reaches `level`."""
        assert self._plain is not None
        last = self.meter.size - 1

        def reached(edge: int) -> bool:
            return edge >= last or (edge >= 0 and curve(self.share(edge)) >= level)

        # Gallop out from where the raw counts cross, since each estimate has a cost.
        guess, step = int(np.searchsorted(self._plain, level)), 1
        while reached(guess - step) or not reached(guess + step - 1):
            step *= 2
        edge = bisect_left(range(last + 1), True, max(guess - step + 1, 0), min(guess + step - 1, last), key=reached)
        if edge in (0, last):
            return 0.0 if edge == 0 else math.inf
        return self._between(edge, curve(self.share(edge - 1)), curve(self.share(edge)), level)

    def _edge_of(self, value: float) -> int:
        return min(bisect_left(self.meter.values, value - 1e-9), self.meter.size - 1)

    def cdf(self, value: float) -> Estimate:
        """The share at or under `value`. Between edges it is interpolated."""
        value = math.floor(value) if self._whole and math.isfinite(value) else value
        if value < 0:
            return Estimate(0.0, 0.0, 0.0)
        edge = self._edge_of(value)
        while edge + 1 < self.meter.size and self.meter.values[edge + 1] <= value + 1e-9:
            edge += 1
        end = self.meter.values[edge]
        if end <= value + 1e-9:
            return self.share(edge)
        below, above, start = self.share(edge - 1), self.share(edge), self.meter.values[edge - 1]
        part = (value - start) / (end - start)
        pairs = zip(below.to_dict().values(), above.to_dict().values(), strict=True)
        return Estimate.from_ends(None if a is None or b is None else a + part * (b - a) for a, b in pairs)

    def pmf(self, value: float) -> Estimate:
        """The share at exactly `value`, if it has a bin of its own."""
        values, edge = self.meter.values, self._edge_of(value)
        if edge == 0 and value == 0:
            return self.share(0)
        if self._whole and values[edge - 1] + 1 == value == values[edge]:
            return self._sample.estimate(self.meter.between(edge - 1, edge))
        if not self._whole and edge + 1 < len(values) and abs(values[edge + 1] - value) < 1e-9:
            return self._sample.estimate(self.meter.between(edge, edge + 1))
        raise InputError(f"{value:g} has no bin of its own; take a difference of `cdf`", "x")

    def rounding(self, value: float) -> float:
        """A bound on the error of interpolating at `value`, for a tail that bends on the scale of the value."""
        edge = self._edge_of(value)
        end = self.meter.values[edge]
        if edge == 0 or not math.isfinite(end):
            return 0.0
        start = self.meter.values[edge - 1]
        if self._whole:
            return float(end - start > 1)
        if not self.meter.smooth:
            return end - start if start < value < end else 0.0
        return max((value - start) * (end - value), 0.0) / (2 * end)

    def _reach(self, level: float, value: float, alpha: float, side: int) -> float:
        """How far from `value` the lower (0) or upper (1) limits of the shares reach `level`."""

        def curve(share: Estimate) -> float:
            if not (spread := share.spread):
                return float(side)
            # The levels past the interval's own serve the test, which allows for what the run never saw.
            unseen = UNSEEN * spread.grain if alpha < 0.05 and isinstance(spread, Student) else 0.0
            return (share.estimate or 0.0) + spread.limits(alpha)[side] + (unseen if side else -unseen)

        end = self.crossing(level, curve)
        # The upper limits reach the level first, so they give the lower end of the quantile's interval.
        return max(value - end if side else end - value, 0.0) + self.rounding(end)

    def quantile(self, level: float) -> Estimate:
        if self._plain is None:
            return Estimate()
        value = self.crossing(level, lambda share: share.estimate or 0.0)
        if value == math.inf:
            return Estimate()
        if not self.share(self._edge_of(value)).spread:
            return Estimate(value)
        reaches = (accumulate((self._reach(level, value, alpha, side) for alpha in _LEVELS), max) for side in (1, 0))
        spread = Crossing(*map(tuple, reaches))
        return Estimate.of(value, spread if math.isfinite(spread.limits(0.05)[1]) else None, least=0.0)


@dataclass(frozen=True)
class Crossing:
    """The spread of a quantile: how far its interval reaches below and above, at each of `_LEVELS`."""

    below: tuple[float, ...]
    above: tuple[float, ...]

    def limits(self, alpha: float) -> tuple[float, float]:
        level = min(bisect_left(_LEVELS, -alpha, key=neg), len(_LEVELS) - 1)
        return -self.below[level], self.above[level]

    def p_value(self, difference: float) -> float:
        """The least of the levels at which the interval leaves out the value."""
        excluding = bisect_left(self.above if difference > 0 else self.below, abs(difference))
        return _LEVELS[excluding - 1] if excluding else 1.0

    def detectable(self, alpha: float) -> float:
        return max(map(abs, self.limits(alpha))) + max(map(abs, self.limits(0.2)))
