"""Scenarios for the exact results beyond the paper: a few for each behaviour."""

from typing import Any

from ...model import Scenario

_Keys = dict[str, Any]

_PLATOONS = {"flows": [900, 300], "mean_durations": [60, 240]}
# Headways of two exponential stages, which are more regular than Poisson traffic's.
_ERLANG = {"d0": [[-0.3, 0.3], [0, -0.3]], "d1": [[0, 0], [0.3, 0]]}
# A vehicle may itself end a burst or start one, which the paper's road does not allow.
_BURSTS = {"d0": [[-0.6, 0.02], [0.01, -0.06]], "d1": [[0.45, 0.13], [0.03, 0.02]]}
_BUNCHES = {"flow": 700, "min_headway": 2, "free_share": 0.6}
_TWO_WAYS = {"streams": [_PLATOONS, {"flow": 250}]}
_UNLIKE_STREAMS = {"streams": [_PLATOONS, _ERLANG]}
_THREE_STREAMS = {"streams": [_BURSTS, {"flow": 150}, {"flow": 200}]}

_SMALL_BATCHES = {"values": [1, 2, 4], "probabilities": [0.5, 0.3, 0.2]}

_TWO_GAPS = {"values": [5, 9], "probabilities": [0.7, 0.3]}
_THREE_GAPS = {"values": [5, 6.5, 8], "probabilities": [0.3, 0.5, 0.2]}
_BUSES = {"name": "bus", "share": 0.15, "critical_gap": 10}
_LORRIES = {"name": "lorry", "share": 0.2, "critical_gap": 8.5, "follow_up": 4.4}
_FOLLOWING = {"behaviour": "B1", "critical_gap": 6.5, "follow_up": 3.3}
_CARS_AND_LORRIES = {"behaviour": "B1", "critical_gap": 6.2, "follow_up": 3.3, "classes": [_LORRIES]}

# Drivers who may leave a gap over.
_LOGNORMAL = {"distribution": "lognormal", "mean": 6.5, "sd": 1.8, "min": 3.3, "max": 15}
_SLOW_LORRIES = {"name": "lorry", "share": 0.15, "critical_gap": 12, "follow_up": 4}
_CARS_AND_SLOW_LORRIES = {"behaviour": "B1", "critical_gap": 4.5, "follow_up": 2.5, "classes": [_SLOW_LORRIES]}
_IMPATIENCE = {"factor": 0.7, "floor": 4}
_VANS = {"name": "van", "share": 0.3, "critical_gap": _TWO_GAPS, "behaviour": "B2", "impatience": _IMPATIENCE}
_OWN_MINDED_CLASSES = {"behaviour": "B3", "critical_gap": _THREE_GAPS, "follow_up": 2.5, "classes": [_VANS]}


def _driver(behaviour: str, critical_gap: Any, **keys: Any) -> _Keys:
    return {"behaviour": behaviour, "critical_gap": critical_gap, **keys}


def _impatient(behaviour: str, critical_gap: Any) -> _Keys:
    return _driver(behaviour, critical_gap, impatience=_IMPATIENCE)


def _scenario(
    name: str, major: _Keys, driver: _Keys, *, demand: float, batches: bool = False, storage: int | None = None
) -> Scenario:
    minor = {"flow": demand, "batch_size": _SMALL_BATCHES if batches else 1, "storage": storage}
    return Scenario(name=name, major=major, minor=minor, driver=driver)


def beyond_scenarios() -> list[Scenario]:
    """The `beyond` suite's scenarios: B1, B2 and B3, single vehicles and batches, and behaviours alone and in pairs."""
    return [
        _scenario("follow-up-poisson", {"flow": 600}, _FOLLOWING, demand=300),
        _scenario("follow-up-platoons", _PLATOONS, _FOLLOWING, demand=250, batches=True),
        _scenario("follow-up-heavy-traffic", {"flow": 1200}, _FOLLOWING, demand=80, batches=True),
        _scenario("follow-up-B2", {"flow": 700}, _driver("B2", _THREE_GAPS, follow_up=3.2), demand=220, batches=True),
        _scenario("follow-up-platoons-B3", _PLATOONS, _driver("B3", _THREE_GAPS, follow_up=3.2), demand=280),
        _scenario("impatience-poisson-B1", {"flow": 900}, _impatient("B1", 7), demand=200),
        _scenario("impatience-platoons-B2", _PLATOONS, _impatient("B2", _TWO_GAPS), demand=180, batches=True),
        _scenario("impatience-platoons-B3", _PLATOONS, _impatient("B3", _TWO_GAPS), demand=220),
        _scenario("lorries-platoons", _PLATOONS, _CARS_AND_LORRIES, demand=240, batches=True),
        _scenario("buses-B3", {"flow": 400}, _driver("B3", _TWO_GAPS, classes=[_BUSES]), demand=160),
        _scenario("erlang-B1", _ERLANG, _driver("B1", 6), demand=150),
        _scenario("bursts-B3", _BURSTS, _driver("B3", _TWO_GAPS), demand=180, batches=True),
        _scenario("bursts-follow-up", _BURSTS, _driver("B1", 6, follow_up=3), demand=400),
        _scenario("two-streams-B1", _TWO_WAYS, _driver("B1", 6.5), demand=150),
        _scenario("two-streams-B2", _UNLIKE_STREAMS, _driver("B2", _TWO_GAPS), demand=100, batches=True),
        _scenario("three-streams-impatience", _THREE_STREAMS, _impatient("B1", 7), demand=200),
        _scenario("bunching-B2", _BUNCHES, _driver("B2", _TWO_GAPS), demand=130, batches=True),
        _scenario("bunching-lorries", _BUNCHES, _CARS_AND_LORRIES, demand=180),
        _scenario("storage-platoons", _PLATOONS, _driver("B1", 7), demand=250, batches=True, storage=6),
        _scenario("storage-overloaded", _BUNCHES, _CARS_AND_LORRIES, demand=500, storage=4),
        _scenario("lognormal-B3", {"flow": 600}, _driver("B3", _LOGNORMAL, follow_up=3.3), demand=220),
        _scenario("lognormal-B2", _PLATOONS, _driver("B2", _LOGNORMAL, follow_up=3.3), demand=250, batches=True),
        _scenario("cars-and-slow-lorries", {"flow": 700}, _CARS_AND_SLOW_LORRIES, demand=260, storage=8),
        _scenario("impatient-lognormal", _BUNCHES, _impatient("B3", _LOGNORMAL) | {"follow_up": 3.3}, demand=250),
        _scenario("own-minded-classes", {"flow": 600}, _OWN_MINDED_CLASSES, demand=220, batches=True),
    ]
