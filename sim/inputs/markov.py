"""A stream with phases, compiled. On the paper's road it repeats the SimPy model's arithmetic, to the last bit."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...common.jit import index, inlined, uncounted_kernel
from ...model.major import Stream
from ...model.network import ArrivalStream, Network
from .phases import Phases
from .profiles import flow_factors
from .samplers import buffer_sizes
from .seeds import Seeds

# The most phase switches in one call, so that a very quiet road with fast phases is not drawn far ahead.
_SWITCHES = 2**16

# Where a walk along the phases stands between two calls of a kernel.
_PLACE = np.dtype([("phase", np.int64), ("phase_end", float), ("now", float)])


class _PhasePath:
    """One walk along a replication's phases."""

    def __init__(self, stream: Stream, seeds: Seeds) -> None:
        self.phases = Phases.of(stream)
        self.lengths = seeds.open("phase_lengths")
        self.choices = seeds.open("phase_choices")
        phase = int(self.choices.random() * len(self.phases.rates))
        end = self.lengths.standard_exponential() * self.phases.mean_lengths[phase]
        self.place = np.array([(phase, end, 0.0)], _PLACE)


@inlined
def _successor(successors: Array, phase: int, choice: float) -> int:
    # A count has no branch to mispredict, unlike a search.
    following = 0
    for candidate in range(successors.shape[1]):
        following += choice >= successors[phase, candidate]
    return following


@uncounted_kernel
def _draw_passings(
    times: Array,
    place: Array,
    phases: tuple[Array, ...],
    headways: Generator,
    lengths: Generator,
    choices: Generator,
    horizon: float,
) -> int:
    """Fill `times` as far as one call goes, and give the number filled.

    Each phase uses up an exponential amount at the rate of its flow. A vehicle comes when none is left, or with
    a switch that brings one.
    """
    rates, mean_lengths, successors = phases
    phase = place[0]["phase"]
    phase_end = place[0]["phase_end"]
    now = place[0]["now"]
    rate = rates[phase]
    drawn = 0
    switches = 0
    while drawn < len(times) and switches < _SWITCHES:
        amount = headways.standard_exponential()
        since = now
        with_vehicle = False
        while amount >= rate * (phase_end - since) and not with_vehicle:
            if phase_end > horizon:
                times[drawn] = np.inf
                return drawn + 1
            amount -= rate * (phase_end - since)
            since = phase_end
            phase = _successor(successors, phase, choices.random())
            with_vehicle = phase >= len(rates)
            if with_vehicle:
                phase -= len(rates)
            phase_end += lengths.standard_exponential() * mean_lengths[phase]
            rate = rates[phase]
            switches += 1
        now = since if with_vehicle else now + ((since - now) + amount / rate)
        times[index(drawn)] = now
        drawn += 1
    place[0]["phase"] = phase
    place[0]["phase_end"] = phase_end
    place[0]["now"] = now
    return drawn


def markov_passings(stream: Stream, seeds: Seeds, horizon: float) -> Iterator[Array]:
    """Buffers of a Markovian stream's passing times. They hold infinity once an empty phase outlasts `horizon`."""
    path = _PhasePath(stream, seeds)
    headways = seeds.open("headways")
    for size in buffer_sizes():
        times = np.empty(size)
        drawn = _draw_passings(times, path.place, tuple(path.phases), headways, path.lengths, path.choices, horizon)
        yield times[:drawn]
        if times[drawn - 1] == np.inf:
            yield from repeat(np.array([np.inf]))


@uncounted_kernel
def _read_phases(
    starts: Array,
    ends: Array,
    place: Array,
    phases: tuple[Array, ...],
    trends: Array,
    lengths: Generator,
    choices: Generator,
    visits: Array,
    columns: tuple[Array, Array, Array, Array],
) -> None:
    start_phase, end_phase, exposure, innovation = columns
    rates, mean_lengths, successors = phases
    phase = place[0]["phase"]
    phase_end = place[0]["phase_end"]
    for row in range(len(starts)):
        since = starts[row]
        first = phase
        summed_flow = 0.0
        summed_trend = 0.0
        while phase_end <= ends[row]:
            switch = phase_end
            if switch > since:
                summed_flow += rates[phase] * (switch - since)
                summed_trend += trends[phase] * (switch - since)
                since = switch
            phase = _successor(successors, phase, choices.random())
            if phase >= len(rates):  # listed a second time, for a switch that brings a vehicle
                phase -= len(rates)
            phase_end += lengths.standard_exponential() * mean_lengths[phase]
            visits[phase] += 1
            if switch <= starts[row]:
                first = phase
        start_phase[row] = first + 1
        end_phase[row] = phase + 1
        rate = rates[index(phase)]
        rest = ends[row] - since
        exposure[row] = summed_flow + rate * rest
        innovation[row] = rate - rates[index(first)] - summed_trend - trends[index(phase)] * rest
    place[0]["phase"] = phase
    place[0]["phase_end"] = phase_end


class _PhaseReader(_PhasePath):
    """Reads what the phases of one stream did during successive spans of time."""

    def __init__(self, network: Network, stream: ArrivalStream, seeds: Seeds) -> None:
        super().__init__(stream.process, seeds.branch(stream.branch))
        self.factors = flow_factors(network, stream)
        rates = stream.process.rates
        self.phases = self.phases._replace(rates=rates)
        # The mean change of the flow per second, in each phase.
        self.trends = (stream.process.switches * (rates - rates[:, None])).sum(1)

    def read(self, starts: Array, ends: Array) -> dict[str, Array]:
        if self.factors:
            starts = self.factors.steady_times(starts)
            ends = self.factors.steady_times(ends)
        visits = np.zeros(len(self.trends))
        if len(visits) == 1:  # there is no path to walk
            phase = np.ones(len(starts), np.int32)
            columns = (phase, phase, self.phases.rates[0] * (ends - starts), np.zeros(len(starts)))
        else:
            rows = len(starts)
            columns = (np.empty(rows, np.int32), np.empty(rows, np.int32), np.empty(rows), np.empty(rows))
            phases = tuple(self.phases)
            _read_phases(starts, ends, self.place, phases, self.trends, self.lengths, self.choices, visits, columns)
        names = ("start_phase", "end_phase", "exposure", "flow_innovation")
        return dict(zip(names, columns, strict=True), visits=visits)


class RoadPhases:
    """The phases of all a network's traffic together, read after the fact from the same random numbers."""

    def __init__(self, network: Network, seeds: Seeds, ahead: float = 0.0) -> None:
        self._readers = [_PhaseReader(network, stream, seeds) for stream in network.traffic]
        self._ahead = ahead

    def read(self, starts: Array, ends: Array) -> dict[str, Array]:
        """What the phases did in successive spans of time, each taken `ahead` seconds later than it is given.

        The columns are the phases at both ends of each span, the flow integrated over it (`exposure`), the change of
        the flow less its trend (`flow_innovation`), and how often each phase began (`visits`, stream after stream).
        """
        if self._ahead:
            starts = starts + self._ahead
            ends = ends + self._ahead
        whole, *others = (reader.read(starts, ends) for reader in self._readers)
        for other in others:
            for name in ("start_phase", "end_phase"):
                whole[name] = (whole[name] - 1) * len(other["visits"]) + other[name]
            for name in ("exposure", "flow_innovation"):
                whole[name] += other[name]
            whole["visits"] = np.append(whole["visits"], other["visits"])
        return whole
