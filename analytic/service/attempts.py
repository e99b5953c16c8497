"""Gap acceptance as a run of attempts, the last of which takes the whole critical gap.

An attempt at the gap T succeeds if the road stays clear for T seconds, and fails when a major vehicle comes
sooner. The next attempt begins at once. With φ, ψ, D0 and D1 as in major.py, the two have the transforms

    E(s) = e^{−sT} φ(T)    and    F(s) = ∫₀ᵀ e^{−st} ψ(t) dt = (sI − D0)⁻¹ (I − E(s)) D1.

A subclass says how they add up to G̃. Two things do not depend on that:

- Such a driver has seen nothing beyond the end of the service. So the phase is the major road's, and one who finds
  nobody has G̃* = P̄ G̃ (Section 3, before Theorem 1).
- For large s only two attempts count, as F is of order 1/s. With E₁ and E₂ for their gaps,
  G̃ = E₁ + (I − E₁) D1 E₂ / s + O(1/s²).
"""

from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, Discrete, Scenario
from ..numerics.expansions import Expansion, matrix_atoms, matrix_jumps, merged
from .base import ZERO, DriversService, Pair
from .gaps import GapPanels, ListedGaps, bands, density_steps, quadrature_of
from .major import MarkovianArrivals, Watch, watch

# For `cost`, by gap: the microseconds when one system serves all gaps, those when each has a system that is solved
# over whole arrays, and the products of matrices that a system is worth with more phases.
_COST_WITH_ONE_SYSTEM = 0.03
_COST_WITH_SMALL_SYSTEMS = 0.1
_PRODUCTS_PER_SYSTEM = 8
# The expansion of B2 pairs so many gaps with one another, divided by the phases, and no fewer than so many.
_MOST_PAIRED = 200
_FEWEST_PAIRED = 4


class Gaps(NamedTuple):
    """A quadrature for transforms, with what every point needs of its gaps."""

    # The gaps T, in seconds, and their probabilities: each of shape (gaps,).
    values: Array
    chances: Array
    # φ(T): shape (gaps, N, N).
    clear: Array


class AttemptService(DriversService):
    """A service made of attempts. `keeps_gap` says whether a driver needs the same gap at each."""

    starts_afresh = True

    def __init__(self, scenario: Scenario, *, keeps_gap: bool) -> None:
        self.traffic = MarkovianArrivals.of(scenario)
        super().__init__(scenario)
        self.phases = self.traffic.phases
        self._distribution = scenario.driver.critical_gap
        self._redraws = scenario.driver.redraws
        self._keeps_gap = keeps_gap
        self._gaps_by_band: dict[tuple[float, float], Gaps] = {}

    @abstractmethod
    def _regular_at(self, s: Array, gaps: Gaps) -> Array:
        """G̃ at points that are not 0, by this quadrature: shape (points, N, N)."""

    @abstractmethod
    def _gap_at(self, attempt: int, drawn: Array) -> Array:
        """The gaps that are needed at an attempt, counted from 1, by drivers who drew these."""

    @cached_property
    def _quadrature(self) -> ListedGaps | GapPanels:
        fastest_rate = self.traffic.fastest_rate
        return quadrature_of(self.scenario, terms=self.terms, keeps_gap=self._keeps_gap, fastest_rate=fastest_rate)

    @cached_property
    def _watched(self) -> tuple[Watch, Array]:
        """What watching gives for each gap of the quadrature for moments, and the weights of those gaps."""
        gaps, weights = self._quadrature.for_moments()
        return watch(self.traffic, gaps), weights

    @cached_property
    def idle_phase(self) -> Array:
        """P̄, the change of the major road's phase over an idle period."""
        return self.traffic.idle_phase(self.arrivals.rate)

    @property
    def is_constant(self) -> bool:
        return self._distribution.is_constant and self.traffic.is_empty

    def _first_series(self) -> Array:
        return self.idle_phase @ self.regular

    def at(self, s: Array) -> Pair[Array]:
        regular = np.empty((len(s), self.phases, self.phases), s.dtype)
        # With no major traffic, the linear systems are singular at 0.
        zero = abs(s) < ZERO
        regular[zero] = self.regular[0]
        if not zero.all():
            regular[~zero] = self._regular_off_zero(s[~zero])
        # One large product is faster than a small one for each point.
        first = np.tensordot(self.idle_phase, regular, axes=(1, 1)).swapaxes(0, 1)
        return Pair(regular, first)

    def _regular_off_zero(self, s: Array) -> Array:
        if isinstance(self._distribution, Discrete):
            # A finite distribution has one quadrature, for moments and transforms alike.
            seen, weights = self._watched
            return self._regular_at(s, Gaps(values=seen.spans, chances=weights[:, 0], clear=seen.clear))
        regular = np.empty((len(s), self.phases, self.phases), s.dtype)
        for members, band in bands(s, self._quadrature):
            regular[members] = self._regular_at(s[members], self._gaps(*band))
        return regular

    def _gaps(self, frequency: float, damping: float) -> Gaps:
        band = (frequency, damping)
        if band not in self._gaps_by_band:
            values, chances = self._quadrature.for_transform(frequency, damping)
            self._gaps_by_band[band] = Gaps(values, chances, watch(self.traffic, values).clear)
        return self._gaps_by_band[band]

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        if self._redraws:
            each_gap = _COST_WITH_ONE_SYSTEM
        elif self.phases <= 2:
            each_gap = _COST_WITH_SMALL_SYSTEMS
        else:
            each_gap = _PRODUCTS_PER_SYSTEM * self._cost_of_a_product
        return self._quadrature.size(frequency, damping) * each_gap + super().cost(frequency, damping)

    def expansions(self) -> Pair[Expansion]:
        if isinstance(self._distribution, Discrete):
            regular = self._expansion_of_list(self._distribution)
        else:
            regular = self._expansion_of_density(self._distribution)
        idle_blocks = np.kron(np.eye(2), self.idle_phase)
        return Pair(regular, first=Expansion(regular.places, idle_blocks @ regular.sizes))

    def _expansion_of_density(self, distribution: Continuous) -> Expansion:
        """G̃'s expansion for a gap with a density: no atoms, and a jump of E₁'s density at each end of the range."""
        ends, steps = density_steps(distribution)
        jumps = steps[:, None, None] * watch(self.traffic, ends).clear
        return merged([matrix_jumps(ends, jumps)])

    def _expansion_of_list(self, distribution: Discrete) -> Expansion:
        """G̃'s expansion for listed gaps.

        E₁ has atoms at the first gaps, D1 E₂ / s jumps at the second, and −E₁ D1 E₂ / s at their sums.
        """
        first_gaps = np.array(distribution.values)
        second_gaps = self._gap_at(2, first_gaps)
        chances = np.array(distribution.probabilities)
        at_once = chances[:, None, None] * watch(self.traffic, first_gaps).clear
        retry = self.traffic.d1 @ watch(self.traffic, second_gaps).clear
        mean_retry = chances[:, None, None] * retry
        if self._redraws:
            # The second attempt has a gap of its own. All pairs would be too many, so take the commonest gaps'.
            paired = max(_MOST_PAIRED // self.phases, _FEWEST_PAIRED)
            common = np.argsort(-chances)[:paired]
            sums = np.add.outer(first_gaps[common], second_gaps[common]).ravel()
            late_retry = (at_once[common, None] @ mean_retry[common]).reshape(-1, self.phases, self.phases)
        else:
            sums = first_gaps + second_gaps
            late_retry = at_once @ retry
        jumps = [matrix_jumps(second_gaps, mean_retry), matrix_jumps(sums, -late_retry)]
        return merged([matrix_atoms(first_gaps, at_once), *jumps])
