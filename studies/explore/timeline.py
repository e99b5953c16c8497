"""A few simulated minutes, vehicle by vehicle."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...model import Scenario
from ...sim.inputs.seeds import Seeds
from ...sim.inputs.traffic import passing_times
from ...sim.run.options import check_engine
from ...sim.run.replication import ENGINES

SECONDS = 240.0
# The first minutes of a run are calmer than the rest, so the stretch is sought in the second hour.
_FROM, _UNTIL = 3600.0, 7200.0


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


def _play(scenario: Scenario, seed: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    steady = {road: dict(getattr(scenario, road)) | {"profile": None} for road in ("major", "minor")}
    scenario, seeds, horizon = scenario.replace(**steady), Seeds(seed, (6,)), 50 * _UNTIL
    junction = ENGINES[check_engine(None, [scenario])].Junction(scenario, seeds, horizon, endless=False)
    records = junction.advance(min(int(3 * scenario.minor.demand + 10 * scenario.minor.batch_size.large) + 50, 50_000))
    traffic = passing_times(scenario, seeds, horizon)
    major = next(traffic)
    while major[-1] < _UNTIL + 1000:
        major = np.append(major, next(traffic))
    return records, major


def timelines(scenarios: dict[str, Scenario], seed: int) -> list[Timeline]:
    """The same stretch of each scenario: the one in which most vehicles arrive, out of an hour."""
    plays = {title: (scenario, *_play(scenario, seed)) for title, scenario in scenarios.items()}
    arrivals = next(iter(plays.values()))[1]["arrival"]
    starts = np.arange(_FROM, _UNTIL, 60.0)
    first = float(
        starts[np.argmax(np.searchsorted(arrivals, starts + 0.7 * SECONDS) - np.searchsorted(arrivals, starts))]
    )

    def spans(pairs: list[tuple[float, float]]) -> list[list[float]]:
        return [[round(a - first, 2), round(b - first, 2)] for a, b in pairs if b > first and a < first + SECONDS]

    result = []
    for title, (scenario, records, major) in plays.items():
        follow_ups = np.array([kind.follow_up or 0.0 for kind in scenario.driver.fleet])[records["vehicle_class"]]
        went = records["departure"] - np.where(follow_ups > 0, follow_ups, records["accepted_gap"])
        refused = []
        for start, go in zip(records["start"].tolist(), went.tolist(), strict=True):
            looks = [
                start,
                *major[np.searchsorted(major, start, side="right") : np.searchsorted(major, go + 1e-6)].tolist(),
            ]
            refused += pairwise(looks)
        moments = np.unique([first, *records["arrival"], *records["departure"]])
        moments = moments[(moments >= first) & (moments < first + SECONDS)]
        lengths = np.searchsorted(records["arrival"], moments, "right") - np.searchsorted(
            records["departure"], moments, "right"
        )
        passing = (major[(major >= first) & (major <= first + SECONDS)] - first).round(2).tolist()
        taken = spans(list(zip(went.tolist(), records["departure"].tolist(), strict=True)))
        result.append(
            Timeline(
                title, passing, spans(refused), taken, np.column_stack([moments - first, lengths]).round(2).tolist()
            )
        )
    return result
