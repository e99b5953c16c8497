"""`validate`: every formula against the simulation, in every scenario."""

import math
import os
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor

from ..common.errors import InputError, number, shown
from ..common.progress import Progress
from ..common.stored import FORMAT_VERSION, versions
from ..model import Scenario
from ..model.scenario import check_scenario
from ..sim.run.options import check_engine, check_length, check_seed
from ..sim.run.parallel.checkpoints import Checkpoints
from ..sim.run.parallel.runner import Runner
from ..sim.run.planning import BUDGETS
from .claims import Case, Checkable
from .evidence import Evidence, Plan, gather, not_run
from .formulas import FORMULAS
from .record import Check
from .result import Validation
from .suites import paper_scenarios
from .verdicts import DEFAULT_MARGIN, FALSE_ALARM, count_verdicts, judge, overall, summarise

# With no length asked for, a scenario runs until its mean wait is this well known, within a budget.
DEFAULT_PRECISION = 0.0028
# The least and most vehicles of that budget, in units of the engine's default for `simulate`.
_LEAST, _MOST = 2, 16


def make_plan(engine: str, seed: int, vehicles: int | None, precision: float | None) -> Plan:
    engine, seed = check_engine(engine), check_seed(seed)
    vehicles, precision = check_length(vehicles, precision)
    default = BUDGETS[engine].vehicles
    if vehicles or precision:
        return Plan(engine, seed, vehicles or _LEAST * default, precision, None, bool(vehicles))
    return Plan(engine, seed, _LEAST * default, DEFAULT_PRECISION, _MOST * default, False)


def _distinctly_named(scenarios: Scenario | Iterable[Scenario] | None) -> list[Scenario]:
    if scenarios is None:
        return paper_scenarios()
    named: dict[str, Scenario] = {}
    for scenario in [scenarios] if isinstance(scenarios, Scenario | str | os.PathLike) else scenarios:
        check_scenario(scenario)
        name, copy = scenario.name, 1
        while name in named:
            copy += 1
            name = f"{scenario.name[:990]} ({copy})"
        named[name] = scenario if copy == 1 else scenario.model_copy(update={"name": name})
    if not named:
        raise InputError("the list is empty; give at least one, or None for the paper's", "scenarios")
    return list(named.values())


def _checked(given: Iterable[Checkable] | Checkable) -> list[Checkable]:
    formulas = list(given) if isinstance(given, Iterable) else [given]
    for formula in formulas:
        if not hasattr(formula, "claims"):
            raise InputError(f"{shown(formula)} is not a giveway.Formula or one of giveway.FORMULAS", "formulas")
    if not formulas:
        raise InputError("the list is empty; give at least one", "formulas")
    for id, count in Counter(formula.id for formula in formulas).items():
        if count > 1:
            raise InputError(f"{count} formulas have the id {shown(id)}; give each its own", "formulas")
    return formulas


def measure_all(
    scenarios: Sequence[Scenario], formulas: Sequence[Checkable], plan: Plan, margin: float, runner: Runner
) -> list[Evidence]:
    def measure(index: int, runner: Runner) -> Evidence:
        if index and runner.out_of_time:
            return not_run(scenarios[index])
        case = Case(scenarios[index], margin, scenarios[:index])
        claims = [(formula, claim) for formula in formulas for claim in formula.claims(case)]
        return gather(
            case, [(formula, claim) for formula, claim in claims if math.isfinite(claim.analytic)], plan, runner
        )

    return runner.each(measure, [scenario.name for scenario in scenarios])


def validate(
    scenarios: Scenario | Iterable[Scenario] | None = None,
    *,
    formulas: Iterable[Checkable] | Checkable = FORMULAS,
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
    """Check each formula against the simulation of each scenario; by default those of the paper.

    `margin` is the relative distance from a mean within which an interval counts as agreement. The other
    options are those of `simulate`: `vehicles` and `precision` hold for each scenario, `max_seconds` for all.
    """
    scenarios, formulas = _distinctly_named(scenarios), _checked(formulas)
    margin, plan = (
        number(margin, 1e-6, 1, key="margin"),
        make_plan(check_engine(engine, scenarios), seed, vehicles, precision),
    )
    with Runner(
        jobs=jobs, executor=executor, max_seconds=max_seconds, checkpoint=checkpoint, progress=progress
    ) as runner:
        evidence = measure_all(scenarios, formulas, plan, margin, runner)
    checks, runs = judge([item for part in evidence for item in part.measured], margin), [part.run for part in evidence]
    by_formula: dict[str, list[Check]] = defaultdict(list)
    for check in checks:
        by_formula[check.formula].append(check)
    listed = [formula for formula in formulas if by_formula[formula.id] or not getattr(formula, "beyond", False)]
    verdicts = [summarise(formula, by_formula[formula.id]) for formula in listed]
    return Validation(
        format_version=FORMAT_VERSION,
        verdict=overall(verdicts, runs),
        counts=count_verdicts(checks),
        formulas=verdicts,
        scenarios=runs,
        seed=plan.seed,
        margin=margin,
        false_alarm_rate=FALSE_ALARM,
        options={
            "engine": plan.engine,
            "vehicles": plan.vehicles,
            "precision": plan.precision,
            "max_seconds": None if max_seconds is None else float(max_seconds),
        },
        versions=versions(),
        seconds=time.monotonic() - runner.started,
        checks=checks,
        curves=[curve for part in evidence for curve in part.curves],
    )
