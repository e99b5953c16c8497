"""Flows that change over time: the period is played many times over, each time from an empty approach."""

import math
from typing import Any

import numpy as np

from ....common.arrays import Array
from ....model import Scenario
from ....model.behaviours import is_orderly
from ....model.fields import HOUR
from ...engines.table import Chunk, Columns, Extras
from ...inputs.arrivals import arrival_times
from ...inputs.profiles import lead_in
from ...inputs.samplers import sampler
from ...inputs.seeds import Seeds
from ...inputs.traffic import RoadPhases

_FEWEST_STEPS = 12
_MOST_STEPS = 1440
# The engine is asked for at least so many rows at a time.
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


def play_period(scenario: Scenario, seeds: Seeds, engine: Any) -> Chunk | None:
    """The records of the vehicles that arrive in the period, timed from its start. None if a limit was reached."""
    edges = step_edges(scenario)
    start = lead_in(scenario)
    end = start + edges[-1]
    crossed = _crossings(scenario, engine, end)
    if crossed is None:
        return None
    extras = None
    if is_orderly(scenario):
        crossed |= RoadPhases(scenario, seeds).read(crossed["start"], crossed["departure"])
    else:
        extras = Extras(leavers=_from_start(_arriving_before(end, engine.extras().leavers), start))
    chunk = Chunk(_from_start(crossed, start), None, extras)

    arrivals = chunk.of_all("arrival")
    since, seconds, lengths = _queue_path(arrivals, chunk.of_all("departure"), edges)
    step = np.searchsorted(edges, since, side="right") - 1
    chunk.columns["time_at_length"] = np.bincount(lengths, weights=seconds)
    chunk.columns["queue_by_step"] = np.bincount(step, weights=seconds * lengths)[: len(edges) - 1]

    lost = _offered(scenario, seeds, end) - len(arrivals) if scenario.minor.storage else 0
    chunk.columns["lost"] = np.array([lost])
    return chunk


def _crossings(scenario: Scenario, engine: Any, end: float) -> Columns | None:
    """Play until all who arrive before `end` have left, and give those who crossed. None if a limit was reached."""
    parts: list[Columns] = []
    rows = int(expected_vehicles(scenario) / 2) + _FEWEST_ROWS
    may_be_overtaken = not is_orderly(scenario)
    while True:
        part = engine.advance(rows)
        if len(part["arrival"]) < rows:
            return None
        parts.append(part)
        is_one_left = may_be_overtaken and engine.earliest_waiting() < end
        if part["arrival"][-1] >= end and not is_one_left:
            break
        if len(parts) > 1:  # two halves make the expected number, so few are left to come
            rows = rows // 2 + _FEWEST_ROWS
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


def _queue_path(arrivals: Array, departures: Array, edges: Array) -> tuple[Array, Array, Array]:
    """Each stretch of the period with one queue length: its start, its seconds and that length."""
    moments = np.concatenate([edges, arrivals, departures])
    changes = np.repeat([0, 1, -1], [len(edges), len(arrivals), len(departures)])
    order = moments.argsort(kind="stable")
    moments = np.minimum(moments[order], edges[-1])
    lengths = changes[order].cumsum()
    return moments[:-1], np.diff(moments), lengths[:-1]
