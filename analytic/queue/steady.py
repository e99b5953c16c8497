"""The steady state of a stable scenario: how long a batch waits, and when each of its vehicles leaves.

The symbols and the numbered equations are those of factorisation.py. A batch either finds nobody, and its first
service is G̃*, or it waits, and its first service is G̃. Every later vehicle adds one G̃ (Section 2.2).

    paper                          here             is
    P(𝒳ᵈ = 0; phase)               empty            p₀, by (6)
    E[e^{−s𝒲}; phase, 𝒳ᵈ ≥ 1]      queued           w(s), by (7)
    𝒮                              batch_sojourn    p₀ 𝒢̃*(s) + w(s) 𝒢̃(s)
    S⁽ᵐ⁾, which is W⁽ᵐ⁺¹⁾          by_position      (p₀ G̃*(s) + w(s) G̃(s)) G̃(s)ᵐ⁻¹
    r_m                            shares           P(B ≥ m) / E[B]

A series here has three terms in u = −s: the total, the mean and half the second moment.
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.linalg import multiply_rows, orbit, solve_rows, stationary
from ..numerics.sequences import sums_from
from ..numerics.series import TERMS, toeplitz
from ..service.base import Pair, Service
from .factorisation import Factorisation

# A delay has one moment fewer than the service time.
_DELAY_TERMS = TERMS - 1


def position_shares(sizes: Array) -> Array:
    """r₁, r₂, ... from the chances of batches of 1, 2, ..."""
    at_least = sums_from(sizes)
    return at_least / at_least.sum()


class UnlimitedQueue:
    """The steady state that a service makes, from its factorisation."""

    def __init__(self, service: Service, factorisation: Factorisation) -> None:
        self.service = service
        self.factorisation = factorisation
        self.rate = service.arrivals.rate  # λ
        self.phases = service.phases
        self.shares = position_shares(service.sizes)
        # How many terms of a delay's series are finite.
        self.terms = service.terms - 1

        whole_busy_period = service.batch.first[0] + factorisation.ladder.first[0] @ factorisation.busy_generator  # Γ*
        empty = stationary(service.without_noise(whole_busy_period))
        queued = self._queued_series(empty)
        total = 1 + queued[0].sum()
        # p₀, of shape (N,), and the series of w, of shape (3, N).
        self.empty: Array = empty / total
        self.queued: Array = queued / total

    def _queued_series(self, empty: Array) -> Array:
        """Solve w = p₀ R* + w R term by term. Near load 1 the terms differ too much in size for one joint solve."""
        ladder, first_ladder = self.factorisation.ladder
        ladder_sum = self.factorisation.ladder_sum()
        queued = empty @ first_ladder
        queued[0] = queued[0] @ ladder_sum
        queued[1] = (queued[1] + queued[0] @ ladder[1]) @ ladder_sum
        queued[2] = (queued[2] + queued[1] @ ladder[1] + queued[0] @ ladder[2]) @ ladder_sum
        return queued

    def _served(self, service: Pair[Array]) -> Array:
        """The series of the wait followed by a service, by the phase at its end."""
        after_no_wait = self.empty @ service.first[:_DELAY_TERMS]
        after_a_wait = self.queued.ravel() @ toeplitz(service.regular[:_DELAY_TERMS])
        return after_no_wait + after_a_wait.reshape(_DELAY_TERMS, -1)

    @cached_property
    def batch_wait(self) -> Array:
        """The series of a batch's wait, over all phases: shape (3,)."""
        return self.queued.sum(axis=1) + np.array([self.empty.sum(), 0.0, 0.0])

    @cached_property
    def batch_sojourn(self) -> Array:
        """The series of a batch's sojourn, by the phase at departure: shape (3, N)."""
        return self._served(self.service.batch)

    @cached_property
    def by_position(self) -> Array:
        """The series of S⁽¹⁾, S⁽²⁾, ..., by the phase at departure: shape (positions, 3, N)."""
        leader = self._served(Pair(self.service.regular, self.service.first))
        one_service = toeplitz(self.service.regular[:_DELAY_TERMS])
        rows = orbit(leader.reshape(1, -1), one_service, len(self.shares))
        return rows.reshape(len(self.shares), _DELAY_TERMS, -1)

    def queued_at(self, s: Array, single: Pair[Array] | None = None) -> Array:
        """The queued wait's transform w at a flat array of points: shape (points, N).

        `single` is `Service.at` there, if the caller has it.
        """
        eye = np.eye(self.phases)
        result = np.empty((len(s), self.phases), s.dtype)
        near = self.factorisation.covers(s)
        if near.any():
            ladder = self.factorisation.ladder_at(s[near])
            result[near] = solve_rows(self.empty @ ladder.first, eye - ladder.regular)
        result[s == 0] = self.queued[0]

        # Away from the zeros, equation (1) can be solved as it stands.
        far = ~near & (s != 0)
        if far.any():
            if single is None:
                batch = self.service.batch_at(s[far])
            else:
                batch = self.service.batch_from(Pair(single.regular[far], single.first[far]))
            kernel = (s[far, None, None] / self.rate - 1) * eye + batch.regular
            result[far] = solve_rows(self.empty @ (eye - batch.first), kernel)
        return result

    def served_at(self, queued: Array, service: Pair[Array]) -> Array:
        """The transform of the wait followed by a service, from w and that service's transforms at some points."""
        return self.empty @ service.first + multiply_rows(queued, service.regular)
