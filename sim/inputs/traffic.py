"""The vehicles of a network's arrival streams, as unending series of sorted buffers. Infinity ends the traffic.

Each stream has its own random numbers. Its batches come, their vehicles pass its signal, and each then draws its class.
Whoever reads a stream draws it afresh from those numbers. So all readers meet the same vehicles, and a lane that falls
ever further behind holds none of them in memory.

Both engines read these times for every road but the paper's, which the SimPy model draws for itself.
"""

import math
from collections.abc import Collection, Iterator
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model import Discrete
from ...model.fields import HOUR
from ...model.major import Signal, Stream
from ...model.network import ArrivalStream, Movement, MovementClass, Network
from .bunching import bunched_passings
from .markov import markov_passings
from .profiles import FlowFactors, flow_factors
from .samplers import sampler
from .seeds import Seeds

Buffers = Iterator[Array]

# A short record is repeated until a buffer holds this many vehicles.
_SHORTEST_LAP = 4096
# A buffer of large batches is cut up, so that each piece has about so many vehicles at most.
_VEHICLES_A_BUFFER = 2**16
# A vehicle that is due as the green ends is held, whichever way the clock has rounded. In seconds.
_END_OF_GREEN = 1e-6
_A_DAY = 24 * HOUR
_NO_MORE = np.array([np.inf])


class Vehicles(NamedTuple):
    """When some vehicles reach the junction, in order, and each one's place in the network's `classes`."""

    times: Array
    classes: Array


def passing_times(network: Network, seeds: Seeds, horizon: float, movement: Movement | None = None) -> Buffers:
    """When the major vehicles pass that a movement gives way to; by default, the measured lane's first movement."""
    conflicts = network.conflicts(movement or network.lane.movements[0])
    sources = []
    for stream in network.major_streams:
        is_conflict = [each in conflicts for each in stream.classes]
        if all(is_conflict):
            sources.append(_until(network.end_of_traffic, _vehicle_times(network, stream, seeds, horizon)))
        elif any(is_conflict):
            vehicles = stream_vehicles(network, stream, seeds, horizon, network.end_of_traffic)
            sources.append(buffer.times for buffer in only(network, conflicts, vehicles))
    if not sources:
        return repeat(_NO_MORE)
    return sources[0] if len(sources) == 1 else _merged(sources)


def stream_vehicles(
    network: Network, stream: ArrivalStream, seeds: Seeds, horizon: float, end: float
) -> Iterator[Vehicles]:
    """The vehicles of one stream that come before `end`. They may also run out once they are past `horizon`."""
    draw_classes = sampler(class_distribution(network, stream), seeds.branch(stream.branch).open("classes"), np.int32)
    for times in _until(end, _vehicle_times(network, stream, seeds, horizon)):
        yield Vehicles(times, draw_classes(len(times)))


def only(
    network: Network, classes: Collection[MovementClass], buffers: Iterator[Vehicles], since: float = 0.0
) -> Iterator[Vehicles]:
    """The vehicles of some classes from the time `since`, in buffers that are never empty."""
    is_wanted = np.array([each in classes for each in network.classes])
    for times, numbers in buffers:
        is_kept = (is_wanted[numbers] & (times >= since)) | (times == np.inf)
        if is_kept.any():
            yield Vehicles(times[is_kept], numbers[is_kept])


def class_distribution(network: Network, stream: ArrivalStream) -> Discrete:
    """The distribution of the place in the network's `classes` that a vehicle of one stream draws."""
    numbers = tuple(map(network.classes.index, stream.classes))
    if len(numbers) == 1:
        return Discrete(numbers, (1.0,))
    return Discrete(numbers, tuple(each.flow / stream.flow for each in stream.classes))


def started_signal(network: Network, signal: Signal, uniform: float) -> Signal:
    """A signal as one replication meets it. All signals get the same `uniform` number, and so keep in step."""
    if not network.signals_start_at_random:
        return signal
    # A whole number of seconds adds no rounding.
    return signal.model_copy(update={"offset": signal.offset + math.floor(uniform * _A_DAY)})


def _vehicle_times(network: Network, stream: ArrivalStream, seeds: Seeds, horizon: float) -> Buffers:
    own_seeds = seeds.branch(stream.branch)
    buffers = _batch_times(stream.process, own_seeds, horizon, flow_factors(network, stream))
    if stream.batch_size.mean > 1:
        buffers = _one_time_a_vehicle(buffers, stream.batch_size, own_seeds)
    if stream.signal:
        buffers = _through_signal(started_signal(network, stream.signal, seeds.open("signal_clock").random()), buffers)
    return buffers


def _batch_times(process: Stream, seeds: Seeds, horizon: float, factors: FlowFactors | None) -> Buffers:
    if not process.rates.any():
        return repeat(_NO_MORE)
    if process.is_bunched:
        return bunched_passings(process, seeds, factors)
    buffers = steady_times(process, seeds, steady_horizon(horizon, factors))
    return map(factors.real_times, buffers) if factors else buffers


def _one_time_a_vehicle(batch_times: Buffers, size: Discrete, seeds: Seeds) -> Buffers:
    draw_sizes = sampler(size, seeds.open("batch_sizes"), np.int32)
    batches_a_buffer = math.ceil(_VEHICLES_A_BUFFER / size.mean)
    for times in batch_times:
        for first in range(0, len(times), batches_a_buffer):
            piece = times[first : first + batches_a_buffer]
            yield np.repeat(piece, draw_sizes(len(piece)))


@kernel
def _release(times: Array, last: float, cycle: float, green: float, offset: float, headway: float) -> Array:
    leaving = times.copy()
    turned_green = -np.inf
    for vehicle in range(len(times)):
        if times[vehicle] < np.inf:
            last = max(times[vehicle], last + headway)
            # Most vehicles meet the green of the one before, which saves the slow division.
            if last - turned_green >= green - _END_OF_GREEN:
                turned_green = offset + np.floor((last - offset) / cycle) * cycle
            if last - turned_green >= green - _END_OF_GREEN:
                turned_green += cycle
                last = turned_green
            leaving[vehicle] = last
    return leaving


def released(signal: Signal, times: Array, last: float) -> Array:
    """When vehicles that reach the signal at these times leave it, after one that left at `last`.

    It is a fixed-time signal just upstream, which holds vehicles on red and releases them on green.
    """
    return _release(times, last, signal.cycle, signal.green, signal.offset, HOUR / signal.saturation_flow)


def _through_signal(signal: Signal, buffers: Buffers) -> Buffers:
    last = -np.inf
    for times in buffers:
        leaving = released(signal, times, last)
        last = leaving[-1]
        yield leaving


def _until(end: float, buffers: Buffers) -> Buffers:
    for times in buffers:
        if times[-1] >= end:
            yield np.append(times[times < end], np.inf)
            yield from repeat(_NO_MORE)
        yield times


def steady_horizon(horizon: float, factors: FlowFactors | None) -> float:
    """The most that the clock of the steady flow can show at the horizon."""
    return horizon * factors.factors.max() if factors else horizon


def steady_times(process: Stream, seeds: Seeds, horizon: float) -> Buffers:
    """The arrival times of a process that is not bunched, before any profile or signal."""
    if process.replay:
        return _replayed(process.replay, seeds)
    return markov_passings(process, seeds, horizon)


def _replayed(headways: tuple[float, ...], seeds: Seeds) -> Buffers:
    """The recorded headways over and over, from a random moment of the record."""
    times = np.cumsum(np.tile(headways, math.ceil(_SHORTEST_LAP / len(headways))))
    start = seeds.open("headways").random() * times[-1]
    yield times[times > start] - start
    for lap in count(1):
        yield times + (lap * times[-1] - start)


def _merged(sources: list[Buffers]) -> Buffers:
    """The vehicles of several streams, in order."""
    held = [next(source) for source in sources]
    while True:
        known_until = min(times[-1] for times in held)
        yield np.sort(np.concatenate([times[times <= known_until] for times in held]))
        for place, source in enumerate(sources):
            rest = held[place][held[place] > known_until]
            held[place] = rest if len(rest) else next(source)
