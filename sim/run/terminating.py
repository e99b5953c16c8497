"""The records of a terminating run: the analysis period is simulated many times over, each time from the same start.

The vehicles of an initial queue count in the queue. Their delays are not measured, as those began before the period.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...common.jit import index as unsigned
from ...common.jit import kernel
from ...model.fields import HOUR
from ...model.network import Network, as_road
from ..engines import SimpyEngine
from ..engines.compiled import Periods
from ..engines.lags import accepted_lags
from ..engines.table import Chunk, Columns, Extras, first_rows, joined, rows_of
from ..inputs.arrivals import arrivals_of
from ..inputs.many_seeds import ManySeeds
from ..inputs.markov import RoadPhases
from ..inputs.seeds import Seeds
from .job import Job

# Periods are numbered through the whole run, and their seeds lie in groups of so many. Released seeds rest on it.
PERIODS_A_GROUP = 16
_FEWEST_STEPS = 12
_MOST_STEPS = 1440
# The engine is asked for at least so many rows at a time; at a junction, for its lane's share of them.
_FEWEST_ROWS = 32
_BATCHES_A_DRAW = 1024
# The columns that `_with_queue` adds. The queue's path is each period's sorted arrivals and departures.
_OF_WHOLE_PERIODS = (
    *("places_in_block", "time_at_length", "queue_by_step", "lost"),
    *("path.firsts", "path.arrivals", "path.departures"),
)


def step_edges(network: Network) -> Array:
    """Where the results of an analysis period are cut: at every step of any profile, and at least into 12 parts."""
    assert network.period
    steps = math.lcm(*(len(profile.factors) for profile in network.profiles))
    fewest = max(_FEWEST_STEPS, network.period / network.longest_part)
    steps *= math.ceil(fewest / steps)
    return np.linspace(0, network.period, min(steps, _MOST_STEPS) + 1)


def expected_vehicles(network: Network) -> float:
    """The mean number of vehicles that the measured lane has in one analysis period, its initial queue included."""
    assert network.period
    lane = network.lane
    factor = np.mean(lane.stream.profile.factors) if lane.stream.profile else 1.0
    return float(lane.flow * factor * network.period / HOUR) + (lane.initial_queue or 0)


def in_initial_queue(network: Network, arrivals: Array) -> Array:
    """Whether each vehicle was waiting as its period started, given the `arrivals` in seconds from then."""
    return (arrivals == 0) & bool(network.lane.initial_queue)


def periods_one_by_one(job: Job, index: int, first: int = 0) -> Iterator[tuple[int, Chunk]]:
    """What is measured of each of the `whole_periods`."""
    for block, chunk in whole_periods(job, index, first):
        yield block, _without_initial_queue(as_road(job.network), chunk)


def whole_periods(job: Job, index: int, first: int = 0) -> Iterator[tuple[int, Chunk]]:
    """A replication's periods from its row `first`, each with its block. They end early if a limit is reached."""
    steps = step_edges(as_road(job.network))
    edges = job.block_edges(index)
    for row in range(first, job.length(index)):
        seeds = Seeds(job.seed, (*job.path, *divmod(job.first_row(index) + row, PERIODS_A_GROUP)))
        block = bisect_right(edges, row) - 1
        chunk = _one_period(job, seeds, steps, place_in_block=row - edges[block])
        if not chunk:
            return
        yield block, chunk


def periods_together(job: Job, index: int) -> Iterator[tuple[int, Chunk]]:
    """A replication's periods, with `chunk_rows` of them simulated in each call of the compiled engine."""
    network = as_road(job.network)
    steps = step_edges(network)
    engine = Periods(network, job.horizon)
    length = job.length(index)
    calls = math.ceil(length / job.chunk_rows)
    for first, stop in pairwise(length * call // calls for call in range(calls + 1)):
        numbers = job.first_row(index) + np.arange(first, stop)
        paths = np.column_stack(divmod(numbers, PERIODS_A_GROUP))  # each period's group, and its place there
        records = engine.simulate(ManySeeds(Seeds(job.seed, job.path), paths))
        if not records:
            yield from periods_one_by_one(job, index, first)
            return
        crossed = _from_start(records.crossed, network.lead_in)
        for block, (block_first, block_stop) in enumerate(pairwise(job.block_edges(index))):
            rows = np.arange(max(first, block_first), min(stop, block_stop))
            if len(rows):
                chunk = Chunk(_of_periods(crossed, rows - first), None)
                chunk = _with_queue(chunk, steps, rows - block_first, offered=records.offered[rows - first].sum())
                yield block, _without_initial_queue(network, chunk)


def _of_periods(columns: Columns, periods: Array) -> Columns:
    """The records of some successive periods, which are then counted from 0."""
    firsts = first_rows(columns, periods[-1] + 1)
    part = rows_of(columns, slice(firsts[periods[0]], firsts[-1]))
    return part | {"period": part["period"] - np.int32(periods[0])}


def _one_period(job: Job, seeds: Seeds, steps: Array, place_in_block: int) -> Chunk | None:
    """The records of the vehicles that arrive in one period, timed from its start. None if a limit was reached."""
    network = as_road(job.network)
    start = network.lead_in
    end = start + steps[-1]
    engine: Any = job.start(seeds)
    offered = _offered(job, seeds, end) if network.is_single_queue else None
    crossed = _crossings(network, engine, end, offered)
    if crossed is None:
        return None
    extras = None
    if network.traits.is_fifo:
        crossed |= RoadPhases(network, seeds).read(crossed["start"], crossed["departure"])
        del crossed["visits"]  # it is by phase, not by vehicle, and periods do not count it
    else:
        extras = Extras(reneged=_from_start(_arriving_before(end, engine.extras().reneged), start))
    chunk = Chunk(_from_start(crossed, start), None, extras, accepted_lags(network, seeds, job.horizon))
    if offered is None:
        offered = len(chunk.of_all("arrival"))
    return _with_queue(chunk, steps, np.array([place_in_block]), offered)


def _with_queue(chunk: Chunk, steps: Array, places_in_block: Array, offered: int) -> Chunk:
    """Add what is known of a chunk's periods as a whole. `offered` vehicles came in them, with room or without."""
    arrivals = chunk.of_all("arrival")
    departures = chunk.of_all("departure")
    if len(places_in_block) == 1:  # it may come from SimPy, where drivers may overtake or renege
        firsts = np.array([0, len(arrivals)])
        arrivals = np.sort(arrivals)
        departures = np.sort(departures)
    else:
        firsts = first_rows(chunk.columns, len(places_in_block))
    time_at_length, queue_by_step = _queue_paths(firsts, arrivals, departures, steps)
    chunk.columns |= {
        "places_in_block": places_in_block,
        "time_at_length": time_at_length,
        "queue_by_step": queue_by_step,
        "lost": np.array([offered - len(arrivals)]),
        "path.firsts": firsts,
        "path.arrivals": arrivals,
        "path.departures": departures,
    }
    return chunk


def _without_initial_queue(network: Network, chunk: Chunk) -> Chunk:
    """A chunk with the records of only those who arrived in its periods. It keeps what `_with_queue` added."""
    if not network.lane.initial_queue:
        return chunk

    def later(columns: Columns) -> Columns:
        return rows_of(columns, ~in_initial_queue(network, columns["arrival"]))

    of_vehicles = dict(chunk.columns)
    of_periods = {name: of_vehicles.pop(name) for name in _OF_WHOLE_PERIODS}
    extras = chunk.extras and chunk.extras._replace(reneged=later(chunk.extras.reneged))
    return Chunk(later(of_vehicles) | of_periods, None, extras)


def _crossings(network: Network, engine: Any, end: float, offered: int | None) -> Columns | None:
    """Run until all who arrive before `end` have left, and give those who crossed. None if a limit was reached.

    `offered` is how many come before `end`, if that is known.
    """
    if isinstance(engine, SimpyEngine):
        crossed = engine.clear(end)
        return crossed and _arriving_before(end, crossed)
    if offered is not None and offered <= (network.lane.storage or math.inf):
        # They all cross, so there is no need to wait for a later one, who may be very long in coming.
        crossed = engine.advance(offered)
        return crossed if len(crossed["arrival"]) == offered else None
    parts: list[Columns] = []
    fewest_rows = math.ceil(_FEWEST_ROWS * network.lanes_share)
    rows = int(expected_vehicles(network) / 2) + fewest_rows
    while True:
        part = engine.advance(rows)
        if len(part["arrival"]) < rows:
            return None
        parts.append(part)
        if part["arrival"][-1] >= end:
            break
        if len(parts) > 1:  # two halves make the expected number, so few are left to come
            rows = rows // 2 + fewest_rows
    return _arriving_before(end, joined(parts))


def _arriving_before(end: float, columns: Columns) -> Columns:
    return rows_of(columns, columns["arrival"] < end)


def _from_start(columns: Columns, start: float) -> Columns:
    return columns | {name: columns[name] - start for name in ("arrival", "start", "departure")}


def _offered(job: Job, seeds: Seeds, end: float) -> int:
    """The vehicles that come before `end`, whether or not there is room for them."""
    network = as_road(job.network)
    arrivals = arrivals_of(network, network.lane, seeds, job.horizon, saturated=False)
    total = 0
    while True:
        inside = arrivals.times(_BATCHES_A_DRAW) < end
        total += int(arrivals.sizes(_BATCHES_A_DRAW)[inside].sum())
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
