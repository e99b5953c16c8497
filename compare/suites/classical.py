"""Scenarios for the classical formulas: six kinds of major road, each over a grid of flows and loads."""

from collections.abc import Callable
from itertools import product
from typing import Any

from ... import analytic
from ...model import Scenario
from ...model.fields import HOUR
from ..formulas.classical.capacities import hagring_of
from ..formulas.classical.inputs import inputs_of
from .paper import platoon_road

# In vehicles per hour, over all the lanes.
_FLOWS = (300, 700, 1100)
_LOADS = (0.2, 0.5, 0.8)
# The HCM's formulas are also meant for a demand over the capacity.
_OVERLOAD = 1.1

_DRIVER = {"behaviour": "B1", "critical_gap": 6, "follow_up": 3}
_MIN_HEADWAY = 2


def _bunched(flow: float) -> dict[str, Any]:
    """A road with Cowan's M3 headways."""
    return {"flow": flow, "min_headway": _MIN_HEADWAY, "free_share": 0.6}


def _bunched_like_tanner(flow: float) -> dict[str, Any]:
    """A bunched road with Tanner's free share. Its headways are distributed as on his road, but independent."""
    return {"flow": flow, "min_headway": _MIN_HEADWAY}


def _tanner(flow: float) -> dict[str, Any]:
    """Tanner's road: the output of an M/D/1 queue, which is a signal that is always green."""
    return {"flow": flow, "signal": {"cycle": 60, "green": 60, "saturation_flow": HOUR / _MIN_HEADWAY}}


def _two_lanes(flow: float) -> dict[str, Any]:
    busier = _bunched(flow * 3 / 5)
    quieter = _bunched(flow * 2 / 5) | {"free_share": 0.8}
    return {"streams": [busier, quieter]}


_ROADS: dict[str, Callable[[float], dict[str, Any]]] = {
    "poisson": lambda flow: {"flow": flow},
    "bunched": _bunched,
    "bunched-like-tanner": _bunched_like_tanner,
    "tanner": _tanner,
    "two-lanes": _two_lanes,
    "platoons": platoon_road,
}


def classical_scenarios() -> list[Scenario]:
    """The `classical` suite's scenarios: each road at each flow and load, and Poisson traffic over capacity too."""
    scenarios = []
    for road, major in _ROADS.items():
        loads = (*_LOADS, _OVERLOAD) if road == "poisson" else _LOADS
        for flow, load in product(_FLOWS, loads):
            scenarios.append(_at_load(f"{road}-{flow}-load-{load}", major(flow), load))
    return scenarios


def _at_load(name: str, major: dict[str, Any], load: float) -> Scenario:
    scenario = Scenario(name=name, major=major, minor={"flow": 1}, driver=_DRIVER)
    inputs = inputs_of(scenario)
    assert inputs
    # This only sets the demand. The report's load comes from the solver or the simulation.
    capacity = analytic.capacity(scenario) if scenario.major.is_papers else hagring_of(inputs)
    return scenario.replace({"minor.flow": round(load * capacity)})
