"""`validate`: every formula against the simulation, in every scenario."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from ..common.errors import InputError, number, shown
from ..common.quantities import OF_CAPACITY
from ..common.run_options import RunKeywords, RunOptions, lists_run_options
from ..common.stored import FORMAT_VERSION, versions
from ..model import Queue, Scenario, System
from ..model.junction.file import JunctionFile
from ..model.network import network_of
from ..sim.engines.own_model import read_model
from ..sim.run.experiment import engine_for
from ..sim.run.parallel.runner import Runner
from ..sim.run.planning import BUDGETS
from .claims import Case, Checkable
from .evidence import CheckPlan, Evidence, gather, not_run
from .formulas.general import for_queues
from .own.formula import load_formulas
from .result import Validation
from .subjects import LaneSubject, Subject, SubjectSource, driven_by, lanes_of, read_subject
from .suites import Suite, suite_named
from .verdicts import DEFAULT_MARGIN, FALSE_ALARM, count_verdicts, formula_verdicts, judge, overall

# With no length asked for, a scenario runs until its mean wait is this well known, within a budget.
DEFAULT_PRECISION = 0.0028
# The least and most vehicles of that budget, in units of the engine's default for `simulate`.
_LEAST_BUDGETS = 2
_MOST_BUDGETS = 16

# Characters of a name that leave room for a number or a lane after it.
_LONGEST_NUMBERED_NAME = 990


class _ScenarioGroup(NamedTuple):
    """Scenarios that get the same formulas and the same default length."""

    scenarios: list[LaneSubject]
    formulas: list[Checkable]
    effort: float
    # The part of the suite that they are; None for scenarios that were given.
    part: str | None
    # The junctions whose lanes are among the scenarios.
    junctions: list[JunctionFile]


@lists_run_options
def validate(
    scenarios: SubjectSource | Iterable[SubjectSource] | None = None,
    *,
    suite: str = "paper",
    formulas: Iterable[Checkable] | Checkable | str | os.PathLike[str] | None = None,
    margin: float = DEFAULT_MARGIN,
    **options: Unpack[RunKeywords],
) -> Validation:
    """Check each formula against a simulation of each scenario, and give the verdicts as a `Validation`.

    A check disagrees if its difference is significant after Holm's correction over the whole report. It agrees
    if it is not, and its 95% interval lies within the margin of the formula's value. Otherwise the run was too
    short to tell, and the check is inconclusive.

    - `scenarios`: a `Scenario` or a `Queue`, the path of its file or of a junction's, or a list of those; the suite's
      by default. Each lane of a junction counts as a scenario; among several files, it bears its junction's name too. A
      repeated name gets a number. A queue gets those formulas that need no road.
    - `suite`: the formulas and scenarios to take where none are given. "paper" is `FORMULAS` in `paper_scenarios()`,
      "beyond" the exact results beyond the paper, "classical" the formulas of traffic practice, "queue" those of the
      paper's Section 2 in general queues, and "all" the four.
    - `formulas`: entries of `FORMULAS` and your own `Formula` objects, or the path of a Python file that defines
      formulas; the suite's by default.
    - `model`: a behaviour of your own to run in every scenario, as for `simulate`. None of `FORMULAS` applies to it,
      so give formulas of your own.
    - `margin`: relative, so 0.01 is 1% of a mean. A quantile gets twice that and a variance five times. A probability
      or transform p gets that share of √(p(1 − p)).
    - `engine`: "compiled" or "simpy"; by default the compiled one, if it can run the scenarios.
    - `vehicles`: the length of each scenario's run for the delays.
    - `precision`: go on until each mean wait is known to this relative half-width, or a metric of the queue that it
      names as for `simulate`. With neither this nor `vehicles`, each run aims at 0.0028 within a limit on its work;
      in the classical suite's own scenarios, at 0.0056.
    - `seed`: the same seed gives the same result.
    - `max_seconds`: a time limit for all the scenarios together. Those that it leaves no time for are skipped.
    - `jobs`, `executor`, `checkpoint`, `progress`: as for `simulate`.
    """
    chosen = suite_named(suite)
    run = RunOptions(**options)
    model = None if run.model is None else read_model(run.model)
    formulas = checked_formulas(chosen.formulas if formulas is None else formulas)
    groups = _groups(chosen, scenarios, formulas, model)
    lanes = [scenario for group in groups for scenario in group.scenarios]
    if all(isinstance(lane, Queue) for lane in lanes):
        formulas = checked_for_queues(formulas)
    margin = number(margin, 1e-6, 1, key="margin")
    networks = [network_of(lane) for lane in lanes]
    engine = engine_for(networks, run.engine)
    plans = [make_plan(engine, run, effort=group.effort) for group in groups]

    with Runner(run, networks) as runner:
        evidence: list[Evidence] = []
        for group, group_plan in zip(groups, plans, strict=True):
            scenarios_left = len(lanes) - len(evidence)
            with runner.deadline.share(len(group.scenarios) / scenarios_left):
                evidence += measure_all(group.scenarios, group.formulas, group_plan, margin, runner)

    checks = judge([item for part in evidence for item in part.measured], margin)
    verdicts = formula_verdicts(formulas, checks, [each for each in lanes if isinstance(each, Scenario)])
    runs = [part.run for part in evidence]
    return Validation(
        format_version=FORMAT_VERSION,
        verdict=overall(verdicts, runs),
        counts=count_verdicts(checks),
        formulas=verdicts,
        scenarios=runs,
        seed=run.seed,
        margin=margin,
        false_alarm_rate=FALSE_ALARM,
        options={"suite": suite, "engine": engine, **_planned_lengths(groups, plans), "max_seconds": run.max_seconds},
        versions=versions(),
        seconds=runner.deadline.seconds_used,
        checks=checks,
        curves=[curve for part in evidence for curve in part.curves],
        junctions=[junction.to_dict() for group in groups for junction in group.junctions],
    )


def _groups(
    suite: Suite, given: SubjectSource | Iterable[SubjectSource] | None, formulas: list[Checkable], model: type | None
) -> list[_ScenarioGroup]:
    """The scenarios that were given, as one group; or else a group for each part of the suite."""

    def group(sources: Any, formulas: list[Checkable], effort: float, part: str | None) -> _ScenarioGroup:
        is_one = isinstance(sources, Subject | str | os.PathLike | Mapping) or not isinstance(sources, Iterable)
        listed: Any = [sources] if is_one else sources
        subjects = [driven_by(read_subject(source), model) for source in listed]
        junctions = [subject for subject in subjects if isinstance(subject, JunctionFile)]
        lanes = []
        for subject in subjects:
            if isinstance(subject, JunctionFile) and len(subjects) > 1:
                prefix = subject.name[:_LONGEST_NUMBERED_NAME]
                lanes += [lane.replace(name=f"{prefix}: {lane.name}") for lane in lanes_of(subject)]
            else:
                lanes += lanes_of(subject)
        return _ScenarioGroup(_distinctly_named(lanes), formulas, effort, part, junctions)

    if given is not None:
        return [group(given, formulas, effort=1.0, part=None)]
    return [group(part.scenarios(), suite.formulas_for(part, formulas), part.effort, part.name) for part in suite.parts]


def _planned_lengths(groups: Sequence[_ScenarioGroup], plans: Sequence[CheckPlan]) -> dict[str, Any]:
    """The length that every scenario was to reach, and the plan of each group, which may ask for more."""
    precisions = [plan.precision for plan in plans if plan.precision is not None]
    return {
        "vehicles": min(plan.vehicles for plan in plans),
        "precision": max(precisions, default=None),
        "precision_metric": plans[0].aims_at,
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


def make_plan(engine: str, options: RunOptions, *, effort: float = 1.0) -> CheckPlan:
    """How long to run each scenario, from the options that were given. `effort` scales the default length."""
    metric = options.precision_metric or "wait.mean"
    if metric in OF_CAPACITY:
        raise InputError("a validation has no precision of the capacity; name a delay or a queue", "precision")
    if options.vehicles:
        return CheckPlan(engine, options.seed, options.vehicles, options.precision, aims_at=metric)
    least = round(effort * _LEAST_BUDGETS * BUDGETS[engine].vehicles)
    if options.precision:
        return CheckPlan(engine, options.seed, least, options.precision, insists=False, aims_at=metric)
    most = round(effort * _MOST_BUDGETS * BUDGETS[engine].vehicles)
    aim = DEFAULT_PRECISION / math.sqrt(effort)
    return CheckPlan(engine, options.seed, least, aim, most_vehicles=most, insists=False)


def measure_all(
    scenarios: Sequence[LaneSubject], formulas: Sequence[Checkable], plan: CheckPlan, margin: float, runner: Runner
) -> list[Evidence]:
    """The evidence from each scenario on all the formulas."""

    def measure(index: int, runner: Runner) -> Evidence:
        # The first scenario runs whatever the time, so that no report is empty.
        if index > 0 and runner.deadline.has_passed:
            return not_run(scenarios[index])
        earlier = [each for each in scenarios[:index] if isinstance(each, System)]
        return gather(Case(scenarios[index], margin, earlier), formulas, plan, runner)

    return runner.each(measure, [scenario.name for scenario in scenarios])


def _distinctly_named(scenarios: Iterable[LaneSubject]) -> list[LaneSubject]:
    named: dict[str, LaneSubject] = {}
    for scenario in scenarios:
        name = scenario.name
        copy = 1
        while name in named:
            copy += 1
            name = f"{scenario.name[:_LONGEST_NUMBERED_NAME]} ({copy})"
        named[name] = scenario if name == scenario.name else scenario.replace(name=name)
    if not named:
        raise InputError("the list is empty; give at least one, or None for the suite's", "scenarios")
    return list(named.values())


def checked_for_queues(formulas: Iterable[Checkable]) -> list[Checkable]:
    """The formulas of a report that has only general queues, if any may apply."""
    if found := for_queues(formulas):
        return found
    raise InputError("none of these formulas is for a general queue; choose those of the suite 'queue', or your own")


def checked_formulas(given: Iterable[Checkable] | Checkable | str | os.PathLike[str]) -> list[Checkable]:
    """One formula, several, or those of a Python file as a list, if all are formulas and have distinct ids."""
    if isinstance(given, str | os.PathLike):
        given = load_formulas(Path(given))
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
