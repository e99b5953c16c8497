"""`simulate`: the simulated answer for one scenario."""

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from ...common.progress import Progress
from ...common.quantities import DELAYS, QUANTITIES
from ...common.stored import FORMAT_VERSION
from ...model import Scenario
from ...model.scenario import check_positions, check_scenario
from ...model.tails import tail_note
from ..inference.intervals import FEWEST_CLUSTERS, Estimate
from ..inference.sample import Sample
from ..measure.meter import Meter, Statistic
from .experiment import Capacity, Experiment
from .options import check_engine, check_length, check_seed
from .over_time import MOST_PERIODS, at_peak, measure_periods, steps_of
from .parallel.checkpoints import Checkpoints
from .parallel.runner import Runner
from .period import expected_vehicles
from .planning import BUDGETS
from .replication import BLOCKS, Job
from .result import Simulation
from .summary import FIGURES, SimulatedSummary, Summaries


def _stability_notes(capacity: Capacity, growth: Estimate) -> list[str]:
    notes = []
    if capacity.capacity.estimate is not None and capacity.capacity.low is None:
        notes.append(f"The run is too short to give the capacity an interval: {capacity.sample.shortfall}.")
    if capacity.stable is None:
        notes.append(
            "The run is too short to tell whether the queue is stable or keeps growing, "
            "so no steady-state delays are given."
        )
    elif growth.estimate is not None:
        notes.append(
            f"Unstable: the demand exceeds the capacity, and the queue keeps growing by about "
            f"{growth.estimate:,.3g} vehicles an hour. There are no steady-state delays."
        )
    return notes


def precision_note(reached: float, asked: float, runner: Runner) -> str:
    limit = "the time limit" if runner.out_of_time else "the limit on its work"
    known = f"is known to ±{reached:.2%}" if reached < 10 else "has no interval"
    return f"The run is too short for ±{100 * asked:g}%: it stopped at {limit}, and the mean wait {known}."


def _delay_notes(sample: Sample, summaries: dict[str, SimulatedSummary], shares: dict[str, Estimate]) -> list[str]:
    if sample.shortfall:
        return [
            f"The run is too short for this scenario: {sample.shortfall}. "
            "The estimates may be far off and have no intervals."
        ]
    figures = {f"{name}.{kind}": getattr(summary, kind) for name, summary in summaries.items() for kind in FIGURES}
    figures |= shares
    lopsided = [name for name, e in figures.items() if e.spread and 0 < e.spread.clusters < FEWEST_CLUSTERS]
    bare = [name for name, e in figures.items() if e.estimate is not None and e.low is None]
    if bare:
        return [f"The run is too short to give an interval for {', '.join(bare + lopsided)}: rare events decide them."]
    if lopsided:
        return [
            f"The run is too short for reliable intervals on {', '.join(lopsided)}: "
            "a few long queues decide them. Ask for more vehicles."
        ]
    return []


def simulate(
    scenario: Scenario,
    *,
    engine: str | None = None,
    vehicles: int | None = None,
    precision: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    max_seconds: float | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    positions: Iterable[int] = (),
) -> Simulation:
    """Simulate a scenario, and give each figure a 95% interval.

    `vehicles` is the length of the run. With `precision` it then goes on until the mean wait is known to
    that relative half-width, or for `max_seconds`. Replications run on `jobs` cores (all by default) or on
    any concurrent.futures `executor`. An interrupted call resumes from the folder `checkpoint`. The delays
    are also measured at each of these `positions` in a batch.
    """
    check_scenario(scenario)
    engine, seed = check_engine(engine, [scenario]), check_seed(seed)
    vehicles, precision = check_length(vehicles, precision)
    positions = check_positions(scenario, positions)
    options = {"jobs": jobs, "executor": executor, "max_seconds": max_seconds, "checkpoint": checkpoint}
    with Runner(progress=progress, **options) as runner:
        return run_simulation(Experiment(scenario, engine, seed, runner), vehicles, precision, positions)


def _steady_state(
    experiment: Experiment, capacity: Capacity, meters: list[Meter], vehicles: int | None, precision: float | None
) -> tuple[Sample | None, Job, list[str]]:
    default, notes = BUDGETS[experiment.engine].vehicles, []
    asked = vehicles or (default // 8 if precision else default)
    rows = experiment.within_budget("queue", asked, insists=bool(vehicles))
    if not capacity.stable:
        return None, experiment.job("queue", rows), notes
    if rows < asked and not precision:
        notes.append(
            f"Each minor vehicle takes about {experiment.events_per_row('queue'):,.0f} events on the major road, "
            f"so the run was held to {rows:,} vehicles. Ask for a precision to run for longer."
        )
    sample = experiment.measure(
        "queue", rows, meters, lacking=experiment.to_precision(precision), load=capacity.load.estimate
    )
    if sample.rows < rows and not sample.cut_short and not precision:
        notes.append(f"The time limit stopped the run after {sample.rows:,} of {rows:,} vehicles.")
    return sample, sample.job, notes


def _periods(
    peak: Experiment, scenario: Scenario, meters: list[Meter], vehicles: int | None, precision: float | None
) -> tuple[Sample | None, Job, list[str]]:
    vehicles = peak.within_budget("queue", vehicles or BUDGETS[peak.engine].vehicles // 4, insists=bool(vehicles))
    periods = min(max(math.ceil(vehicles / max(expected_vehicles(scenario), 100)), 128), MOST_PERIODS)
    sample = measure_periods(peak, scenario, periods, meters, precision)
    note = (
        f"The flows change over time, so there is no steady state. The figures are over the period, played "
        f"{sample.rows:,} times from an empty approach. The capacity and load are for both roads at their busiest."
    )
    return sample, sample.job, [note]


def run_simulation(
    experiment: Experiment, vehicles: int | None, precision: float | None, positions: Sequence[int] = ()
) -> Simulation:
    scenario, runner, totals = experiment.scenario, experiment.runner, experiment.totals
    steady, default = replace(experiment, scenario=at_peak(scenario)), BUDGETS[experiment.engine].vehicles
    runner.task = "capacity"
    with runner.share_of_time(0.2):
        capacity = steady.capacity(min(max((vehicles or default) // 16, 10_000), 10 * default))
    if scenario.minor.storage and capacity.capacity.estimate and not capacity.sample.cut_short:
        capacity = capacity._replace(stable=True)  # what does not fit is turned away
    notes = [*scenario.notes, *filter(None, [tail_note(scenario)])]
    summaries, growth = Summaries(scenario, positions), Estimate()
    runner.task = "delays"
    if scenario.profiles:
        sample, job, more = _periods(steady, scenario, summaries.meters, vehicles, precision)
    else:
        growth = capacity.capacity.taken_from(scenario.minor.demand) if capacity.stable is False else growth
        notes += _stability_notes(capacity, growth)
        sample, job, more = _steady_state(steady, capacity, summaries.meters, vehicles, precision)
    figures = summaries.read(sample) if sample else dict.fromkeys(QUANTITIES, SimulatedSummary())

    def estimate(statistic: Statistic, wanted: object) -> Estimate:
        return sample.estimate(statistic) if sample and wanted else Estimate()

    shares = {
        "p_batch_finds_empty": estimate(totals.batch_finds_empty(), not scenario.minor.storage),
        "turned_away": estimate(totals.turned_away(), scenario.minor.storage),
        "time_full": estimate(totals.time_full(), scenario.minor.storage),
    }
    short = _delay_notes(sample, figures, shares) if sample else []
    if sample and precision and (reached := figures["wait"].mean.relative_width) > precision:
        short.append(precision_note(reached, precision, runner))

    return Simulation(
        format_version=FORMAT_VERSION,
        stable=None if scenario.profiles else capacity.stable,
        load=capacity.load,
        capacity=capacity.capacity,
        queue_growth=growth,
        p_batch_finds_empty=shares["p_batch_finds_empty"],
        turned_away=shares["turned_away"],
        time_full=shares["time_full"],
        **figures,
        by_position={m: {name: figures[name].at_position(m) for name in DELAYS} for m in positions if sample},
        by_class=summaries.by_class(sample) if sample else {},
        over_time=steps_of(sample) if sample and scenario.profiles else [],
        too_short=bool(short) or (capacity.stable is None and not scenario.profiles),
        notes=notes + more + short,
        vehicles=0 if not sample else int(sample.total(totals)[0]) if scenario.profiles else sample.rows,
        replications=sample.replications if sample else 0,
        warm_up=sample.warm_up if sample else 0,
        engine=experiment.engine,
        seed=experiment.seed,
        seconds=time.monotonic() - runner.started,
        scenario=scenario,
        _job=job,
        _first_block=sample.first_block if sample else BLOCKS,
    )
