"""The transform of a driver's first attempt, when part of the road is already known to be clear.

Fix a *horizon* Y, which is no less than anyone knows and no more than any critical gap. Either a major vehicle
passes within Y, and the driver searches from then on, or the road is clear to the horizon. With φ and F as in
attempts.py, one who knows the road clear for y seconds has

    stopped(s) = e^{−sy} F(s; Y − y)    and    clear = φ(Y − y).

The first is also next(s) − clear e^{−sY} Z(s). Here Z(s) = (sI − D0)⁻¹ D1 is the transform of the time to the next
vehicle when nothing is known, and next(s) = e^{−sy} Z(s) is that for this driver.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.continuous import gauss
from ..numerics.linalg import small_product
from ..numerics.series import delayed
from .major import MarkovianArrivals, watch
from .papers import after_a_refusal


class AttemptTransform(NamedTuple):
    """The two ways in which an attempt can end, up to the horizon. A row is a start, and a column the phase then."""

    # The series of the time until a vehicle passes within the horizon: shape (..., terms, rows, N).
    stopped: Array
    # The chance that none does: shape (..., rows, N).
    clear: Array

    def times(self, chance: float) -> "AttemptTransform":
        """This transform weighted by the chance that a driver has it."""
        return AttemptTransform(chance * self.stopped, chance * self.clear)

    def plus(self, other: "AttemptTransform") -> "AttemptTransform":
        """The transform of two groups of drivers together."""
        return AttemptTransform(self.stopped + other.stopped, self.clear + other.clear)


class Jumps(NamedTuple):
    """Where the density of the time to the next vehicle jumps, and by how much: shapes (places,), (places, rows, N)."""

    places: Array
    sizes: Array


class IdleEnding(NamedTuple):
    """What a batch finds that ends an idle period, which began with nothing known of the road."""

    # The chances that nothing is known now either, by the phases at both ends: shape (N, N).
    memoryless: Array
    # The factors on `RoadAhead.fading` of the least headway, for one that is followed by a free road or by a vehicle.
    free: float = 0.0
    follower: float = 0.0


class RoadAhead:
    """The major road as a driver sees it who knows part of it clear. This base is a Markovian arrival process."""

    # What the road itself lets a driver know.
    least_headway = 0.0

    def __init__(self, scenario: Scenario, traffic: MarkovianArrivals) -> None:
        self.traffic = traffic
        self.batch_rate = scenario.minor.rate  # λ
        self._idle_phase = traffic.idle_phase(self.batch_rate)  # P̄

    def first_attempt(self, known: Array, horizon: float) -> AttemptTransform:
        """The first-attempt transform of a driver who knows the road clear for each of these times."""
        seen = watch(self.traffic, horizon - known)
        return AttemptTransform(stopped=delayed(seen.failure, known), clear=seen.clear)

    def next_vehicle_at(self, s: Array) -> Array:
        """Z, the transform of the time to the next vehicle, at points that are not 0: shape (points, N, N)."""
        d0, d1 = self.traffic
        return np.linalg.solve(s[:, None, None] * np.eye(len(d0)) - d0, d1[None])

    def fading(self, length: float) -> tuple[Array, Array]:
        """A quadrature for what is left of this length when a batch arrives within it: the times, and their chances."""
        # Panels that halve toward both ends follow what fast phases do there.
        events = length * (self.batch_rate + self.traffic.fastest_rate)
        halves = 0.5 ** np.arange(1, 3 + np.log2(1 + events))
        nodes, widths = gauss(length * np.unique([0, *halves, *(1 - halves), 1]))
        idle = nodes.ravel()
        return length - idle, self.batch_rate * np.exp(-self.batch_rate * idle) * widths.ravel()

    def fading_first_attempt(self, length: float, horizon: float) -> AttemptTransform:
        """The first-attempt transform of a driver who arrives within a `length` that was known to be clear."""
        left, chances = self.fading(length)
        each = self.first_attempt(left, horizon)
        return AttemptTransform(
            stopped=np.tensordot(chances, each.stopped, 1), clear=np.tensordot(chances, each.clear, 1)
        )

    def fading_at(self, s: Array, length: Array | float) -> Array:
        """The transform of what an arrival finds left of a clear `length` L: ∫₀ᴸ λ e^{−λx} e^{−s(L − x)} dx."""
        # The exponent is linear in x. Integrate from the end at which it is larger, so that nothing overflows.
        rise = (s - self.batch_rate) * length
        rises = np.real(rise) > 0
        peak = np.where(rises, -self.batch_rate * length, -s * length)
        fall = np.where(rises, -rise, rise)
        fall[fall == 0] = -1e-100  # (e^x − 1)/x is 1 in the limit
        return self.batch_rate * length * np.exp(peak) * np.expm1(fall) / fall

    def idle_ending(self) -> IdleEnding:
        """What a batch finds that ends an idle period."""
        return IdleEnding(memoryless=self._idle_phase)

    def after_idle(self, horizon: float) -> AttemptTransform:
        """The first-attempt transform when a batch arrives, from a moment at which nothing was known."""
        stopped, clear = self.first_attempt(np.zeros(1), horizon)
        return AttemptTransform(stopped=self._idle_phase @ stopped[0], clear=self._idle_phase @ clear[0])

    def next_after_idle_at(self, s: Array, next_vehicle: Array) -> Array:
        """The transform of the time to the next vehicle when a batch ends an idle period, from Z at the points `s`."""
        return self._idle_phase @ next_vehicle

    def jumps_after_idle(self) -> Jumps:
        """The jumps in the density of the time to the next vehicle when a batch ends an idle period."""
        return Jumps(places=np.zeros(1), sizes=(self._idle_phase @ self.traffic.d1)[None])

    def attempts(self, gaps: Array) -> AttemptTransform:
        """How an attempt at each of these gaps ends, if it begins as a vehicle passes."""
        seen = watch(self.traffic, gaps)
        return AttemptTransform(stopped=seen.failure, clear=seen.clear)

    def failure_at(self, s: Array, whole_gap: Array) -> Array:
        """F for attempts whose E is `whole_gap`, of shape (..., points, N, N)."""
        next_vehicle = self.next_vehicle_at(s)
        return next_vehicle - small_product(whole_gap, next_vehicle)

    def search_at(self, s: Array, whole_gap: Array, success: Array) -> Array:
        """(I − F)⁻¹ `success` for attempts whose E is `whole_gap`. Both have the shape (points, drivers, N, ...)."""
        blocked = whole_gap @ self.traffic.d1
        source = (self.traffic.d1 - blocked) @ success
        matrix_axes, first_axes = (-2, -1), (0, 1)
        later = after_a_refusal(
            self.traffic,
            s[:, None],
            blocked=np.moveaxis(blocked, matrix_axes, first_axes),
            source=np.moveaxis(source, matrix_axes, first_axes),
        )
        return success + np.moveaxis(later, first_axes, matrix_axes)

    def bunches(self) -> tuple[Array, Array]:
        """The exact times after a vehicle at which one passes, itself included, and the chance of each."""
        return np.zeros(1), np.ones(1)
