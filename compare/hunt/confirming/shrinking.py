"""Shrinking: from a scenario in which a formula fails, step by step to the simplest in which it still does."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ....sim.run.parallel.runner import Runner
from ...claims import Case, Checkable, FormulaError
from ...record import Check
from ...verdicts import DEFAULT_MARGIN
from ..scenarios.queue_recipe import AnyRecipe, QueueRecipe
from ..scenarios.space import AnySpace
from ..screening.run import GLARING, LENGTHENING, Screening, claims_of, screen
from .queue_simplifications import QUEUE_WAYS
from .simplifications import WAYS, Simpler, steps

NAME = "counterexample"

# One step may open the way for another, so the ways are tried again, so many times in all at most.
_MOST_PASSES = 6
# A run that would have shown the fault, and has a p-value over this, shows that it is gone.
_FAULT_GONE = 0.01


class Outcome(NamedTuple):
    """Whether the fault is still there in a simpler scenario; None if the run could not tell."""

    still_fails: bool | None
    screening: Screening


# Looks for the fault in a recipe. Its runner has one core.
Probe = Callable[[AnyRecipe, Runner], Outcome]


class Shrunk(NamedTuple):
    """The outcome of shrinking one counterexample."""

    # The screenings of the ever simpler scenarios that still failed.
    trail: list[Screening]
    # The steps from the last of them after which the fault was gone, in words.
    gone_with: list[str]
    # False if a limit stopped it.
    is_finished: bool


def disagrees(
    formula: Checkable, recipe: AnyRecipe, runner: Runner, *, fault: Check, most_work: float, seed: int
) -> Outcome:
    """A probe for a value that is about as wrong as the `fault`. The run grows until it can tell."""
    # A run that settles a formula's means may be far too short for its variances.
    run = partial(screen, recipe, [formula], runner, name=NAME, seed=seed, kind=fault.kind)
    # Against a simulated 0 there is no relative error, and any run that can say will show it.
    error = 1.0 if fault.error is None else abs(fault.error)
    screening = run()
    while result := screening.results.get(formula.id):
        if screening.p_value(formula.id) < GLARING:
            return Outcome(True, screening)
        best_check = result.best_check
        if screening.p_value(formula.id) > _FAULT_GONE and best_check.low is not None:
            if best_check.detectable is None:  # it never varied, and a longer run would say no more
                break
            if best_check.detectable <= error:
                return Outcome(False, screening)
        vehicles = LENGTHENING * screening.vehicles
        if vehicles * screening.work_a_vehicle > most_work:
            break
        screening = run(vehicles=vehicles)
    return Outcome(None, screening)


def gives_no_number(formula: Checkable, recipe: AnyRecipe, runner: Runner) -> Outcome:
    """A probe for a formula that raises or gives NaN. It needs no run."""
    scenario = recipe.scenario(NAME, runner)
    try:
        claims_of(formula, Case(scenario, DEFAULT_MARGIN))
    except FormulaError as error:
        return Outcome(True, Screening(recipe, scenario, failures={formula.id: error.problem}))
    return Outcome(False, Screening(recipe, scenario))


def fails_in_a_run(formula: Checkable, recipe: AnyRecipe, runner: Runner, *, seed: int) -> Outcome:
    """A probe for an estimator that fails."""
    screening = screen(recipe, [formula], runner, name=NAME, seed=seed)
    return Outcome(formula.id in screening.failures, screening)


def shrink(recipe: AnyRecipe, probe: Probe, space: AnySpace, runner: Runner) -> Shrunk:
    """Take the boldest step of each way that keeps the fault, until none is left or the time is up."""
    known: dict[str, Outcome] = {}
    trail = []
    for _ in range(_MOST_PASSES):
        before = recipe
        gone_with = {}
        for way in QUEUE_WAYS if isinstance(recipe, QueueRecipe) else WAYS:
            for step, outcome in _probed(steps(way, recipe, space), probe, runner, known):
                if outcome is None:
                    return Shrunk(trail, gone_with=[], is_finished=False)
                if outcome.still_fails:
                    recipe = step.recipe
                    trail.append(outcome.screening)
                    break
                # The last step of a way that removes the fault is the least bold, and so says the most.
                if outcome.still_fails is False and step.in_words:
                    gone_with[way] = step.in_words
        if recipe == before:
            return Shrunk(trail, list(gone_with.values()), is_finished=True)
    return Shrunk(trail, gone_with=[], is_finished=False)


def _probed(
    options: list[Simpler], probe: Probe, runner: Runner, known: dict[str, Outcome]
) -> Iterator[tuple[Simpler, Outcome | None]]:
    """Each step with its outcome, or None if the time ran out. Steps are probed side by side, and no recipe twice."""
    for place, step in enumerate(options):
        if repr(step.recipe) not in known:
            recipes = [
                each.recipe for each in options[place : place + runner.pool.jobs] if repr(each.recipe) not in known
            ]
            outcomes = runner.as_many_as_fit([partial(probe, recipe) for recipe in recipes])
            known |= {repr(recipe): outcome for recipe, outcome in zip(recipes, outcomes, strict=True) if outcome}
        yield step, known.get(repr(step.recipe))
