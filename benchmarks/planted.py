"""Formulas with a planted fault: an exact mean, made wrong in one corner of the hunt's space."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

import giveway
from giveway import analytic
from giveway.common.run_options import RunOptions
from giveway.compare.hunt.scenarios.sampling import recipes
from giveway.compare.hunt.scenarios.space import read_space
from giveway.sim.run.parallel.runner import Runner

Condition = Callable[[giveway.Scenario], bool]

QUANTITIES = ("wait", "sojourn", "left_behind", "service")

# A corner holds this share of the space, judged on so many scenarios of the hunt's own sampler.
LEAST_SHARE = 0.02
MOST_SHARE = 0.04
_SAMPLE = 2048


def _longest_phase(scenario: giveway.Scenario) -> float:
    return 1 / scenario.major.switches.sum(1).min() if scenario.major.phases > 1 else np.nan


# By feature. A corner is one condition on each of two to four features.
CONDITIONS: dict[str, dict[str, Condition]] = {
    "phases": {
        "1 phase": lambda scenario: scenario.major.phases == 1,
        "3 phases": lambda scenario: scenario.major.phases == 3,
        "4 or 5 phases": lambda scenario: scenario.major.phases >= 4,
        "5 phases": lambda scenario: scenario.major.phases == 5,
    },
    "kind of phase": {
        "a silent phase": lambda scenario: scenario.major.rates.min() == 0,
        "every phase under 10 s": lambda scenario: _longest_phase(scenario) < 10,
        "a phase over 300 s": lambda scenario: _longest_phase(scenario) > 300,
    },
    "major flow": {
        "major flow under 200": lambda scenario: analytic.mean_flow(scenario) < 200,
        "major flow over 1,100": lambda scenario: analytic.mean_flow(scenario) > 1100,
    },
    "batches": {
        "single vehicles": lambda scenario: scenario.minor.batch_size.large == 1,
        "batches of 2 to 6": lambda scenario: 1 < scenario.minor.batch_size.large <= 6,
        "batches over 20": lambda scenario: scenario.minor.batch_size.large > 20,
    },
    "behaviour": {
        "B1": lambda scenario: scenario.driver.behaviour == "B1",
        "B2": lambda scenario: scenario.driver.behaviour == "B2",
        "B3": lambda scenario: scenario.driver.behaviour == "B3",
    },
    "gap": {
        "mean gap under 4.5 s": lambda scenario: scenario.driver.critical_gap.mean < 4.5,
        "mean gap over 11 s": lambda scenario: scenario.driver.critical_gap.mean > 11,
    },
    "load": {
        "load under 0.2": lambda scenario: analytic.load(scenario) < 0.2,
        "load of 0.4 to 0.6": lambda scenario: 0.4 < analytic.load(scenario) < 0.6,
        "load over 0.8": lambda scenario: analytic.load(scenario) > 0.8,
    },
}
_BY_NAME = {name: condition for conditions in CONDITIONS.values() for name, condition in conditions.items()}


class Corner(NamedTuple):
    """A part of the hunt's space: the names of its conditions, and the share of the scenarios that meet them all."""

    conditions: tuple[str, ...]
    share: float

    def holds(self, scenario: giveway.Scenario) -> bool:
        return all(_BY_NAME[name](scenario) for name in self.conditions)


def corners(seed: int) -> Iterator[Corner]:
    """Distinct corners, drawn at random from those of the right size."""
    space = read_space(edges=0)
    with Runner(RunOptions(jobs=1)) as runner:
        sample = [recipe.scenario("sample", runner) for recipe in islice(recipes(space, seed), _SAMPLE)]
    meets = {name: np.array([condition(scenario) for scenario in sample]) for name, condition in _BY_NAME.items()}

    random = np.random.default_rng(seed)
    seen = set()
    while True:
        features = random.choice(list(CONDITIONS), random.integers(2, 5), replace=False)
        names = tuple(str(random.choice(list(CONDITIONS[feature]))) for feature in CONDITIONS if feature in features)
        share = np.logical_and.reduce([meets[name] for name in names]).mean()
        if LEAST_SHARE <= share <= MOST_SHARE and names not in seen:
            seen.add(names)
            yield Corner(names, float(share))


def mean_of(quantity: str, corner: Corner | None = None, error: float = 0.0) -> giveway.Formula:
    """The exact mean of a quantity, with this relative error in the corner."""

    def value(scenario: giveway.Scenario) -> float:
        exact = getattr(giveway.solve(scenario), quantity).mean
        return exact * (1 + error) if corner and corner.holds(scenario) else exact

    return giveway.Formula(quantity, analytic=value, estimator=lambda records: records[quantity])
