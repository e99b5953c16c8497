"""The passing times on any major road, as an endless series of sorted buffers. Infinity ends the traffic.

Streams are drawn one by one, sent through their signals and merged. Both engines read these times for
every road but the paper's, which the SimPy model draws for itself.
"""

import math
from collections.abc import Iterator
from itertools import count, repeat

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.major import Stream
from .bunching import bunched_passings
from .markov import PhaseReader, markov_passings
from .profiles import FlowFactors, major_factors
from .seeds import Seeds
from .signal import through_signal

Buffers = Iterator[Array]

# A short record is repeated until a buffer holds this many vehicles.
_SHORTEST_LAP = 4096


def passing_times(scenario: Scenario, seeds: Seeds, horizon: float) -> Buffers:
    """The scenario's major road. It may end once it is past `horizon`."""
    factors = major_factors(scenario)
    sources = [
        stream_times(stream, seeds.branch(place), horizon, factors) for place, stream in enumerate(scenario.major.parts)
    ]
    return merged(sources)


def stream_times(stream: Stream, seeds: Seeds, horizon: float, factors: FlowFactors | None) -> Buffers:
    """One of its streams."""
    if not stream.rates.any():
        return repeat(np.array([np.inf]))
    if stream.is_bunched:
        buffers = bunched_passings(stream, seeds, factors)
    else:
        buffers = steady_times(stream, seeds, steady_horizon(horizon, factors))
        if factors:
            buffers = map(factors.real_times, buffers)
    return through_signal(stream.signal, buffers) if stream.signal else buffers


def steady_horizon(horizon: float, factors: FlowFactors | None) -> float:
    """The most that the clock of the steady flow can show at the horizon."""
    return horizon * factors.factors.max() if factors else horizon


def steady_times(stream: Stream, seeds: Seeds, horizon: float) -> Buffers:
    """A stream that is not bunched, before any profile or signal."""
    if stream.replay:
        return _replayed(stream.replay, seeds)
    return markov_passings(stream, seeds, horizon)


def _replayed(headways: tuple[float, ...], seeds: Seeds) -> Buffers:
    """The recorded headways over and over, from a random moment of the record."""
    times = np.cumsum(np.tile(headways, math.ceil(_SHORTEST_LAP / len(headways))))
    start = seeds.open("headways").random() * times[-1]
    yield times[times > start] - start
    for lap in count(1):
        yield times + (lap * times[-1] - start)


def merged(sources: list[Buffers]) -> Buffers:
    """The vehicles of several streams, in order."""
    return sources[0] if len(sources) == 1 else _merged(sources)


def _merged(sources: list[Buffers]) -> Buffers:
    held = [next(source) for source in sources]
    while True:
        known_until = min(times[-1] for times in held)
        yield np.sort(np.concatenate([times[times <= known_until] for times in held]))
        for place, source in enumerate(sources):
            rest = held[place][held[place] > known_until]
            held[place] = rest if len(rest) else next(source)


class RoadPhases:
    """The phases of all the streams together, `ahead` seconds past the times that are asked about."""

    def __init__(self, scenario: Scenario, seeds: Seeds, ahead: float = 0.0) -> None:
        self._readers = [PhaseReader(stream, seeds.branch(place)) for place, stream in enumerate(scenario.major.parts)]
        self._ahead = ahead
        self._factors = major_factors(scenario)

    def read(self, starts: Array, ends: Array) -> dict[str, Array]:
        """As `PhaseReader.read`, for their flows together, and with their visits side by side."""
        starts = self._on_steady_clock(starts)
        ends = self._on_steady_clock(ends)
        whole, *others = (reader.read(starts, ends) for reader in self._readers)
        for other in others:
            for name in ("start_phase", "end_phase"):
                whole[name] = (whole[name] - 1) * len(other["visits"]) + other[name]
            for name in ("exposure", "flow_innovation"):
                whole[name] += other[name]
            whole["visits"] = np.append(whole["visits"], other["visits"])
        return whole

    def _on_steady_clock(self, times: Array) -> Array:
        if self._ahead:
            times = times + self._ahead
        return self._factors.steady_times(times) if self._factors else times
