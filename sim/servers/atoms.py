"""The atoms of the delays: the sums of fixed service times that a batch takes when it finds nobody."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

MOST_ATOMS = 1000
# The search follows only the likeliest services and sums, and drops any under this chance.
MOST_FIXED_SERVICES = 30
_MOST_SUMS_FOLLOWED = 100
_LEAST_CHANCE = 1e-4


class FixedService(NamedTuple):
    """A service time that has a probability of its own, and the type of the customer who follows it."""

    chance: float
    time: float
    next_type: int = 0


# For each type of customer, the services that it may have.
FixedServices = Sequence[Sequence[FixedService]]
# The chance of each sum of service times, together with the next customer's type.
_Sums = dict[tuple[float, int], float]


def likely_atoms(first: FixedServices, regular: FixedServices, largest_batch: float, decimals: int) -> set[float]:
    """The likeliest sums of one `first` service and the `regular` ones after it. Sums are rounded to `decimals`."""
    first, regular = ([heapq.nlargest(MOST_FIXED_SERVICES, each) for each in by_type] for by_type in (first, regular))
    found: dict[float, float] = defaultdict(float)
    sums = {(0.0, own): 1.0 for own in range(len(first))}
    for position in range(min(int(largest_batch), MOST_ATOMS)):
        sums = _one_service_more(sums, regular if position else first, decimals)
        for (total, _), chance in sums.items():
            found[total] += chance
    return set(heapq.nlargest(MOST_ATOMS, found, key=lambda total: found[total]))


def _one_service_more(sums: _Sums, services: FixedServices, decimals: int) -> _Sums:
    longer: _Sums = defaultdict(float)
    for (total, own), chance in heapq.nlargest(_MOST_SUMS_FOLLOWED, sums.items(), key=lambda item: item[1]):
        for service in services[own]:
            longer[round(total + service.time, decimals), service.next_type] += chance * service.chance
    return {key: chance for key, chance in longer.items() if chance > _LEAST_CHANCE}
