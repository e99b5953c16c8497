"""The inputs of many short replications at once, each in a row of its own.

A row holds the first so many of the numbers that its replication would draw alone, to the last bit.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...model import Continuous, Discrete, Scenario
from ...model.major import Stream
from .bunching import Bunching
from .many_seeds import ManySeeds
from .profiles import FlowFactors, major_factors, minor_factors
from .samplers import picker, sampler
from .seeds import Seeds
from .signal import released
from .traffic import Buffers, steady_horizon, steady_times, stream_times


def sample_rows(
    distribution: Discrete | Continuous, seeds: ManySeeds, source: str, count: int, dtype: type = float
) -> Array:
    """The values of any law."""
    if isinstance(distribution, Continuous):
        return np.array([sampler(distribution, generator)(count) for generator in seeds.each(source)])
    if distribution.is_constant:
        return np.full((len(seeds), count), distribution.values[0], dtype)
    uniforms = seeds.uniforms(source, count)
    return picker(distribution, dtype)(uniforms.ravel()).reshape(uniforms.shape)


def arrival_rows(scenario: Scenario, seeds: ManySeeds, count: int) -> Array:
    """The times at which batches arrive."""
    times = seeds.draw("batch_arrivals", Generator.standard_exponential, count)
    times *= 1 / scenario.minor.rate
    times.cumsum(axis=1, out=times)
    factors = minor_factors(scenario)
    return factors.real_times(times) if factors else times


class Passings(NamedTuple):
    """The sorted times at which major vehicles pass. Past `known_until` a row lacks some."""

    times: Array
    known_until: Array


def vehicles_until(scenario: Scenario, seeds: Seeds, horizon: float, moment: float) -> list[int]:
    """How many vehicles each stream has before this moment, in one replication."""
    factors = major_factors(scenario)
    counts = []
    for place, stream in enumerate(scenario.major.parts):
        count = 0
        for times in stream_times(stream, seeds.branch(place), horizon, factors):
            count += int(np.searchsorted(times, moment))
            if times[-1] >= moment:
                break
        counts.append(count)
    return counts


def passing_rows(scenario: Scenario, seeds: ManySeeds, horizon: float, counts: list[int]) -> Passings:
    """The major road, from so many vehicles of each stream."""
    factors = major_factors(scenario)
    streams = [
        stream_rows(stream, seeds.branch(place), horizon, factors, count)
        for place, (stream, count) in enumerate(zip(scenario.major.parts, counts, strict=True))
    ]
    known_until = np.min([times[:, -1] for times in streams], axis=0)
    if len(streams) == 1:
        return Passings(streams[0], known_until)
    merged = np.hstack(streams)
    merged.sort(axis=1)
    return Passings(merged, known_until)


def stream_rows(stream: Stream, seeds: ManySeeds, horizon: float, factors: FlowFactors | None, count: int) -> Array:
    """So many vehicles of one stream."""
    if not stream.rates.any():
        return np.full((len(seeds), 1), np.inf)
    if stream.is_bunched:
        times = _bunched_rows(Bunching(stream, factors), seeds, count)
    else:
        times = _steady_rows(stream, seeds, steady_horizon(horizon, factors), count)
        if factors:
            times = factors.real_times(times)
    if stream.signal:
        for row in times:
            row[:] = released(stream.signal, row, last=-np.inf)
    return times


def _bunched_rows(bunching: Bunching, seeds: ManySeeds, count: int) -> Array:
    amounts = seeds.draw("headways", Generator.standard_exponential, count)
    chances = seeds.uniforms("bunching", count)
    times = np.full(amounts.shape, np.inf)
    for row in range(len(seeds)):
        passings = bunching.passings(0.0, amounts[row], chances[row])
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
