"""The services of a general queue: the first customer's type, each next type, and the service times."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Queue
from .samplers import Sampler, sampler
from .seeds import Seeds

# A chain is taken to stop with this chance at each step. Sums over its steps are then finite, however slowly it mixes.
_STOPPING = 1e-13


def visits_of(transitions: Array, *, ending_at: int | None = None) -> Array:
    """Entry [i, j]: the mean number of customers of type j from one of type i on, until type `ending_at` is next."""
    moves = transitions - np.diag(transitions.diagonal())
    leaving = moves.sum(1)  # which keeps the digits that 1 − P[i, i] would lose
    if ending_at is not None:
        moves[:, ending_at] = 0.0
        leaving[ending_at] = 1.0
    return np.linalg.inv(np.diag(leaving + _STOPPING) - moves).clip(0)


def usual_shares(transitions: Array) -> Array:
    """Roughly the share of each type in the long run. It starts and sizes runs, and no estimate rests on it."""
    visits = visits_of(transitions).sum(0)
    return visits / visits.sum()


class ServiceDraws(NamedTuple):
    """What both engines draw a queue's services from. Types count from 0.

    The tables are by whether the customer found nobody (1) or queued (0), by its type, and by the next type.
    """

    first_type: int
    # The next type is the first whose threshold is over a uniform number.
    thresholds: Array
    uniforms: Sampler
    # The place in `times` of the sampler of the service time.
    time_places: Array
    times: list[Sampler]

    @classmethod
    def of(cls, queue: Queue, seeds: Seeds) -> "ServiceDraws":
        services = (queue.regular, queue.first)
        places = {}
        time_places = np.zeros((len(services), queue.types, queue.types), np.int32)
        for found_empty, service in enumerate(services):
            for own, following in np.argwhere(service.transitions):
                time = service.times[own][following]
                time_places[found_empty, own, following] = places.setdefault(time, len(places))
        cumulative = np.array([service.transitions for service in services]).cumsum(2)
        choices = seeds.open("types")
        return cls(
            # Replications that all began with one type would keep in step where the types go round a cycle.
            first_type=int(choices.choice(queue.types, p=usual_shares(services[0].transitions))),
            thresholds=cumulative / cumulative[..., -1:],
            uniforms=choices.random,
            time_places=time_places,
            times=[sampler(time, seeds.branch(place).open("service_times")) for time, place in places.items()],
        )
