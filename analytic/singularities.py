"""The atoms of a delay, and the jumps of its density. Both lie at sums of critical gaps.

For large s a transform is Σ_τ e^{−sτ} (a_τ + b_τ/s) + O(1/s²), where a_τ is the atom at τ and b_τ the jump.
The service has G̃ = E + (I − E) D1 E / s + ..., a batch that queues has w = λ p₀ (I − 𝒢̃*) / s + ..., and the
expansions of the delays follow by multiplying these out. A gap with a density has no atoms, and jumps
where its range ends.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model import Continuous
from .linalg import Array
from .major import watch
from .queue import Queue
from .service import Service

# Smaller terms stay in the transform, where the inversion sees them and counts them in its error.
_NEGLIGIBLE = 1e-10
_MOST_TERMS = 100_000


class Terms(NamedTuple):
    """The places τ, and at each the row (a_τ by phase, then b_τ by phase) or a matrix that acts on such rows."""

    places: Array
    sizes: Array

    def scaled(self, factor: float | Array) -> "Terms":
        return Terms(self.places, self.sizes * factor)


def merged(parts: list[Terms], most: int = _MOST_TERMS) -> Terms:
    """The sum of several expansions, with places that differ only by rounding joined."""
    places, sizes = np.concatenate([part.places for part in parts]), np.concatenate([part.sizes for part in parts])
    if not len(places):
        return Terms(places, sizes)
    order = places.argsort(kind="stable")
    places = places[order]
    firsts = np.flatnonzero(np.diff(places, prepend=-1.0) > 1e-12 * places)
    sizes = np.add.reduceat(sizes[order], firsts)
    weights = abs(sizes).reshape(len(sizes), -1).max(1)
    least = max(_NEGLIGIBLE, np.partition(weights, -most - 1)[-most - 1] if len(weights) > most else 0.0)
    return Terms(places[firsts][weights > least], sizes[weights > least])


def _service_terms(service: Service) -> Terms:
    """G̃'s expansion, as the blocks [[A, B], [0, A]] that multiply a row (a, b)."""
    law, traffic = service.scenario.driver.critical_gap, service.traffic

    def blocks(places: Array, atoms: Array, jumps: Array) -> Terms:
        return Terms(places, np.block([[atoms, jumps], [np.zeros_like(atoms), atoms]]))

    if isinstance(law, Continuous):
        ends = np.array([law.low, min(law.high, law.edges[-1])])
        density = np.nan_to_num(np.exp(law.log_density(ends)), posinf=0.0) * [1, -1]
        jumps = density[:, None, None] * watch(traffic, ends)[0]
        return merged([blocks(ends, 0 * jumps, jumps)])
    gaps, chances = np.array(law.values), np.array(law.probabilities)[:, None, None]
    clear = watch(traffic, gaps)[0]
    success = chances * clear
    if service.scenario.driver.redraws:  # the second attempt has a gap of its own
        common = np.argsort(-chances.ravel())[: max(200 // service.phases, 4)]
        both = np.add.outer(gaps[common], gaps[common]).ravel()
        twice = (success[common, None] @ traffic.d1 @ success[common]).reshape(-1, *clear.shape[1:])
    else:
        both, twice = 2 * gaps, success @ traffic.d1 @ clear
    return merged([blocks(gaps, success, traffic.d1 @ success), blocks(both, 0 * twice, -twice)])


class Singularities:
    """The expansions of one stable scenario's delays, summed over the phases: sizes are (atom, jump)."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._service = queue, _service_terms(queue.service)
        # Keeps the work of one service bounded, and that of a long batch too.
        budget = min(_MOST_TERMS, 3_000_000 // len(queue.shares)) * 2 // max(queue.phases, 2)
        self._most = max(budget // max(len(self._service.places), 1), 20)

    def _served(self, terms: Terms) -> Terms:
        places = np.add.outer(self._service.places, terms.places).ravel()
        sizes = (terms.sizes @ self._service.sizes).reshape(len(places), terms.sizes.shape[1])
        return merged([Terms(places, sizes)], max(self._most, len(self._service.places)))

    def _series(self, start: Terms, weights: Array) -> Terms:
        """Σ weights[k] · start · G̃ᵏ."""
        parts, terms = [start.scaled(0.0)], start
        for weight in weights:
            if weight:
                parts.append(terms.scaled(weight))
            terms = self._served(terms)
            if not len(terms.places):
                break
        return merged(parts)

    def _at_zero(self, atom: Array, jump: Array) -> Terms:
        return Terms(np.zeros(1), np.append(atom, jump)[None])

    @cached_property
    def _batch_wait(self) -> Terms:
        """By the phase in which the leader's service starts."""
        queue, n = self._queue, self._queue.phases
        found_empty = queue.empty @ queue.service.idle
        first = self._series(self._at_zero(found_empty, 0 * found_empty), np.append(0.0, queue.service.sizes))
        ends = Terms(first.places, np.hstack([0 * first.sizes[:, :n], -queue.rate * first.sizes[:, :n]]))
        return merged([self._at_zero(found_empty, queue.rate * queue.empty), ends])

    def _total(self, terms: Terms) -> Terms:
        return Terms(terms.places, terms.sizes.reshape(len(terms.places), 2, self._queue.phases).sum(2))

    def of_delay(self, weights: Array) -> Terms:
        """For the mixture of W⁽¹⁾, W⁽²⁾, ... with these weights."""
        return self._total(self._series(self._batch_wait, weights))

    def of_service(self, starts: Array) -> Terms:
        """For drivers who start in each phase with these chances: those who queued, then those who did not."""
        queued, first = np.split(starts, 2)
        return self._total(self._served(self._at_zero(queued + first @ self._queue.service.idle, 0 * queued)))
