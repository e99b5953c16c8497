"""Flows that change over time: the period is played many times over, each time from an empty approach."""

import math
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR
from ..engines.table import Chunk, Columns
from ..inputs.arrivals import arrival_times
from ..inputs.profiles import lead_in
from ..inputs.samplers import sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import RoadPhases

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


def play_period(scenario: Scenario, seeds: Seeds, junction: Any) -> Chunk | None:
    """The records of the vehicles that arrive in the period, timed from its start. None if a limit was reached."""
    edges = step_edges(scenario)
    start = lead_in(scenario)
    end = start + edges[-1]
    columns = _arriving_before(end, junction, expected_vehicles(scenario))
    if columns is None:
        return None
    columns |= RoadPhases(scenario, seeds).read(columns["start"], columns["departure"])
    for name in ("arrival", "start", "departure"):
        columns[name] = columns[name] - start

    since, seconds, lengths = _queue_path(columns, edges)
    step = np.searchsorted(edges, since, side="right") - 1
    columns["time_at_length"] = np.bincount(lengths, weights=seconds)
    columns["queue_by_step"] = np.bincount(step, weights=seconds * lengths)[: len(edges) - 1]

    lost = _offered(scenario, seeds, end) - len(columns["arrival"]) if scenario.minor.storage else 0
    columns["lost"] = np.array([lost])
    return Chunk(columns, None)


def _arriving_before(end: float, junction: Any, expected: float) -> Columns | None:
    """Play until a vehicle arrives after `end`, and keep those before it. None if a limit was reached."""
    parts: list[Columns] = []
    rows = int(expected / 2) + _FEWEST_ROWS
    while not parts or parts[-1]["arrival"][-1] < end:
        part = junction.advance(rows)
        if len(part["arrival"]) < rows:
            return None
        parts.append(part)
        if len(parts) > 1:  # two halves make the expected number, so few are left to come
            rows = rows // 2 + _FEWEST_ROWS
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    inside = columns["arrival"] < end
    return {name: column[inside] for name, column in columns.items()}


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


def _queue_path(columns: Columns, edges: Array) -> tuple[Array, Array, Array]:
    """Each stretch of the period with one queue length: its start, its seconds and that length."""
    vehicles = len(columns["arrival"])
    moments = np.concatenate([edges, columns["arrival"], columns["departure"]])
    changes = np.repeat([0, 1, -1], [len(edges), vehicles, vehicles])
    order = moments.argsort(kind="stable")
    moments = np.minimum(moments[order], edges[-1])
    lengths = changes[order].cumsum()
    return moments[:-1], np.diff(moments), lengths[:-1]
