"""Screening: one short run of one scenario, for many formulas. It raises suspicions, and accuses nobody."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analytic.service.scope import obstacle
from ...common.errors import InputError
from ...common.user_code import described
from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.measure.meter import Statistic
from ...sim.run.experiment import Experiment
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BRANCHES
from ...sim.run.played import PlayedRun
from ..claims import Case, Checkable, Claim, Run
from ..evidence import Plan, estimate_of, experiment_for, measured_load, play_runs
from ..record import Check, deciding_checks
from ..verdicts import DEFAULT_MARGIN, Measured, judge
from .recipe import ENGINE, Recipe

# Work is counted in the planner's events, of which a core plays about 10⁸ a second. Measuring a vehicle costs so
# many more, and a run has a cost however short it is.
_WORK_TO_MEASURE_A_VEHICLE = 30
WORK_TO_START = 1e7
# The work of a first screening. From this load on it grows as the queue's memory does, with 1 / (1 − load)², up to
# so many times the usual.
_FIRST_WORK = 7e6
_HEAVY_LOAD = 0.6
_MOST_FOR_LOAD = 6
_FEWEST_VEHICLES = 2000


class Sighting(NamedTuple):
    """What one run showed of one formula."""

    # The check with the least p-value, and the most precise one.
    suspect: Check
    lead: Check
    # The suspect's, corrected for the formula's number of checks.
    p_value: float
    vehicles: int


class Screening(NamedTuple):
    """What one run showed. The formulas that apply are in one of the two dicts, by id."""

    scenario: Scenario
    sightings: dict[str, Sighting]
    # Why a formula gave no number.
    failures: dict[str, str]
    work_a_vehicle: float = 0.0
    vehicles: int = 0

    @property
    def work(self) -> float:
        return WORK_TO_START + self.vehicles * self.work_a_vehicle if self.vehicles else 0.0


def claims_of(formula: Checkable, case: Case) -> list[Claim]:
    """Those of a formula's claims that a run can test. If it raises or gives NaN, an InputError says so."""
    try:
        claims = list(formula.claims(case))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"it raised {described(error)}", formula.id) from error
    for claim in claims:
        if math.isnan(claim.analytic):
            raise InputError(f"it gave NaN for {claim.quantity}", formula.id)
    return [claim for claim in claims if math.isfinite(claim.analytic)]


def plan_of(vehicles: int, seed: int) -> Plan:
    """The plan of `validate --vehicles`."""
    return Plan(ENGINE, seed, vehicles=vehicles, precision=None, most_vehicles=None, insists=True)


def steady_load(case: Case, experiment: Experiment) -> float | None:
    """The load as `validate` finds it, or None if the queue may be unstable."""
    if not obstacle(case.scenario):
        return case.solution.load
    stable, load = measured_load(experiment)
    return load if stable else None


def screen(
    recipe: Recipe,
    formulas: Sequence[Checkable],
    runner: Runner,
    *,
    name: str,
    seed: int,
    effort: float = 1.0,
    vehicles: int | None = None,
) -> Screening:
    """Play so many `vehicles`, or else `effort` times as many as a first screening has."""
    scenario = recipe.scenario(name, runner)
    case = Case(scenario, DEFAULT_MARGIN)
    claims: dict[str, list[Claim]] = {}
    failures: dict[str, str] = {}
    for formula in formulas:
        try:
            if found := claims_of(formula, case):
                claims[formula.id] = found
        except InputError as error:
            failures[formula.id] = error.problem

    experiment = experiment_for(scenario, ENGINE, seed, runner)
    load = steady_load(case, experiment) if claims else None
    if load is None:
        return Screening(scenario, sightings={}, failures=failures)

    # Each length has its own random numbers, so that a longer run does not repeat the luck of a shorter one.
    path = (*experiment.path, BRANCHES["hunt"], vehicles or 0)
    experiment = replace(experiment, path=path, is_frugal=True)
    work_a_vehicle = experiment.planner.events_per_row("queue") + _WORK_TO_MEASURE_A_VEHICLE
    if vehicles is None:
        vehicles = round(effort * _first_vehicles(load, work_a_vehicle))

    while True:
        try:
            sightings = _sightings(experiment, claims, plan_of(vehicles, seed), load)
            return Screening(scenario, sightings, failures, work_a_vehicle, vehicles)
        except InputError as error:  # a user's estimator failed, and the other formulas go on without it
            if error.key not in claims:
                raise
            failures[error.key] = error.problem
            del claims[error.key]


def _first_vehicles(load: float, work_a_vehicle: float) -> float:
    usual = max(_FIRST_WORK / work_a_vehicle, _FEWEST_VEHICLES)
    for_load = ((1 - _HEAVY_LOAD) / (1 - load)) ** 2 if load < 1 else 1  # with storage it may be 1 or more
    return usual * min(max(for_load, 1), _MOST_FOR_LOAD)


def _sightings(experiment: Experiment, claims: dict[str, list[Claim]], plan: Plan, load: float) -> dict[str, Sighting]:
    runs = play_runs(experiment, [claim for own in claims.values() for claim in own], plan, load)
    name = experiment.scenario.name
    total = sum(len(own) for own in claims.values())
    sightings = {}
    for id, own in claims.items():
        measured = [Measured(name, id, claim, _hopeful_estimate(claim, runs)) for claim in own]
        checks = judge(measured, DEFAULT_MARGIN, others=total - len(own))
        sightings[id] = sighting_of(checks, plan.vehicles)
    return sightings


def _hopeful_estimate(claim: Claim, runs: dict[Run, PlayedRun]) -> Estimate:
    """An estimate with control variates even where a verdict would not yet trust them.

    A verdict withholds them from a figure of unknown reach until the run has met many long queues. They narrow its
    interval several times over, and a false suspicion costs only time.
    """
    statistic = claim.evidence
    if isinstance(statistic, Statistic) and statistic.reach is None:
        hopeful = runs[claim.run].sample.estimate(statistic._replace(reach=0.0))
        if hopeful.spread:
            return hopeful
    return estimate_of(claim, runs, extremes=[])


def sighting_of(checks: Sequence[Check], vehicles: int) -> Sighting:
    """One formula's checks in one run, summed up."""
    checks = deciding_checks(checks)

    def imprecision(check: Check) -> tuple[bool, bool, float]:
        detectable = math.inf if check.detectable is None else check.detectable
        return check.low is None or check.evidence != "simulation", check.kind != "mean", detectable

    lead = min(checks, key=imprecision)
    tested = {check.p_value: check for check in checks if check.p_value is not None}
    if not tested:
        return Sighting(suspect=lead, lead=lead, p_value=1.0, vehicles=vehicles)
    least = min(tested)
    return Sighting(suspect=tested[least], lead=lead, p_value=min(least * len(checks), 1.0), vehicles=vehicles)
