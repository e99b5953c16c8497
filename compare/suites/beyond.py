"""Scenarios for the exact results beyond the paper: three for each behaviour."""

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


def _scenario(name: str, major: dict[str, Any], *, demand: float, batches: bool, **driver: Any) -> Scenario:
    minor = {"flow": demand, "batch_size": _SMALL_BATCHES if batches else 1}
    return Scenario(name=name, major=major, minor=minor, driver=driver)


def beyond_scenarios() -> list[Scenario]:
    """Between them they have B1, B2 and B3, single vehicles and batches, and behaviours alone and in pairs."""
    return [*_with_follow_up(), *_with_impatience(), *_with_arrival_process(), *_with_streams()]


def _with_follow_up() -> list[Scenario]:
    driver = {"behaviour": "B1", "critical_gap": 6.5, "follow_up": 3.3}
    return [
        _scenario("follow-up-poisson", {"flow": 600}, demand=300, batches=False, **driver),
        _scenario("follow-up-platoons", _PLATOONS, demand=250, batches=True, **driver),
        _scenario("follow-up-heavy-traffic", {"flow": 1200}, demand=80, batches=True, **driver),
    ]


def _with_impatience() -> list[Scenario]:
    constant = {"critical_gap": 7, "impatience": _IMPATIENCE}
    varied = {"critical_gap": _TWO_GAPS, "impatience": _IMPATIENCE}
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
