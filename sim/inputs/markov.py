"""A stream with phases, compiled. On the paper's road it repeats the SimPy model's arithmetic, to the last bit."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, inlined, uncounted_kernel
from ...model.major import Stream
from ...model.network import ArrivalStream, Network
from .phases import Phases
from .profiles import flow_factors
from .samplers import buffer_sizes
from .seeds import Seeds

# The switches of phase that are drawn at first, and at most. A very quiet road with fast phases is not drawn far ahead.
_FEWEST_SWITCHES = 64
_MOST_SWITCHES = 2**14

# Where a walk along the phases stands between two calls of a kernel, which may be in the middle of a headway or a span.
_PLACE = np.dtype(
    [
        ("phase", np.int64),
        ("phase_end", float),
        # The switches of the stock that are used, and the time of the last switch or vehicle.
        ("used", np.int64),
        ("since", float),
        # In drawing: the time of the last vehicle.
        ("now", float),
        # In reading: the phase in which the span began, and its flow and the flow's trend, integrated so far.
        ("first", np.int64),
        ("summed_flow", float),
        ("summed_trend", float),
    ]
)


class _PhasePath:
    """One walk along a replication's phases. Its `switches` are drawn ahead: a choice and a length for each."""

    def __init__(self, stream: Stream, seeds: Seeds) -> None:
        self.phases = Phases.of(stream)
        self._lengths = seeds.open("phase_lengths")
        self._choices = seeds.open("phase_choices")
        phase = int(self._choices.random() * len(self.phases.rates))
        end = self._lengths.standard_exponential() * self.phases.mean_lengths[phase]
        self.place = np.array([(phase, end, 0, 0.0, 0.0, phase, 0.0, 0.0)], _PLACE)
        self.switches = (np.empty(0), np.empty(0))

    def restock(self) -> None:
        """Draw the next switches, once the last are used up."""
        count = min(max(4 * len(self.switches[0]), _FEWEST_SWITCHES), _MOST_SWITCHES)
        self.switches = (self._choices.random(count), self._lengths.standard_exponential(count))
        self.place[0]["used"] = 0


@inlined
def _successor(successors: Array, phase: int, choice: float) -> int:
    # A count has no branch to mispredict, unlike a search.
    following = 0
    for candidate in range(successors.shape[1]):
        following += choice >= successors[phase, candidate]
    return following


@uncounted_kernel
def _draw_passings(
    drawn: int, times: Array, places: Array, phases: tuple[Array, ...], switches: tuple[Array, Array], horizon: float
) -> int:
    """Turn the exponential amounts in `times` into passing times, from the place `drawn` until the switches run out.

    Each phase uses up the amount at the rate of its flow. A vehicle comes when none is left, or with a switch that
    brings one. It gives the place that it reached.
    """
    rates, mean_lengths, successors = phases
    choices, lengths = switches
    place = places[0]
    phase = place["phase"]
    phase_end = place["phase_end"]
    used = place["used"]
    since = place["since"]
    now = place["now"]
    rate = rates[phase]
    while drawn < len(times):
        amount = times[index(drawn)]
        if amount < rate * (phase_end - since):
            # With no switch since the last vehicle there is one sum to wait for, and not three.
            if since == now:
                now += amount / rate
            else:
                now += (since - now) + amount / rate
            since = now
            times[index(drawn)] = now
            drawn += 1
            continue
        if phase_end > horizon:
            times[drawn] = np.inf
            return drawn + 1
        if used == len(choices):
            break
        times[index(drawn)] = amount - rate * (phase_end - since)
        since = phase_end
        phase = _successor(successors, phase, choices[index(used)])
        if phase >= len(rates):  # listed a second time, for a switch that brings a vehicle
            phase -= len(rates)
            now = since
            times[index(drawn)] = now
            drawn += 1
        phase_end += lengths[index(used)] * mean_lengths[index(phase)]
        rate = rates[index(phase)]
        used += 1
    place["phase"] = phase
    place["phase_end"] = phase_end
    place["used"] = used
    place["since"] = since
    place["now"] = now
    return drawn


def markov_passings(stream: Stream, seeds: Seeds, horizon: float) -> Iterator[Array]:
    """Buffers of a Markovian stream's passing times. They hold infinity once an empty phase outlasts `horizon`."""
    path = _PhasePath(stream, seeds)
    headways = seeds.open("headways")
    for size in buffer_sizes():
        times = headways.standard_exponential(size)
        drawn = 0
        while drawn < size:
            first = drawn
            drawn = _draw_passings(first, times, path.place, tuple(path.phases), path.switches, horizon)
            if drawn > first:
                yield times[first:drawn]
            if drawn > first and times[drawn - 1] == np.inf:
                yield from repeat(np.array([np.inf]))
            if drawn < size:
                path.restock()


@uncounted_kernel
def _read_phases(
    row: int,
    spans: tuple[Array, Array],
    places: Array,
    phases: tuple[Array, ...],
    trends: Array,
    switches: tuple[Array, Array],
    visits: Array,
    columns: tuple[Array, Array, Array, Array],
) -> int:
    """Fill the `columns` for the spans from `row`, until the switches run out. Gives the next row."""
    starts, ends = spans
    rates, mean_lengths, successors = phases
    choices, lengths = switches
    start_phase, end_phase, exposure, innovation = columns
    place = places[0]
    phase = place["phase"]
    phase_end = place["phase_end"]
    used = place["used"]
    last_switch = place["since"]
    first = place["first"]
    summed_flow = place["summed_flow"]
    summed_trend = place["summed_trend"]
    while row < len(starts):
        at = index(row)
        since = max(starts[at], last_switch)
        rate = rates[index(phase)]
        if ends[at] < phase_end:
            start_phase[at] = first + 1
            end_phase[at] = phase + 1
            rest = ends[at] - since
            exposure[at] = summed_flow + rate * rest
            innovation[at] = rate - rates[index(first)] - summed_trend - trends[index(phase)] * rest
            first = phase
            summed_flow = 0.0
            summed_trend = 0.0
            row += 1
            continue
        if used == len(choices):
            break
        in_span = max(phase_end - since, 0.0)
        summed_flow += rate * in_span
        summed_trend += trends[index(phase)] * in_span
        last_switch = phase_end
        phase = _successor(successors, phase, choices[index(used)])
        if phase >= len(rates):  # listed a second time, for a switch that brings a vehicle
            phase -= len(rates)
        phase_end += lengths[index(used)] * mean_lengths[index(phase)]
        used += 1
        visits[index(phase)] += 1
        first = phase if last_switch <= starts[at] else first
    place["phase"] = phase
    place["phase_end"] = phase_end
    place["used"] = used
    place["since"] = last_switch
    place["first"] = first
    place["summed_flow"] = summed_flow
    place["summed_trend"] = summed_trend
    return row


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
            row = 0
            while True:
                row = _read_phases(row, (starts, ends), self.place, phases, self.trends, self.switches, visits, columns)
                if row == rows:
                    break
                self.restock()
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
