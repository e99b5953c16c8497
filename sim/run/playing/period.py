"""Flows that change over time: the period is played many times over, each time from an empty approach."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ....common.arrays import Array
from ....common.jit import index as unsigned
from ....common.jit import kernel
from ....model import Scenario
from ....model.behaviours import is_fifo
from ....model.fields import HOUR
from ....model.junction.lane_scenario import LaneScenario, share_of_traffic
from ...engines.compiled import JunctionPeriods, Periods
from ...engines.table import Chunk, Columns, Extras, first_rows
from ...inputs.arrivals import arrival_times
from ...inputs.many_seeds import ManySeeds
from ...inputs.profiles import lead_in
from ...inputs.samplers import sampler
from ...inputs.seeds import Seeds
from ...inputs.traffic import RoadPhases
from .job import ENGINES, Job

# Periods are numbered through the whole run, and their seeds lie in groups of so many. Released seeds rest on it.
PERIODS_A_GROUP = 16

_FEWEST_STEPS = 12
_MOST_STEPS = 1440
# The engine is asked for at least so many rows at a time; at a junction, for its lane's share of them.
_FEWEST_ROWS = 32
_BATCHES_A_DRAW = 1024


def step_edges(scenario: Scenario) -> Array:
    """Where results are cut: at every step of either profile, and at least into 12 parts."""
    seconds = scenario.profiles[0].seconds
    steps = math.lcm(*(len(profile.factors) for profile in scenario.profiles))
    steps *= math.ceil(_FEWEST_STEPS / steps)
    return np.linspace(0, seconds, min(steps, _MOST_STEPS) + 1)


def expected_vehicles(scenario: Scenario) -> float:
    """The mean number of minor vehicles that come in one period."""
    factor = np.mean(scenario.minor.profile.factors) if scenario.minor.profile else 1.0
    return float(scenario.minor.demand * factor * scenario.profiles[0].seconds / HOUR)


class _Clock:
    """When a scenario's period starts and ends, and where its results are cut."""

    def __init__(self, scenario: Scenario) -> None:
        self.edges = step_edges(scenario)
        self.start = lead_in(scenario)
        self.end = self.start + self.edges[-1]


def periods_one_by_one(job: Job, index: int, first: int = 0) -> Iterator[tuple[int, Chunk]]:
    """A replication's periods from its row `first`, each with its block. They end early if a limit is reached."""
    clock = _Clock(job.scenario)
    edges = job.block_edges(index)
    for row in range(first, job.length(index)):
        seeds = Seeds(job.seed, (*job.path, *divmod(job.first_row(index) + row, PERIODS_A_GROUP)))
        block = bisect_right(edges, row) - 1
        chunk = _play_period(job, seeds, clock, place_in_block=row - edges[block])
        if not chunk:
            return
        yield block, chunk


def periods_together(job: Job, index: int) -> Iterator[tuple[int, Chunk]]:
    """The same periods, with `chunk_rows` of them played in each call of the compiled engine."""
    clock = _Clock(job.scenario)
    if isinstance(job.scenario, LaneScenario):
        engine = JunctionPeriods(job.scenario, end=clock.end, horizon=job.horizon)
    else:
        engine = Periods(job.scenario, end=clock.end, vehicles=expected_vehicles(job.scenario), horizon=job.horizon)
    length = job.length(index)
    calls = math.ceil(length / job.chunk_rows)
    for first, stop in pairwise(length * call // calls for call in range(calls + 1)):
        numbers = job.first_row(index) + np.arange(first, stop)
        paths = np.column_stack(divmod(numbers, PERIODS_A_GROUP))  # each period's group, and its place there
        played = engine.play(ManySeeds(Seeds(job.seed, job.path), paths))
        if not played:
            yield from periods_one_by_one(job, index, first)
            return
        crossed = _from_start(played.crossed, clock.start)
        for block, (block_first, block_stop) in enumerate(pairwise(job.block_edges(index))):
            rows = np.arange(max(first, block_first), min(stop, block_stop))
            if len(rows):
                chunk = Chunk(_of_periods(crossed, rows - first), None)
                yield block, _with_queue(chunk, clock, rows - block_first, offered=played.offered[rows - first].sum())


def _of_periods(columns: Columns, periods: Array) -> Columns:
    """The records of some successive periods, which are then counted from 0."""
    firsts = first_rows(columns, periods[-1] + 1)
    part = {name: column[firsts[periods[0]] : firsts[-1]] for name, column in columns.items()}
    return part | {"period": part["period"] - np.int32(periods[0])}


def _play_period(job: Job, seeds: Seeds, clock: _Clock, place_in_block: int) -> Chunk | None:
    """The records of the vehicles that arrive in the period, timed from its start. None if a limit was reached."""
    scenario = job.scenario
    engine = ENGINES[job.engine].Engine(scenario, seeds, job.horizon, saturated=False)
    crossed = _crossings(scenario, engine, clock.end)
    if crossed is None:
        return None
    extras = None
    if is_fifo(scenario):
        crossed |= RoadPhases(scenario, seeds).read(crossed["start"], crossed["departure"])
    else:
        extras = Extras(reneged=_from_start(_arriving_before(clock.end, engine.extras().reneged), clock.start))
    chunk = Chunk(_from_start(crossed, clock.start), None, extras)
    offered = _offered(scenario, seeds, clock.end) if scenario.minor.storage else len(chunk.of_all("arrival"))
    return _with_queue(chunk, clock, np.array([place_in_block]), offered)


def _with_queue(chunk: Chunk, clock: _Clock, places_in_block: Array, offered: int) -> Chunk:
    """Add what is known of a chunk's periods as a whole. `offered` vehicles came in them, with room or without."""
    arrivals = chunk.of_all("arrival")
    departures = chunk.of_all("departure")
    if len(places_in_block) == 1:  # any engine's, on which drivers may overtake or give up
        firsts = np.array([0, len(arrivals)])
        arrivals = np.sort(arrivals)
        departures = np.sort(departures)
    else:
        firsts = first_rows(chunk.columns, len(places_in_block))
    time_at_length, queue_by_step = _queue_paths(firsts, arrivals, departures, clock.edges)
    chunk.columns |= {
        "places_in_block": places_in_block,
        "time_at_length": time_at_length,
        "queue_by_step": queue_by_step,
        "lost": np.array([offered - len(arrivals)]),
    }
    return chunk


def _crossings(scenario: Scenario, engine: Any, end: float) -> Columns | None:
    """Play until all who arrive before `end` have left, and give those who crossed. None if a limit was reached."""
    parts: list[Columns] = []
    fewest_rows = math.ceil(_FEWEST_ROWS * share_of_traffic(scenario))
    rows = int(expected_vehicles(scenario) / 2) + fewest_rows
    may_be_overtaken = not is_fifo(scenario)
    while True:
        part = engine.advance(rows)
        if len(part["arrival"]) < rows:
            return None
        parts.append(part)
        is_one_left = may_be_overtaken and engine.earliest_waiting() < end
        if part["arrival"][-1] >= end and not is_one_left:
            break
        if len(parts) > 1:  # two halves make the expected number, so few are left to come
            rows = rows // 2 + fewest_rows
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return _arriving_before(end, columns)


def _arriving_before(end: float, columns: Columns) -> Columns:
    inside = columns["arrival"] < end
    return {name: column[inside] for name, column in columns.items()}


def _from_start(columns: Columns, start: float) -> Columns:
    return columns | {name: columns[name] - start for name in ("arrival", "start", "departure")}


def _offered(scenario: Scenario, seeds: Seeds, end: float) -> int:
    """The vehicles that come before `end`, whether or not there is room for them."""
    draw_times = arrival_times(scenario, seeds)
    draw_sizes = sampler(scenario.minor.batch_size, seeds.open("batch_sizes"), np.int32)
    total = 0
    while True:
        inside = draw_times(_BATCHES_A_DRAW) < end
        total += int(draw_sizes(_BATCHES_A_DRAW)[inside].sum())
        if not inside[-1]:
            return total


@kernel
def _queue_paths(firsts: Array, arrivals: Array, departures: Array, edges: Array) -> tuple[Array, Array]:
    """The seconds at each length of the queue, and its integral over each step of each period.

    A period's arrivals and departures are each sorted, and begin at its row in `firsts`.
    """
    periods = len(firsts) - 1
    time_at_length = np.zeros(np.diff(firsts).max() + 1)
    by_step = np.zeros((periods, len(edges) - 1))
    longest = 0
    for period in range(periods):
        stop = firsts[period + 1]
        arrived = firsts[period]
        departed = firsts[period]
        now = 0.0
        for step in range(len(edges) - 1):
            end = edges[step + 1]
            area = 0.0
            while now < end:
                arrival = arrivals[unsigned(arrived)] if arrived < stop else np.inf
                departure = departures[unsigned(departed)] if departed < arrived else np.inf
                moment = min(arrival, departure, end)
                length = arrived - departed
                time_at_length[unsigned(length)] += moment - now
                area += (moment - now) * length
                longest = max(longest, length)
                now = moment
                # Arithmetic in place of an `if`, since the order of events cannot be predicted.
                arrived += arrival == moment
                departed += departure == moment
            by_step[period, step] = area
    return time_at_length[: longest + 1], by_step
