"""A few simulated minutes, vehicle by vehicle."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...sim.engines import simpy_model
from ...sim.engines.table import Chunk
from ...sim.inputs.samplers import follow_up_times
from ...sim.inputs.seeds import Seeds
from ...sim.inputs.traffic import passing_times
from ...sim.run.options import check_engine
from ...sim.run.planning import BRANCHES
from ...sim.run.playing.job import ENGINES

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
    """Times in seconds from the start of the stretch."""

    title: str
    major: list[float]
    # From when a driver looked until the major vehicle that was too close had passed.
    refused: list[list[float]]
    # From when a driver went until the stop line was free.
    taken: list[list[float]]
    # The queue's length from each moment on.
    queue: list[list[float]]


class _Played(NamedTuple):
    """The first hours of a scenario."""

    records: Chunk
    # When each driver went, and when each major vehicle passed.
    went: Array
    major: Array


def timelines(scenarios: dict[str, Scenario], seed: int) -> list[Timeline]:
    """The same stretch of each scenario: the one in which most vehicles arrive, out of an hour."""
    plays = {title: _play(_steady(scenario), seed) for title, scenario in scenarios.items()}
    first_play = next(iter(plays.values()))
    start = _busiest_start(first_play.records["arrival"])
    return [_timeline(title, played, start) for title, played in plays.items()]


def _steady(scenario: Scenario) -> Scenario:
    roads = {road: dict(getattr(scenario, road)) | {"profile": None} for road in ("major", "minor")}
    return scenario.replace(**roads)


def _play(scenario: Scenario, seed: int) -> _Played:
    seeds = Seeds(seed, (BRANCHES["timeline"],))
    # Three hours' worth, with room for a few large batches.
    vehicles = int(3 * scenario.minor.demand + 10 * scenario.minor.batch_size.large) + 50
    vehicles = min(vehicles, _MOST_VEHICLES)
    if scenario.model:
        return _play_own_model(scenario, seeds, vehicles)

    engine = ENGINES[check_engine(None, [scenario])].Engine(scenario, seeds, _HORIZON, saturated=False)
    records = Chunk(engine.advance(vehicles), None)
    follow_ups = follow_up_times(scenario)[records["vehicle_class"]]
    crossing = np.where(follow_ups > 0, follow_ups, records["accepted_gap"])

    traffic = passing_times(scenario, seeds, _HORIZON)
    major = next(traffic)
    while major[-1] < _UNTIL + SECONDS:
        major = np.append(major, next(traffic))
    return _Played(records, went=records["departure"] - crossing, major=major)


def _play_own_model(scenario: Scenario, seeds: Seeds, vehicles: int) -> _Played:
    """It may change the major road and the crossing, so both are watched."""
    engine = simpy_model.Engine(scenario, seeds, _HORIZON, saturated=False)
    major = engine.watch_major_road()
    records = Chunk(engine.advance(vehicles), None, engine.extras())
    return _Played(records, went=records["went"], major=np.array(major))


def _busiest_start(arrivals: Array) -> float:
    starts = np.arange(_FROM, _UNTIL, _SECONDS_BETWEEN_STARTS)
    counts = np.searchsorted(arrivals, starts + _COUNTED_SHARE * SECONDS) - np.searchsorted(arrivals, starts)
    return float(starts[counts.argmax()])


def _timeline(title: str, played: _Played, start: float) -> Timeline:
    end = start + SECONDS

    def within(spans: list[tuple[float, float]]) -> list[list[float]]:
        shown = [(since, until) for since, until in spans if until > start and since < end]
        return [[round(since - start, 2), round(until - start, 2)] for since, until in shown]

    passing = played.major[(played.major >= start) & (played.major <= end)]
    crossings = list(zip(played.went.tolist(), played.records["departure"].tolist(), strict=True))
    return Timeline(
        title=title,
        major=(passing - start).round(2).tolist(),
        refused=within(_refusals(played)),
        taken=within(crossings),
        queue=_queue(played.records, start),
    )


def _refusals(played: _Played) -> list[tuple[float, float]]:
    """From each look of a driver who did not go, until the next."""
    spans = []
    for reached_line, went in zip(played.records["start"].tolist(), played.went.tolist(), strict=True):
        first = np.searchsorted(played.major, reached_line, side="right")
        last = np.searchsorted(played.major, went + _ROUNDING)
        spans += pairwise([reached_line, *played.major[first:last].tolist()])
    return spans


def _queue(records: Chunk, start: float) -> list[list[float]]:
    arrivals = np.sort(records.of_all("arrival"))
    departures = np.sort(records.of_all("departure"))
    moments = np.unique([start, *arrivals, *departures])
    moments = moments[(moments >= start) & (moments < start + SECONDS)]
    lengths = np.searchsorted(arrivals, moments, "right") - np.searchsorted(departures, moments, "right")
    return np.column_stack([moments - start, lengths]).round(2).tolist()
