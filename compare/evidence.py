"""Running the simulations that a scenario's claims call for."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..analytic.service.scope import obstacle
from ..common.stored import finite
from ..model import Scenario
from ..sim.inference.intervals import Estimate
from ..sim.inference.quantiles import Distribution, Quantile
from ..sim.inference.sample import Sample
from ..sim.measure.meter import Meter
from ..sim.run.experiment import Experiment
from ..sim.run.match import first_difference
from ..sim.run.over_time import at_peak
from ..sim.run.parallel.runner import Runner
from ..sim.run.planning import BUDGETS
from ..sim.run.replication import Mode
from ..sim.run.simulation import precision_note
from .claims import ENDLESS, MOST_PHASES_CHECKED, QUEUE, ROADSIDE, Case, Checkable, Claim, Run
from .curves import curves_of
from .own.estimators import Sums
from .own.probing import Extreme, extremes_of, hidden_event
from .record import Curve, ScenarioRun
from .verdicts import Measured, has_too_few_clusters

_MATCHED_VEHICLES = 5000
# SimPy plays about this many events in a third of a second.
_MATCHED_EVENTS = 3e5


class Plan(NamedTuple):
    """How long to run each scenario."""

    engine: str
    seed: int
    # The vehicles for the delays; more, up to `most_vehicles`, while the mean wait is short of `precision`.
    vehicles: int
    precision: float | None
    most_vehicles: int | None
    # Whether the user set `vehicles`, which then holds for all but the costliest roads.
    insists: bool


class Evidence(NamedTuple):
    measured: list[Measured]
    run: ScenarioRun
    curves: list[Curve]


def experiment_for(scenario: Scenario, engine: str, seed: int, runner: Runner) -> Experiment:
    """Streams chosen by the scenario's content: independent of the others', whatever their order."""
    digest = hashlib.sha256(repr(sorted((scenario.to_dict() | {"name": ""}).items())).encode()).digest()
    return Experiment(scenario, engine, seed, runner, (int.from_bytes(digest[:4]),))


def _run(experiment: Experiment, run: Run, meters: Sequence[Meter], plan: Plan, load: float | None) -> Sample:
    if run.variant:  # it checks one number only, and a nearly empty road is costly
        experiment = experiment.variant(run.variant)
        events = BUDGETS[plan.engine].events * min(plan.vehicles / BUDGETS[plan.engine].vehicles, 1.0) / 8
        return experiment.measure(
            run.mode, min(plan.vehicles // 12 + 1, experiment.affordable(run.mode, events)), meters
        )
    share = {"queue": 1.0, "endless": 0.5, "roadside": 0.8}[run.mode]
    rows = experiment.within_budget(run.mode, math.ceil(share * plan.vehicles), insists=plan.insists)
    if run != QUEUE:
        return experiment.measure(run.mode, rows, meters)
    most = plan.most_vehicles and min(plan.most_vehicles, experiment.affordable("queue"))
    lacking = experiment.to_precision(plan.precision)
    return experiment.measure("queue", rows, meters, lacking=lacking, most_rows=most, load=load)


def _match_engines(experiment: Experiment, modes: Sequence[Mode]) -> tuple[int, str]:
    """The vehicles that both engines played, and their first difference if there is one."""
    vehicles = 0
    for mode in modes if not experiment.scenario.driver.rule else ():  # a rule runs in SimPy alone
        rows = min(_MATCHED_VEHICLES if mode == modes[0] else 1000, experiment.affordable(mode, _MATCHED_EVENTS))
        job = replace(experiment.job(mode, rows), replications=1)
        job = replace(job, horizon=min(32 * job.horizon, experiment.seconds_for(10 * _MATCHED_EVENTS)))
        if difference := first_difference(job):
            return vehicles, difference
        vehicles += rows * (mode != "roadside")
    return vehicles, ""


def _notes(case: Case, samples: dict[Run, Sample]) -> list[str]:
    if found := obstacle(case.scenario):
        notes = [*case.scenario.notes, f"No exact formula applies: there is none with {found[1]} ({found[0]})."]
    else:
        notes = case.solution.notes + ["The formulas of the steady state do not apply."] * (not case.solution.stable)
    if not found and case.scenario.major.all_phases > MOST_PHASES_CHECKED:
        notes.append(f"Entries are checked for the phases with the most time: {', '.join(map(str, case.phases))}.")
    names = {QUEUE: "run for the delays", ENDLESS: "endless queue", ROADSIDE: "watch on the major road"}
    return notes + [
        f"The {names.get(run, 'run at a limit')} is too short: {sample.shortfall}."
        for run, sample in samples.items()
        if sample.shortfall
    ]


def _estimate(claim: Claim, samples: dict[Run, Sample], extremes: list[Extreme]) -> Estimate:
    if isinstance(claim.evidence, Estimate):
        return claim.evidence
    if isinstance(claim.evidence, Quantile):
        return Distribution(samples[claim.run], claim.evidence.meter).quantile(claim.evidence.level)
    sample = samples[claim.run]
    if isinstance(claim.evidence.meter, Sums):
        return sample.estimate(claim.evidence, hidden=hidden_event(claim.evidence, sample, extremes))
    return sample.estimate(claim.evidence)


def _rare_event_notes(measured: Sequence[Measured], samples: dict[Run, Sample]) -> list[str]:
    """Name the formulas that rest on rare events alone, unless the whole run is known to be too short."""
    is_rare: dict[str, list[bool]] = defaultdict(list)
    for _, formula, claim, estimate in measured:
        if claim.run in samples and not samples[claim.run].shortfall:
            is_rare[formula].append(estimate.low is None or has_too_few_clusters(claim, estimate))
    rare = [formula for formula, checks in is_rare.items() if all(checks)]
    if not rare:
        return []
    return [
        f"The run met too few clusters of the events that decide {', '.join(rare)}. "
        "Ask for more vehicles, unless the estimator cannot vary in this scenario."
    ]


def _measured_load(experiment: Experiment) -> tuple[bool | None, float | None]:
    capacity = experiment.capacity(20_000)
    return bool(experiment.scenario.minor.storage) or capacity.stable, capacity.load.estimate


def not_run(scenario: Scenario) -> Evidence:
    notes = ["The time limit was reached before this scenario's turn."]
    return Evidence(
        [], ScenarioRun(scenario.name, scenario.to_dict(), None, None, 0, 0, 0, 0, 0, None, True, 0, notes, True), []
    )


def measure_claims(
    experiment: Experiment, claims: Sequence[tuple[Checkable, Claim]], plan: Plan, load: float | None
) -> tuple[list[Measured], dict[Run, Sample]]:
    """Make the runs that these claims call for, and estimate each claim."""
    meters: dict[Run, list[Meter]] = defaultdict(list)
    for _, claim in claims:
        if not isinstance(claim.evidence, Estimate):
            meters[claim.run].append(claim.evidence.meter)
    samples: dict[Run, Sample] = {}
    # The run for the delays comes last, and takes whatever time the others leave.
    for run in sorted(meters, key=QUEUE.__eq__):
        with experiment.runner.share_of_time(1.0 if run == QUEUE else 0.15):
            samples[run] = _run(experiment, run, meters[run], plan, load)
    has_users_sums = any(isinstance(meter, Sums) for meter in meters.get(QUEUE, ()))
    extremes = extremes_of(samples[QUEUE]) if has_users_sums else []
    name = experiment.scenario.name
    measured = [Measured(name, formula.id, claim, _estimate(claim, samples, extremes)) for formula, claim in claims]
    return measured, samples


def gather(case: Case, claims: Sequence[tuple[Checkable, Claim]], plan: Plan, runner: Runner) -> Evidence:
    """Simulate one scenario on both engines, and estimate each of its claims."""
    scenario, solution = case.scenario, None if obstacle(case.scenario) else case.solution
    experiment = experiment_for(at_peak(scenario), plan.engine, plan.seed, runner)
    stable, load = (solution.stable, solution.load) if solution else _measured_load(experiment)
    stable = None if scenario.profiles else stable
    claims = claims if solution or stable else []
    measured, samples = measure_claims(experiment, claims, plan, load)
    notes = _notes(case, samples) + _rare_event_notes(measured, samples)
    queue = samples.get(QUEUE)
    reached = queue.estimate(experiment.totals.mean("wait")).relative_width if queue else None
    if plan.precision and reached and reached > plan.precision and not plan.most_vehicles:
        notes.append(precision_note(reached, plan.precision, runner))
    elif runner.out_of_time:
        notes.append("The time limit shortened this scenario's runs.")
    matched, difference = _match_engines(experiment, ("queue", "endless", "roadside")[stable is False :])
    if difference:
        notes.append(f"The engines differ, so no verdict on this scenario can be trusted: {difference}.")
    record = ScenarioRun(
        name=scenario.name,
        scenario=scenario.to_dict(),
        stable=stable,
        load=load,
        vehicles=queue.rows if queue else 0,
        replications=queue.replications if queue else 0,
        warm_up=queue.warm_up if queue else 0,
        capacity_vehicles=samples[ENDLESS].rows if ENDLESS in samples else 0,
        roadside_windows=samples[ROADSIDE].rows if ROADSIDE in samples else 0,
        wait_precision=finite(reached),
        engines_match=not difference,
        vehicles_matched=matched,
        notes=notes,
    )
    return Evidence(measured, record, curves_of(solution, queue) if solution and queue else [])
