"""How a hunt adds each behaviour beyond the paper to a scenario.

Each takes a `strength`, from 0.1 to 0.9 except at the edges, and scales itself to the scenario. So it still fits while
that is shrunk. One that does not fit raises an InputError.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....analytic.formulas.road import total_flow
from ....common.errors import InputError
from ....common.formatting import significant
from ....model import Scenario
from ....model.behaviours import demand, drivers, major_road
from ....model.fields import HOUR
from ....model.scenario import keys_of

_LONGEST_MIN_HEADWAY = 2.5
# The share of the time that the least headways may fill.
_MOST_BUNCHED = 0.8
_CYCLE = 90
# The share of what a signal can pass that arrives at it.
_SIGNAL_LOAD = 0.7
_LEAST_SATURATION_FLOW = 1800
# The share of the shortest gap by which a follow-up time may fall short of it.
_MOST_SAVED_BY_FOLLOWING = 0.7
# Stronger classes have a behaviour and an impatience of their own, which comes down to this share of their gap.
_STRENGTH_FOR_OWN_BEHAVIOUR = 0.6
_LORRIES_FLOOR = 0.7


def _arrival_process(scenario: Scenario, strength: float) -> Scenario:
    """Add an arrival process: some vehicles switch the phase, or a road of one phase gets two-stage headways."""
    major = scenario.major
    if major.phases == 1:
        first = major.rates[0] / strength
        second = major.rates[0] / (1 - strength)
        return scenario.replace(major={"d0": [[-first, first], [0, -second]], "d1": [[0, 0], [second, 0]]})
    # The vehicles make a share of the switches, as far as there are enough of them. So the mean flow stays.
    leaving = major.switches.sum(1)
    share = strength * np.minimum(1, major.rates / leaving)
    by_vehicles = share[:, None] * major.switches
    d1 = by_vehicles + np.diag(major.rates - by_vehicles.sum(1))
    d0 = major.switches - by_vehicles - np.diag(major.rates + leaving - by_vehicles.sum(1))
    return scenario.replace(major={"d0": d0.tolist(), "d1": d1.tolist()})


def _bunching(scenario: Scenario, strength: float) -> Scenario:
    flow = scenario.major.flow
    if not flow:
        raise InputError("bunching is for a single flow")
    longest = min(_LONGEST_MIN_HEADWAY, _MOST_BUNCHED * HOUR / flow)
    return scenario.replace({"major.min_headway": significant(strength * longest, 2)})


def _signal(scenario: Scenario, strength: float) -> Scenario:
    green = round(_CYCLE * (1 - strength))
    needed = total_flow(scenario.major) * _CYCLE / green / _SIGNAL_LOAD
    saturation_flow = max(significant(needed, 2), _LEAST_SATURATION_FLOW)
    return scenario.replace({"major.signal": {"cycle": _CYCLE, "green": green, "saturation_flow": saturation_flow}})


def _streams(scenario: Scenario, strength: float) -> Scenario:
    """Move a share of the major flow to a second stream, of Poisson traffic."""
    second = {"flow": significant(strength * total_flow(scenario.major), 3)}
    return scenario.replace(major={"streams": [keys_of(scenario.major.scaled(1 - strength)), second]})


def _impatience(scenario: Scenario, strength: float) -> Scenario:
    floor = significant((1 - strength / 2) * scenario.driver.critical_gap.low, 2)
    return scenario.replace({"driver.impatience": {"factor": round(1 - strength, 6), "floor": floor}})


def _follow_up(scenario: Scenario, strength: float) -> Scenario:
    driver = scenario.driver
    shortest = driver.impatience.floor if driver.impatience else driver.critical_gap.low
    return scenario.replace({"driver.follow_up": significant((1 - _MOST_SAVED_BY_FOLLOWING * strength) * shortest, 2)})


def lorry_share(strength: float) -> float:
    """The share of lorries in a scenario whose classes have this strength."""
    return strength / 2


def with_lorries(scenario: Scenario, strength: float, gap: float) -> Scenario:
    """The scenario with one class that has this critical gap, or gaps up to it and a behaviour of its own."""
    lorries: dict[str, Any] = {"name": "lorry", "share": lorry_share(strength), "critical_gap": gap}
    if strength > _STRENGTH_FOR_OWN_BEHAVIOUR:
        floor = max(significant(_LORRIES_FLOOR * gap, 2), scenario.driver.follow_up or 0)
        lorries["critical_gap"] = {"values": [floor, gap], "probabilities": [0.5, 0.5]}
        lorries["behaviour"] = "B3" if scenario.driver.redraws else "B2"
        lorries["impatience"] = {"factor": strength, "floor": floor}
    return scenario.replace({"driver.classes": [lorries]})


def _classes(scenario: Scenario, strength: float) -> Scenario:
    return with_lorries(scenario, strength, gap=round(scenario.driver.critical_gap.mean + 1 + 2 * strength, 1))


def _storage(scenario: Scenario, strength: float) -> Scenario:
    return scenario.replace({"minor.storage": round(2 / strength)})


# By the behaviour's id, in the order in which they are added.
BEYOND: dict[str, Callable[[Scenario, float], Scenario]] = {
    major_road.ARRIVAL_PROCESS.id: _arrival_process,
    major_road.BUNCHING.id: _bunching,
    major_road.SIGNAL.id: _signal,
    major_road.STREAMS.id: _streams,
    drivers.IMPATIENCE.id: _impatience,
    drivers.FOLLOW_UP.id: _follow_up,
    drivers.CLASSES.id: _classes,
    demand.STORAGE.id: _storage,
}
