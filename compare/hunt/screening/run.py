"""One screening run: a short run of one scenario for many formulas. It can make a suspect, but never a finding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ....analytic.service.scope import obstacle
from ....common.user_code import described
from ....model import System
from ....sim.inference.intervals import Estimate
from ....sim.measure.accumulator import Statistic
from ....sim.run.experiment import Experiment
from ....sim.run.finished import FinishedRun
from ....sim.run.parallel.runner import Runner
from ....sim.run.run_types import BRANCHES, STEADY_STATE
from ...claims import Case, Checkable, Claim, FormulaError, Run
from ...evidence import CheckPlan, estimate_of, experiment_for, make_runs, stability_of
from ...record import Check, deciding_checks, worst_score
from ...scoring import Score
from ...verdicts import DEFAULT_MARGIN, Measured, is_scored_exactly, judge
from ..scenarios.queue_recipe import AnyRecipe
from ..scenarios.recipe import ENGINE

# A screening's p-value, corrected for all the checks in its scenario. Under the first, the formula gets a longer
# run there. Under the second it is a suspect, and is put to the test. Under the third chance hardly explains it.
DOUBTFUL = 0.1
SUSPECT = 0.002
GLARING = 1e-4
# The relative error that should show in every scenario.
AIM = 0.05
# A run that cannot tell is followed by one so many times as long.
LENGTHENING = 4

# Work is counted in the planner's events, of which a core simulates about 10⁸ a second. Measuring a vehicle costs so
# many more, and a run has a cost however short it is.
_WORK_TO_MEASURE_A_VEHICLE = 30
_WORK_TO_START = 1e7
# The work of a first screening. From this load on it grows as the queue's correlation time does, with
# 1 / (1 − load)², up to so many times the usual.
_FIRST_WORK = 7e6
_HEAVY_LOAD = 0.6
_MOST_FOR_LOAD = 6
_FEWEST_VEHICLES = 2000
# A long hunt could not keep every check.
_UNLIKELIEST_KEPT = 3


class FormulaResult(NamedTuple):
    """What a screening run showed of one formula."""

    # Its most precise mean, or else its most precise check. Of an approximation, the one with the largest error.
    best_check: Check
    # The few checks with the least p-values, in rising order, and how many checks there were.
    unlikeliest: list[Check]
    checks: int
    # The length of the run; 0 if the solver has all that the formula is set against.
    vehicles: int
    # Its largest error here as an approximation.
    worst: Score | None = None

    def cleared_by(self, check: Check, vehicles: int) -> "FormulaResult":
        """A formula's result without its unlikeliest check, which a longer run has made again."""
        rest = self._replace(unlikeliest=self.unlikeliest[1:])
        if check.quantity == self.best_check.quantity:
            return rest._replace(best_check=check, vehicles=vehicles)
        return rest


@dataclass
class Screening:
    """A scenario that was screened. Each formula that applies to it is in one of the two dicts, by id."""

    recipe: AnyRecipe
    scenario: System
    results: dict[str, FormulaResult] = field(default_factory=dict)
    # Why a formula gave no number.
    failures: dict[str, str] = field(default_factory=dict)
    work_a_vehicle: float = 0.0
    # The length of the run; 0 if none was made.
    vehicles: int = 0
    # Why the solver failed here, if it did. A user's formula is then not asked.
    solver_failure: str = ""

    def p_value(self, id: str) -> float:
        """A formula's least p-value, corrected for its other checks and for the other formulas in the scenario."""
        result = self.results[id]
        if not result.unlikeliest:
            return 1.0
        return min(_p_value(result.unlikeliest[0]) * result.checks * len(self.results), 1.0)

    def work(self, vehicles: float) -> float:
        """The work of a run of so many vehicles in this scenario."""
        return _WORK_TO_START + vehicles * self.work_a_vehicle if vehicles else 0.0


def claims_of(formula: Checkable, case: Case) -> list[Claim]:
    """The claims of a formula that a run can test. If it raises or gives NaN, a FormulaError says so."""
    try:
        claims = list(formula.claims(case))
    except FormulaError:
        raise
    except Exception as error:
        raise FormulaError(f"it raised {described(error)}", formula.id) from error
    for claim in claims:
        if math.isnan(claim.analytic):
            raise FormulaError(f"it gave NaN for {claim.quantity}", formula.id)
    return [claim for claim in claims if math.isfinite(claim.analytic)]


def _solver_failure(case: Case) -> str:
    try:
        if not obstacle(case.system):
            _ = case.solution
    except Exception as error:
        return described(error)
    return ""


def steady_load(case: Case, experiment: Experiment) -> float | None:
    """The load as `validate` finds it, or None if only a run can give it and the queue may be unstable."""
    stable, load = stability_of(case, experiment)
    return load if stable or not obstacle(case.system) else None


def screen(
    recipe: AnyRecipe,
    formulas: Sequence[Checkable],
    runner: Runner,
    *,
    name: str,
    seed: int,
    effort: float = 1.0,
    vehicles: int | None = None,
    kind: str | None = None,
) -> Screening:
    """Screen a recipe with so many `vehicles`, or `effort` times the usual, for all claims or those of a `kind`."""
    scenario = recipe.scenario(name, runner)
    case = Case(scenario, DEFAULT_MARGIN)
    solver_failure = _solver_failure(case)
    if solver_failure:
        formulas = [formula for formula in formulas if formula.family == "solver"]
    claims: dict[str, list[Claim]] = {}
    failures: dict[str, str] = {}
    for formula in formulas:
        try:
            if found := [claim for claim in claims_of(formula, case) if kind in (None, claim.kind)]:
                claims[formula.id] = [_without_needless_run(claim) for claim in found]
        except FormulaError as error:
            failures[formula.id] = error.problem

    experiment = experiment_for(scenario, ENGINE, seed, runner)
    load = steady_load(case, experiment) if claims and not solver_failure else None
    if load is None:
        return Screening(recipe, scenario, failures=failures, solver_failure=solver_failure)

    # Each length has its own random numbers, so that a longer run does not repeat the luck of a shorter one.
    path = (*experiment.path, BRANCHES["hunt"], vehicles or 0)
    experiment = replace(experiment, path=path, is_screening=True)
    work_a_vehicle = experiment.events_per_row(STEADY_STATE) + _WORK_TO_MEASURE_A_VEHICLE
    if vehicles is None:
        vehicles = round(effort * _first_vehicles(load, work_a_vehicle))

    while True:
        try:
            results = _results(experiment, claims, CheckPlan(ENGINE, seed, vehicles), load)
            simulated = max((result.vehicles for result in results.values()), default=0)
            return Screening(recipe, scenario, results, failures, work_a_vehicle, simulated)
        except FormulaError as error:  # a user's estimator failed, and the other formulas go on without it
            failures[error.key] = error.problem
            del claims[error.key]


def _without_needless_run(claim: Claim) -> Claim:
    """A claim that calls for no run if its error is exact. A hunt of such approximations tries far more scenarios."""
    return claim._replace(evidence=Estimate()) if is_scored_exactly(claim) else claim


def _first_vehicles(load: float, work_a_vehicle: float) -> float:
    usual = max(_FIRST_WORK / work_a_vehicle, _FEWEST_VEHICLES)
    for_load = ((1 - _HEAVY_LOAD) / (1 - load)) ** 2 if load < 1 else 1  # with storage it may be 1 or more
    return usual * min(max(for_load, 1), _MOST_FOR_LOAD)


def _results(
    experiment: Experiment, claims: dict[str, list[Claim]], plan: CheckPlan, load: float
) -> dict[str, FormulaResult]:
    runs = make_runs(experiment, [claim for own in claims.values() for claim in own], plan, load)
    name = experiment.network.lane.name
    total = sum(len(own) for own in claims.values())
    results = {}
    for id, own in claims.items():
        measured = [Measured(name, id, claim, _controlled_estimate(claim, runs)) for claim in own]
        judged = judge(measured, DEFAULT_MARGIN, others=total - len(own))
        worst = worst_score(judged)
        checks = deciding_checks(judged)
        tested = sorted((check for check in checks if check.p_value is not None), key=_p_value)
        vehicles = 0 if all(map(is_scored_exactly, own)) else plan.vehicles
        results[id] = FormulaResult(
            _best_check(checks, worst), tested[:_UNLIKELIEST_KEPT], len(checks), vehicles, worst
        )
    return results


def _controlled_estimate(claim: Claim, runs: dict[Run, FinishedRun]) -> Estimate:
    """An estimate with control variates even where a verdict would not yet trust them.

    A verdict withholds them from a statistic of unknown reach until the run has met many long queues. They narrow its
    interval several times over, and a false suspicion costs only time.
    """
    statistic = claim.evidence
    if isinstance(statistic, Statistic) and statistic.reach is None:
        controlled = runs[claim.run].sample.estimate(statistic._replace(reach=0.0))
        if controlled.spread:
            return controlled
    return estimate_of(claim, runs, extremes=[])


def _best_check(checks: Sequence[Check], worst: Score | None) -> Check:
    if worst and checks[0].kind == "approximation":
        return next(check for check in checks if check.quantity == worst.quantity)
    with_intervals = [check for check in checks if check.low is not None and check.evidence == "simulation"]
    means = [check for check in with_intervals if check.kind == "mean"]
    choices = means or with_intervals or checks
    return min(choices, key=lambda check: math.inf if check.detectable is None else check.detectable)


def _p_value(check: Check) -> float:
    assert check.p_value is not None
    return check.p_value
