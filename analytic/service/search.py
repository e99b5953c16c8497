"""A driver's search for a gap, from when a major vehicle has ended the first attempt until the stop line is free.

With T_k for the gap at attempt k, and c for the time that the crossing takes,

    Search = Σ_{k≥2} F(T₂) ... F(T_{k−1}) φ(T_k) e^{−sc} [T_k − c].

The symbols are those of leftover.py. Once the gap has stopped shrinking, the rest of the sum is a geometric series.
Without impatience that is all of it. B3 has a Search for each gap that may be drawn. B2 has one, in which each factor
is averaged over the gap.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.driver import VehicleClass
from ..numerics.linalg import small_product
from ..numerics.series import TERMS, exponential_series, product
from .first_attempt import RoadAhead
from .impatience import attempts_to_floor, check_attempts
from .lead_basis import LeadBasis
from .papers import retry_series

# With this share of its excess over the floor left, a gap has stopped shrinking.
_SETTLED = 1e-10
# The sum ends when this share of the drivers is left. The last to go weigh most in the moments.
_NEGLIGIBLE = 1e-16
_NEGLIGIBLE_IN_MOMENTS = 1e-22
# So many attempts are summed in one product of matrices.
_ATTEMPTS_AT_ONCE = 16
_MOST_KEPT = 2**22


class Attempt(NamedTuple):
    """One attempt by the drivers who drew each of some gaps."""

    # From 1, for the attempt that the major vehicle ended.
    number: int
    # The gaps T that they need now, and their crossing times c.
    gaps: Array
    crossings: Array
    # φ(T), and the series of F, for an attempt that begins as a vehicle passes: (gaps, N, N) and (gaps, terms, N, N).
    clear: Array
    failure: Array


def crossing_times(drivers: VehicleClass, gaps: Array) -> Array:
    """For how long drivers of a class hold the stop line once they go, having accepted each of these gaps."""
    return np.full(len(gaps), drivers.follow_up) if drivers.follow_up else gaps


def attempts_until_settled(drivers: VehicleClass) -> int:
    """The attempt, from the second on, after which a class's gap no longer changes."""
    if not (drivers.impatience and drivers.grows_impatient):
        return 2
    return 1 + attempts_to_floor(drivers.impatience.factor, excess_left=_SETTLED)


class GapSearch:
    """The searches of one class's drivers, who draw these `gaps` with these `chances`.

    Each result has the axes (drivers, terms or points, N, types). Under B2 the first has length 1.
    """

    def __init__(self, drivers: VehicleClass, road: RoadAhead, basis: LeadBasis, gaps: Array, chances: Array) -> None:
        self._drivers = drivers
        self._road = road
        self._basis = basis
        self._drawn = gaps
        self._chances = chances
        self._last = attempts_until_settled(drivers)
        self._attempts: dict[int, Attempt] = {}
        self._kept_leads: dict[int, Array] = {}

    def _attempt(self, number: int) -> Attempt:
        if number not in self._attempts:
            gaps = self._drawn
            if self._drivers.impatience and self._drivers.grows_impatient:
                factor, floor = self._drivers.impatience.factor, self._drivers.impatience.floor
                gaps = floor + (gaps - floor) * factor ** (number - 1)
            failure, clear = self._road.attempts(gaps)
            self._attempts[number] = Attempt(number, gaps, crossing_times(self._drivers, gaps), clear, failure)
        return self._attempts[number]

    def _leads(self, attempt: Attempt) -> Array:
        """The weights of the lead that each driver leaves who goes at an attempt: shape (gaps, basis size)."""
        if attempt.number in self._kept_leads:
            return self._kept_leads[attempt.number]
        leads = self._basis.weights(attempt.gaps - attempt.crossings)
        if len(self._kept_leads) * leads.size < _MOST_KEPT:
            self._kept_leads[attempt.number] = leads
        return leads

    def forget(self) -> None:
        """Free the memory that only saves time from one call of `at` to the next."""
        self._kept_leads.clear()

    def _as_drawn(self, by_gap: Array) -> Array:
        """Values by gap as a driver meets them: their mean under B2, and otherwise the driver's own."""
        return np.tensordot(self._chances, by_gap, 1)[None] if self._drivers.redraws else by_gap

    def _by_type(self, endings: Iterator[tuple[Attempt, Array]]) -> Array:
        """The sum over some attempts of what ends in each, by gap and phase, in the columns of the lead it leaves."""
        total = None
        while some := list(islice(endings, _ATTEMPTS_AT_ONCE)):
            leads = np.stack([self._leads(attempt) for attempt, _ in some], axis=1)
            ended = np.moveaxis(np.array([ended for _, ended in some]), 0, -1)
            if self._drivers.redraws:
                by_lead = np.tensordot(ended, self._chances[:, None, None] * leads, axes=([0, -1], [0, 1]))[None]
            elif len(some) == 1:
                by_lead = ended * leads[:, None, None]
            else:
                by_lead = (ended.reshape(len(leads), -1, len(some)) @ leads).reshape(*ended.shape[:-1], -1)
            total = by_lead if total is None else total + by_lead
        assert total is not None
        return total.swapaxes(-1, -2).reshape(*total.shape[:-2], -1)

    @cached_property
    def series(self) -> Array:
        """The series of Search."""
        return self._by_type(self._series_by_attempt())

    def _series_by_attempt(self) -> Iterator[tuple[Attempt, Array]]:
        phases = self._road.traffic.phases
        refused = np.eye(TERMS * phases, phases).reshape(1, TERMS, phases, phases)
        for number in range(2, self._last + 1):
            attempt = self._attempt(number)
            success = exponential_series(attempt.crossings)[:, :, None, None] * attempt.clear[:, None]
            failure = self._as_drawn(attempt.failure)
            if number == self._last:
                success = retry_series(success, failure, clear=self._as_drawn(attempt.clear))
            yield attempt, product(refused, success)
            refused = product(refused, failure)
            if refused[:, 0].max() < _NEGLIGIBLE_IN_MOMENTS:
                return
            check_attempts(number)

    def at(self, s: Array, before: Array) -> Array:
        """`before` × Search at points that are not 0, for a matrix `before` at each point."""
        return self._by_type(self._transforms_by_attempt(s, before))

    def _transforms_by_attempt(self, s: Array, before: Array) -> Iterator[tuple[Attempt, Array]]:
        refused = before[None]
        for number in range(2, self._last + 1):
            attempt = self._attempt(number)
            clear = attempt.clear[:, None]
            whole_gap = self._as_drawn(discount(attempt.gaps, s) * clear)
            success = discount(attempt.crossings, s) * clear
            if number == self._last:
                by_point = self._road.search_at(s, whole_gap.swapaxes(0, 1), success.swapaxes(0, 1))
                yield attempt, small_product(refused, by_point.swapaxes(0, 1))
                return
            yield attempt, small_product(refused, success)
            refused = small_product(refused, self._road.failure_at(s, whole_gap))
            if abs(refused).max() < _NEGLIGIBLE:
                return

    def atom(self, number: int) -> tuple[float, Array]:
        """The commonest crossing time at an attempt, and the chances of going then: shape (drivers, N, types)."""
        attempt = self._attempt(min(number, self._last))
        crossing = attempt.crossings[self._chances.argmax()]
        success = (attempt.crossings == crossing)[:, None, None] * attempt.clear
        return crossing, self._by_type(iter([(attempt, success[:, None])]))[:, 0]


def discount(seconds: Array, s: Array) -> Array:
    """e^{−st} for each time and point, with the axes of a matrix: shape (times, points, 1, 1), or 1 for equal times."""
    distinct = seconds[:1] if seconds.min() == seconds.max() else seconds
    return np.exp(-distinct[:, None] * s)[:, :, None, None]
