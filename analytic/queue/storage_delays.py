"""The wait and the sojourn of the vehicles that get into an approach with finite storage.

The symbols are those of storage.py. The vehicle at position m of a batch that finds j vehicles gets in if j + m ≤ K.
It waits for the service that is left, and then for q = j + m − 2 whole services. If j = 0, the service of its batch's
leader takes the place of the first, and the leader does not wait at all. So, with a weight for each position,

    the wait of those who do wait = Σ_q ahead_q(s) G̃(s)^q,    where ahead_q sums the R_j that lead to q.

At points s, the R_j are the coefficients of zʲ in

    (Π(z) (G̃(s) − G̃(σ)) + B(z) π₀ (G̃*(s) − G̃*(σ))) / (σ − s),    with σ = λ(1 − B(z)) and Π(z) = Σ_{i≥1} π_i zⁱ.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, whole_number
from ..numerics.linalg import multiply_rows
from ..numerics.sequences import Circle, convolved
from ..numerics.series import raw_moments, toeplitz
from ..service.base import Pair, slices, unstacked
from .arrivals import vehicle_argument
from .storage import LimitedQueue
from .storage_counts import LEFT_TERMS

# A transform leaves out the highest levels, as far as they hold less than this share of the vehicles.
_NEGLIGIBLE = 1e-14
_ENTRIES_AT_ONCE = 2**20
# For `cost`: the microseconds for each phase at each point of the circle.
_COST_OF_AN_ENTRY = 0.06


class _OnCircle(NamedTuple):
    """The parts of the generating function that do not depend on s, at each point z."""

    circle: Circle
    # σ and B(z).
    arguments: Array
    batch: Array
    # Π(z), and Π(z) G̃(σ) + B(z) π₀ G̃*(σ): each of shape (points, N).
    starts: Array
    ends: Array


class Admitted:
    """The vehicles that get in: all, or those at one position in their batch."""

    def __init__(self, queue: LimitedQueue, position: int | None) -> None:
        self.queue = queue
        self._service = queue.service
        # Entry m − 1 is for position m.
        weights = queue.at_least[1 : queue.storage + 1].copy()
        if position is not None:
            last = min(len(self._service.sizes), queue.storage)
            weights[:] = 0.0
            weights[whole_number(position, 1, last, key="position") - 1] = 1.0

        found = np.append(queue.idle.sum(), queue.service_left[1:, 0].sum(axis=1))
        by_place = convolved(weights, found)
        if not by_place.any():
            raise InputError("at this load the vehicles at that position all but never get in", "position")
        # The most vehicles on the approach that count, once one of these has joined it.
        self.longest = int(np.flatnonzero(by_place > _NEGLIGIBLE * by_place.sum())[-1]) + 1
        self.weights = weights / by_place.sum()
        # The row of the leaders who find nobody.
        self.at_once = self.weights[0] * queue.idle

    def ahead(self, by_level: Array) -> Array:
        """The rows ahead_q for each q from 0, from a row for each level j from 0. That of level 0 must be 0."""
        return convolved(self.weights, by_level)[1:]

    def _ahead_with_leaders(self, service_left: Array, first_service: Array) -> Array:
        """ahead_q, from the R_j and from the row of the idle time followed by G̃*."""
        later_positions = self.weights[1 : len(service_left)]
        return self.ahead(service_left) + np.multiply.outer(later_positions, first_service)

    @cached_property
    def _waiting(self) -> Array:
        """The series of the wait of those who do wait, by the phase at its end: shape (3, N)."""
        queue = self.queue
        first_service = queue.idle @ self._service.first[:LEFT_TERMS]
        one_service = toeplitz(self._service.regular[:LEFT_TERMS])
        total = np.zeros(first_service.size)
        for ahead in self._ahead_with_leaders(queue.service_left, first_service)[::-1]:
            total = total @ one_service + ahead.ravel()
        return total.reshape(first_service.shape)

    @property
    def starts(self) -> Pair[Array]:
        """The chance of starting a service from each phase, having queued or having found nobody."""
        return Pair(regular=self._waiting[0], first=self.at_once)

    def moments(self, *, with_service: bool) -> Array:
        """E[X⁰], E[X] and E[X²] of the wait, or of the sojourn."""
        service = self._service
        if with_service:
            served = self._waiting.ravel() @ toeplitz(service.regular[:LEFT_TERMS])
            series = (served.reshape(LEFT_TERMS, -1) + self.at_once @ service.first[:LEFT_TERMS]).sum(axis=1)
        elif self.queue.storage == 1:
            return np.array([1.0, 0.0, 0.0])  # nobody waits, however long a service may be
        else:
            series = self._waiting.sum(axis=1) + np.array([self.at_once.sum(), 0.0, 0.0])
        return raw_moments(series, service.terms)

    def transform(self, s: Array, single: Pair[Array], *, with_service: bool) -> Array:
        """The transform of the wait or the sojourn at points with Re s > 0, from what `Service.at` gave there."""
        entries = len(self._on_circle.arguments) * self._service.phases
        parts = slices(len(s), longest=_ENTRIES_AT_ONCE // entries)
        waiting = np.concatenate(
            [self._waiting_at(s[part], Pair(single.regular[part], single.first[part])) for part in parts]
        )
        if with_service:
            return (multiply_rows(waiting, single.regular) + self.at_once @ single.first).sum(axis=1)
        return waiting.sum(axis=1) + self.at_once.sum()

    @property
    def cost(self) -> float:
        """Roughly the microseconds that `transform` takes for a point."""
        return _COST_OF_AN_ENTRY * len(self._on_circle.arguments) * self._service.phases

    @property
    def _levels(self) -> int:
        """How many levels, from 0, these vehicles find. Higher ones would only add rounding errors."""
        return self.longest - int(np.flatnonzero(self.weights)[0])

    @cached_property
    def _on_circle(self) -> _OnCircle:
        queue = self.queue
        circle = Circle.for_terms(self._levels)
        arguments = vehicle_argument(self._service.scenario, circle.points)
        batch = 1 - arguments / queue.rate
        queued_starts = queue.left_behind[: self._levels].copy()
        queued_starts[0] = 0.0
        starts = circle.values(queued_starts)
        single = unstacked(self._service.stacked_at(arguments))
        ends = multiply_rows(starts, single.regular) + batch[:, None] * (queue.left_behind[0] @ single.first)
        return _OnCircle(circle, arguments, batch, starts, ends)

    def _waiting_at(self, s: Array, single: Pair[Array]) -> Array:
        """Σ_q ahead_q G̃^q: shape (points, N). The generating function has the axes (z, s, N)."""
        circle, arguments, batch, starts, ends = self._on_circle
        first_service = self.queue.idle @ single.first
        whole_services = (starts @ single.regular).swapaxes(0, 1)
        whole_services += np.multiply.outer(self.queue.rate * batch, first_service)
        generating = (whole_services - ends[:, None]) / np.subtract.outer(arguments, s)[:, :, None]

        service_left = np.zeros((self.longest, *first_service.shape), complex)
        service_left[1 : self._levels] = circle.coefficients(generating, self._levels)[1:]
        total = np.zeros_like(service_left[0])
        for ahead in self._ahead_with_leaders(service_left, first_service)[::-1]:
            total = multiply_rows(total, single.regular) + ahead
        return total
