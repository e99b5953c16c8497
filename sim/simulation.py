"""`simulate`, from its call to its result.

1. The scenario becomes a `Network`, and the options a `Runner` and an `Experiment`.
2. A saturated run gives the capacity, and so tells whether there is a steady state (run/capacity.py).
3. A second run measures the delays: in the steady state, or over the analysis period (run/experiment.py).
4. Its sums become metrics with intervals and notes, and those become the result (results/).
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Unpack

from ..common.notes import Note
from ..common.run_options import RunKeywords, RunOptions, lists_run_options
from ..common.stored import FORMAT_VERSION
from ..model.file import SystemSource, as_system
from ..model.minor import check_positions
from ..model.network import AnyNetwork, JunctionLane, as_road, network_of, users_view
from ..model.times import network_until, read_times
from .engines.own_model import Opening, with_model
from .inference.intervals import Estimate
from .measure.accumulator import Accumulator
from .measure.queue_at import QueueLengths
from .results import notes
from .results.queue_at import named_times, queues_at
from .results.result import Simulation
from .results.steps import steps_of
from .results.summary import RunMetrics, Summaries, named_groups
from .run.capacity import Capacity, measure_capacity
from .run.experiment import FEWEST_PERIODS, MOST_PERIODS, Experiment
from .run.finished import FinishedRun
from .run.job import BLOCKS, Job
from .run.parallel.runner import Runner
from .run.planning import periods_worth
from .run.run_types import SATURATED, STEADY_STATE
from .run.terminating import expected_vehicles
from .servers import server_of

# The run for the capacity gets this share of a time limit, and one vehicle for so many of the run for the delays.
_TIME_FOR_CAPACITY = 0.2
_VEHICLES_TO_ONE_FOR_CAPACITY = 16
_FEWEST_FOR_CAPACITY = 10_000
# The share of an engine's default number of vehicles that a run of periods gets.
_VEHICLES_FOR_PERIODS = 0.25


@lists_run_options
def simulate(
    scenario: SystemSource | JunctionLane,
    *,
    positions: Iterable[int] = (),
    at: float | Iterable[float] = (),
    **options: Unpack[RunKeywords],
) -> Simulation:
    """Simulate a scenario, and give a `Simulation` in which each metric has a 95% interval.

    The capacity is measured first, with a saturated queue. If the demand is under it, independent replications
    then measure the delays and the queue, after a warm-up that is chosen from the data. A run that is too short
    for its scenario says so in `too_short` and `notes`. Bad input raises `InputError`.

    - `scenario`: a `Scenario` or a general `Queue`, or the path of its file.
    - `model`: a behaviour of your own: a subclass of `Driver` or `Model`, or the path of a Python file with one.
    - `engine`: `"compiled"` or `"simpy"`. One seed gives the same vehicles on both. The default is the compiled engine,
      unless there is a model or a rule of your own.
    - `vehicles`: the minor vehicles to simulate for the delays, warm-up included. The default is 2 million, or
      200,000 in SimPy. A road with over 2,000 events for each minor vehicle gets fewer, with a note.
      For a queue they are its customers.
    - `precision`: go on until the mean wait is known to this relative half-width, such as 0.01 for ±1%. A dict
      names another metric, as in `{"sojourn.p95": 0.01}` or `{"capacity": 0.001}`.
    - `seed`: a whole number from 0 up. The same seed and options give the same result, unless a time limit cuts in.
    - `jobs`: how many cores to use; all of them by default. The result does not depend on it.
    - `max_seconds`: stop after about so many seconds of real time, with the answer so far and a note.
    - `executor`: any `concurrent.futures` executor, such as Dask's, to run the replications in place of `jobs`.
    - `checkpoint`: a folder for finished replications. An interrupted call resumes from it.
    - `progress`: a function that is told of each finished replication. Its argument has `task`, `done`, `total` and
      `resumed`.
    - `positions`: places in a batch, counted from 1, at which the delays are also measured.
    - `at`: up to 100 times, in seconds from the start of an analysis period, at which `queue_at` gives the queue's
      distribution. The period starts from `minor.initial_queue`, or empty. With no profile, it lasts until the last
      of these times. A general queue has no periods.
    """
    run = RunOptions(**options)
    given = scenario if isinstance(scenario, JunctionLane) else as_system(scenario)
    network = network_of(with_model(given, run.model))
    positions = check_positions(network.lane.batch_size, positions)
    times = read_times(at)
    network = network_until(network, times[-1]) if times else network
    with Runner(run, [network]) as runner:
        return run_simulation(Experiment.of(network, run, runner), run.vehicles, run.precision, positions, at=times)


def run_simulation(
    experiment: Experiment,
    vehicles: int | None,
    precision: float | None,
    positions: Sequence[int] = (),
    *,
    capacity: Capacity | None = None,
    at: Sequence[float] = (),
) -> Simulation:
    """`simulate`, for a caller that has checked the options, has a runner of its own, and may know the `capacity`."""
    experiment.check_aim()
    network = experiment.network
    server = server_of(network)
    runner = experiment.runner
    capacity = capacity or capacity_for(experiment, vehicles, precision)
    growth = _queue_growth(network, capacity)

    runner.progress.task = "delays"
    summaries = Summaries(network, positions)
    if network.period:
        delays = _over_period(experiment, summaries.accumulators, vehicles, precision, at)
    else:
        delays = _in_steady_state(experiment, capacity, summaries.accumulators, vehicles, precision)
    run = delays.run

    metrics = summaries.read(run.sample) if run else RunMetrics()
    queue_at = queues_at(run) if run else {}
    by_name = metrics.by_name() | named_times(queue_at)
    shortfalls = notes.interval_notes(run.sample.shortfall, by_name, server.words) if run else []
    shortfalls += _precision_notes(experiment, capacity.run if experiment.aims_at_capacity else run, precision)
    has_intervals = run and not run.sample.shortfall
    groups = named_groups(metrics.by_position, metrics.by_class)
    all_notes = [
        *server.notes,
        *([] if network.period else notes.stability_notes(capacity, growth, server.words)),
        *notes.reneging_notes(metrics.shares["gave_up"]),
        *delays.notes,
        *shortfalls,
        *(notes.group_notes(groups, server.words) if has_intervals else []),
    ]
    by_field: dict[str, Any] = metrics.shares | metrics.quantities
    return Simulation(
        format_version=FORMAT_VERSION,
        stable=None if network.period or (run and run.drifts) else capacity.stable,
        load=capacity.load,
        capacity=capacity.capacity,
        queue_growth=growth,
        **by_field,
        by_position=metrics.by_position,
        by_class=metrics.by_class,
        over_time=steps_of(run, runner.progress.callback) if run else [],
        too_short=bool(shortfalls) or (capacity.stable is None and not network.period),
        notes=all_notes,
        vehicles=run.vehicles if run else 0,
        replications=run.replications if run else 0,
        warm_up=run.warm_up if run else 0,
        engine=experiment.engine,
        seed=experiment.seed,
        seconds=runner.deadline.seconds_used,
        scenario=users_view(network),
        columns=metrics.columns,
        queue_at=queue_at,
        _job=delays.job,
        _opening=Opening.of(as_road(network)) if network.model else None,
        _ends=run.ends if run else [],
        _first_block=run.first_block if run else BLOCKS,
    )


def capacity_for(experiment: Experiment, vehicles: int | None, precision: float | None = None) -> Capacity:
    """The capacity with each flow at its busiest, from a run in proportion to the `vehicles` asked for the delays."""
    default = experiment.budget.vehicles
    rows = max((vehicles or default) // _VEHICLES_TO_ONE_FOR_CAPACITY, _FEWEST_FOR_CAPACITY)
    experiment.runner.progress.task = "capacity"
    share = 1 - _TIME_FOR_CAPACITY if experiment.aims_at_capacity else _TIME_FOR_CAPACITY
    with experiment.runner.deadline.share(share):
        return measure_capacity(experiment, min(rows, 10 * default), precision)


def _queue_growth(network: AnyNetwork, capacity: Capacity) -> Estimate:
    """The vehicles an hour by which the queue grows, if steady flows overload the lane."""
    if capacity.stable is False and not network.period:
        return capacity.capacity.taken_from(network.lane.flow)
    return Estimate()


class _Delays(NamedTuple):
    """The run for the delays."""

    # The job that gives its records. There is one even where there are no steady delays to measure.
    job: Job
    run: FinishedRun | None
    notes: list[Note]


def _in_steady_state(
    experiment: Experiment,
    capacity: Capacity,
    accumulators: list[Accumulator],
    vehicles: int | None,
    precision: float | None,
) -> _Delays:
    # A run toward a precision has a short start, since it will grow to what it needs.
    asked = vehicles or (experiment.budget.vehicles // 8 if precision else experiment.budget.vehicles)
    rows = experiment.within_budget(STEADY_STATE, asked, insists=vehicles is not None)
    if not capacity.stable:
        return _Delays(experiment.job(STEADY_STATE, rows), run=None, notes=[])
    run = experiment.measure(STEADY_STATE, rows, accumulators, precision=precision, load=capacity.load.estimate)
    about_length = notes.timetable_notes(run)
    if rows < asked and not precision:
        about_length.append(notes.costly_road_note(experiment.events_per_row(STEADY_STATE), rows))
    if not precision:
        about_length += notes.time_limit_notes(run, rows)
    return _Delays(run.job, run, about_length)


def _over_period(
    experiment: Experiment,
    accumulators: list[Accumulator],
    vehicles: int | None,
    precision: float | None,
    at: Sequence[float],
) -> _Delays:
    network = as_road(experiment.network)
    assert network.period
    if not at and network.lane.initial_queue is not None:
        at = [network.period]
    if at:
        accumulators = [*accumulators, QueueLengths.of(network.lane, at, expected_vehicles(network))]
    asked = vehicles or math.ceil(experiment.budget.vehicles * _VEHICLES_FOR_PERIODS * network.lanes_share)
    # Those who are already waiting cost no time between arrivals, however light the demand is.
    costs_like = SATURATED if network.lane.initial_queue else STEADY_STATE
    rows = experiment.within_budget(costs_like, asked, insists=vehicles is not None)
    periods = min(max(math.ceil(periods_worth(network, rows)), FEWEST_PERIODS), MOST_PERIODS)
    run = experiment.measure_periods(periods, accumulators, precision)
    about_period = notes.period_notes(network, run.rows) if network.profiles or at else []
    if at or network.lane.initial_queue:
        about_period += notes.signal_notes(network)
    if not precision:
        about_period += notes.time_limit_notes(run, periods)
    return _Delays(run.job, run, about_period)


def _precision_notes(experiment: Experiment, run: FinishedRun | None, precision: float | None) -> list[Note]:
    """A note if the run that measures the experiment's aim fell short of the precision."""
    if not run or not precision or (reached := experiment.precision_of(run)) <= precision:
        return []
    out_of_time = experiment.runner.deadline.has_passed
    return [notes.precision_note(reached, precision, out_of_time=out_of_time, metric=experiment.aims_at)]
