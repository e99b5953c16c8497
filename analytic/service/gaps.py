"""Expectations over the critical gap, as weighted sums over a list of gaps.

A finite law is its own list. A law with a density gets Gauss's rule on panels that follow both the density
and the integrand, which for B3 grows like e^{kκT} in the k-th moment (see model/tails.py).
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, Scenario
from ...model.continuous import gauss
from ...model.tails import gap_decay, tail_index
from ..numerics.linalg import TERMS

# Up to κT = 200 the third moment fits in a float. Beyond it, each moment is a pure exponential in T.
_FARTHEST = 200


class Rule(NamedTuple):
    gaps: Array
    # The weight of each gap in each term of a series: shape (gaps, terms). The first column sums to 1.
    weights: Array


def _split(edges: Array, widths: Array | float) -> Array:
    counts = np.maximum(np.ceil(np.diff(edges) / widths), 1).astype(int)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), edges)


class GapRules:
    def __init__(self, scenario: Scenario, fastest_rate: float) -> None:
        self._law = law = scenario.driver.critical_gap
        # How many terms of the service time's series are finite.
        self.tail_index = tail_index(scenario)
        self.terms = max(math.ceil(min(self.tail_index, TERMS)), 1)
        if isinstance(law, Continuous):
            self._decay = gap_decay(scenario.major)
            self._growth = 0.0 if scenario.driver.redraws or scenario.driver.grows_impatient else self._decay
            self._edges = self._panels(law, fastest_rate)

    def _panels(self, law: Continuous, fastest_rate: float) -> Array:
        end, order = law.edges[-1], self.terms - 1

        def weight(gap: float) -> float:
            return float(law.log_density(gap)) + (order + 1) * math.log(gap) + order * self._growth * gap

        # Go on while the highest finite moment still draws on these gaps.
        peak = max(map(weight, law.values[4::10]))
        while end < min(law.high, 1e60) and end * self._growth < _FARTHEST and weight(end) > peak - 30:
            end = min(1.25 * end, law.high)
            peak = max(peak, weight(end))
        if self._growth:
            end = min(end, max(_FARTHEST / self._growth, law.edges[1]))
        # Doubling widths follow what dies out from T = 0 at any rate, however fast.
        start = 4 / max(fastest_rate, 4 / law.large)
        edges = np.union1d(law.edges, start * 2.0 ** np.arange(max(math.log2(end / start), 0)))
        edges = np.append(edges[(edges >= law.low) & (edges < end)], end)
        return _split(edges, 3 / self._growth) if self._growth and end * self._growth <= 2 * _FARTHEST else edges

    def for_moments(self) -> Rule:
        law = self._law
        if not isinstance(law, Continuous):
            return Rule(np.array(law.values), np.outer(law.probabilities, np.ones(TERMS)))
        gaps, chances = law.quadrature(self._edges)
        weights, end = np.outer(chances, np.arange(TERMS) < self.terms), self._edges[-1]
        if self._growth and end < law.high and end * self._growth >= _FARTHEST * (1 - 1e-9):
            far, widths = (
                part.ravel() for part in gauss(np.unique(np.minimum(end * 1.02 ** np.arange(1200), law.high)))
            )
            with np.errstate(over="ignore"):
                exponents = law.log_density(far) + np.arange(self.terms)[:, None] * self._growth * (far - gaps[-1])
                weights[-1, : self.terms] += np.exp(exponents) @ widths
            weights /= weights[:, 0].sum()
        return Rule(gaps, weights)

    def for_transform(self, frequency: float, damping: float) -> tuple[Array, Array]:
        """Gaps and probabilities for transforms at |s| up to `frequency`, and Re s from `damping`."""
        law = self._law
        if not isinstance(law, Continuous):
            return np.array(law.values), np.array(law.probabilities)
        edges = self._edges[: np.count_nonzero(law.tail(self._edges) > 1e-17) + 1]
        # e^{−sT} needs narrow panels only where it is not damped to nothing.
        matters = law.tail(edges[:-1]) * np.exp(-(self._decay + damping) * edges[:-1]) > 1e-11
        return law.quadrature(_split(edges, np.where(matters, 7 / max(frequency, 1e-300), np.inf)))
