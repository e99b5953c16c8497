"""A constant critical gap t_c, with the stop line free again a follow-up time t_f after a driver goes.

The phase is that of the major road t_c − t_f ahead of the clock, which is as far as the driver who has just
left saw it clear. A driver who still needs n clear seconds from there has the transform

    K(n) = E(n) + F(n) G̃₁,    with G̃₁ the paper's transform for the gap t_c.

One who queued needs n = t_f. One who finds nobody needs n = max(t_f, t_c − a), where a is the age of the last
major vehicle of the idle period, with the density P̄ D1 e^{(D0 − λI) a}.
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.continuous import gauss
from ..numerics.expansions import Terms, blocks, merged
from ..numerics.linalg import toeplitz
from .major import taylor_terms, watch
from .papers import Service


class FollowUpService(Service):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._gap, self._follow_up = scenario.driver.critical_gap.mean, scenario.driver.follow_up or 0.0
        self._lead, self._papers = self._gap - self._follow_up, self.regular
        self._clear_short, self._clear_long = watch(self.traffic, np.array([self._follow_up, self._gap]))[0]
        with np.errstate(all="ignore"):
            self.regular = self._needing(np.array([self._follow_up]))[0]

    def _needing(self, spans: Array) -> Array:
        """The series of K at each of these spans."""
        clear, failure = watch(self.traffic, spans)
        later = (toeplitz(failure)[:, : self.phases] @ toeplitz(self._papers)).reshape(
            len(spans), self.phases, -1, self.phases
        )
        return taylor_terms(spans)[:, :, None, None] * clear[:, None] + later.swapaxes(1, 2)

    @cached_property
    def _recent(self) -> tuple[Array, Array, Array]:
        """Ages under t_c − t_f with their weights, and the weight of all else."""
        rate, d0 = self.scenario.minor.rate, self.traffic.d0
        # Panels that halve toward both ends follow what fast phases do there.
        halves = 0.5 ** np.arange(1, 3 + np.log2(1 + self._lead * (rate - d0.min())))
        ages, widths = (part.ravel() for part in gauss(self._lead * np.unique([0, *halves, *(1 - halves), 1])))
        weights = (widths * np.exp(-rate * ages))[:, None, None] * (
            self.idle @ self.traffic.d1 @ watch(self.traffic, ages)[0]
        )
        return ages, weights, np.maximum(self.idle - weights.sum(0), 0.0)

    @cached_property
    def first(self) -> Array:
        ages, weights, rest = self._recent
        return (weights[:, None] @ self._needing(self._gap - ages)).sum(0) + rest @ self.regular

    def at(self, s: Array) -> Array:
        """With Z = (sI − D0)⁻¹ D1 G̃₁, K(n) = Z + E(n) (I − Z), and the integral over ages has a closed form."""
        (d0, d1), eye, zero = self.traffic, np.eye(self.phases), abs(s) < 1e-200
        points = np.where(zero, 1.0, s)[:, None, None]
        after = np.linalg.solve(points * eye - d0, d1 @ super().at(points.ravel())[:, : self.phases])
        short = np.exp(-points * self._follow_up) * self._clear_short
        # ∫ e^{−λa − s(t_c − a)} da, from whichever end of the ages keeps the exponent from growing.
        slope, rate = (points - self.scenario.minor.rate) * self._lead, self.scenario.minor.rate
        rising = np.real(slope) > 0
        end = np.where(rising, -rate * self._lead - points * self._follow_up, -points * self._gap)
        slope = np.where(slope == 0, -1e-100, np.where(rising, -slope, slope))
        recent = self._lead * np.exp(end) * np.expm1(slope) / slope * (self.idle @ d1 @ self._clear_long)
        first = self.idle @ after + (recent + self._recent[2] @ short) @ (eye - after)
        result = np.concatenate([after + short @ (eye - after), first], axis=1)
        result[zero] = np.concatenate([self.regular[0], self.first[0]])
        return result

    def expansions(self) -> tuple[Terms, Terms]:
        short, again = self._clear_short, self.traffic.d1 @ self._clear_long
        places, none, rest = (
            np.array([self._follow_up, self._gap, self._follow_up + self._gap]),
            0 * short,
            self._recent[2],
        )
        regular = blocks(places, np.array([short, none, none]), np.array([none, again, -short @ again]))
        # The density of the drivers held up by a recent vehicle starts at t_f, and at t_c hands over to refusals.
        starts = np.exp(-self.scenario.minor.rate * self._lead) * self.idle @ again
        first = blocks(places, np.array([rest @ short, none, none]), np.array([starts, none, -rest @ short @ again]))
        return merged([regular]), merged([first])
