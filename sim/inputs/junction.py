"""The traffic of a whole junction.

Each approach has its own streams of numbers. Its batches come, their vehicles pass its signal, and each then draws its
kind. Whoever reads an approach draws it afresh from those streams. So all readers meet the same vehicles, and a lane
that falls ever further behind holds none of them in memory.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple, TypeVar

import numpy as np

from ...common.arrays import Array
from ...model import Discrete, Scenario
from ...model.fields import HOUR
from ...model.junction.lane_scenario import LONGEST_CLEARING, LaneScenario
from ...model.junction.site import Kind, Lane, Site
from ...model.major import Signal
from .many_seeds import ManySeeds
from .profiles import lead_in
from .samplers import sampler
from .seeds import Seeds
from .side_by_side import sample_rows, stream_rows
from .signal import released, through_signal
from .traffic import Buffers, merged, stream_times

_AnySeeds = TypeVar("_AnySeeds", Seeds, ManySeeds)

# A buffer of large batches is cut up, so that each piece has about so many vehicles at most.
_VEHICLES_A_BUFFER = 2**16
_A_DAY = 24 * HOUR


class Traffic(NamedTuple):
    """When vehicles reach the junction, in order, and each one's place in the site's `kinds`."""

    times: Array
    kinds: Array


class Batches(NamedTuple):
    """A lane's vehicles that come at one moment are a batch. Their `classes` are places in the lane's `kinds`."""

    times: Array
    sizes: Array
    classes: Array


# What follows the end of the traffic. Readers draw ahead, so it comes in buffers too.
_NEVER = Batches(np.full(1024, np.inf), np.ones(1024, np.int32), np.zeros(1024, np.int32))


def seeds_of_lane(site: Site, lane: Lane, seeds: _AnySeeds) -> _AnySeeds:
    """The streams of a lane's drivers. They follow those of the approaches."""
    return seeds.branch(len(site.approaches) + site.lanes.index(lane))


def seeds_of_drivers(scenario: Scenario, seeds: Seeds) -> Seeds:
    """The same for any scenario. A lane that is alone keeps the replication's own."""
    if isinstance(scenario, LaneScenario):
        return seeds_of_lane(scenario.junction, scenario.lane, seeds)
    return seeds


def opening_time(scenario: LaneScenario) -> float:
    """Before this nobody joins a lane, so that a period starts with no queue anywhere."""
    return lead_in(scenario) if scenario.profiles else 0.0


def end_of_traffic(scenario: LaneScenario, horizon: float) -> float:
    """After this nobody comes who could hold up the scenario's lane."""
    if not scenario.profiles:
        return horizon
    return min(horizon, lead_in(scenario) + scenario.profiles[0].seconds + LONGEST_CLEARING)


def is_among(site: Site, kinds: tuple[Kind, ...] | list[Kind]) -> Array:
    """For each of the site's kinds, whether it is one of these."""
    return np.array([kind in kinds for kind in site.kinds])


def _kind_law(site: Site, place: int) -> Discrete:
    approach = site.approaches[place]
    numbers = tuple(site.kinds.index(kind) for kind in approach.kinds)
    return Discrete(numbers, tuple(kind.flow / approach.flow for kind in approach.kinds))


def approach_traffic(site: Site, place: int, seeds: Seeds, until: float) -> Iterator[Traffic]:
    """The vehicles of one approach, as an endless series of buffers. Infinity ends the traffic."""
    arrivals = site.approaches[place].arrivals
    own_seeds = seeds.branch(place)
    draw_kinds = sampler(_kind_law(site, place), own_seeds.open("classes"), np.int32)
    buffers = stream_times(arrivals.batches, own_seeds, until, factors=None)
    if arrivals.batch_size.mean > 1:
        buffers = _one_time_a_vehicle(buffers, arrivals.batch_size, own_seeds)
    if arrivals.signal:
        uniform = seeds.open("signal_clock").random()
        buffers = through_signal(_started_at_random(arrivals.signal, uniform), buffers)
    for times in buffers:
        if times[-1] >= until:
            last_times = np.append(times[times < until], np.inf)
            yield Traffic(last_times, draw_kinds(len(last_times)))
            yield from repeat(Traffic(np.array([np.inf]), draw_kinds(1)))
        yield Traffic(times, draw_kinds(len(times)))


def _started_at_random(signal: Signal, uniform: float) -> Signal:
    """A period may start anywhere in the cycle. All signals get the same `uniform`, and so keep in step.

    The shift is a whole number of seconds, which adds no rounding.
    """
    return signal.model_copy(update={"offset": signal.offset + math.floor(uniform * _A_DAY)})


def _one_time_a_vehicle(batch_times: Buffers, size: Discrete, seeds: Seeds) -> Buffers:
    draw_sizes = sampler(size, seeds.open("batch_sizes"), np.int32)
    batches_a_buffer = math.ceil(_VEHICLES_A_BUFFER / size.mean)
    for times in batch_times:
        for first in range(0, len(times), batches_a_buffer):
            piece = times[first : first + batches_a_buffer]
            yield np.repeat(piece, draw_sizes(len(piece)))


def approach_rows(site: Site, place: int, seeds: ManySeeds, until: float, count: int) -> Traffic:
    """The first so many of those vehicles in each of many short replications, a row for each."""
    arrivals = site.approaches[place].arrivals
    own_seeds = seeds.branch(place)
    times = stream_rows(arrivals.batches, own_seeds, until, factors=None, count=count)
    if arrivals.batch_size.mean > 1:
        sizes = sample_rows(arrivals.batch_size, own_seeds, "batch_sizes", count, np.int32)
        for row, sizes_in_row in zip(times, sizes, strict=True):
            row[:] = row[np.searchsorted(sizes_in_row.cumsum(), np.arange(count), side="right")]
    if arrivals.signal:
        for row, (uniform,) in zip(times, seeds.uniforms("signal_clock", 1), strict=True):
            row[:] = released(_started_at_random(arrivals.signal, uniform), row, last=-np.inf)
    return Traffic(times, sample_rows(_kind_law(site, place), own_seeds, "classes", count, np.int32))


def _only(is_wanted: Array, traffic: Iterator[Traffic], since: float = 0.0) -> Iterator[Traffic]:
    """The vehicles of the wanted kinds, in buffers that are never empty."""
    for times, kinds in traffic:
        is_kept = (is_wanted[kinds] & (times >= since)) | (times == np.inf)
        if is_kept.any():
            yield Traffic(times[is_kept], kinds[is_kept])


def passing_times_of(site: Site, kinds: list[Kind], seeds: Seeds, until: float) -> Buffers:
    """When the vehicles of these kinds reach the junction, from whichever approach."""
    is_wanted = is_among(site, kinds)
    sources = []
    for place, approach in enumerate(site.approaches):
        if any(kind in kinds for kind in approach.kinds):
            traffic = _only(is_wanted, approach_traffic(site, place, seeds, until))
            sources.append(buffer.times for buffer in traffic)
    return merged(sources) if sources else repeat(np.array([np.inf]))


def class_numbers(site: Site, lane: Lane) -> Array:
    """For each of the site's kinds, its place in the lane's; 0 if it has none."""
    return np.array([lane.kinds.index(kind) if kind in lane.kinds else 0 for kind in site.kinds], np.int32)


def lane_batches(scenario: LaneScenario, seeds: Seeds, until: float) -> Iterator[Batches]:
    """The vehicles that join the scenario's lane, as an endless series of buffers."""
    site = scenario.junction
    lane = scenario.lane
    classes = class_numbers(site, lane)
    traffic = approach_traffic(site, lane.approach, seeds, until)
    for times, kinds in _only(is_among(site, lane.kinds), traffic, since=opening_time(scenario)):
        leaders = np.flatnonzero(np.append(True, times[1:] != times[:-1]))
        sizes = np.diff(leaders, append=len(times)).astype(np.int32)
        yield Batches(times[leaders], sizes, classes[kinds])
        if times[-1] == np.inf:
            yield from repeat(_NEVER)
