"""The vehicles that join a lane: when their batches come, how large those are, and each vehicle's class."""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Discrete
from ...model.network import Lane, Network, Station
from .profiles import FlowFactors, demand_factors
from .samplers import Sampler, sampler, unbuffered
from .seeds import Seeds
from .traffic import only, stream_vehicles

# The times, sizes and classes that follow the end of the traffic. Readers draw ahead, so these come in buffers too.
_NEVER = (np.full(1024, np.inf), np.ones(1024, np.int32), np.zeros(1024, np.int32))


class ArrivalSamplers(NamedTuple):
    """Functions that draw the next so many values. Keep the three in step, as they may share one source."""

    times: Sampler
    sizes: Sampler
    # Places in the lane's `classes`.
    classes: Sampler


def arrivals_of(network: Network, lane: Lane, seeds: Seeds, horizon: float, *, saturated: bool) -> ArrivalSamplers:
    """A lane's arrivals. A `saturated` lane has no use for their times, and so no tie to the rest of the traffic."""
    if not (network.is_single_queue or saturated):
        return ArrivalSamplers(*unbuffered(_batches_in_stream(network, lane, seeds, horizon), columns=len(_NEVER)))
    own_seeds = seeds.branch(lane.branch)
    shares = Discrete(tuple(range(len(lane.classes))), tuple(lane.shares))
    times = _poisson_times(float(lane.stream.process.rates[0]), own_seeds, demand_factors(network))
    sizes = sampler(lane.batch_size, own_seeds.open("batch_sizes"), np.int32)
    if lane.initial_queue:  # it comes as one more batch, just as the period starts
        times = _starting_with(network.lead_in, times)
        sizes = _starting_with(lane.initial_queue, sizes)
    return ArrivalSamplers(times, sizes, classes=sampler(shares, own_seeds.open("classes"), np.int32))


def station_arrivals(station: Station, seeds: Seeds) -> tuple[Sampler, Sampler]:
    """Functions that draw the times and the sizes of a general queue's batches."""
    line = station.lane
    return _poisson_times(line.batch_rate, seeds), sampler(line.batch_size, seeds.open("batch_sizes"), np.int32)


def places_in_lane(network: Network, lane: Lane) -> Array:
    """For each of the network's classes, its place among a lane's; -1 if it has none."""
    return np.array([lane.classes.index(each) if each in lane.classes else -1 for each in network.classes], np.int32)


def _starting_with(first: float, draw_rest: Sampler) -> Sampler:
    """A sampler that gives the value `first`, and then all those of another."""
    held = first

    def draw(count: int) -> Array:
        nonlocal held
        values = np.insert(draw_rest(count), 0, held)
        held = values[-1]
        return values[:-1]

    return draw


def _poisson_times(rate: float, seeds: Seeds, factors: FlowFactors | None = None) -> Sampler:
    """A function that draws the times of the next so many of a single queue's batches."""
    intervals = seeds.open("batch_arrivals")
    mean_interval = 1 / rate
    clock = 0.0

    def draw(batches: int) -> Array:
        nonlocal clock
        times = intervals.standard_exponential(batches) * mean_interval
        times[0] += clock
        times.cumsum(out=times)
        clock = times[-1]
        return factors.real_times(times) if factors else times

    return draw


def _batches_in_stream(network: Network, lane: Lane, seeds: Seeds, horizon: float) -> Iterator[tuple[Array, ...]]:
    """Buffers of the times, sizes and classes of a lane's part of its stream. Those who come together are a batch."""
    # The measured lane needs an arrival after the period, however late, to know that the period is over.
    end = math.inf if lane is network.lane else network.end_of_traffic
    vehicles = stream_vehicles(network, lane.stream, seeds, horizon, end)
    places = places_in_lane(network, lane).clip(0)
    for times, classes in only(network, lane.classes, vehicles, since=network.lead_in):
        leaders = np.flatnonzero(np.append(True, times[1:] != times[:-1]))
        yield times[leaders], np.diff(leaders, append=len(times)).astype(np.int32), places[classes]
        if times[-1] == np.inf:
            yield from repeat(_NEVER)
