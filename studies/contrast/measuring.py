"""The metrics of one lane: exact where the solver has them, and otherwise from runs that can be paired."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from ...analytic.distributions.remedy import with_remedy
from ...common.formatting import percent
from ...common.notes import Note, without_kinds
from ...common.quantities import OF_CAPACITY
from ...common.run_options import RunOptions
from ...model import Scenario
from ...model.network import Network, as_road
from ...sim.inference.intervals import Estimate
from ...sim.inference.metrics import estimate_from
from ...sim.inference.quantiles import Distribution, Quantile
from ...sim.measure.histograms import Histogram
from ...sim.results import notes as sim_notes
from ...sim.run.capacity import Capacity, measure_capacity
from ...sim.run.experiment import MOST_PERIODS, Experiment
from ...sim.run.finished import FinishedRun
from ...sim.run.parallel.runner import Runner
from ...sim.run.run_types import STEADY_STATE, TERMINATING
from ...sim.servers import server_of
from ..junction.lane_runs import BLOCKED_NOTE
from .lanes import Side
from .metrics import accumulators_for, applies, statistic_of
from .pairing import LaneMetric
from .solving import UNSTABLE_NOTE, Solved, solved

# The saturated run gets one vehicle for so many of the run for the delays, and this share of a time limit.
_VEHICLES_TO_ONE_FOR_CAPACITY = 2
_FEWEST_FOR_CAPACITY = 10_000
_TIME_FOR_CAPACITY = 0.3
_PERIOD_NOTE = Note(
    "Its delays and queues are over the analysis period. Its capacity and load are for both roads at their busiest.",
    "analysis_period",
)
TIME_LIMIT_NOTE = Note("The time limit shortened its runs.", "time_limit")


class Length(NamedTuple):
    """How long the runs of a comparison are. Both sides get the same, so that they pair vehicle for vehicle."""

    vehicles: int
    # In their place, for a lane that has an analysis period.
    periods: float
    # Whether a user asked for these vehicles, and so gets them even on a road that is slow to simulate.
    insists: bool
    # The factors on them at this stage: for the delays, and for the capacity.
    stage: float = 1.0
    stage_of_capacity: float = 1.0


class Measurement(NamedTuple):
    """One lane's metrics by name, and what to know of them. A metric that the lane lacks is empty."""

    readings: dict[str, LaneMetric]
    notes: list[Note]
    # With finite storage, the share of the vehicles that find no room.
    turned_away: float | None = None
    # The run for the delays, if the solver does not have them and they exist.
    run: FinishedRun | None = None

    @property
    def values(self) -> dict[str, Estimate]:
        return {name: reading.value for name, reading in self.readings.items()}

    @property
    def is_exact(self) -> bool:
        return all(reading.is_exact for reading in self.readings.values())

    @property
    def loses_vehicles(self) -> bool:
        """Whether the delays are those of only some of the vehicles that come."""
        return self.turned_away is not None or bool(self.run and self.run.anyone_reneged)


class Measurer:
    """Solves and simulates one lane. It makes each run once, however many comparisons need it."""

    def __init__(self, side: Side, metrics: Sequence[str], options: RunOptions, runner: Runner) -> None:
        self.side = side
        self._metrics = metrics
        self._experiment = Experiment.of(side.network, options, runner)
        self._deadline = runner.deadline
        self._words = server_of(side.network).words
        self._capacities: dict[int, Capacity] = {}
        self._runs: dict[int, FinishedRun] = {}

    @cached_property
    def _solved(self) -> Solved:
        return solved(self.side, self._metrics)

    def measure(self, length: Length) -> Measurement:
        """The lane's metrics. Those that the solver lacks come from runs of this length."""
        # A run that the time limit stopped may fare better in this comparison's share of the time.
        self._runs = {rows: run for rows, run in self._runs.items() if not was_stopped(run, rows)}
        exact = self._solved
        if exact.solution:
            readings = {name: self._exact(name) for name in self._metrics}
            return Measurement(readings, exact.notes, exact.solution.turned_away)

        with self._deadline.share(_TIME_FOR_CAPACITY):
            capacity = None if exact.values else self._capacity(length)
            was_hurried = capacity and capacity.stable is None and self._deadline.has_passed
        needs_delays = any(name not in OF_CAPACITY for name in self._metrics)
        has_delays = self.side.network.period or (capacity and capacity.stable)
        run = self._delays(length, capacity and capacity.load.estimate) if needs_delays and has_delays else None

        readings = {}
        for name in self._metrics:
            if name in exact.values:
                readings[name] = self._exact(name)
            elif capacity and name in OF_CAPACITY:
                readings[name] = self._simulated(name, capacity.run)._replace(value=getattr(capacity, name))
            else:
                readings[name] = self._simulated(name, run)
        notes = [*self._tail_notes(), *(self._capacity_notes(capacity) if capacity else [])]
        if self.side.network.period:
            notes.append(_PERIOD_NOTE)
        if was_hurried:
            notes.append(TIME_LIMIT_NOTE)
        if not run:
            return Measurement(readings, notes)
        notes += self._run_notes(run, readings)
        if length.stage == 1 and not self.side.network.period and self.rows(length) < length.vehicles:
            notes.append(sim_notes.costly_road_note(self._experiment.events_per_row(STEADY_STATE), self.rows(length)))
        return Measurement(readings, notes, self._turned_away(run), run)

    def with_run(self, metric: str, reading: LaneMetric, length: Length) -> LaneMetric:
        """An exact reading with a run beside it, to pair with another lane's. One too short for that is left off."""
        solution = self._solved.solution
        load = solution.load if solution else None
        run = self._capacity(length).run if metric in OF_CAPACITY else self._delays(length, load)
        simulated = self._simulated(metric, run)
        if simulated.value.low is None:
            return reading
        return reading._replace(run=simulated.run, statistic=simulated.statistic)

    def rows(self, length: Length) -> int:
        """The vehicles, or the periods, that the run for the delays should have."""
        experiment = self._experiment
        allowed = experiment.within_budget(STEADY_STATE, length.vehicles, insists=length.insists)
        most_events = experiment.budget.most_events
        if not self.side.network.period:
            return min(math.ceil(allowed * length.stage), experiment.affordable(STEADY_STATE, most_events))
        periods = math.ceil(length.periods * allowed / length.vehicles * length.stage)
        return min(periods, experiment.affordable(TERMINATING, most_events), MOST_PERIODS)

    def can_grow(self, latest: Measurement, metric: str, length: Length, longer: Length) -> bool:
        """Whether `longer` runs are allowed, and might tell more of a metric than the `latest` did."""
        if latest.readings[metric].is_exact:
            return True
        run = self._capacity(length).run if metric in OF_CAPACITY else latest.run
        if not run or run.cut_short or run.drifts:
            return False
        statistic = latest.readings[metric].statistic
        if (statistic.order if statistic else 1) > run.sample.highest_order:
            return False  # its tail is too long for an interval
        if metric in OF_CAPACITY:
            return run.rows >= self._saturated_rows(length)
        return self.rows(longer) > self.rows(length)

    def _saturated_rows(self, length: Length) -> int:
        rows = length.vehicles * length.stage_of_capacity / _VEHICLES_TO_ONE_FOR_CAPACITY
        return max(int(rows), _FEWEST_FOR_CAPACITY)

    def _capacity(self, length: Length) -> Capacity:
        rows = self._saturated_rows(length)
        if rows not in self._capacities:
            self._capacities[rows] = measure_capacity(self._experiment, rows)
        return self._capacities[rows]

    def _delays(self, length: Length, load: float | None) -> FinishedRun:
        rows = self.rows(length)
        if rows not in self._runs:
            network = self.side.network
            accumulators = accumulators_for(self._metrics, network)
            if network.period:
                blocked = [Histogram.of(network, "sojourn")] if self._may_be_blocked else []
                self._runs[rows] = self._experiment.measure_periods(rows, accumulators + blocked)
            else:
                self._runs[rows] = self._experiment.measure(STEADY_STATE, rows, accumulators, load=load)
        return self._runs[rows]

    def _exact(self, metric: str) -> LaneMetric:
        value = self._solved.values[metric]
        return LaneMetric(Estimate(value, value, value), is_exact=True, solver_error=self._solved.error(metric))

    def _simulated(self, metric: str, run: FinishedRun | None) -> LaneMetric:
        if not run or not applies(metric, self.side.network):
            return LaneMetric(Estimate())
        statistic = statistic_of(metric, run.job.network, run.sample)
        if statistic is None:
            return LaneMetric(Estimate())
        value = estimate_from(run.sample, statistic)
        return LaneMetric(value) if isinstance(statistic, Quantile) else LaneMetric(value, run=run, statistic=statistic)

    def _turned_away(self, run: FinishedRun) -> float | None:
        if not self.side.network.lane.storage:
            return None
        return run.sample.estimate(self._experiment.totals.turned_away()).estimate

    @property
    def _may_be_blocked(self) -> bool:
        """Whether a period's last vehicles may leave only because the other traffic is ended."""
        network = self.side.network
        is_cleared = isinstance(network, Network) and network.end_of_traffic < math.inf
        return is_cleared and bool(as_road(network).conflicts(*as_road(network).lane.movements))

    def _tail_notes(self) -> list[Note]:
        subject = self.side.subject
        notes = [note for note in server_of(self.side.network).notes if note.kind == "infinite_moments"]
        return [with_remedy(note, subject) for note in notes] if isinstance(subject, Scenario) else notes

    def _capacity_notes(self, capacity: Capacity) -> list[Note]:
        if self.side.network.period:  # it has delays whatever its load
            capacity = capacity._replace(stable=True)
        notes = sim_notes.stability_notes(capacity, Estimate(), self._words)
        return [*notes, UNSTABLE_NOTE] if capacity.stable is False else notes

    def _period_notes(self, run: FinishedRun) -> list[Note]:
        """The notes on how an analysis period starts."""
        if not self.side.network.period:
            return []
        network = as_road(run.job.network)
        of_its_start = without_kinds(sim_notes.period_notes(network, run.rows), _PERIOD_NOTE.kind)
        return [*of_its_start, *sim_notes.signal_notes(network)]

    def _run_notes(self, run: FinishedRun, readings: dict[str, LaneMetric]) -> list[Note]:
        network = self.side.network
        values = {name: reading.value for name, reading in readings.items() if name not in OF_CAPACITY}
        notes = [
            *self._period_notes(run),
            *sim_notes.reneging_notes(run.sample.estimate(self._experiment.totals.gave_up())),
            *sim_notes.timetable_notes(run),
            *sim_notes.interval_notes(run.sample.shortfall, values, self._words),
        ]
        if self._may_be_blocked:
            sojourn = Distribution(run.sample, Histogram.of(network, "sojourn"))
            if sojourn.cdf(as_road(network).longest_clearing).taken_from(1.0).estimate:
                notes.append(BLOCKED_NOTE)
        return notes


def was_stopped(run: FinishedRun, rows: int) -> bool:
    """Whether the time limit left a run with fewer than the `rows` that were asked for."""
    return run.rows < rows and not run.cut_short


def turned_away_notes(measurement: Measurement) -> list[Note]:
    """A note on whom the delays are of, if finite storage turns some vehicles away."""
    share = measurement.turned_away
    if not share:
        return []
    text = f"{percent(share)} of the vehicles are turned away. The delays are those of the rest."
    return [Note(text, "turned_away", share=share)]
