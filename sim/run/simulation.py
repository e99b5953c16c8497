"""`simulate`: the simulated answer for one scenario.

The options are checked. An endless queue gives the capacity, and so tells whether there is a steady state.
A second run measures the delays. Its sums become figures with intervals, and those become the result.
"""

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

from ...common.progress import Progress
from ...common.stored import FORMAT_VERSION
from ...model import Scenario
from ...model.junction.lane_scenario import LaneScenario, share_of_traffic
from ...model.scenario import check_positions, check_scenario
from ..engines.own_model import ModelSource, Opening, with_model
from ..inference.intervals import Estimate
from ..measure.accumulator import Accumulator
from .capacity import Capacity, measure_capacity
from .experiment import Experiment
from .options import check_engine, check_length, check_seed
from .over_time import FEWEST_PERIODS, MOST_PERIODS, at_peak, measure_periods, periods_worth, steps_of
from .parallel.checkpoints import Checkpoints
from .parallel.runner import Runner
from .played import FinishedRun
from .playing.job import BLOCKS, Job
from .results import notes
from .results.result import Simulation
from .results.summary import RunMetrics, Summaries, named_groups

# The run for the capacity gets this share of a time limit, and one vehicle for so many of the run for the delays.
_TIME_FOR_CAPACITY = 0.2
_VEHICLES_TO_ONE_FOR_CAPACITY = 16
_FEWEST_FOR_CAPACITY = 10_000
# The share of an engine's default number of vehicles that a run of periods gets.
_VEHICLES_FOR_PERIODS = 0.25


def simulate(
    scenario: Scenario,
    *,
    model: ModelSource | None = None,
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
    """Simulate a scenario, and give a `Simulation` in which each figure has a 95% interval.

    The capacity is measured first, with an endless queue. If the demand is under it, independent replications
    then measure the delays and the queue, after a warm-up that is chosen from the data. A run that is too short
    for its scenario says so in `too_short` and `notes`. Bad input raises `InputError`.

    - `scenario`: the junction, as from `load`.
    - `model`: a behaviour of your own: a subclass of `Driver` or `Model`, or the path of a Python file with one.
    - `engine`: `"compiled"` or `"simpy"`. One seed gives the same vehicles on both. The default is the compiled engine,
      unless there is a model or a rule of your own.
    - `vehicles`: how many minor vehicles to play for the delays, warm-up included. The default is 2 million, or 200,000
      in SimPy. A road with over 2,000 events for each minor vehicle gets fewer, with a note.
    - `precision`: go on until the mean wait is known to this relative half-width, such as 0.01 for ±1%.
    - `seed`: a whole number from 0 up. The same seed and options give the same result, unless a time limit cuts in.
    - `jobs`: how many cores to use; all of them by default. The result does not depend on it.
    - `max_seconds`: stop after about so many seconds of real time, with the answer so far and a note.
    - `executor`: any `concurrent.futures` executor, such as Dask's, to play the replications in place of `jobs`.
    - `checkpoint`: a folder for finished replications. An interrupted call resumes from it.
    - `progress`: a function that is told of each finished replication. Its argument has `task`, `done`, `total` and
      `resumed`.
    - `positions`: places in a batch, counted from 1, at which the delays are also measured.
    """
    check_scenario(scenario)
    scenario = with_model(scenario, model)
    engine = check_engine(engine, [scenario])
    seed = check_seed(seed)
    vehicles, precision = check_length(vehicles, precision)
    positions = check_positions(scenario, positions)
    with Runner(
        jobs=jobs,
        executor=executor,
        max_seconds=max_seconds,
        checkpoint=checkpoint,
        progress=progress,
        plays=[scenario],
    ) as runner:
        return run_simulation(Experiment(scenario, engine, seed, runner), vehicles, precision, positions)


class _Delays(NamedTuple):
    """The run for the delays."""

    # What plays its records. There is one even where there are no steady delays to measure.
    job: Job
    played: FinishedRun | None
    # The minor vehicles that it had.
    vehicles: int
    notes: list[str]


class Peak(NamedTuple):
    """A scenario with each road at its busiest, and its capacity. With steady flows it is the scenario itself."""

    experiment: Experiment
    capacity: Capacity


def measure_peak(experiment: Experiment, vehicles: int | None) -> Peak:
    """`vehicles` is the length that was asked of the run for the delays."""
    peak = replace(experiment, scenario=at_peak(experiment.scenario))
    default = peak.budget.vehicles
    for_delays = default if vehicles is None else vehicles
    rows = max(for_delays // _VEHICLES_TO_ONE_FOR_CAPACITY, _FEWEST_FOR_CAPACITY)
    peak.runner.task = "capacity"
    with peak.runner.share_of_time(_TIME_FOR_CAPACITY):
        return Peak(peak, measure_capacity(peak, min(rows, 10 * default)))


def run_simulation(
    experiment: Experiment,
    vehicles: int | None,
    precision: float | None,
    positions: Sequence[int] = (),
    *,
    peak: Peak | None = None,
) -> Simulation:
    """`simulate`, for a caller that has checked the options and has a runner of its own."""
    scenario = experiment.scenario
    runner = experiment.runner
    summaries = Summaries(scenario, positions)
    at_busiest, capacity = peak or measure_peak(experiment, vehicles)
    growth = _queue_growth(scenario, capacity)

    runner.task = "delays"
    if scenario.profiles:
        delays = _play_periods(at_busiest, scenario, summaries.accumulators, vehicles, precision)
        stability_notes = []
    else:
        delays = _play_steady_state(at_busiest, capacity, summaries.accumulators, vehicles, precision)
        stability_notes = notes.stability_notes(capacity, growth)
    played = delays.played

    figures = summaries.read(played.sample) if played else RunMetrics.empty()
    shortfalls = _shortfall_notes(played, figures, precision, experiment) if played else []
    is_undecided = capacity.stable is None and not scenario.profiles
    stable = capacity.stable
    if scenario.profiles or (played and played.drifts):
        stable = None
    has_intervals = played and not played.sample.shortfall
    rare_groups = notes.group_notes(named_groups(figures.by_position, figures.by_class)) if has_intervals else []
    giving_up = notes.reneging_notes(figures.share("gave_up"))

    return Simulation(
        format_version=FORMAT_VERSION,
        stable=stable,
        load=capacity.load,
        capacity=capacity.capacity,
        queue_growth=growth,
        p_batch_finds_empty=figures.share("p_batch_finds_empty"),
        turned_away=figures.share("turned_away"),
        time_full=figures.share("time_full"),
        **figures.quantities,
        by_position=figures.by_position,
        by_class=figures.by_class,
        over_time=steps_of(played, runner.progress) if played and scenario.profiles else [],
        too_short=bool(shortfalls) or is_undecided,
        notes=[*notes.scenario_notes(scenario), *stability_notes, *giving_up, *delays.notes, *shortfalls, *rare_groups],
        vehicles=delays.vehicles,
        replications=played.replications if played else 0,
        warm_up=played.warm_up if played else 0,
        engine=experiment.engine,
        seed=experiment.seed,
        seconds=time.monotonic() - runner.started,
        scenario=scenario,
        gave_up=figures.share("gave_up"),
        columns=figures.columns,
        hcm=None,
        _job=delays.job,
        _opening=Opening.of(scenario) if scenario.model else None,
        _ends=played.ends if played else [],
        _first_block=played.first_block if played else BLOCKS,
        _notes_by_figure=notes.notes_by_figure(played.sample.shortfall, figures.by_name()) if played else {},
    )


def _queue_growth(scenario: Scenario, capacity: Capacity) -> Estimate:
    """In vehicles an hour, for steady flows that overload the junction."""
    if capacity.stable is False and not scenario.profiles:
        return capacity.capacity.taken_from(scenario.minor.demand)
    return Estimate()


def _play_steady_state(
    experiment: Experiment,
    capacity: Capacity,
    accumulators: list[Accumulator],
    vehicles: int | None,
    precision: float | None,
) -> _Delays:
    planner = experiment.planner
    if vehicles:
        asked = vehicles
    elif precision:  # a short start, since the run will grow to what it needs
        asked = planner.budget.vehicles // 8
    else:
        asked = planner.budget.vehicles
    rows = planner.within_budget("queue", asked, insists=vehicles is not None)
    if not capacity.stable:
        return _Delays(planner.job("queue", rows), played=None, vehicles=0, notes=[])

    played = experiment.measure("queue", rows, accumulators, precision=precision, load=capacity.load.estimate)
    about_length = notes.timetable_notes(played)
    if rows < asked and not precision:
        about_length.append(notes.costly_road_note(planner.events_per_row("queue"), rows))
    if played.rows < rows and not played.cut_short and not precision:
        about_length.append(notes.time_limit_note(played.rows, rows, "vehicles"))
    return _Delays(played.job, played, vehicles=played.rows, notes=about_length)


def _play_periods(
    peak: Experiment, scenario: Scenario, accumulators: list[Accumulator], vehicles: int | None, precision: float | None
) -> _Delays:
    asked = vehicles or math.ceil(peak.budget.vehicles * _VEHICLES_FOR_PERIODS * share_of_traffic(scenario))
    rows = peak.planner.within_budget("queue", asked, insists=vehicles is not None)
    periods = min(max(math.ceil(periods_worth(scenario, rows)), FEWEST_PERIODS), MOST_PERIODS)
    played = measure_periods(peak, scenario, periods, accumulators, precision)
    counted = peak.totals.vehicles(played.sample.sums.total(peak.totals))
    about_period = [] if isinstance(scenario, LaneScenario) else [notes.period_note(played.rows)]
    if played.rows < periods and not played.cut_short and not precision:
        about_period.append(notes.time_limit_note(played.rows, periods, "periods"))
    return _Delays(played.job, played, vehicles=counted, notes=about_period)


def _shortfall_notes(
    played: FinishedRun, figures: RunMetrics, precision: float | None, experiment: Experiment
) -> list[str]:
    """Each way in which the run for the delays is too short."""
    found = notes.interval_notes(played.sample.shortfall, figures.by_name())
    reached = figures.quantities[experiment.aims_at].mean.relative_width
    if precision and reached > precision:
        out_of_time = experiment.runner.out_of_time
        found.append(notes.precision_note(reached, precision, out_of_time=out_of_time, quantity=experiment.aims_at))
    return found
