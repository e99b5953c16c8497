"""Changing one number of a scenario, by its key."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ...analytic.formulas.road import total_flow
from ...common.errors import InputError, shown, suggestion
from ...model import Continuous, Discrete, Scenario
from ...model.fields import LARGEST_FLOW
from ...model.scenario import largest_major_factor, with_demand, with_major_scaled
from .bracket import Bracket

MEAN_FLOW = "major.mean_flow"
# The keys that may scale several numbers alike.
SCALING_KEYS = (MEAN_FLOW, "major.flow", "driver.critical_gap")

# Vehicles per hour. No flow is sought more finely than a share of this.
TINY_FLOW = 1e-3

_MOST_KEYS_SUGGESTED = 40

_LABELS = {
    MEAN_FLOW: "mean flow on the major road (veh/h)",
    "major.flow": "flow on the major road (veh/h)",
    "minor.flow": "demand on the minor road (veh/h)",
    "minor.batch_rate": "batches on the minor road (per hour)",
    "minor.storage": "storage (vehicles)",
    "driver.critical_gap": "critical gap (s)",
}


def key_label(key: str) -> str:
    """The key in words and with its unit, for an axis."""
    return _LABELS.get(key, key)


def check_key(scenario: Scenario, key: str) -> str:
    """The key in its usual spelling, if this scenario has such a number. Lists count from 1."""
    usual = re.sub(r"\[(\d+)\]", r".\1", str(key).strip())
    known = [MEAN_FLOW, "major.flow", "minor.flow", "minor.batch_rate", "minor.storage"]
    if isinstance(scenario.driver.critical_gap, Discrete):
        known.append("driver.critical_gap")
    known += [own for own in _keys_of_numbers(_entries(scenario)) if own not in known]
    if usual not in known:
        hint = suggestion(usual, known[:_MOST_KEYS_SUGGESTED])
        raise InputError(f"{shown(key)} is not a number of this scenario. {hint}", "vary")
    return usual


def with_value(scenario: Scenario, key: str, value: float) -> Scenario:
    """The scenario with one number changed. A mean flow scales all the flows alike, and a mean gap its law."""
    if key in (MEAN_FLOW, "major.flow"):
        return _with_mean_flow(scenario, value)
    if key == "minor.flow":
        return with_demand(scenario, flow=value)
    if key == "minor.batch_rate":
        return with_demand(scenario, batch_rate=value)
    distribution = scenario.driver.critical_gap
    if key == "driver.critical_gap" and not distribution.is_constant:
        gaps = [gap * value / distribution.mean for gap in distribution.values]
        return _with_entry(scenario, key, {"values": gaps, "probabilities": distribution.probabilities})
    return _with_entry(scenario, key, value)


def largest_flow(scenario: Scenario, key: str) -> float:
    """The most that the scenario allows. On the major road a phase, a least headway or a signal may set it."""
    if key != MEAN_FLOW:
        return LARGEST_FLOW
    if not total_flow(scenario.major):  # the road's limits show once it has some traffic
        scenario = with_value(scenario, key, TINY_FLOW)
    own = total_flow(scenario.major)

    def is_allowed(flow: float) -> bool:
        try:
            with_value(scenario, key, flow)
        except InputError:
            return False
        return True

    most = own * largest_major_factor(scenario)
    if is_allowed(most):
        return most
    bracket = Bracket(holding=own, failing=most)
    bracket.narrow(is_allowed, absolute=TINY_FLOW)
    return bracket.holding


def with_behaviour(scenario: Scenario, behaviour: str) -> Scenario:
    """The scenario with another behaviour. B1 takes the mean of the gaps, as in the paper."""
    distribution = scenario.driver.critical_gap
    # A constant gap suits every behaviour, so this only checks the name and gives its usual spelling.
    name = scenario.replace(driver={"behaviour": behaviour, "critical_gap": distribution.mean}).driver.behaviour
    driver = dict(scenario.driver) | {"behaviour": name}
    if name == "B1":
        classes = [dict(each) | {"critical_gap": each.critical_gap.mean} for each in scenario.driver.classes or ()]
        driver |= {"critical_gap": distribution.mean, "classes": classes or None}
    return scenario.replace(driver=driver)


def _entries(scenario: Scenario) -> dict[str, Any]:
    entries = scenario.to_dict()
    distribution = scenario.driver.critical_gap
    if isinstance(distribution, Continuous):  # a frozen scipy law itself, not its description
        entries["driver"]["critical_gap"] = dict(distribution.entry)
    if scenario.driver.rule:
        entries["driver"]["rule"] = scenario.driver.rule
    return entries


def _keys_of_numbers(entry: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    """The dotted key of each number in an entry, which itself lies at `path`."""
    if isinstance(entry, Mapping):
        for name, inner in entry.items():
            if name != "probabilities":  # one of them cannot change alone
                yield from _keys_of_numbers(inner, (*path, name))
    elif isinstance(entry, list):
        for place, inner in enumerate(entry, 1):
            yield from _keys_of_numbers(inner, (*path, str(place)))
    elif isinstance(entry, int | float):
        yield ".".join(path)


def _with_mean_flow(scenario: Scenario, mean_flow: float) -> Scenario:
    if scenario.major.flow is not None:
        return _with_entry(scenario, "major.flow", mean_flow)
    present = total_flow(scenario.major)
    if not present:
        raise InputError("every flow is 0, so there is no platoon shape to keep", "major.flows")
    return with_major_scaled(scenario, mean_flow / present)


def _with_entry(scenario: Scenario, key: str, entry: Any) -> Scenario:
    table_name, *names = key.split(".")
    *steps, last_step = [int(name) - 1 if name.isdigit() else name for name in names]
    table = _entries(scenario)[table_name]
    place = table
    for step in steps:
        place = place[step]
    place[last_step] = entry
    return scenario.replace(**{table_name: table})
