"""Scenarios for the exact results beyond the paper: two or three for each behaviour."""

from typing import Any

from ...model import Scenario

_PLATOONS = {"flows": [900, 300], "mean_durations": [60, 240]}
# Headways of two exponential stages, which are more regular than Poisson traffic's.
_ERLANG = {"d0": [[-0.3, 0.3], [0, -0.3]], "d1": [[0, 0], [0.3, 0]]}
# A vehicle may itself end a burst or start one, which the paper's road does not allow.
_BURSTS = {"d0": [[-0.6, 0.02], [0.01, -0.06]], "d1": [[0.45, 0.13], [0.03, 0.02]]}
_SMALL_BATCHES = {"values": [1, 2, 4], "probabilities": [0.5, 0.3, 0.2]}
_TWO_GAPS = {"values": [5, 9], "probabilities": [0.7, 0.3]}
_IMPATIENCE = {"factor": 0.7, "floor": 4}
_BUNCHES = {"flow": 700, "min_headway": 2, "free_share": 0.6}
_CARS_AND_LORRIES = {
    "behaviour": "B1",
    "critical_gap": 6.2,
    "follow_up": 3.3,
    "classes": [{"name": "lorry", "share": 0.2, "critical_gap": 8.5, "follow_up": 4.4}],
}


def _scenario(
    name: str, major: dict[str, Any], *, demand: float, batches: bool, storage: int | None = None, **driver: Any
) -> Scenario:
    minor = {"flow": demand, "batch_size": _SMALL_BATCHES if batches else 1, "storage": storage}
    return Scenario(name=name, major=major, minor=minor, driver=driver)


def beyond_scenarios() -> list[Scenario]:
    """Between them they have B1, B2 and B3, single vehicles and batches, and behaviours alone and in pairs."""
    return [
        *_with_follow_up(),
        *_with_varied_gaps(),
        *_with_impatience(),
        *_with_classes(),
        *_with_arrival_process(),
        *_with_streams(),
        *_with_bunching(),
        *_with_storage(),
    ]


def _with_follow_up() -> list[Scenario]:
    driver = {"behaviour": "B1", "critical_gap": 6.5, "follow_up": 3.3}
    return [
        _scenario("follow-up-poisson", {"flow": 600}, demand=300, batches=False, **driver),
        _scenario("follow-up-platoons", _PLATOONS, demand=250, batches=True, **driver),
        _scenario("follow-up-heavy-traffic", {"flow": 1200}, demand=80, batches=True, **driver),
    ]


def _with_impatience() -> list[Scenario]:
    constant: dict[str, Any] = {"critical_gap": 7, "impatience": _IMPATIENCE}
    varied: dict[str, Any] = {"critical_gap": _TWO_GAPS, "impatience": _IMPATIENCE}
    return [
        _scenario("impatience-poisson-B1", {"flow": 900}, demand=200, batches=False, behaviour="B1", **constant),
        _scenario("impatience-platoons-B2", _PLATOONS, demand=180, batches=True, behaviour="B2", **varied),
        _scenario("impatience-platoons-B3", _PLATOONS, demand=220, batches=False, behaviour="B3", **varied),
    ]


def _with_arrival_process() -> list[Scenario]:
    following = {"behaviour": "B1", "critical_gap": 6, "follow_up": 3}
    return [
        _scenario("erlang-B1", _ERLANG, demand=150, batches=False, behaviour="B1", critical_gap=6),
        _scenario("bursts-B3", _BURSTS, demand=180, batches=True, behaviour="B3", critical_gap=_TWO_GAPS),
        _scenario("bursts-follow-up", _BURSTS, demand=400, batches=False, **following),
    ]


def _with_streams() -> list[Scenario]:
    two_ways = {"streams": [_PLATOONS, {"flow": 250}]}
    unlike = {"streams": [_PLATOONS, _ERLANG]}
    three = {"streams": [_BURSTS, {"flow": 150}, {"flow": 200}]}
    impatient = {"behaviour": "B1", "critical_gap": 7, "impatience": _IMPATIENCE}
    return [
        _scenario("two-streams-B1", two_ways, demand=150, batches=False, behaviour="B1", critical_gap=6.5),
        _scenario("two-streams-B2", unlike, demand=100, batches=True, behaviour="B2", critical_gap=_TWO_GAPS),
        _scenario("three-streams-impatience", three, demand=200, batches=False, **impatient),
    ]


def _with_varied_gaps() -> list[Scenario]:
    driver = {"critical_gap": {"values": [5, 6.5, 8], "probabilities": [0.3, 0.5, 0.2]}, "follow_up": 3.2}
    return [
        _scenario("follow-up-B2", {"flow": 700}, demand=220, batches=True, behaviour="B2", **driver),
        _scenario("follow-up-platoons-B3", _PLATOONS, demand=280, batches=False, behaviour="B3", **driver),
    ]


def _with_classes() -> list[Scenario]:
    buses = [{"name": "bus", "share": 0.15, "critical_gap": 10}]
    without_follow_up = {"behaviour": "B3", "critical_gap": _TWO_GAPS, "classes": buses}
    return [
        _scenario("lorries-platoons", _PLATOONS, demand=240, batches=True, **_CARS_AND_LORRIES),
        _scenario("buses-B3", {"flow": 400}, demand=160, batches=False, **without_follow_up),
    ]


def _with_bunching() -> list[Scenario]:
    return [
        _scenario("bunching-B2", _BUNCHES, demand=130, batches=True, behaviour="B2", critical_gap=_TWO_GAPS),
        _scenario("bunching-lorries", _BUNCHES, demand=180, batches=False, **_CARS_AND_LORRIES),
    ]


def _with_storage() -> list[Scenario]:
    constant = {"behaviour": "B1", "critical_gap": 7}
    return [
        _scenario("storage-platoons", _PLATOONS, demand=250, batches=True, storage=6, **constant),
        _scenario("storage-overloaded", _BUNCHES, demand=500, batches=False, storage=4, **_CARS_AND_LORRIES),
    ]
