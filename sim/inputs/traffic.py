"""The passing times on any major road, as an endless series of sorted buffers. Infinity ends the traffic.

Streams are drawn one by one, sent through their signals and merged. Both engines read these times for
every road but the paper's, which the SimPy model draws for itself.
"""

from collections.abc import Iterator
from itertools import count, repeat

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model import Scenario
from ...model.fields import HOUR
from ...model.major import Signal, Stream
from .arrivals import FlowFactors, major_timeline
from .markov import PhaseReader, markov_passings
from .samplers import buffer_sizes
from .seeds import Seeds

Buffers = Iterator[Array]


@kernel
def _bunch(
    now: float, amounts: Array, chances: Array, least: float, starts: Array, shares: Array, rates: Array
) -> Array:
    times = np.full(len(amounts), np.inf)
    for k in range(len(amounts)):
        now += least
        step, amount = np.searchsorted(starts, now, side="right") - 1, amounts[k]
        if chances[k] < shares[step] or rates[step] == 0:  # a free vehicle, later by an exponential excess
            while step + 1 < len(starts) and amount >= rates[step] * (starts[step + 1] - now):
                amount -= rates[step] * (starts[step + 1] - now)
                step += 1
                now = starts[step]
            if rates[step] == 0:
                return times[: k + 1]
            now += amount / rates[step]
        times[k] = now
    return times


def _bunched(stream: Stream, seeds: Seeds, timeline: FlowFactors | None) -> Buffers:
    """Cowan's M3 headways. A profile changes the flow but not the minimum headway."""
    starts, factors = timeline or (np.zeros(1), np.ones(1))
    shares, rates = np.array([stream.bunching(factor) for factor in factors]).T.copy()
    amounts, chances, now = seeds.open("headways"), seeds.open("bunching"), 0.0
    for size in buffer_sizes():
        times = _bunch(
            now,
            amounts.standard_exponential(size),
            chances.random(size),
            stream.min_headway or 0.0,
            starts,
            shares,
            rates,
        )
        now = times[-1]
        yield times


def _replayed(headways: tuple[float, ...], seeds: Seeds) -> Buffers:
    """The recorded headways over and over, from a random moment of the record."""
    times = np.cumsum(np.tile(headways, -(-4096 // len(headways))))
    start = seeds.open("headways").random() * times[-1]
    yield times[times > start] - start
    for lap in count(1):
        yield times + (lap * times[-1] - start)


@kernel
def _release(times: Array, last: float, cycle: float, green: float, offset: float, headway: float) -> Array:
    released = times.copy()
    for k in range(len(times)):
        if times[k] < np.inf:
            last = max(times[k], last + headway)
            turned_green = offset + np.floor((last - offset) / cycle) * cycle
            if last - turned_green >= green - 1e-6:
                last = turned_green + cycle
            released[k] = last
    return released


def _through(signal: Signal, buffers: Buffers) -> Buffers:
    last = -np.inf
    for times in buffers:
        times = _release(times, last, signal.cycle, signal.green, signal.offset, HOUR / signal.saturation_flow)
        last = times[-1]
        yield times


def _merged(sources: list[Buffers]) -> Buffers:
    held = [next(source) for source in sources]
    while True:
        known_until = min(times[-1] for times in held)
        yield np.sort(np.concatenate([times[times <= known_until] for times in held]))
        held = [
            times[times > known_until] if times[-1] > known_until else next(source)
            for times, source in zip(held, sources, strict=True)
        ]


def _stream(stream: Stream, seeds: Seeds, horizon: float, timeline: FlowFactors | None) -> Buffers:
    if not stream.rates.any():
        return repeat(np.array([np.inf]))
    if stream.is_bunched:
        buffers = _bunched(stream, seeds, timeline)
    else:
        horizon *= timeline.factors.max() if timeline else 1.0
        buffers = _replayed(stream.replay, seeds) if stream.replay else markov_passings(stream, seeds, horizon)
        buffers = map(timeline.real_times, buffers) if timeline else buffers
    return _through(stream.signal, buffers) if stream.signal else buffers


def passing_times(scenario: Scenario, seeds: Seeds, horizon: float) -> Buffers:
    timeline = major_timeline(scenario)
    sources = [_stream(part, seeds.branch(k), horizon, timeline) for k, part in enumerate(scenario.major.parts)]
    return sources[0] if len(sources) == 1 else _merged(sources)


class RoadPhases:
    """The phases of all the streams together, `ahead` seconds past the times that are asked about."""

    def __init__(self, scenario: Scenario, seeds: Seeds, ahead: float = 0.0) -> None:
        self._readers = [PhaseReader(part, seeds.branch(k)) for k, part in enumerate(scenario.major.parts)]
        self._ahead, self._timeline = ahead, major_timeline(scenario)

    def read(self, starts: Array, ends: Array) -> dict[str, Array]:
        """As `PhaseReader.read`, with the streams' visits side by side."""
        if self._ahead:
            starts, ends = starts + self._ahead, ends + self._ahead
        if self._timeline:
            starts, ends = self._timeline.steady_times(starts), self._timeline.steady_times(ends)
        whole, *others = (reader.read(starts, ends) for reader in self._readers)
        for other in others:
            for name in ("start_phase", "end_phase"):
                whole[name] = (whole[name] - 1) * len(other["visits"]) + other[name]
            whole["visits"] = np.append(whole["visits"], other["visits"])
        return whole
