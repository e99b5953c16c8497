"""The inputs of many short replications at once, each in a row of its own.

A row holds the first so many of the numbers that its replication would draw alone, to the last bit.
"""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...common.jit import index, kernel, uncounted_kernel
from ...model import Continuous, Discrete
from ...model.major import Stream
from ...model.network import ArrivalStream, Network
from .bunching import bunching_of
from .many_seeds import ManySeeds
from .profiles import FlowFactors, demand_factors, flow_factors
from .samplers import fill_standard, from_standard, is_drawn_by_rejection, picker, sampler
from .traffic import Buffers, Vehicles, class_distribution, released, started_signal, steady_horizon, steady_times

# So many standard deviations of the rejected draws are spare. If a row still has too few, all are drawn one by one.
_SPARE_DEVIATIONS = 6


def sample_rows(
    distribution: Discrete | Continuous, seeds: ManySeeds, source: str, count: int, dtype: type = float
) -> Array:
    """`count` draws from a distribution for each of the seeds, in a row each."""
    if isinstance(distribution, Continuous):
        return _continuous_rows(distribution, seeds, source, count)
    if distribution.is_constant:
        return np.full((len(seeds), count), distribution.values[0], dtype)
    uniforms = seeds.uniforms(source, count)
    return picker(distribution, dtype)(uniforms.ravel()).reshape(uniforms.shape)


def _continuous_rows(distribution: Continuous, seeds: ManySeeds, source: str, count: int) -> Array:
    if distribution.is_named and is_drawn_by_rejection(distribution):
        rejected = count * (1 - distribution.kept)
        enough = math.ceil((count + _SPARE_DEVIATIONS * (1 + math.sqrt(rejected))) / distribution.kept)
        numbers = seeds.draw(source, partial(fill_standard, distribution.parent), enough)
        draws = from_standard(distribution.parent, numbers)
        if _keep_within(draws, distribution.low, distribution.high) >= count:
            return draws[:, :count]
    return np.array([sampler(distribution, generator)(count) for generator in seeds.each(source)])


@uncounted_kernel
def _keep_within(draws: Array, low: float, high: float) -> int:
    """Move each row's draws that lie within the limits to its front, and give the fewest that a row has."""
    fewest = draws.shape[1]
    for row in range(len(draws)):
        kept = 0
        for column in range(draws.shape[1]):
            draw = draws[row, column]
            draws[row, index(kept)] = draw
            kept += low < draw <= high
        fewest = min(fewest, kept)
    return fewest


def vehicle_rows(network: Network, stream: ArrivalStream, seeds: ManySeeds, horizon: float, batches: int) -> Vehicles:
    """The first vehicles of one stream: in each row, as many as so many `batches` bring to the shortest row."""
    own_seeds = seeds.branch(stream.branch)
    if stream in network.traffic:
        times = _batch_rows(stream.process, own_seeds, horizon, flow_factors(network, stream), batches)
    else:
        times = _demand_rows(network, own_seeds, batches)
    if stream.batch_size.mean > 1:
        times = _one_time_a_vehicle(times, sample_rows(stream.batch_size, own_seeds, "batch_sizes", batches, np.int32))
    if stream is network.lane.stream and network.lane.initial_queue:
        times = np.hstack([np.full((len(times), network.lane.initial_queue), network.lead_in), times])
    if stream.signal:
        for row, (uniform,) in zip(times, seeds.uniforms("signal_clock", 1), strict=True):
            row[:] = released(started_signal(network, stream.signal, uniform), row, last=-np.inf)
    classes = sample_rows(class_distribution(network, stream), own_seeds, "classes", times.shape[1], np.int32)
    return Vehicles(times, classes)


def _demand_rows(network: Network, seeds: ManySeeds, count: int) -> Array:
    """The times of a single queue's own batches."""
    times = seeds.draw("batch_arrivals", Generator.standard_exponential, count)
    times *= 1 / network.lane.stream.process.rates[0]
    times.cumsum(axis=1, out=times)
    factors = demand_factors(network)
    return factors.real_times(times) if factors else times


def _batch_rows(process: Stream, seeds: ManySeeds, horizon: float, factors: FlowFactors | None, count: int) -> Array:
    if not process.rates.any():
        return np.full((len(seeds), count), np.inf)
    if process.is_bunched:
        return _bunched_rows(process, seeds, factors, count)
    times = _steady_rows(process, seeds, steady_horizon(horizon, factors), count)
    return factors.real_times(times) if factors else times


@kernel
def _one_time_a_vehicle(times: Array, sizes: Array) -> Array:
    """Each batch's time once for each of its vehicles, as far as the row with the fewest vehicles goes."""
    repeated = np.empty((len(times), sizes.sum(axis=1).min()))
    for row in range(len(times)):
        batch = -1
        left_in_batch = 0
        for vehicle in range(repeated.shape[1]):
            if not left_in_batch:
                batch += 1
                left_in_batch = sizes[row, batch]
            repeated[row, vehicle] = times[row, batch]
            left_in_batch -= 1
    return repeated


def _bunched_rows(stream: Stream, seeds: ManySeeds, factors: FlowFactors | None, count: int) -> Array:
    bunched = bunching_of(stream, factors)
    amounts = seeds.draw("headways", Generator.standard_exponential, count)
    chances = seeds.uniforms("bunching", count)
    times = np.full(amounts.shape, np.inf)
    for row in range(len(seeds)):
        passings = bunched(0.0, amounts[row], chances[row])
        times[row, : len(passings)] = passings
    return times


def _steady_rows(stream: Stream, seeds: ManySeeds, horizon: float, count: int) -> Array:
    if stream.replay or stream.phases > 1:
        return np.array([_first(count, steady_times(stream, of_one, horizon)) for of_one in seeds])
    times = seeds.draw("headways", Generator.standard_exponential, count)
    times /= stream.rates[0]
    return times.cumsum(axis=1, out=times)


def _first(count: int, buffers: Buffers) -> Array:
    times = np.full(count, np.inf)
    filled = 0
    while filled < count:
        buffer = next(buffers)[: count - filled]
        times[filled : filled + len(buffer)] = buffer
        filled += len(buffer)
        if buffer[-1] == np.inf:
            break
    return times
