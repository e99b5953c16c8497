"""Distribution functions and quantiles from a histogram."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, number
from ..measure.bins import Bins
from .crossing import LEAST_P_VALUE, Bin, Crossing, Edge
from .intervals import Estimate
from .sample import Sample


def check_level(level: float, *, key: str) -> float:
    return number(level, 1e-5, 0.99999, key=key)


class Quantile(NamedTuple):
    """What to estimate, in place of a Statistic: the `level` quantile of a histogram."""

    meter: Bins
    level: float


class Distribution:
    """One quantity's simulated distribution."""

    def __init__(self, sample: Sample, meter: Bins) -> None:
        self._sample = sample
        self.meter = meter
        self._totals = sample.sums.total(meter)
        # By the weight under the edge, since the edges of an empty bin have the same share.
        self._shares: dict[float, Estimate] = {}

    def share(self, edge: int) -> Estimate:
        weight = self._totals[edge]
        if weight not in self._shares:
            self._shares[weight] = self._sample.estimate(self.meter.at_most(edge))
        return self._shares[weight]

    def _share_value(self, edge: int) -> float:
        return self.share(edge).estimate or 0.0

    def _edge_of(self, value: float) -> int:
        return min(bisect_left(self.meter.values, value - 1e-9), self.meter.size - 1)

    def cdf(self, value: float) -> Estimate:
        """The share at or under `value`. Between edges it is interpolated."""
        value = math.floor(value) if self.meter.is_whole and math.isfinite(value) else value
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
        if self.meter.is_whole and values[edge - 1] + 1 == value == values[edge]:
            return self._sample.estimate(self.meter.between(edge - 1, edge))
        if not self.meter.is_whole and edge + 1 < len(values) and abs(values[edge + 1] - value) < 1e-9:
            return self._sample.estimate(self.meter.between(edge, edge + 1))
        raise InputError(f"{value:g} has no bin of its own; take a difference of `cdf`", "x")

    def _first_to_reach(self, level: float) -> int:
        """The edge at which the share reaches `level`. The controls move it little from where the counts do."""
        edge = int(np.searchsorted(self._totals, level * self._totals[-1]))
        while edge > 0 and self._share_value(edge - 1) >= level:
            edge -= 1
        while self._share_value(edge) < level:
            edge += 1
        return edge

    def _outward(self, edges: range, level: float) -> tuple[Edge, ...]:
        """These edges with their shares, up to the first that is far from `level` or has nothing beyond it."""
        found = []
        for edge in edges:
            share, spread = self._share_value(edge), self.share(edge).spread
            assert spread
            found.append(Edge(self.meter.values[edge], share, spread))
            is_outermost = self._totals[edge] == (0 if edges.step < 0 else self._totals[-1])
            if is_outermost or spread.p_value(level - share) < LEAST_P_VALUE:
                break
        return tuple(found)

    def quantile(self, level: float) -> Estimate:
        meter, values = self.meter, self.meter.values
        if not self._totals[-1]:
            return Estimate()
        edge = self._first_to_reach(level)
        value = values[0]
        if edge:
            stretch = Bin(values[edge - 1], values[edge], meter.is_whole, meter.is_smooth)
            value = stretch.crossing(level, self._share_value(edge - 1), self._share_value(edge))
        if not math.isfinite(value):
            return Estimate()
        if not self.share(edge).spread:
            return Estimate(value)
        spread = Crossing(
            level,
            value,
            below=self._outward(range(edge - 1, -1, -1), level),
            above=self._outward(range(edge, meter.size), level),
            is_whole=meter.is_whole,
            is_smooth=meter.is_smooth,
            least=values[0],
        )
        return Estimate.of(value, spread, least=values[0])
