"""A recipe: a scenario as the hunt varies it, with a load in place of a demand."""

import math
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .... import analytic
from ....analytic.service.scope import obstacle
from ....common.errors import InputError
from ....common.formatting import significant
from ....model import Discrete, Scenario, System
from ....model.behaviours.drivers import CLASSES
from ....model.behaviours.major_road import BUNCHING
from ....model.fields import HOUR
from ....pages.text import toml_text
from ....sim.run.capacity import measure_capacity
from ....sim.run.parallel.runner import Runner
from ...evidence import experiment_for
from .beyond import BEYOND, lorry_share, with_lorries
from .space import MOST_IN_A_GAP, Space

# A hunt makes too many runs for SimPy.
ENGINE = "compiled"

# The significant digits of the numbers that are worked out, so that a file can be read.
DIGITS = 4
# Rounding may take the mean flow this far, relatively, past a bound.
_FLOW_ROUNDING = 1e-3
# Where no formula gives the capacity, a saturated run of so many vehicles does, to a percent or two.
_VEHICLES_FOR_CAPACITY = 40_000
# A gap with a smaller chance than this is a rare one.
_USUAL_CHANCE = 0.05


@dataclass(frozen=True)
class Recipe:
    """All that makes one scenario. The distributions are entries of a scenario file."""

    # In each phase: veh/h, and mean seconds. A road of one phase has no durations.
    flows: Sequence[float]
    durations: Sequence[float]
    # A row for each phase, with the weight of each other phase as the next. With None, all are equally likely.
    routes: Sequence[Sequence[float]] | None
    batch_size: Any
    behaviour: str
    gap: Any
    load: float
    # The strength of each behaviour beyond the paper, by its id.
    beyond: dict[str, float]
    # With bunching: the share of the major vehicles that lead a bunch. None leaves it to the scenario's default.
    free_share: float | None = None
    # With classes: the lorries' critical gap. None makes it a little longer than the others'.
    class_gap: float | None = None

    @cached_property
    def _papers_model(self) -> Scenario:
        """The scenario with no behaviour beyond the paper, and with any demand."""
        return Scenario(
            major=self._major(),
            minor={"flow": 1, "batch_size": self.batch_size},
            driver={"behaviour": self.behaviour, "critical_gap": self.gap},
        )

    def _major(self) -> dict[str, Any]:
        if self.phases == 1:
            return {"flow": self.flows[0]}
        if self.phases == 2:
            return {"flows": self.flows, "mean_durations": self.durations}
        weights = 1 - np.eye(self.phases) if self.routes is None else np.array(self.routes)
        rows = []
        for row, duration in zip(weights, self.durations, strict=True):
            rows.append([significant(rate, DIGITS) for rate in row / row.sum() / duration])
        return {"flows": self.flows, "switch_rates": rows}

    @property
    def phases(self) -> int:
        return len(self.flows)

    @cached_property
    def mean_flow(self) -> float:
        return analytic.mean_flow(self._papers_model)

    @property
    def sizes(self) -> list[int]:
        """The sizes that a batch may have, in rising order."""
        return [int(size) for size in self._papers_model.minor.batch_size.values]

    @property
    def mean_gap(self) -> float:
        return self._papers_model.driver.critical_gap.mean

    @property
    def gap_ends(self) -> tuple[float, float]:
        """The shortest critical gap and the longest."""
        if not isinstance(self.gap, dict):
            return self.gap, self.gap
        if "values" in self.gap:
            return min(self.gap["values"]), max(self.gap["values"])
        return self.gap["min"], self.gap["max"]

    @property
    def most_flow(self) -> float:
        """The highest mean flow, in veh/h, at which its drivers find a gap soon enough for a run of any use."""
        gap = self._papers_model.driver.critical_gap
        chances = (
            dict(zip(gap.values, gap.probabilities, strict=True)) if isinstance(gap, Discrete) else {gap.high: 1.0}
        )
        if self.class_gap and CLASSES.id in self.beyond:
            chances[self.class_gap] = chances.get(self.class_gap, 0) + lorry_share(self.beyond[CLASSES.id])
        # A rare driver may let as many times more vehicles pass as that driver is rarer than the usual.
        rarities = np.maximum(_USUAL_CHANCE / np.array(list(chances.values())), 1)
        return float(((MOST_IN_A_GAP + np.log(rarities)) * HOUR / list(chances)).min())

    def with_mean_flow(self, flow: float) -> "Recipe":
        """The recipe with this mean major flow, the flows of all its phases scaled alike."""
        factor = flow / self.mean_flow
        return replace(self, flows=[significant(factor * each, DIGITS) for each in self.flows])

    def lies_in(self, space: Space) -> bool:
        """Whether the space holds the recipe, and its behaviours fit together."""
        try:
            self._with_any_demand()
        except InputError:
            return False
        shortest_gap, longest_gap = self.gap_ends
        flows = space.major_flow.up_to(self.most_flow)
        return (
            space.phases.holds(self.phases)
            and abs(flows.nearest(self.mean_flow) - self.mean_flow) <= _FLOW_ROUNDING * self.mean_flow
            and all(space.batch_size.holds(size) for size in self.sizes)
            and self.behaviour in space.behaviours
            and space.gap.holds(shortest_gap)
            and space.gap.holds(longest_gap)
            and space.load.holds(self.load)
        )

    def _with_any_demand(self) -> Scenario:
        scenario = self._papers_model
        for id, add in BEYOND.items():
            if id not in self.beyond:
                continue
            scenario = add(scenario, self.beyond[id])
            if id == BUNCHING.id:
                scenario = scenario.replace({"major.free_share": self.free_share})
            if id == CLASSES.id and self.class_gap:
                scenario = with_lorries(scenario, self.beyond[id], self.class_gap)
        return scenario

    def scenario(self, name: str, runner: Runner) -> Scenario:
        """The scenario, exactly as its file would give it. Its random numbers depend on every digit."""
        scenario = self._with_any_demand()
        demand = significant(self.load * capacity_of(scenario, runner), DIGITS)
        text = toml_text(scenario.replace({"minor.flow": demand}).to_dict())
        return Scenario(name=name, **tomllib.loads(text))


def capacity_of(scenario: System, runner: Runner) -> float:
    """The capacity that turns a recipe's load into a demand: exact if it can be, and otherwise simulated."""
    if not obstacle(scenario):
        with suppress(Exception):  # the solver is itself under test, and its fault is reported with the scenario
            if 0 < (capacity := analytic.capacity(scenario)) < math.inf:
                return capacity
    experiment = experiment_for(scenario, ENGINE, seed=0, runner=runner)
    measured = measure_capacity(experiment, _VEHICLES_FOR_CAPACITY).capacity.estimate
    # If no driver found a gap, any demand makes it unstable, and no formula of a steady state is tried.
    return measured if measured else 1.0


def finite_distribution(values: Sequence[float], weights: Sequence[float]) -> Any:
    """A distribution as a scenario file has it, with probabilities in thousandths. Equal values are joined."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) == 1:
        return distinct.item()
    totals = np.bincount(places, weights)
    # Each value keeps a thousandth, and what rounding leaves over goes to the likeliest.
    thousandths = 1 + np.floor((1000 - len(totals)) * totals / totals.sum() + 1e-9)
    thousandths[totals.argmax()] += 1000 - thousandths.sum()
    return {"values": distinct.tolist(), "probabilities": (thousandths / 1000).tolist()}
