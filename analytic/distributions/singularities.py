"""The atoms of a delay, and the jumps of its density. Both lie at sums of critical gaps.

For large s a transform is Σ_τ e^{−sτ} (a_τ + b_τ/s) + O(1/s²), where a_τ is the atom at τ and b_τ the jump.
The service has G̃ = E + (I − E) D1 E / s + ..., a batch that queues has w = λ p₀ (I − 𝒢̃*) / s + ..., and the
expansions of the delays follow by multiplying these out. A gap with a density has no atoms, and jumps
where its range ends.
"""

from functools import cached_property

import numpy as np

from ...common.arrays import Array
from ..numerics.expansions import MOST_TERMS, Terms, merged
from ..queue.solver import Queue


class Singularities:
    """The expansions of one stable scenario's delays, summed over the phases: sizes are (atom, jump)."""

    def __init__(self, queue: Queue) -> None:
        self._queue, (self._regular, self._first) = queue, queue.service.expansions()
        # Keeps the work of one service bounded, and that of a long batch too.
        budget = min(MOST_TERMS, 3_000_000 // len(queue.shares)) * 2 // max(queue.phases, 2)
        self._most = max(budget // max(len(self._regular.places), 1), 20, len(self._regular.places))

    def _served(self, terms: Terms, service: Terms) -> Terms:
        places = np.add.outer(service.places, terms.places).ravel()
        return merged(
            [Terms(places, (terms.sizes @ service.sizes).reshape(len(places), terms.sizes.shape[1]))], self._most
        )

    def _series(self, start: Terms, weights: Array) -> Terms:
        """Σ weights[k] · start · G̃ᵏ."""
        parts, terms = [start.scaled(0.0)], start
        for weight in weights:
            if weight:
                parts.append(terms.scaled(weight))
            terms = self._served(terms, self._regular)
            if not len(terms.places):
                break
        return merged(parts)

    def _at_zero(self, atom: Array, jump: Array | float = 0.0) -> Terms:
        return Terms(np.zeros(1), np.append(atom, jump + 0 * atom)[None])

    @cached_property
    def _first_leader(self) -> Terms:
        return self._served(self._at_zero(self._queue.empty), self._first)

    @cached_property
    def _queued(self) -> Terms:
        queue, n = self._queue, self._queue.phases
        batch = self._series(self._first_leader, queue.service.sizes)
        ends = Terms(batch.places, np.hstack([0 * batch.sizes[:, :n], -queue.rate * batch.sizes[:, :n]]))
        return merged([self._at_zero(0 * queue.empty, queue.rate * queue.empty), ends])

    def _total(self, *parts: Terms) -> Terms:
        terms = merged(list(parts))
        return Terms(terms.places, terms.sizes.reshape(len(terms.places), 2, self._queue.phases).sum(2))

    def of_delay(self, weights: Array) -> Terms:
        """For the mixture of W⁽¹⁾, W⁽²⁾, ... with these weights."""
        leader = merged([self._first_leader, self._served(self._queued, self._regular)])
        batch_wait = (part.scaled(weights[0]) for part in (self._at_zero(self._queue.empty), self._queued))
        return self._total(*batch_wait, self._series(leader, weights[1:]))

    def of_service(self, starts: Array) -> Terms:
        """For drivers who start in each phase with these chances: those who queued, then those who did not."""
        queued, first = map(self._at_zero, np.split(starts, 2))
        return self._total(self._served(queued, self._regular), self._served(first, self._first))
