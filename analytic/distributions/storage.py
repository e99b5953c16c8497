"""The moments and the distributions with finite storage. The counts are finite lists, and need no inversion."""

from functools import partial

import numpy as np

from ...common.arrays import Array
from ...common.quantities import COUNTS
from ..numerics.expansions import Expansion, merged
from ..numerics.inversion import Frequencies
from ..queue.delays import service_moments_from
from ..queue.storage import LimitedQueue
from ..queue.storage_delays import Admitted
from ..service.base import Pair, Service
from .base import DETUNE, Distributions
from .distribution import ExactDistribution, ListedDistribution
from .singularities import Singularities, atom_at_zero, jumps_at


class StorageDistributions(Distributions):
    """The moments and distributions of an approach with finite storage."""

    def __init__(self, queue: LimitedQueue) -> None:
        super().__init__(queue.service)
        self._queue = queue
        self._admitted_by_position: dict[int | None, Admitted] = {}

    @property
    def shares(self) -> dict[str, float]:
        queue = self._queue
        return {
            "p_batch_finds_empty": float(queue.on_approach[0]),
            "turned_away": queue.turned_away,
            "time_full": float(queue.on_approach[-1]),
        }

    def _solved_again(self, service: Service) -> Distributions:
        return StorageDistributions(LimitedQueue(service, detune=DETUNE))

    def _admitted(self, position: int | None) -> Admitted:
        if position not in self._admitted_by_position:
            self._admitted_by_position[position] = Admitted(self._queue, position)
        return self._admitted_by_position[position]

    def _chances(self, count: str) -> Array:
        return self._queue.on_approach if count == "queue" else self._queue.left_behind.sum(axis=1)

    def moments(self, name: str, position: int | None) -> Array:
        if name in COUNTS:
            chances = self._chances(name)
            return np.arange(len(chances)) ** np.arange(3)[:, None] @ chances
        admitted = self._admitted(position)
        if name == "service":
            return service_moments_from(admitted.starts, self.service)
        return admitted.moments(with_service=name == "sojourn")

    def distribution(self, name: str, position: int | None) -> ExactDistribution:
        if name in COUNTS:
            return ListedDistribution(self._chances(name))
        admitted = self._admitted(position)
        singularities = Singularities(self.service, most_in_a_row=admitted.longest)
        if name == "service":
            return self._distribution_of_service(admitted.starts, singularities)

        transform = partial(self._delay_transform, admitted, with_service=name == "sojourn")
        at_once = atom_at_zero(admitted.at_once)
        waiting = _waiting_expansion(admitted, singularities)
        if name == "sojourn":
            at_once = singularities.served(at_once, first=True)
            waiting = singularities.served(waiting)
        return self._distribution_of_time(
            transform, singularities.over_all_phases([at_once, waiting]), more_cost=admitted.cost
        )

    def _service_starts(self, position: int | None) -> Pair[Array]:
        return self._admitted(position).starts

    def _delay_transform(self, admitted: Admitted, frequencies: Frequencies, *, with_service: bool) -> Array:
        return admitted.transform(frequencies.points, self._service_at(frequencies), with_service=with_service)


def _waiting_expansion(admitted: Admitted, singularities: Singularities) -> Expansion:
    """The expansion of Σ_q ahead_q G̃^q (queue/storage_delays.py).

    The density of R_j starts at π_{j−1}, as a departure ends it. It falls at each atom of a service that starts with
    j vehicles on the approach.
    """
    queue = admitted.queue
    left_behind = queue.left_behind[: admitted.longest]
    nobody = np.zeros_like(left_behind[:1])
    ending = admitted.ahead(np.concatenate([nobody, left_behind[:-1]]))
    queued_starts = admitted.ahead(np.concatenate([nobody, left_behind[1:]]))
    first_starts = admitted.ahead(np.outer(queue.sizes[: admitted.longest], left_behind[0]))

    zero = np.zeros(1)
    total = jumps_at(zero, nobody)
    for q in reversed(range(len(ending))):
        leaders = atom_at_zero(admitted.weights[q + 1] * queue.idle)
        before_queued = merged([total, jumps_at(zero, -queued_starts[q, None])])
        before_first = merged([leaders, jumps_at(zero, -first_starts[q, None])])
        after_services = [singularities.served(before_queued), singularities.served(before_first, first=True)]
        total = merged([jumps_at(zero, ending[q, None]), *after_services])
    return total
