"""Shrinking: from a scenario in which a formula fails, step by step to the simplest in which it still does."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...common.errors import InputError
from ...sim.run.parallel.runner import Runner
from ..claims import Case, Checkable
from ..verdicts import DEFAULT_MARGIN
from .recipe import Recipe
from .screening import Screening, claims_of, screen
from .search import SUSPECT
from .simpler import WAYS, Step, steps
from .space import Space

NAME = "counterexample"

# One step may open the way for another, so the ways are tried again, so many times in all at most.
_MOST_PASSES = 3
# A run that would have shown the fault, and has a p-value over this, shows that it is gone.
_INNOCENT = 0.01
_LENGTHENING = 4


class Outcome(NamedTuple):
    """Whether the fault is still there in a simpler scenario; None if the run could not tell."""

    still_fails: bool | None
    screening: Screening


# It is given a recipe, and a runner for one core.
Test = Callable[[Recipe, Runner], Outcome]


class Shrunk(NamedTuple):
    """Where shrinking led."""

    # The screenings of the ever simpler scenarios that still failed.
    trail: list[Screening]
    # The steps from the last of them after which the fault was gone, in words.
    cures: list[str]
    # False if the time limit stopped it.
    is_finished: bool


def disagrees(
    formula: Checkable, recipe: Recipe, runner: Runner, *, error: float, most_work: float, seed: int
) -> Outcome:
    """A test for a value that is wrong by about this relative `error`. The run grows until it can tell."""
    screening = screen(recipe, [formula], runner, name=NAME, seed=seed)
    while sighting := screening.sightings.get(formula.id):
        if sighting.p_value < SUSPECT:
            return Outcome(True, screening)
        lead = sighting.lead
        would_show = lead.low is not None and (lead.detectable or 0.0) <= abs(error)
        if would_show and sighting.p_value > _INNOCENT:
            return Outcome(False, screening)
        vehicles = _LENGTHENING * screening.vehicles
        if vehicles * screening.work_a_vehicle > most_work:
            break
        screening = screen(recipe, [formula], runner, name=NAME, seed=seed, vehicles=vehicles)
    return Outcome(None, screening)


def gives_no_number(formula: Checkable, recipe: Recipe, runner: Runner) -> Outcome:
    """A test for a formula that raises or gives NaN. It needs no run."""
    scenario = recipe.scenario(NAME, runner)
    try:
        claims_of(formula, Case(scenario, DEFAULT_MARGIN))
    except InputError as error:
        return Outcome(True, Screening(scenario, sightings={}, failures={formula.id: error.problem}))
    return Outcome(False, Screening(scenario, sightings={}, failures={}))


def fails_in_a_run(formula: Checkable, recipe: Recipe, runner: Runner, *, seed: int) -> Outcome:
    """A test for an estimator that fails."""
    screening = screen(recipe, [formula], runner, name=NAME, seed=seed)
    return Outcome(formula.id in screening.failures, screening)


def shrink(recipe: Recipe, test: Test, space: Space, runner: Runner) -> Shrunk:
    """Take the boldest step of each way that keeps the fault, until none is left or the time is up."""
    tester = _Tester(test, runner)
    trail = []
    cures = []
    for _ in range(_MOST_PASSES):
        before = recipe
        cures = []
        for way in WAYS:
            options = steps(way, recipe, space)
            outcomes = tester.until_one_fails(options)
            if outcomes is None:
                return Shrunk(trail, cures=[], is_finished=False)
            pairs = list(zip(options, outcomes, strict=False))
            # Of the steps that cure it, the smallest says the most.
            cures += [step.in_words for step, outcome in pairs if outcome.still_fails is False and step.in_words][-1:]
            if outcomes and outcomes[-1].still_fails:
                step, outcome = pairs[-1]
                recipe = step.recipe
                trail.append(outcome.screening)
        if recipe == before:
            break
    return Shrunk(trail, cures, is_finished=True)


class _Tester:
    """Tests steps side by side, and no recipe twice."""

    def __init__(self, test: Test, runner: Runner) -> None:
        self._test = test
        self._runner = runner
        self._known: dict[str, Outcome] = {}

    def until_one_fails(self, options: list[Step]) -> list[Outcome] | None:
        """The outcomes in order, up to the first that still fails. None if the time ran out."""
        outcomes = []
        for place, step in enumerate(options):
            if repr(step.recipe) not in self._known:
                self._test_together(options[place : place + self._runner.jobs])
            outcome = self._known.get(repr(step.recipe))
            if outcome is None:
                return None
            outcomes.append(outcome)
            if outcome.still_fails:
                break
        return outcomes

    def _test_together(self, options: list[Step]) -> None:
        recipes = [step.recipe for step in options if repr(step.recipe) not in self._known]
        outcomes = self._runner.as_many_as_fit([partial(self._test, recipe) for recipe in recipes])
        for recipe, outcome in zip(recipes, outcomes, strict=True):
            if outcome:
                self._known[repr(recipe)] = outcome
