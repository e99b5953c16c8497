"""A constant critical gap t_c, with the stop line free again a follow-up time t_f after a driver goes.

This is beyond the paper, in which a crossing takes the whole gap. The driver who has just left saw the road clear
for the *lead* t_c − t_f beyond the end of the service. So let the phase be the major road's that far ahead of the
clock. With E and F as in attempts.py, a driver who still needs n clear seconds from there has the transform

    K(n) = E(n) + F(n) G̃₁,    where G̃₁ is the paper's transform for the gap t_c.

One who queued needs n = t_f, so G̃ = K(t_f).

One who finds nobody may face a major vehicle that came into view in the idle period. The age a of the last such
vehicle has the density P̄ D1 e^{(D0 − λI) a}, and the driver needs n = max(t_f, t_c − a). Call the vehicle *recent*
if a is under the lead. Then

    G̃* = ∫ P̄ D1 e^{(D0 − λI) a} K(t_c − a) da + U K(t_f),    over the recent ages,

where U is P̄ less the integral of the density over those ages.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.behaviours.drivers import FOLLOW_UP
from ...model.continuous import gauss
from ..numerics.expansions import Expansion, matrix_expansion, merged
from ..numerics.series import from_block_row, toeplitz
from .base import ZERO, Pair, Service
from .major import watch
from .papers import PapersService


class _Ages(NamedTuple):
    """A quadrature over the age of the last major vehicle, for a driver who finds nobody."""

    # The recent ages, and the weight of each: shapes (ages,) and (ages, N, N).
    recent: Array
    weights: Array
    # U: shape (N, N).
    none_recent: Array


class FollowUpService(Service):
    """The service of drivers who free the stop line before their critical gap is over."""

    behaviour = FOLLOW_UP

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.driver.follow_up
        self._papers = PapersService(scenario)
        super().__init__(scenario)
        self.phases = self._papers.phases
        self._traffic = self._papers.traffic
        self._rate = scenario.minor.rate  # λ
        self._gap = scenario.driver.critical_gap.mean
        self._follow_up = scenario.driver.follow_up
        self._lead = self._gap - self._follow_up
        # φ(t_f) and φ(t_c).
        self._clear_short, self._clear_long = watch(self._traffic, np.array([self._follow_up, self._gap])).clear

    @property
    def is_constant(self) -> bool:
        return self._papers.is_constant

    def cost(self, frequency: float, damping: float = 0.0) -> float:
        return self._papers.cost(frequency, damping)

    def _needing(self, spans: Array) -> Array:
        """The series of K(n) for each n in `spans`: shape (spans, terms, N, N)."""
        seen = watch(self._traffic, spans)
        failure_row = toeplitz(seen.failure)[:, : self.phases]
        return seen.success + from_block_row(failure_row @ toeplitz(self._papers.regular))

    @cached_property
    def _ages(self) -> _Ages:
        # Panels that halve toward both ends follow what fast phases do there.
        events_in_lead = self._lead * (self._rate + self._traffic.fastest_rate)
        halves = 0.5 ** np.arange(1, 3 + np.log2(1 + events_in_lead))
        nodes, widths = gauss(self._lead * np.unique([0, *halves, *(1 - halves), 1]))
        ages = nodes.ravel()

        idle_phase = self._papers.idle_phase
        still_idle = widths.ravel() * np.exp(-self._rate * ages)
        weights = still_idle[:, None, None] * (idle_phase @ self._traffic.d1 @ watch(self._traffic, ages).clear)
        return _Ages(ages, weights, none_recent=np.maximum(idle_phase - weights.sum(axis=0), 0.0))

    def _regular_series(self) -> Array:
        return self._needing(np.array([self._follow_up]))[0]

    def _first_series(self) -> Array:
        ages = self._ages
        held_up = (ages.weights[:, None] @ self._needing(self._gap - ages.recent)).sum(axis=0)
        return held_up + ages.none_recent @ self.regular

    def at(self, s: Array) -> Pair[Array]:
        """With Z = (sI − D0)⁻¹ D1 G̃₁, which waits for the next vehicle and starts anew, K(n) = Z + E(n) (I − Z)."""
        d0, d1 = self._traffic
        eye = np.eye(self.phases)
        # With no major traffic, sI − D0 is singular at 0. Any other point will do until the series takes its place.
        zero = abs(s) < ZERO
        s = np.where(zero, 1.0, s)
        points = s[:, None, None]

        anew = np.linalg.solve(points * eye - d0, d1 @ self._papers.at(s).regular)  # Z
        success = np.exp(-points * self._follow_up) * self._clear_short  # E(t_f)
        regular = anew + success @ (eye - anew)
        first_success = self._success_after_recent(points) + self._ages.none_recent @ success
        first = self._papers.idle_phase @ anew + first_success @ (eye - anew)

        regular[zero] = self.regular[0]
        first[zero] = self.first[0]
        return Pair(regular, first)

    def _success_after_recent(self, s: Array) -> Array:
        """∫ P̄ D1 e^{(D0 − λI) a} E(t_c − a) da = P̄ D1 φ(t_c) ∫ e^{−λa − s(t_c − a)} da, over the recent ages."""
        # The exponent is linear in a. Integrate from the end at which it is larger, so that nothing overflows.
        at_no_age = -s * self._gap
        at_lead = -self._rate * self._lead - s * self._follow_up
        rise = (s - self._rate) * self._lead
        rises = np.real(rise) > 0
        peak = np.where(rises, at_lead, at_no_age)
        fall = np.where(rises, -rise, rise)
        fall[fall == 0] = -1e-100  # (e^x − 1)/x is 1 in the limit
        integral = self._lead * np.exp(peak) * np.expm1(fall) / fall
        return integral * (self._papers.idle_phase @ self._traffic.d1 @ self._clear_long)

    def expansions(self) -> Pair[Expansion]:
        """For large s, K(t_f) = E(t_f) + (I − E(t_f)) D1 E(t_c) / s, which has terms at t_f, t_c and t_f + t_c."""
        places = np.array([self._follow_up, self._gap, self._follow_up + self._gap])
        at_once = self._clear_short
        retry = self._traffic.d1 @ self._clear_long
        nothing = np.zeros_like(at_once)
        regular = matrix_expansion(
            places, atoms=np.array([at_once, nothing, nothing]), jumps=np.array([nothing, retry, -at_once @ retry])
        )
        # The density of the drivers held up by a recent vehicle starts at t_f, and at t_c hands over to refusals.
        held_up = np.exp(-self._rate * self._lead) * self._papers.idle_phase @ retry
        first_at_once = self._ages.none_recent @ at_once
        first = matrix_expansion(
            places,
            atoms=np.array([first_at_once, nothing, nothing]),
            jumps=np.array([held_up, nothing, -first_at_once @ retry]),
        )
        return Pair(merged([regular]), merged([first]))
