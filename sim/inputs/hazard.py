"""The hazard of the major road: the rate at which its next vehicle comes, given all that has happened so far.

The *exposure* of an interval is the hazard integrated over it. Up to the next vehicle, it is an exponential number with
a mean of 1. So if an interval with an exposure of X ends at that vehicle (R = 1) or before it (R = 0), then

    R X^k − X^(k+1) / (k + 1)

has a mean of 0 for each k. These are the innovations of the road that the control variates use.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model.network import Network
from .markov import RoadPhases
from .seeds import Seeds

# A hazard counts as at least one vehicle in so many typical gaps, so that a silent phase has a time scale too.
_LONGEST_SCALE = 10


def has_known_hazard(network: Network) -> bool:
    """Whether the major road is made of Markovian streams, or is one bunched stream."""
    streams = network.traffic
    if any(stream.signal or stream.profile or stream.process.replay for stream in streams):
        return False
    return len(streams) == 1 or not any(stream.process.is_bunched for stream in streams)


def rates_by_phase(network: Network) -> list[float]:
    """The flow in each combination of the streams' phases, with the last stream's changing fastest."""
    return [sum(rates) for rates in product(*(stream.process.rates.tolist() for stream in network.traffic))]


class Exposures(NamedTuple):
    """What the major road did in each of some intervals."""

    exposure: Array
    # Whether the interval ends with a vehicle that the hazard brought. One that follows in a bunch does not count.
    has_vehicle: Array
    # The seconds that an exposure of 1 takes, at the hazard with which the interval begins.
    time_scale: Array
    # The innovation in the road's state: in its flow as the phases change, or in whether the next vehicle is bunched.
    of_state: Array


class Hazard:
    """Follows the hazard of one replication's major road, which must have one that is known."""

    def __init__(self, network: Network, seeds: Seeds) -> None:
        stream = network.traffic[0].process
        self._min_headway = stream.min_headway or 0.0
        self._phases = None if stream.is_bunched else RoadPhases(network, seeds)
        self._free_share, self._free_rate = stream.bunching(1.0) if stream.is_bunched else (1.0, 0.0)
        # Phases count from 1, so the first entry is not used.
        rates = np.array([0.0, *rates_by_phase(network)] if self._phases else [self._free_rate])
        self._time_scales = 1 / np.maximum(rates, 1 / (_LONGEST_SCALE * network.lane.typical_gap))

    def read(self, begins: Array, ends: Array, last_vehicle: Array, next_vehicle: Array) -> Exposures:
        """The exposures of successive intervals, each of which lies between a last and a next vehicle."""
        has_vehicle = next_vehicle <= ends
        if self._phases:
            phases = self._phases.read(begins, ends)
            time_scale = self._time_scales.take(phases["start_phase"])
            return Exposures(phases["exposure"], has_vehicle, time_scale, phases["flow_innovation"])
        soonest = last_vehicle + self._min_headway
        is_free = next_vehicle > soonest
        return Exposures(
            exposure=self._free_rate * np.maximum(ends - np.maximum(begins, soonest), 0.0),
            has_vehicle=has_vehicle & is_free,
            time_scale=np.full(len(begins), self._time_scales[0]),
            of_state=(begins < soonest) * (self._free_share - is_free),
        )


def largest_state_innovation(network: Network) -> float:
    """The most that one change of a road's state adds to `Exposures.of_state`."""
    return 1.0 if network.traffic[0].process.is_bunched else float(np.ptp(rates_by_phase(network)))
