"""Changing numbers of a scenario, a queue or a junction, by their keys."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar, cast

from ...common.errors import InputError, shown, suggestion
from ...compare.subjects import Subject, lanes_of
from ...model import Discrete, Queue, Scenario, System
from ...model.fields import LARGEST_FLOW
from ...model.junction.file import LEAST_FLOW, JunctionFile
from ...model.junction.rules import MOVEMENTS, ROADS
from ...model.junction.site import site_of
from ...model.keys import dotted, numbers_by_key
from ...model.scenario import MEAN_FLOW, largest_major_factor
from .bracket import farthest_allowed

_Subject = TypeVar("_Subject", bound=Subject)

MINOR_FLOW = "minor.flow"
ARRIVAL_RATE = "arrivals.rate"
# Vehicles per hour. No flow is sought more finely than a share of this.
_TINY_FLOW = 1e-3
# The minor road cannot be quite empty.
_LEAST_DEMAND = 1e-6
# Vehicles per hour: where an exact search for a limit starts, and the least flow that is worth simulating.
_FIRST_FLOW = 20.0
_LEAST_SIMULATED = 1.0
# A number of a queue is sought within this factor of its usual size, and from this share of that size upward.
_WIDEST_FACTOR = 1e6
_FIRST_SHARE = 0.02
_JUST_OVER_ONE = 1 + 1e-9
_MOST_KEYS_SUGGESTED = 40
_LABELS = {
    MEAN_FLOW: "mean flow on the major road (veh/h)",
    "major.flow": "flow on the major road (veh/h)",
    MINOR_FLOW: "demand on the minor road (veh/h)",
    "minor.batch_rate": "batches on the minor road (per hour)",
    "minor.storage": "storage (vehicles)",
    "minor.initial_queue": "initial queue (vehicles)",
    "driver.critical_gap": "critical gap (s)",
    ARRIVAL_RATE: "arrival rate of batches",
    **{f"flows.{movement}": f"flow of {movement} (veh/h)" for movement in MOVEMENTS},
}


def key_label(key: str) -> str:
    """A key in words and with its unit, for an axis."""
    return _LABELS.get(key, key)


def check_key(subject: Subject, key: str) -> str:
    """A key in its usual spelling, if the scenario or junction has such a number. Lists count from 1."""
    known = list(dict.fromkeys([*_usual_keys(subject), *numbers_by_key(subject)]))
    by_lower_case = {each.lower(): each for each in known}
    if dotted(key).lower() not in by_lower_case:
        noun = "junction" if isinstance(subject, JunctionFile) else "scenario"
        hint = suggestion(dotted(key), known[:_MOST_KEYS_SUGGESTED])
        raise InputError(f"{shown(key)} is not a number of this {noun}. {hint}", "vary")
    return by_lower_case[dotted(key).lower()]


def _usual_keys(subject: Subject) -> list[str]:
    """The keys that can be set even where the file leaves them out."""
    if isinstance(subject, Scenario):
        gap = ["driver.critical_gap"] if isinstance(subject.driver.critical_gap, Discrete) else []
        return [MEAN_FLOW, "major.flow", MINOR_FLOW, "minor.batch_rate", "minor.storage", "minor.initial_queue", *gap]
    if isinstance(subject, Queue):
        return []
    keys = [MEAN_FLOW, MINOR_FLOW, *(f"flows.{movement}" for movement in MOVEMENTS)]
    for movement in site_of(subject).movements:
        if movement.driver:
            times = ["critical_gap", "follow_up"] if movement.driver.critical_gap.is_constant else ["follow_up"]
            keys += [f"drivers.{movement.name}.{time}" for time in times]
    return keys


def with_values(subject: _Subject, values: Mapping[str, float]) -> _Subject:
    """A scenario or junction with some numbers changed. The flow of a whole road scales all its flows alike."""
    if isinstance(subject, System):
        return cast(_Subject, subject.replace(values))
    junction = subject.replace({key: value for key, value in values.items() if key not in (MEAN_FLOW, MINOR_FLOW)})
    for key in (MEAN_FLOW, MINOR_FLOW):
        if key in values:
            # A movement whose own flow is given keeps it, and the others make up the rest.
            of_road = _flows_at(junction, key)
            flows = {name: flow for name, flow in of_road.items() if name not in values}
            rest = values[key] - sum(flow for name, flow in of_road.items() if name in values)
            if not flows:
                raise InputError("that road has no traffic left to scale; vary the flow of one movement alone", key)
            if rest < 0:
                raise InputError("it is less than the flow of one of the road's movements", key)
            factor = rest / sum(flows.values())
            junction = junction.replace({name: factor * flow for name, flow in flows.items()})
    return cast(_Subject, junction)


def _flows_at(junction: JunctionFile, key: str) -> dict[str, float]:
    """The flows with traffic that a key stands for, a whole road's or one movement's, each under its own key."""

    def is_meant(movement: str) -> bool:
        road = MEAN_FLOW if movement[:2] in ROADS[junction.major] else MINOR_FLOW
        return key in (road, f"flows.{movement}")

    return {f"flows.{movement}": flow for movement, flow in junction.flows.items() if flow and is_meant(movement)}


class SearchRange(NamedTuple):
    """The values of one key among which `limit` searches."""

    present: float
    least: float
    most: float
    # Where an exact search starts, and the least that a simulated one tries.
    first: float
    least_simulated: float
    # No value is sought more finely than a share of this.
    tiny: float


def search_range(subject: Subject, key: str) -> SearchRange:
    """The values that the key of a flow, or of a number of a queue, may take."""
    if not isinstance(subject, Queue):
        least = least_flow(subject, key)
        least_simulated = max(_LEAST_SIMULATED, least)
        most = _largest_flow(subject, key)
        return SearchRange(present_flow(subject, key), least, most, _FIRST_FLOW, least_simulated, _TINY_FLOW)
    present = numbers_by_key(subject)[key]
    usual = present or subject.time_unit
    if key == ARRIVAL_RATE:
        usual = 1 / (subject.time_unit * subject.arrivals.batch_size.mean)
    tiny = usual / _WIDEST_FACTOR
    least, most = (
        farthest_allowed(lambda value: subject.replace({key: value}), present, end, absolute=tiny)
        for end in (min(tiny, present), max(usual * _WIDEST_FACTOR, present))
    )
    first = _FIRST_SHARE * usual
    return SearchRange(present, least, most, first, least_simulated=max(_FIRST_SHARE * first, least), tiny=tiny)


def present_flow(subject: Scenario | JunctionFile, key: str) -> float:
    """The vehicles an hour that the key of a flow has now."""
    if isinstance(subject, JunctionFile):
        return sum(_flows_at(subject, key).values())
    return sum(stream.mean_flow for stream in subject.major.parts) if key == MEAN_FLOW else subject.minor.demand


def least_flow(subject: Scenario | JunctionFile, key: str) -> float:
    """The least that the key of a flow may be. At a junction it still leaves some traffic in each movement."""
    if isinstance(subject, Scenario):
        return 0.0 if key == MEAN_FLOW else _LEAST_DEMAND
    flows = list(_flows_at(subject, key).values()) or [LEAST_FLOW]
    return _JUST_OVER_ONE * LEAST_FLOW * sum(flows) / min(flows)


def _largest_flow(subject: Scenario | JunctionFile, key: str) -> float:
    """The most that the key of a flow may be. A phase, a least headway or a signal may set it."""
    if not present_flow(subject, key):  # the road's limits show once it has some traffic
        subject = with_values(subject, {key: max(least_flow(subject, key), _TINY_FLOW)})
    own = present_flow(subject, key)
    most = own * largest_major_factor(subject) if isinstance(subject, Scenario) and key == MEAN_FLOW else LARGEST_FLOW
    return farthest_allowed(lambda flow: lanes_of(with_values(subject, {key: flow})), own, most, absolute=_TINY_FLOW)


def with_behaviour(scenario: Scenario, behaviour: str) -> Scenario:
    """The scenario with another behaviour. B1 takes the mean of the gaps, as in the paper.

    A class that has a behaviour of its own keeps it.
    """
    distribution = scenario.driver.critical_gap
    # A constant gap suits every behaviour, so this only checks the name and gives its usual spelling.
    name = scenario.replace(driver={"behaviour": behaviour, "critical_gap": distribution.mean}).driver.behaviour
    driver = dict(scenario.driver) | {"behaviour": name}
    if name == "B1":
        classes = [
            each if each.behaviour else dict(each) | {"critical_gap": each.critical_gap.mean}
            for each in scenario.driver.classes or ()
        ]
        driver |= {"critical_gap": distribution.mean, "classes": classes or None}
    return scenario.replace(driver=driver)
