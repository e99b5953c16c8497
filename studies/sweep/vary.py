"""Changing one number of a scenario, by its key."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ... import analytic
from ...common.errors import InputError, shown, suggestion
from ...model import Continuous, Discrete, Scenario
from ...model.scenario import with_demand, with_major_scaled

MEAN_FLOW = "major.mean_flow"
MOST_POINTS = 100_000

_LABELS = {
    MEAN_FLOW: "mean flow on the major road (veh/h)",
    "major.flow": "flow on the major road (veh/h)",
    "minor.flow": "demand on the minor road (veh/h)",
    "minor.batch_rate": "batches on the minor road (per hour)",
    "driver.critical_gap": "critical gap (s)",
}


def label(key: str) -> str:
    return _LABELS.get(key, key)


def _entries(scenario: Scenario) -> dict[str, Any]:
    entries, gap = scenario.to_dict(), scenario.driver.critical_gap
    if isinstance(gap, Continuous):  # a frozen scipy law itself, not its description
        entries["driver"]["critical_gap"] = dict(gap.entry)
    return entries


def _numbers(entry: Any, key: str) -> Iterator[str]:
    if isinstance(entry, Mapping | list):
        for name, inner in entry.items() if isinstance(entry, Mapping) else enumerate(entry, 1):
            if name != "probabilities":  # one of them cannot change alone
                yield from _numbers(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(entry, int | float):
        yield key


def check_key(scenario: Scenario, key: str) -> str:
    """The key in its usual spelling, if this scenario has such a number. Lists count from 1."""
    usual = re.sub(r"\[(\d+)\]", r".\1", str(key).strip())
    always = [MEAN_FLOW, "major.flow", "minor.flow", "minor.batch_rate"]
    if isinstance(scenario.driver.critical_gap, Discrete):
        always.append("driver.critical_gap")
    known = list(dict.fromkeys([*always, *_numbers(_entries(scenario), "")]))
    if usual not in known:
        raise InputError(f"{shown(key)} is not a number of this scenario. {suggestion(usual, known[:40])}", "vary")
    return usual


def with_value(scenario: Scenario, key: str, value: float) -> Scenario:
    """The scenario with one number changed. A mean flow or a mean gap scales all the flows or gaps alike."""
    gap = scenario.driver.critical_gap
    if key in (MEAN_FLOW, "major.flow") and scenario.major.flow is None:
        if not (mean := analytic.mean_flow(scenario)):
            raise InputError("every flow is 0, so there is no platoon shape to keep", "major.flows")
        return with_major_scaled(scenario, value / mean)
    if key in ("minor.flow", "minor.batch_rate"):
        return with_demand(scenario, **{key.partition(".")[2]: value})
    entries, new = _entries(scenario), value
    if key == "driver.critical_gap" and not gap.is_constant:
        new = {"values": [each * value / gap.mean for each in gap.values], "probabilities": gap.probabilities}
    table, *path = (
        int(part) - 1 if part.isdigit() else part for part in key.replace(MEAN_FLOW, "major.flow").split(".")
    )
    place = entries[str(table)]
    for part in path[:-1]:
        place = place[part]
    place[path[-1]] = new
    return scenario.replace(**{str(table): entries[str(table)]})


def with_behaviour(scenario: Scenario, behaviour: str) -> Scenario:
    """The scenario with another behaviour. B1 takes the mean of the gaps, as in the paper."""
    gap = scenario.driver.critical_gap
    named = scenario.replace(driver={"behaviour": behaviour, "critical_gap": gap.mean}).driver.behaviour
    return scenario.replace(
        driver=dict(scenario.driver) | {"behaviour": named, "critical_gap": gap.mean if named == "B1" else gap}
    )


def parse_range(text: str) -> tuple[str, list[float]]:
    """The key and the values of KEY=FROM:TO:COUNT."""
    key, _, span = text.partition("=")
    try:
        first, last, count = map(float, span.split(":"))
    except ValueError:
        raise InputError(f"{shown(text)} is not KEY=FROM:TO:COUNT, such as major.mean_flow=0:600:25", "vary") from None
    if not np.isfinite([first, last]).all() or first == last:
        raise InputError(f"the range of {shown(text)} needs two different finite ends", "vary")
    if not count.is_integer() or not 2 <= count <= MOST_POINTS:
        raise InputError(f"the count of {shown(text)} must be a whole number from 2 to {MOST_POINTS:,}", "vary")
    return key, [float(f"{value:.12g}") for value in np.linspace(first, last, int(count))]
