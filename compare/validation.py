"""`validate`: every formula against the simulation, in every scenario."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

from ..common.errors import InputError, number, shown
from ..common.progress import Progress
from ..common.stored import FORMAT_VERSION, versions
from ..model import Scenario
from ..model.scenario import check_scenario
from ..sim.engines.own_model import ModelSource, read_model, with_model
from ..sim.run.options import check_engine, check_length, check_seed
from ..sim.run.parallel.checkpoints import Checkpoints
from ..sim.run.parallel.runner import Runner
from ..sim.run.planning import BUDGETS
from .claims import Case, Checkable
from .evidence import CheckPlan, Evidence, gather, not_run
from .result import Validation
from .suites import Suite, suite_named
from .verdicts import DEFAULT_MARGIN, FALSE_ALARM, count_verdicts, formula_verdicts, judge, overall

# With no length asked for, a scenario runs until its mean wait is this well known, within a budget.
DEFAULT_PRECISION = 0.0028
# The least and most vehicles of that budget, in units of the engine's default for `simulate`.
_LEAST_BUDGETS = 2
_MOST_BUDGETS = 16

# Characters of a name that leave room for a number after it.
_LONGEST_NUMBERED_NAME = 990


class _ScenarioGroup(NamedTuple):
    """Scenarios that get the same formulas and the same default length."""

    scenarios: list[Scenario]
    formulas: list[Checkable]
    effort: float
    # The part of the suite that they are; None for scenarios that were given.
    part: str | None


def validate(
    scenarios: Scenario | Iterable[Scenario] | None = None,
    *,
    suite: str = "paper",
    formulas: Iterable[Checkable] | Checkable | None = None,
    model: ModelSource | None = None,
    margin: float = DEFAULT_MARGIN,
    engine: str | None = None,
    vehicles: int | None = None,
    precision: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    max_seconds: float | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Validation:
    """Check each formula against a simulation of each scenario, and give the verdicts as a `Validation`.

    A check disagrees if its difference is significant after Holm's correction over the whole report. It agrees
    if it is not, and its 95% interval lies within the margin of the formula's value. Otherwise the run was too
    short to tell, and the check is inconclusive.

    - `scenarios`: a `Scenario` or several; the suite's by default. A repeated name gets a number.
    - `suite`: the formulas and scenarios to take where none are given. "paper" is `FORMULAS` in `paper_scenarios()`,
      "beyond" the exact results beyond the paper, "classical" the formulas of traffic practice, and "all" the three.
    - `formulas`: entries of `FORMULAS` and your own `Formula` objects; the suite's by default.
    - `model`: a behaviour of your own to run in every scenario, as for `simulate`. None of `FORMULAS` applies to it,
      so give formulas of your own.
    - `margin`: relative, so 0.01 is 1% of a mean. A quantile gets twice that and a variance five times. A probability
      or transform p gets that share of √(p(1 − p)).
    - `engine`: "compiled" or "simpy"; by default the compiled one, if it can run the scenarios.
    - `vehicles`: the length of each scenario's run for the delays.
    - `precision`: go on until each mean wait is known to this relative half-width. With neither this nor `vehicles`,
      each run aims at 0.0028 within a limit on its work; in the classical suite's own scenarios, at 0.0056.
    - `seed`: the same seed gives the same result.
    - `max_seconds`: a time limit for all the scenarios together. Those that it leaves no time for are skipped.
    - `jobs`, `executor`, `checkpoint`, `progress`: as for `simulate`.
    """
    chosen = suite_named(suite)
    model = None if model is None else read_model(model)
    formulas = checked_formulas(chosen.formulas if formulas is None else formulas)
    groups = _groups(chosen, scenarios, formulas, model)
    scenarios = [scenario for group in groups for scenario in group.scenarios]
    margin = number(margin, 1e-6, 1, key="margin")
    engine = check_engine(engine, scenarios)
    plans = [make_plan(engine, seed, vehicles, precision, effort=group.effort) for group in groups]

    with Runner(
        jobs=jobs, executor=executor, max_seconds=max_seconds, checkpoint=checkpoint, progress=progress, plays=scenarios
    ) as runner:
        evidence: list[Evidence] = []
        for group, group_plan in zip(groups, plans, strict=True):
            scenarios_left = len(scenarios) - len(evidence)
            with runner.share_of_time(len(group.scenarios) / scenarios_left):
                evidence += measure_all(group.scenarios, group.formulas, group_plan, margin, runner)

    checks = judge([item for part in evidence for item in part.measured], margin)
    verdicts = formula_verdicts(formulas, checks, scenarios)
    runs = [part.run for part in evidence]
    return Validation(
        format_version=FORMAT_VERSION,
        verdict=overall(verdicts, runs),
        counts=count_verdicts(checks),
        formulas=verdicts,
        scenarios=runs,
        seed=plans[0].seed,
        margin=margin,
        false_alarm_rate=FALSE_ALARM,
        options={
            "suite": suite,
            "engine": plans[0].engine,
            **_planned_lengths(groups, plans),
            "max_seconds": None if max_seconds is None else float(max_seconds),
        },
        versions=versions(),
        seconds=time.monotonic() - runner.started,
        checks=checks,
        curves=[curve for part in evidence for curve in part.curves],
    )


def _groups(
    suite: Suite, given: Scenario | Iterable[Scenario] | None, formulas: list[Checkable], model: type | None
) -> list[_ScenarioGroup]:
    """The scenarios that were given, as one group; or else a group for each part of the suite."""

    def prepared(scenarios: Scenario | Iterable[Scenario]) -> list[Scenario]:
        return [with_model(scenario, model) for scenario in _distinctly_named(scenarios)]

    if given is not None:
        return [_ScenarioGroup(prepared(given), formulas, effort=1.0, part=None)]
    return [
        _ScenarioGroup(prepared(part.scenarios()), suite.formulas_for(part, formulas), part.effort, part.name)
        for part in suite.parts
    ]


def _planned_lengths(groups: Sequence[_ScenarioGroup], plans: Sequence[CheckPlan]) -> dict[str, Any]:
    """The length that every scenario was to reach, and the plan of each group, which may ask for more."""
    precisions = [plan.precision for plan in plans if plan.precision is not None]
    return {
        "vehicles": min(plan.vehicles for plan in plans),
        "precision": max(precisions, default=None),
        "plans": [
            {
                "part": group.part,
                "scenarios": len(group.scenarios),
                "vehicles": plan.vehicles,
                "precision": plan.precision,
            }
            for group, plan in zip(groups, plans, strict=True)
        ],
    }


def make_plan(
    engine: str, seed: int, vehicles: int | None, precision: float | None, *, effort: float = 1.0
) -> CheckPlan:
    """How long to run each scenario, from the options that were given. `effort` scales the default length."""
    engine = check_engine(engine)
    seed = check_seed(seed)
    vehicles, precision = check_length(vehicles, precision)
    if vehicles:
        return CheckPlan(engine, seed, vehicles=vehicles, precision=precision)
    least = round(effort * _LEAST_BUDGETS * BUDGETS[engine].vehicles)
    if precision:
        return CheckPlan(engine, seed, vehicles=least, precision=precision, insists=False)
    most = round(effort * _MOST_BUDGETS * BUDGETS[engine].vehicles)
    aim = DEFAULT_PRECISION / math.sqrt(effort)
    return CheckPlan(engine, seed, vehicles=least, precision=aim, most_vehicles=most, insists=False)


def measure_all(
    scenarios: Sequence[Scenario], formulas: Sequence[Checkable], plan: CheckPlan, margin: float, runner: Runner
) -> list[Evidence]:
    """The evidence from each scenario on all the formulas."""

    def measure(index: int, runner: Runner) -> Evidence:
        # The first scenario runs whatever the time, so that no report is empty.
        if index > 0 and runner.out_of_time:
            return not_run(scenarios[index])
        return gather(Case(scenarios[index], margin, earlier=scenarios[:index]), formulas, plan, runner)

    return runner.each(measure, [scenario.name for scenario in scenarios])


def _distinctly_named(scenarios: Scenario | Iterable[Scenario]) -> list[Scenario]:
    # A path is taken as one entry, for `check_scenario` to say that it must be loaded first.
    given = [scenarios] if isinstance(scenarios, Scenario | str | os.PathLike) else scenarios
    named: dict[str, Scenario] = {}
    for scenario in given:
        check_scenario(scenario)
        name = scenario.name
        copy = 1
        while name in named:
            copy += 1
            name = f"{scenario.name[:_LONGEST_NUMBERED_NAME]} ({copy})"
        named[name] = scenario if name == scenario.name else scenario.model_copy(update={"name": name})
    if not named:
        raise InputError("the list is empty; give at least one, or None for the suite's", "scenarios")
    return list(named.values())


def checked_formulas(given: Iterable[Checkable] | Checkable) -> list[Checkable]:
    """One formula or several as a list, if all are formulas and have distinct ids."""
    formulas = list(given) if isinstance(given, Iterable) else [given]
    for formula in formulas:
        if not isinstance(formula, Checkable):
            raise InputError(f"{shown(formula)} is not a giveway.Formula or one of giveway.FORMULAS", "formulas")
    if not formulas:
        raise InputError("the list is empty; give at least one", "formulas")
    for id, count in Counter(formula.id for formula in formulas).items():
        if count > 1:
            raise InputError(f"{count} formulas have the id {shown(id)}; give each its own", "formulas")
    return formulas
