"""Distribution functions and quantiles from a histogram."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, number
from ..measure.histograms import Bins
from .crossing import LEAST_P_VALUE, Bin, Crossing, Edge, log_tail
from .intervals import Estimate
from .sample import Sample

# Bins near 0 may be finer than any fixed tolerance, so that is at most this share of the value.
_CLOSEST_SHARE = 1e-3


def check_level(level: float, *, key: str) -> float:
    """A quantile's level, if it is one that a histogram can resolve."""
    return number(level, 1e-5, 0.99999, key=key)


class Quantile(NamedTuple):
    """What to estimate, in place of a Statistic: the `level` quantile of a histogram."""

    accumulator: Bins
    level: float


class Distribution:
    """One quantity's simulated distribution."""

    def __init__(self, sample: Sample, accumulator: Bins) -> None:
        self._sample = sample
        self.accumulator = accumulator
        self._totals = sample.sums.total(accumulator)
        # By the weight under the edge, since the edges of an empty bin have the same share.
        self._shares: dict[float, Estimate] = {}

    def share(self, edge: int) -> Estimate:
        """The share at or under the edge with this index."""
        weight = self._totals[edge]
        if weight not in self._shares:
            self._shares[weight] = self._sample.estimate(self.accumulator.at_most(edge))
        return self._shares[weight]

    def _share_value(self, edge: int) -> float:
        return self.share(edge).estimate or 0.0

    def _tolerance(self, value: float) -> float:
        """An edge this close to a value is at it."""
        return min(self.accumulator.same_within, _CLOSEST_SHARE * value)

    def _edge_of(self, value: float) -> int:
        return min(bisect_left(self.accumulator.values, value - self._tolerance(value)), self.accumulator.size - 1)

    def cdf(self, value: float) -> Estimate:
        """The share at or under `value`. Between edges it is interpolated."""
        if self.accumulator.is_whole and math.isfinite(value):
            value = math.floor(value)
        if value < 0:
            return Estimate(0.0, 0.0, 0.0)
        if value == math.inf:
            return Estimate(1.0, 1.0, 1.0)
        edge = self._edge_of(value)
        while edge + 1 < self.accumulator.size and self.accumulator.values[edge + 1] <= value + self._tolerance(value):
            edge += 1
        end = self.accumulator.values[edge]
        if end <= value + self._tolerance(value):
            return self.share(edge)
        start = self.accumulator.values[edge - 1]
        if math.isinf(end) or not self._totals[-1]:
            doubt = 0.0
        else:
            stretch = Bin(start, end, is_whole=False, is_smooth=self.accumulator.is_smooth, bend=self._bend(edge))
            doubt = max(abs(bound - value) for bound in stretch.bounds(value)) / (end - start)
        return _interpolated(self.share(edge - 1), self.share(edge), part=(value - start) / (end - start), doubt=doubt)

    def pmf(self, value: float) -> Estimate:
        """The share at exactly `value`, if it has a bin of its own."""
        values = self.accumulator.values
        edge = self._edge_of(value)
        if edge == 0 and value == 0:
            return self.share(0)
        if value > self.accumulator.most:
            return Estimate(0.0, 0.0, 0.0)
        if self.accumulator.is_whole:
            if values[edge] == value and values[edge - 1] == value - 1:
                return self._sample.estimate(self.accumulator.between(edge - 1, edge))
        elif edge + 1 < len(values) and abs(values[edge + 1] - value) < self._tolerance(value):
            # Both edges of an atom's bin stand for the atom.
            return self._sample.estimate(self.accumulator.between(edge, edge + 1))
        raise InputError(f"{value:g} has no bin of its own; take a difference of `cdf`", "x")

    def _first_to_reach(self, level: float) -> int:
        """The edge at which the share reaches `level`. The controls move it little from where the counts do."""
        edge = int(np.searchsorted(self._totals, level * self._totals[-1]))
        while edge > 0 and self._share_value(edge - 1) >= level:
            edge -= 1
        while self._share_value(edge) < level:
            edge += 1
        return edge

    def _slope(self, edge: int) -> float | None:
        """How fast the tail's logarithm falls in the bin that ends at an edge; None for an atom, or no such bin."""
        values = self.accumulator.values
        if not 0 < edge < len(values) or not 0 < values[edge] - values[edge - 1] < math.inf:
            return None
        before, after = self._totals[edge - 1 : edge + 1] / self._totals[-1]
        return (log_tail(before) - log_tail(after)) / (values[edge] - values[edge - 1])

    def _bend(self, edge: int) -> float:
        """The `Bin.bend` of the bin that ends at an edge. Nearly equal gaps can make it far sharper than any queue."""
        own = self._slope(edge)
        if not own:
            return 0.0
        values = self.accumulator.values
        bend = 0.0
        for neighbour in (edge - 1, edge + 1):
            slope = self._slope(neighbour)
            if slope is None:  # nothing shows the bend on this side, where the tail may well fall straight to 0
                bend = max(bend, own)
            else:
                between_middles = (values[max(edge, neighbour)] - values[min(edge, neighbour) - 1]) / 2
                bend = max(bend, abs(slope / own - 1) / between_middles)
        return bend

    def _outward(self, edges: range, level: float) -> tuple[Edge, ...]:
        """The `edges` with their shares, up to the first that is far from `level` or has no weight past it."""
        outermost_weight = 0 if edges.step < 0 else self._totals[-1]
        found = []
        for edge in edges:
            share = self._share_value(edge)
            sampling = self.share(edge).spread
            assert sampling
            found.append(Edge(self.accumulator.values[edge], share, sampling, self._bend(edge)))
            if self._totals[edge] == outermost_weight or sampling.p_value(level - share) < LEAST_P_VALUE:
                break
        return tuple(found)

    def quantile(self, level: float) -> Estimate:
        """The least value whose share reaches `level`."""
        accumulator = self.accumulator
        values = accumulator.values
        if not self._totals[-1]:
            return Estimate()
        edge = self._first_to_reach(level)
        value = values[0]
        if edge:
            stretch = Bin(values[edge - 1], values[edge], accumulator.is_whole, accumulator.is_smooth)
            value = stretch.crossing(level, self._share_value(edge - 1), self._share_value(edge))
        if not math.isfinite(value):
            return Estimate()
        if not self.share(edge).spread:
            return Estimate(value)
        sampling = Crossing(
            level,
            value,
            below=self._outward(range(edge - 1, -1, -1), level),
            above=self._outward(range(edge, accumulator.size), level),
            is_whole=accumulator.is_whole,
            is_smooth=accumulator.is_smooth,
            least=values[0],
            most=accumulator.most,
        )
        return Estimate.of(value, sampling.across_jumps(), values[0], accumulator.most)


def _interpolated(first: Estimate, last: Estimate, part: float, doubt: float) -> Estimate:
    """The estimate that lies this `part` of the way from one to another. Its interval allows `doubt` more or less."""

    def between(start: float | None, end: float | None, along: float) -> float | None:
        if start is None or end is None:
            return None
        return start + min(max(along, 0.0), 1.0) * (end - start)

    return Estimate(
        between(first.estimate, last.estimate, part),
        low=between(first.low, last.low, part - doubt),
        high=between(first.high, last.high, part + doubt),
    )
