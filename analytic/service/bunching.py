"""Cowan's bunched traffic (M3), for drivers whose every gap is above the least headway. This is beyond the paper.

A headway is Δ, and with the chance α it is longer by an exponential time of rate γ. So Δ after a vehicle, a road that
is still clear is Poisson traffic of rate γ, until its next vehicle. Every driver who goes has seen that much, and
the next driver starts on that memoryless road. Two things differ from Poisson traffic:

- An attempt at the gap T that begins as a vehicle passes succeeds with the chance α e^{−γ(T − Δ)}. It fails with the
  transform e^{−sΔ} (1 − α + α F(s; T − Δ)), for the F of attempts.py.
- When a batch ends an idle period, the last vehicle has an age a under Δ with the density U λ e^{−λa}. U is the mean
  number of vehicles in that period, Z(λ) / (1 − H(λ)), for the transforms Z of the time to the first and H of a
  headway. The road is then clear for Δ − a, at the end of which a vehicle passes with the chance 1 − α.
"""

import math

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ..numerics.series import delayed, exponential_series
from .first_attempt import AttemptTransform, IdleEnding, Jumps, RoadAhead
from .major import MarkovianArrivals, watch

# The vehicles of a bunch that are followed for the jumps of a density. The rest only slow the inversion.
_LONGEST_BUNCH = 200
_LEAST_CHANCE = 1e-8


class BunchedRoad(RoadAhead):
    """One bunched stream. Its `traffic` is the memoryless road."""

    def __init__(self, scenario: Scenario) -> None:
        (stream,) = scenario.major.parts
        self.least_headway = stream.min_headway or 0.0  # Δ
        self._free_share, self._free_rate = stream.bunching()  # α, γ
        if not self.least_headway:  # a driver meets the vehicles that pass at one moment as one
            self._free_share = 1.0
        d1 = np.array([[self._free_rate]])
        super().__init__(scenario, MarkovianArrivals(d0=-d1, d1=d1))

        rate = self.batch_rate
        self._vehicles_when_idle = self._free_rate / (self._free_rate + rate) / float(self._no_headway_at(rate))  # U
        has_recent_vehicle = -self._vehicles_when_idle * math.expm1(-rate * self.least_headway)
        self._memoryless_after_idle = 1 - has_recent_vehicle

    def _no_headway_at(self, s: Array | float) -> Array:
        """1 − H(s), with no cancellation at small s."""
        least = self.least_headway
        return -np.expm1(-s * least) + np.exp(-s * least) * self._free_share * s / (self._free_rate + s)

    def idle_ending(self) -> IdleEnding:
        free = self._free_share * self._vehicles_when_idle
        return IdleEnding(np.array([[self._memoryless_after_idle]]), free, follower=self._vehicles_when_idle - free)

    def after_idle(self, horizon: float) -> AttemptTransform:
        free = self.fading_first_attempt(self.least_headway, horizon).times(self._free_share)
        left, chances = self.fading(self.least_headway)
        follower = (1 - self._free_share) * chances @ exponential_series(left)
        recent = AttemptTransform(stopped=free.stopped + follower[:, None, None], clear=free.clear)
        memoryless = super().after_idle(horizon).times(self._memoryless_after_idle)
        return memoryless.plus(recent.times(self._vehicles_when_idle))

    def next_after_idle_at(self, s: Array, next_vehicle: Array) -> Array:
        recent = self._vehicles_when_idle * self.fading_at(s, self.least_headway)[:, None, None]
        after_the_least = 1 - self._free_share + self._free_share * next_vehicle
        return self._memoryless_after_idle * next_vehicle + recent * after_the_least

    def jumps_after_idle(self) -> Jumps:
        """The jumps after an idle period. A follower of the last vehicle comes within Δ, with a rising density."""
        at_least_headway = (1 - self._free_share) * self._vehicles_when_idle * self.batch_rate
        at_once = at_least_headway * math.exp(-self.batch_rate * self.least_headway)
        sizes = np.array([self._memoryless_after_idle * self._free_rate + at_once, -at_least_headway])
        return Jumps(places=np.array([0.0, self.least_headway]), sizes=sizes[:, None, None])

    def attempts(self, gaps: Array) -> AttemptTransform:
        seen = watch(self.traffic, gaps - self.least_headway)
        failure = self._free_share * seen.failure
        failure[:, 0] += 1 - self._free_share
        least = np.full(len(gaps), self.least_headway)
        return AttemptTransform(stopped=delayed(failure, least), clear=self._free_share * seen.clear)

    def failure_at(self, s: Array, whole_gap: Array) -> Array:
        return 1 - self._no_failure_at(s[:, None, None], whole_gap)

    def _no_failure_at(self, s: Array, whole_gap: Array) -> Array:
        """1 − F. An attempt fails unless its headway holds the gap, so that is 1 − H + E Z."""
        return self._no_headway_at(s) + whole_gap * self._free_rate / (self._free_rate + s)

    def search_at(self, s: Array, whole_gap: Array, success: Array) -> Array:
        return success / self._no_failure_at(s[:, None, None, None], whole_gap)

    def bunches(self) -> tuple[Array, Array]:
        chances = (1 - self._free_share) ** np.arange(_LONGEST_BUNCH)
        chances = chances[chances > _LEAST_CHANCE]
        return self.least_headway * np.arange(len(chances)), chances
