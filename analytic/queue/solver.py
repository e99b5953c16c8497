"""The steady state of a stable scenario, as transforms and as power series.

    paper                              here
    P(𝒳ᵈ = 0, phase)                   Queue.empty
    E[e^{−s𝒲}; phase, 𝒳ᵈ ≥ 1]          Queue.queued, w(s) = p₀ R*(s) (I − R(s))⁻¹ (see passage.py)
    E[e^{−sS⁽¹⁾}; phase after]         Queue.leader, p₀ G̃*(s) + w(s) G̃(s)
    S⁽ᵐ⁾ = W⁽ᵐ⁺¹⁾                      Queue.by_position
    r_m                                Queue.shares

A series here has three terms in u = −s: the total, the mean and half the second moment.
"""

from functools import cached_property, lru_cache

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError, whole_number
from ...model import Scenario
from ...model.scenario import check_scenario
from ..numerics.linalg import orbit, solve_rows, stationary, times, toeplitz
from ..service.drivers import make_service
from ..service.papers import Service
from .passage import Passage


def position_shares(sizes: Array) -> Array:
    """r₁, r₂, ... from the chances of batches of 1, 2, ..."""
    at_least = sizes[::-1].cumsum()[::-1]
    return at_least / at_least.sum()


class Queue:
    def __init__(self, service: Service, passage: Passage | None = None) -> None:
        self.service, self.passage = service, passage or Passage(service)
        self.rate, self.phases = service.scenario.minor.rate, service.phases
        self.shares = position_shares(service.sizes)
        # A delay has one finite moment fewer than the service time.
        self.terms = service.terms - 1
        n, ladder = self.phases, self.passage.series
        empty = stationary(np.maximum(service.batch[0, n:] + ladder[0, n:] @ self.passage.change, 0.0))
        # Term by term: near load 1 the terms differ so much in size that one joint solve would mix them up.
        climb, queued = self.passage.climb(), empty @ ladder[:, n:]
        queued[0] = queued[0] @ climb
        queued[1] = (queued[1] + queued[0] @ ladder[1, :n]) @ climb
        queued[2] = (queued[2] + queued[1] @ ladder[1, :n] + queued[0] @ ladder[2, :n]) @ climb
        total = 1 + queued[0].sum()
        self.empty: Array = empty / total
        self.queued: Array = queued / total

    def _served(self, regular: Array, first: Array) -> Array:
        """The series of the wait followed by a service, by the phase at its end."""
        return self.empty @ first[:3] + (self.queued.ravel() @ toeplitz(regular[:3])).reshape(3, -1)

    @cached_property
    def batch_wait(self) -> Array:
        return self.queued.sum(1) + np.array([self.empty.sum(), 0.0, 0.0])

    @cached_property
    def batch_sojourn(self) -> Array:
        return self._served(*np.split(self.service.batch, 2, axis=1))

    @cached_property
    def by_position(self) -> Array:
        """The series of S⁽¹⁾, S⁽²⁾, ..., by the phase at departure: shape (positions, 3, N)."""
        leader = self._served(self.service.regular, self.service.first).reshape(1, -1)
        rows = orbit(leader, toeplitz(self.service.regular[:3]), len(self.shares))
        return rows.reshape(len(self.shares), 3, -1)

    def starts(self, position: int | None) -> Array:
        """The chance that a driver starts in each phase: having queued, and then having found nobody."""
        weights = position_weights(self, position, sojourn=False)
        queued = weights[0] * self.queued[0] + weights[1:] @ self.by_position[: len(weights) - 1, 0]
        return np.concatenate([queued, weights[0] * self.empty])

    def queued_at(self, s: Array, single: Array | None = None) -> Array:
        """w at a flat array of points. `single` is `Service.at` there, if the caller has it."""
        n, eye = self.phases, np.eye(self.phases)
        result = np.empty((len(s), n), s.dtype)
        inside = self.passage.covers(s)
        if inside.any():
            ladder = self.passage.at(s[inside])
            result[inside] = solve_rows(self.empty @ ladder[:, n:], eye - ladder[:, :n])
        result[s == 0] = self.queued[0]
        outside = ~inside & (s != 0)
        if outside.any():
            batch = self.service.batch_at(s[outside]) if single is None else self.service.of_batch(single[outside])
            kernel = (s[outside, None, None] / self.rate - 1) * eye + batch[:, :n]
            result[outside] = solve_rows(self.empty @ (eye - batch[:, n:]), kernel)
        return result

    def served_at(self, queued: Array, service: Array) -> Array:
        """The transform of the wait followed by a service, from w and that service's stacked transforms."""
        return self.empty @ service[:, self.phases :] + times(queued, service[:, : self.phases])


def position_weights(queue: Queue, position: int | None, *, sojourn: bool) -> Array:
    """The weights of W⁽¹⁾, W⁽²⁾ = S⁽¹⁾, W⁽³⁾ = S⁽²⁾, ... in the wait or sojourn of the vehicles asked for."""
    weights = queue.shares
    if position is not None:
        weights = np.zeros(whole_number(position, 1, len(queue.shares), key="position"))
        weights[-1] = 1.0
    return np.append(0.0, weights) if sojourn else weights


@lru_cache(maxsize=8)
def _service_of(scenario: Scenario) -> Service:
    return make_service(scenario)


def service_of(scenario: Scenario) -> Service:
    check_scenario(scenario)
    return _service_of(scenario)  # pyright: ignore[reportArgumentType]  (a frozen model is hashable)


@lru_cache(maxsize=8)
def _queue_of(service: Service) -> Queue:
    return Queue(service)


def queue_of(scenario: Scenario) -> Queue:
    service = service_of(scenario)
    if not is_stable(service):
        raise InputError(f"the load is {service.load:.6g}, so there is no steady state; it must be under 1")
    return _queue_of(service)


def is_stable(service: Service) -> bool:
    """A load within rounding of 1 counts as 1."""
    return service.load < 1 - 1e-14
