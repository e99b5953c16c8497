"""The atoms of a delay, and the jumps of its density. Both lie at sums of critical gaps.

They are the terms of its transform's expansion for large s (numerics/expansions.py). The service gives those of G̃
and G̃*. In equation (1) of queue/factorisation.py, K(s) is sI + O(1), so a batch that queues has

    w(s) = λ p₀ (I − 𝒢̃*(s)) / s + O(1/s²).

Its wait has no atoms. Its density jumps up by λ p₀ at 0, and down at each atom of a first batch's service. The
expansions of the delays follow by multiplying out

    S⁽ᵐ⁾ = W⁽ᵐ⁺¹⁾:    (p₀ G̃*(s) + w(s) G̃(s)) G̃(s)ᵐ⁻¹.
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.expansions import MOST_PLACES, Expansion, merged
from ..queue.steady import UnlimitedQueue
from ..service.base import Pair, Service

# The most places to form over all the services in a row, for two phases.
_PLACES_IN_A_ROW = 3_000_000
_FEWEST_KEPT = 20


class Singularities:
    """The expansions of times that are made of services, of which at most `most_in_a_row` follow one another."""

    def __init__(self, service: Service, *, most_in_a_row: int) -> None:
        self._phases = service.phases
        self._services = service.expansions()
        # A service multiplies the number of places by its own. Keep so few that the products stay within a budget.
        budget = min(MOST_PLACES, _PLACES_IN_A_ROW // most_in_a_row)
        budget = budget * 2 // max(service.phases, 2)
        service_places = len(self._services.regular.places)
        self._most = max(budget // max(service_places, 1), _FEWEST_KEPT, service_places)

    def of_service(self, starts: Pair[Array]) -> Expansion:
        """The expansion of the service of drivers who start from each phase with these chances."""
        regular = self.served(atom_at_zero(starts.regular))
        first = self.served(atom_at_zero(starts.first), first=True)
        return self.over_all_phases([regular, first])

    def served(self, before: Expansion, *, first: bool = False) -> Expansion:
        """The expansion of a time followed by a service, of a driver who queued or who was the `first`."""
        service = self._services.first if first else self._services.regular
        places = np.add.outer(service.places, before.places).ravel()
        sizes = (before.sizes @ service.sizes).reshape(len(places), before.sizes.shape[1])
        return merged([Expansion(places, sizes)], most=self._most)

    def over_all_phases(self, parts: list[Expansion]) -> Expansion:
        """The sum of expansions over their phases, in which each size is (atom, jump)."""
        places, sizes = merged(parts)
        return Expansion(places, sizes.reshape(len(places), 2, self._phases).sum(axis=2))


class QueueSingularities(Singularities):
    """The expansions of the delays on an approach with no limit."""

    def __init__(self, queue: UnlimitedQueue) -> None:
        super().__init__(queue.service, most_in_a_row=len(queue.shares))
        self._queue = queue

    def of_delay(self, weights: Array) -> Expansion:
        """The expansion of the mixture of W⁽¹⁾, W⁽²⁾, ... with these weights."""
        no_wait = atom_at_zero(self._queue.empty)
        leader = merged([self._first_leader, self.served(self._queued)])
        later_positions = self._mixture(leader, weights[1:])
        return self.over_all_phases([no_wait.scaled(weights[0]), self._queued.scaled(weights[0]), later_positions])

    @cached_property
    def _first_leader(self) -> Expansion:
        """The expansion of p₀ G̃*: the service of a driver who found nobody."""
        return self.served(atom_at_zero(self._queue.empty), first=True)

    @cached_property
    def _queued(self) -> Expansion:
        """The expansion of w: the wait of a batch that queued."""
        queue = self._queue
        first_batch = self._mixture(self._first_leader, queue.service.sizes)  # p₀ 𝒢̃*
        batch_atoms = first_batch.sizes[:, : queue.phases]
        rate = queue.rate * queue.service.time_unit
        up = jumps_at(np.zeros(1), rate * queue.empty[None])
        down = jumps_at(first_batch.places, -rate * batch_atoms)
        return merged([up, down])

    def _mixture(self, start: Expansion, weights: Array) -> Expansion:
        """Σ weights[k] · start · G̃ᵏ."""
        parts = [start.scaled(0.0)]  # the sum has the right shape even with no weights
        served = start
        for weight in weights:
            if weight:
                parts.append(served.scaled(weight))
            served = self.served(served)
            if not len(served.places):
                break
        return merged(parts)


def atom_at_zero(by_phase: Array) -> Expansion:
    """The expansion of no time at all, in each phase with these chances."""
    return Expansion(places=np.zeros(1), sizes=np.append(by_phase, np.zeros_like(by_phase))[None])


def jumps_at(places: Array, by_phase: Array) -> Expansion:
    """The expansion of a time with no atoms, whose density jumps by a row at each place."""
    return Expansion(places, sizes=np.hstack([np.zeros_like(by_phase), by_phase]))
