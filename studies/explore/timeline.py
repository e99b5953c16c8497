"""A few simulated minutes, vehicle by vehicle."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.network import network_of
from ...sim.engines import SimpyEngine
from ...sim.engines.table import Chunk
from ...sim.inputs.seeds import Seeds
from ...sim.inputs.traffic import passing_times
from ...sim.run.experiment import engine_for
from ...sim.run.run_types import BRANCHES, STEADY_STATE

SECONDS = 240.0
# The first minutes of a run are calmer than the rest, so the stretch is sought in the second hour.
_FROM = 3600.0
_UNTIL = 7200.0
_SECONDS_BETWEEN_STARTS = 60.0
# Only the arrivals in this share of a stretch count toward its choice, so that their queue is seen to clear.
_COUNTED_SHARE = 0.7
_HORIZON = 50 * _UNTIL
_MOST_VEHICLES = 50_000
# A driver goes as a major vehicle passes, but the two times may differ by the clock's rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Timeline:
    """Four simulated minutes of one scenario, vehicle by vehicle. Times are in seconds from their start."""

    title: str
    major: list[float]
    # From when a driver looked until the major vehicle that was too close had passed.
    refused: list[list[float]]
    # From when a driver went until the stop line was free.
    taken: list[list[float]]
    # The queue's length from each moment on.
    queue: list[list[float]]


class _FirstHours(NamedTuple):
    """The vehicles of both roads in the first hours of a scenario with steady flows."""

    records: Chunk
    # When each major vehicle passed.
    major: Array


def timelines(scenarios: dict[str, Scenario], seed: int) -> list[Timeline]:
    """A timeline of each scenario, by title. All show one stretch: that of an hour in which most vehicles arrive."""
    runs = {title: _first_hours(scenario, seed) for title, scenario in scenarios.items()}
    first = next(iter(runs.values()))
    start = _busiest_start(first.records["arrival"])
    return [_timeline(title, hours, start) for title, hours in runs.items()]


def _first_hours(scenario: Scenario, seed: int) -> _FirstHours:
    scenario = scenario.replace({"major.profile": None, "minor.profile": None, "minor.initial_queue": None})
    seeds = Seeds(seed, (BRANCHES["timeline"],))
    # Three hours' worth, with room for a few large batches.
    vehicles = int(3 * scenario.minor.demand + 10 * scenario.minor.batch_size.large) + 50
    vehicles = min(vehicles, _MOST_VEHICLES)
    network = network_of(scenario)
    if scenario.model:  # it may change the major road, so that is watched
        engine = SimpyEngine(network, seeds, _HORIZON, saturated=False)
        passed = engine.watch_major_road()
        return _FirstHours(Chunk(engine.advance(vehicles), None, engine.extras()), np.array(passed))

    traffic = passing_times(network, seeds, _HORIZON)
    major = next(traffic)
    while major[-1] < _UNTIL + SECONDS:
        major = np.append(major, next(traffic))
    engine = STEADY_STATE.start(engine_for([network]), network, seeds, _HORIZON)
    return _FirstHours(Chunk(engine.advance(vehicles), None), major)


def _busiest_start(arrivals: Array) -> float:
    starts = np.arange(_FROM, _UNTIL, _SECONDS_BETWEEN_STARTS)
    counts = np.searchsorted(arrivals, starts + _COUNTED_SHARE * SECONDS) - np.searchsorted(arrivals, starts)
    return float(starts[counts.argmax()])


def _timeline(title: str, hours: _FirstHours, start: float) -> Timeline:
    end = start + SECONDS

    def within(spans: list[tuple[float, float]]) -> list[list[float]]:
        shown = [(since, until) for since, until in spans if until > start and since < end]
        return [[round(since - start, 2), round(until - start, 2)] for since, until in shown]

    passing = hours.major[(hours.major >= start) & (hours.major <= end)]
    crossings = list(zip(hours.records["went"].tolist(), hours.records["departure"].tolist(), strict=True))
    return Timeline(
        title=title,
        major=(passing - start).round(2).tolist(),
        refused=within(_refusals(hours)),
        taken=within(crossings),
        queue=_queue(hours.records, start),
    )


def _refusals(hours: _FirstHours) -> list[tuple[float, float]]:
    """The rejected gaps, each from a look at which a driver did not go until the next look."""
    spans = []
    for reached_line, went in zip(hours.records["start"].tolist(), hours.records["went"].tolist(), strict=True):
        first = np.searchsorted(hours.major, reached_line, side="right")
        last = np.searchsorted(hours.major, went + _ROUNDING)
        spans += pairwise([reached_line, *hours.major[first:last].tolist()])
    return spans


def _queue(records: Chunk, start: float) -> list[list[float]]:
    arrivals = np.sort(records.of_all("arrival"))
    departures = np.sort(records.of_all("departure"))
    moments = np.unique([start, *arrivals, *departures])
    moments = moments[(moments >= start) & (moments < start + SECONDS)]
    lengths = np.searchsorted(arrivals, moments, "right") - np.searchsorted(departures, moments, "right")
    return np.column_stack([moments - start, lengths]).round(2).tolist()
