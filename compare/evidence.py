"""Running the simulations that a scenario's claims call for."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..analytic.service.scope import obstacle
from ..common.notes import Note
from ..common.stored import finite
from ..model import Queue, Scenario
from ..model.network import Network, as_road, network_of, users_view
from ..model.words import Words
from ..sim.engines.own_model import model_notes
from ..sim.inference.intervals import Estimate
from ..sim.inference.metrics import estimate_from
from ..sim.inference.quantiles import Quantile
from ..sim.measure.accumulator import Accumulator
from ..sim.results.notes import precision_note, timetable_notes
from ..sim.run.capacity import measure_capacity
from ..sim.run.experiment import MOST_PERIODS, Experiment
from ..sim.run.finished import FinishedRun
from ..sim.run.parallel.runner import Runner
from ..sim.run.planning import MOST_REPLICATIONS, periods_worth, seconds_for
from ..sim.run.run_types import MAJOR_ROAD, SATURATED, STEADY_STATE, RunType
from .claims import MOST_PHASES_CHECKED, QUEUE_RUN, ROADSIDE_RUN, SATURATED_RUN, Case, Checkable, Claim, Run
from .curves import curves_of
from .engine_match import Match, match_engines
from .formulas.general import for_queues
from .own.estimators import Sums
from .own.probing import Extreme, extremes_of, hidden_event
from .own.rounding import rounding_notes
from .record import Curve, ScenarioRun
from .subjects import LaneSubject
from .verdicts import Measured, has_too_few_clusters

# The rows of each run, for one vehicle of the plan.
_ROWS_A_VEHICLE = {STEADY_STATE: 1.0, SATURATED: 0.5, MAJOR_ROAD: 0.8}
# Each run but that for the delays gets this share of the time that is left.
_TIME_FOR_A_SIDE_RUN = 0.15
# A variant gets a small part of the plan: it checks one number only, and a nearly empty road is costly.
_VARIANTS_IN_A_BUDGET = 8
_VEHICLES_TO_ONE_OF_A_VARIANT = 12
# A period from an empty approach is run once for so many vehicles of the plan. Only approximations ask for it.
_VEHICLES_TO_ONE_PERIOD = 2000
# The saturated run that gives the load where no formula does.
_VEHICLES_FOR_LOAD = 20_000

# The rows that both engines run, in the first type of run and in each further one.
_MATCHED_ROWS = 5000
_FURTHER_MATCHED_ROWS = 1000
# SimPy simulates about this many events in a third of a second.
_MATCHED_EVENTS = 3e5


class CheckPlan(NamedTuple):
    """How long a validation runs each scenario."""

    engine: str
    seed: int
    # The vehicles for the delays; more, up to `most_vehicles`, while the mean wait is short of `precision`.
    vehicles: int
    precision: float | None = None
    most_vehicles: int | None = None
    # Whether the user set `vehicles`, which then holds for all but the costliest roads.
    insists: bool = True
    # The metric that the precision is for.
    aims_at: str = "wait.mean"


class Evidence(NamedTuple):
    """What one scenario gave: an estimate for each claim, the record of its runs, and its tails."""

    measured: list[Measured]
    run: ScenarioRun
    curves: list[Curve]


def experiment_for(scenario: LaneSubject, engine: str, seed: int, runner: Runner) -> Experiment:
    """An experiment whose random streams follow from the scenario's content, and not from its place in a list."""
    network = network_of(scenario)
    keys = scenario.to_dict() | {"name": ""}
    if isinstance(network, Network) and not network.scenario:  # a junction's lane has only a name for its keys
        keys["flows"] = [(movement.name, movement.flow) for movement in network.movements]
    keys.pop("model", None)  # two models of one junction meet the same traffic
    content = sorted(keys.items())
    digest = hashlib.sha256(repr(content).encode()).digest()
    return Experiment(network, engine, seed, runner, path=(int.from_bytes(digest[:4]),))


def gather(case: Case, formulas: Sequence[Checkable], plan: CheckPlan, runner: Runner) -> Evidence:
    """Simulate one scenario on both engines, and estimate each claim that the formulas make about it."""
    scenario = case.subject
    if isinstance(scenario, Queue):
        formulas = for_queues(formulas)
    else:
        formulas = [formula for formula in formulas if formula.takes_lanes or isinstance(scenario, Scenario)]
    claims = [(formula, claim) for formula in formulas for claim in formula.claims(case)]
    solution = None if obstacle(scenario) else case.solution
    experiment = experiment_for(users_view(case.network.steady), plan.engine, plan.seed, runner)
    if plan.precision and not plan.most_vehicles:  # a user asked for it
        experiment = replace(experiment, aims_at=plan.aims_at, aims_at_turners=True)
    stable, load = stability_of(case, experiment)
    if scenario.profiles:
        stable = None
    left_out = _left_out_notes(claims, stable, is_solved=solution is not None)
    left_out += _no_steady_state_notes(scenario, formulas, stable)
    claims = [(formula, claim) for formula, claim in claims if math.isfinite(claim.analytic)]
    if not solution and not stable:
        claims = [(formula, claim) for formula, claim in claims if not claim.run.type.has_steady_queue]

    measured, runs = measure_claims(scenario.name, experiment, claims, plan, load)
    queue = runs.get(QUEUE_RUN)
    if queue and queue.drifts:
        stable = None
    reached = experiment.precision_of(queue) if queue else None
    notes = [
        *_scope_notes(case, asked=formulas, applied=[formula for formula, _ in claims]),
        *left_out,
        *_shortfall_notes(runs),
        *(timetable_notes(queue) if queue else []),
        *(rounding_notes(queue) if queue else []),
        *_rare_event_notes(measured, runs, case.server.words),
        *_length_notes(reached, plan, runner),
    ]

    matched, difference = _match_engines(experiment, with_queue=stable is not False)
    were_compared = bool(matched or difference)
    if difference:
        text = f"The engines differ, so no verdict on this scenario can be trusted: {difference}."
        notes.append(Note(text, "engines_differ", difference=difference))

    record = ScenarioRun(
        name=scenario.name,
        scenario=scenario.to_dict(),
        stable=stable,
        load=load,
        vehicles=queue.rows if queue else 0,
        replications=queue.replications if queue else 0,
        warm_up=queue.warm_up if queue else 0,
        capacity_vehicles=runs[SATURATED_RUN].rows if SATURATED_RUN in runs else 0,
        roadside_windows=runs[ROADSIDE_RUN].rows if ROADSIDE_RUN in runs else 0,
        wait_precision=finite(queue.sample.estimate(experiment.totals.mean("wait")).relative_width) if queue else None,
        engines_match=not difference if were_compared else None,
        vehicles_matched=matched,
        notes=notes,
    )
    curves = curves_of(solution, queue.sample) if solution and queue else []
    return Evidence(measured, record, curves)


def not_run(scenario: LaneSubject) -> Evidence:
    """The evidence of a scenario for which no time was left."""
    note = Note("The time limit was reached before this scenario's turn.", "skipped")
    record = ScenarioRun(scenario.name, scenario.to_dict(), notes=[note], skipped=True)
    return Evidence(measured=[], run=record, curves=[])


def measure_claims(
    name: str, experiment: Experiment, claims: Sequence[tuple[Checkable, Claim]], plan: CheckPlan, load: float | None
) -> tuple[list[Measured], dict[Run, FinishedRun]]:
    """Make the runs that these claims call for, and estimate each claim. `name` is the scenario's."""
    runs = make_runs(experiment, [claim for _, claim in claims], plan, load)
    has_users_sums = QUEUE_RUN in runs and runs[QUEUE_RUN].accumulator(Sums) is not None
    extremes = extremes_of(runs[QUEUE_RUN]) if has_users_sums else []
    measured = [Measured(name, formula.id, claim, estimate_of(claim, runs, extremes)) for formula, claim in claims]
    return measured, runs


def make_runs(
    experiment: Experiment, claims: Sequence[Claim], plan: CheckPlan, load: float | None
) -> dict[Run, FinishedRun]:
    """Make the runs that these claims call for."""
    accumulators: dict[Run, list[Accumulator]] = defaultdict(list)
    for claim in claims:
        if not isinstance(claim.evidence, Estimate):
            accumulators[claim.run].append(claim.evidence.accumulator)

    runs: dict[Run, FinishedRun] = {}
    share = _TIME_FOR_A_SIDE_RUN if len(accumulators) > 1 else 1.0
    for run in accumulators:
        if run != QUEUE_RUN:
            with experiment.runner.deadline.share(share):
                runs[run] = _side_run(experiment, run, accumulators[run], plan)
    # The run for the delays comes last, and takes whatever time the others leave.
    if QUEUE_RUN in accumulators:
        rows = _rows(experiment, STEADY_STATE, plan)
        most_rows = min(plan.most_vehicles, experiment.affordable(STEADY_STATE)) if plan.most_vehicles else None
        runs[QUEUE_RUN] = experiment.measure(
            STEADY_STATE, rows, accumulators[QUEUE_RUN], precision=plan.precision, most_rows=most_rows, load=load
        )
    return runs


def stability_of(case: Case, experiment: Experiment) -> tuple[bool | None, float | None]:
    """Whether the queue is stable, and its load: from the solver if it applies, and else from a saturated run."""
    if not obstacle(case.subject):
        return case.solution.stable, case.solution.load
    capacity = measure_capacity(experiment, _VEHICLES_FOR_LOAD)
    return capacity.stable, capacity.load.estimate


def _rows(experiment: Experiment, run_type: RunType, plan: CheckPlan) -> int:
    rows = math.ceil(_ROWS_A_VEHICLE[run_type] * plan.vehicles)
    return experiment.within_budget(run_type, rows, insists=plan.insists)


def _side_run(experiment: Experiment, run: Run, accumulators: Sequence[Accumulator], plan: CheckPlan) -> FinishedRun:
    if not run.variant:
        return experiment.measure(run.type, _rows(experiment, run.type, plan), accumulators)
    network = network_of(run.variant)
    if run.type.is_terminating:
        network = as_road(network)
        affordable = int(periods_worth(network, experiment.affordable(STEADY_STATE)))
        periods = min(plan.vehicles // _VEHICLES_TO_ONE_PERIOD, affordable, MOST_PERIODS)
        return experiment.over_period(network).measure_periods(periods, accumulators)
    variant = experiment.variant(network)
    if run.in_full:
        return variant.measure(run.type, _rows(variant, run.type, plan), accumulators)
    budget = variant.budget
    events = budget.events * min(plan.vehicles / budget.vehicles, 1.0) / _VARIANTS_IN_A_BUDGET
    rows = min(plan.vehicles // _VEHICLES_TO_ONE_OF_A_VARIANT + 1, variant.affordable(run.type, events))
    return variant.measure(run.type, rows, accumulators)


def estimate_of(claim: Claim, runs: dict[Run, FinishedRun], extremes: list[Extreme]) -> Estimate:
    """The estimate that tests a claim. A user's estimator is also tried on the `extremes` of the run."""
    evidence = claim.evidence
    if isinstance(evidence, Estimate):
        return evidence
    sample = runs[claim.run].sample
    if not isinstance(evidence, Quantile) and isinstance(evidence.accumulator, Sums):
        return sample.estimate(evidence, hidden=hidden_event(evidence, sample, extremes))
    return estimate_from(sample, evidence)


def _match_engines(experiment: Experiment, *, with_queue: bool) -> Match:
    """Run both engines on the start of a scenario. Give the vehicles compared, and the first difference if any."""
    if experiment.network.traits.needs_simpy:
        return Match(rows=0)
    run_types: list[RunType] = [STEADY_STATE, SATURATED] if with_queue else [SATURATED]
    # At a junction, each movement has a major road of its own.
    if isinstance(experiment.network, Network) and experiment.network.is_single_queue:
        run_types.append(MAJOR_ROAD)
    longest_horizon = seconds_for(experiment.network, 10 * _MATCHED_EVENTS)
    vehicles = 0
    for run_type in run_types:
        wanted = _MATCHED_ROWS if run_type == run_types[0] else _FURTHER_MATCHED_ROWS
        rows = min(wanted, experiment.affordable(run_type, _MATCHED_EVENTS))
        job = experiment.job(run_type, rows)
        # One replication runs all the rows, and so needs the time of all.
        job = replace(job, replications=1, horizon=min(MOST_REPLICATIONS * job.horizon, longest_horizon))
        match = match_engines(job)
        if match.difference:
            return Match(vehicles, match.difference)
        if run_type.has_vehicles:
            vehicles += match.rows
    return Match(vehicles)


def _scope_notes(case: Case, *, asked: Sequence[Checkable], applied: Sequence[Checkable]) -> list[Note]:
    """Notes on which formulas apply to the scenario."""
    if found := obstacle(case.subject):
        key, behaviour = found
        if not any(formula.may_be_exact_without_solver for formula in applied):
            text = f"No exact formula applies: there is none with {behaviour} ({key})."
            no_formula = Note(text, "no_exact_solution", key=key)
            return [*case.subject.notes, no_formula, *_shared_lane_notes(case), *model_notes(case.network)]
        if any(formula.family == "solver" for formula in asked):
            text = f"The paper's formulas do not apply: there is no exact solution with {behaviour} ({key})."
            return [Note(text, "no_exact_solution", key=key), *case.system.notes]
        return list(case.system.notes)
    notes = list(case.solution.notes)
    if not case.solution.stable:
        notes.append(Note("The formulas of the steady state do not apply.", "no_steady_state", stable=False))
    if len(case.commonest_phases) > MOST_PHASES_CHECKED:
        which = "commonest types" if isinstance(case.subject, Queue) else "phases with the most time"
        text = f"Entries are checked for the {which}: {', '.join(map(str, case.phases))}."
        notes.append(Note(text, "some_phases_checked", phases=list(case.phases)))
    return notes


def _no_steady_state_notes(scenario: LaneSubject, formulas: Sequence[Checkable], stable: bool | None) -> list[Note]:
    """Why a user's formulas are not judged in a scenario that has no exact solution."""
    if stable or not obstacle(scenario) or not any(formula.family == "user" for formula in formulas):
        return []
    why = "the queue is unstable" if stable is False else "the run could not show that the queue is stable"
    if scenario.profiles:
        why = "this scenario is over an analysis period"
    return [Note(f"Your own formulas need a steady state, and {why}.", "no_steady_state", stable=stable)]


def _shared_lane_notes(case: Case) -> list[Note]:
    """A note on what a formula is shown of a junction's lane in which several movements give way."""
    if not isinstance(case.network, Network):
        return []
    first, *others = (movement.name for movement in case.network.lane.movements if movement.driver)
    if not others:
        return []
    text = f"A formula is given the `major` and `driver` of {first}. The lane's `movements` has those of each turn."
    return [Note(text, "shared_lane", movement=first)]


def _left_out_notes(claims: Sequence[tuple[Checkable, Claim]], stable: bool | None, *, is_solved: bool) -> list[Note]:
    """Why some claims have no check in a scenario. Several formulas may give one reason."""
    notes = []
    for formula, claim in claims:
        if math.isnan(claim.analytic):
            text = f"{formula.id} gives NaN for {claim.quantity}, which is not checked."
            notes.append(Note(text, "formula_nan", formula=formula.id, quantity=claim.quantity))
        notes += formula.left_out_notes(claim, is_stable=stable, is_solved=is_solved)
    return list(dict.fromkeys(notes))


def _shortfall_notes(runs: dict[Run, FinishedRun]) -> Iterator[Note]:
    for run, finished in runs.items():
        if reason := finished.sample.shortfall:
            name = "run at a limit" if run.variant and not run.type.is_terminating else run.type.title
            yield Note(f"The {name} is too short: {reason}.", "too_short", run=name, reason=reason)


def _rare_event_notes(measured: Sequence[Measured], runs: dict[Run, FinishedRun], words: Words) -> list[Note]:
    """Name the formulas that rest on rare events alone, unless the whole run is known to be too short."""
    is_rare: dict[str, list[bool]] = defaultdict(list)
    for _, formula, claim, estimate in measured:
        if claim.run in runs and not runs[claim.run].sample.shortfall:
            is_rare[formula].append(estimate.low is None or has_too_few_clusters(claim, estimate))
    rare = [formula for formula, checks in is_rare.items() if all(checks)]
    if not rare:
        return []
    text = (
        f"The run met too few clusters of the events that decide {', '.join(rare)}. "
        f"Ask for more {words.customers}, unless the estimator cannot vary in this scenario."
    )
    return [Note(text, "rare_events", formulas=rare)]


def _length_notes(reached: float | None, plan: CheckPlan, runner: Runner) -> list[Note]:
    """A note if the runs are shorter than the user asked. The default plan's precision is only an aim."""
    asked = None if plan.most_vehicles else plan.precision
    if asked and reached and reached > asked:
        return [precision_note(reached, asked, out_of_time=runner.deadline.has_passed, metric=plan.aims_at)]
    if runner.deadline.has_passed:
        return [Note("The time limit shortened this scenario's runs.", "time_limit")]
    return []
