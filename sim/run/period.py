"""Flows that change over time: the period is played many times over, each time from an empty approach."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR
from ..engines.table import Chunk, Columns
from ..inputs.arrivals import arrival_times, lead_in
from ..inputs.samplers import sampler
from ..inputs.seeds import Seeds
from ..inputs.traffic import RoadPhases
from ..measure.meter import Meter, Statistic, ratio


def step_edges(scenario: Scenario) -> Array:
    """Where results are cut: at every step of either profile, and at least into 12 parts."""
    seconds = scenario.profiles[0].seconds
    parts = math.lcm(*(len(profile.factors) for profile in scenario.profiles))
    parts = parts * math.ceil(12 / parts) if parts <= 1440 else 1440
    return np.linspace(0, seconds, parts + 1)


def expected_vehicles(scenario: Scenario) -> float:
    factor = np.mean(scenario.minor.profile.factors) if scenario.minor.profile else 1.0
    return float(scenario.minor.demand * factor * scenario.profiles[0].seconds / HOUR)


def _offered(scenario: Scenario, seeds: Seeds, end: float) -> int:
    times, sizes = (
        arrival_times(scenario, seeds),
        sampler(scenario.minor.batch_size, seeds.open("batch_sizes"), np.int32),
    )
    total = 0
    while True:
        inside = times(1024) < end
        total += int(sizes(1024)[inside].sum())
        if not inside[-1]:
            return total


def _queue_path(columns: Columns, edges: Array) -> tuple[Array, Array, Array]:
    """Each stretch of the period with one queue length: its start, its seconds and that length."""
    moments = np.concatenate([edges, columns["arrival"], columns["departure"]])
    changes = np.repeat([0, 1, -1], [len(edges), *[len(columns["arrival"])] * 2])
    order = moments.argsort(kind="stable")
    moments, lengths = np.minimum(moments[order], edges[-1]), changes[order].cumsum()
    return moments[:-1], np.diff(moments), lengths[:-1]


def play_period(scenario: Scenario, seeds: Seeds, junction: Any) -> Chunk | None:
    """The records of the vehicles that arrive in the period, timed from its start. None if a limit was reached."""
    start, edges = lead_in(scenario), step_edges(scenario)
    end, rows, parts = start + edges[-1], int(expected_vehicles(scenario) / 2) + 32, []
    while not parts or parts[-1]["arrival"][-1] < end:
        parts.append(junction.advance(rows))
        if len(parts[-1]["arrival"]) < rows:
            return None
        rows = rows // 2 + 32 if len(parts) > 1 else rows
    inside = np.concatenate([part["arrival"] for part in parts]) < end
    columns = {name: np.concatenate([part[name] for part in parts])[inside] for name in parts[0]}
    columns |= RoadPhases(scenario, seeds).read(columns["start"], columns["departure"])
    columns |= {name: columns[name] - start for name in ("arrival", "start", "departure")}
    since, seconds, lengths = _queue_path(columns, edges)
    columns |= {
        "time_at_length": np.bincount(lengths, seconds),
        "queue_by_step": np.bincount(np.searchsorted(edges, since, side="right") - 1, seconds * lengths)[
            : len(edges) - 1
        ],
        "lost": np.array([_offered(scenario, seeds, end) - inside.sum() if scenario.minor.storage else 0]),
    }
    return Chunk(columns, None)


@dataclass(frozen=True)
class Steps(Meter):
    """For each part of the period: the vehicles that arrive in it, their waits and sojourns, and the queue."""

    edges: tuple[float, ...]

    _ROWS = ("vehicles", "wait", "sojourn", "queue")

    @property
    def size(self) -> int:
        return 4 * (len(self.edges) - 1) + 1

    def read(self, chunk: Chunk) -> Array:
        steps = len(self.edges) - 1
        step = np.minimum(np.searchsorted(self.edges, chunk["arrival"], side="right") - 1, steps - 1)
        counted = [np.bincount(step, weights, steps) for weights in (None, chunk["wait"], chunk["sojourn"])]
        return np.concatenate([*counted, chunk["queue_by_step"] / np.diff(self.edges), [1.0]])

    def mean(self, quantity: str, step: int) -> Statistic:
        """A delay's mean over the step's vehicles; the vehicles' or the queue's mean over the periods."""
        steps = len(self.edges) - 1
        weight = step if quantity in ("wait", "sojourn") else self.size - 1
        return Statistic(self, [[weight], [self._ROWS.index(quantity) * steps + step]], ratio, reach=None)
