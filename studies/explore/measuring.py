"""One variant's capacity, mean delay and 95% queue, replication by replication, so that variants can be paired."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.distributions.remedy import tail_notes_with_remedy
from ...common.arrays import Array
from ...common.notes import Note
from ...common.run_options import RunOptions
from ...model import Scenario
from ...model.fields import HOUR
from ...model.network import Network, network_of
from ...model.tails import first_infinite_moment
from ...sim.inference.intervals import Estimate, Student
from ...sim.inference.sample import Sample
from ...sim.measure.histograms import Histogram
from ...sim.measure.totals import Totals
from ...sim.results.notes import reneging_notes, short_capacity_note, timetable_notes, unknown_stability_note
from ...sim.results.steps import Step, steps_of
from ...sim.run.capacity import measure_capacity
from ...sim.run.experiment import Experiment, engine_for
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BUDGETS, MOST_REPLICATIONS, ROWS_A_REPLICATION, periods_worth
from ...sim.run.run_types import STEADY_STATE
from ...sim.run.terminating import PERIODS_A_GROUP

METRICS = ("capacity", "delay", "queue_95")

# Common random numbers: replication k of every variant draws the same. Any further ones are folded onto these.
_PAIRS = MOST_REPLICATIONS
# A shorter run would have fewer replications than that.
_FEWEST_VEHICLES = ROWS_A_REPLICATION * _PAIRS
QUEUE_LEVEL = 0.95

NO_GAP_NOTE = Note("Drivers all but never find a gap.", "no_capacity")
UNSTABLE_NOTE = Note("The demand exceeds the capacity, so there are no steady delays.", "unstable")
_TOO_CLOSE_NOTE = Note(
    "The demand is too close to the capacity to tell whether the queue is stable, so there are no steady delays.",
    "stability_unknown",
)
_PERIOD_NOTE = Note(
    "The delay and queue are over the period, from an empty approach; the capacity is at its peak.", "analysis_period"
)
# The share of a variant's time limit that its saturated run gets.
_TIME_FOR_CAPACITY = 0.3


class Replicated(NamedTuple):
    """A metric, and each replication's estimate of it to first order; None if the run gives no interval."""

    value: float
    singly: Array | None
    is_exact: bool = False

    @classmethod
    def exactly(cls, value: float) -> "Replicated":
        return cls(value, np.full(_PAIRS, value), is_exact=True)

    def estimate(self) -> Estimate:
        """The metric with its 95% interval, which has no width if the metric is exact."""
        if self.is_exact:
            return Estimate(self.value, self.value, self.value)
        if self.singly is None:
            return Estimate(self.value)
        count = len(self.singly)
        error = float(self.singly.std(ddof=1)) / math.sqrt(count)
        return Estimate.of(self.value, Student(error, freedom=count - 1))

    def change_from(self, base: "Replicated") -> Estimate:
        """The difference from another variant's metric, with an interval from the paired replications."""
        change = self.value - base.value
        if self.singly is None or base.singly is None:
            return Estimate(change)
        return Replicated(change, self.singly - base.singly, self.is_exact and base.is_exact).estimate()


class Measurement(NamedTuple):
    """One scenario's solved or simulated results. `metrics` has those of `METRICS` that exist for it."""

    metrics: dict[str, Replicated]
    notes: list[Note]
    turned_away: float | None = None
    steps: tuple[Step, ...] = ()
    is_exact: bool = False
    anyone_reneged: bool = False

    @property
    def loses_vehicles(self) -> bool:
        """Whether the delay is that of only some of the vehicles that come."""
        return self.turned_away is not None or self.anyone_reneged


def run_length(scenario: Scenario, options: RunOptions) -> int:
    """The vehicles in one variant's run. `options.vehicles` is for the compiled engine, and SimPy gets fewer."""
    assert options.vehicles
    engine = engine_for([network_of(scenario)], options.engine)
    return max(options.vehicles * BUDGETS[engine].vehicles // BUDGETS["compiled"].vehicles, _FEWEST_VEHICLES)


def measure(scenario: Scenario, vehicles: int, options: RunOptions, runner: Runner) -> Measurement:
    """Simulate one variant's capacity, and its mean delay and 95% queue if it has any."""
    network = network_of(scenario)
    experiment = Experiment.of(network, options, runner)
    notes = tail_notes_with_remedy(scenario)

    with runner.deadline.share(_TIME_FOR_CAPACITY):
        capacity = measure_capacity(experiment, max(vehicles // 2, _FEWEST_VEHICLES))
    if not capacity.run or not capacity.capacity.estimate:
        return Measurement(metrics={}, notes=[*notes, NO_GAP_NOTE])
    metrics = {"capacity": _capacity(capacity.run.sample, experiment.totals)}

    if capacity.shortfall and scenario.model:
        notes.append(short_capacity_note(capacity.shortfall))

    histogram = Histogram.of(network, "queue")
    if scenario.profiles:
        run = experiment.measure_periods(_periods(network, vehicles), [histogram])
        notes.append(_PERIOD_NOTE)
    elif capacity.stable:
        rows = experiment.within_budget(STEADY_STATE, vehicles, insists=options.precision is not None)
        run = experiment.measure(STEADY_STATE, rows, [histogram], load=capacity.load.estimate)
    elif capacity.stable is None and capacity.doubt:
        return Measurement(metrics, notes=[*notes, unknown_stability_note(capacity.doubt)])
    else:
        return Measurement(metrics, notes=[*notes, _TOO_CLOSE_NOTE if capacity.stable is None else UNSTABLE_NOTE])

    sample = run.sample
    delay = _mean_sojourn(sample, experiment.totals)
    if delay and first_infinite_moment(scenario, "sojourn") > 1:
        metrics["delay"] = delay
    queue = _queue_95(sample, histogram)
    if queue:
        metrics["queue_95"] = queue
    notes += reneging_notes(sample.estimate(experiment.totals.gave_up()))
    notes += timetable_notes(run)
    if sample.shortfall:
        text = f"The run is too short for intervals: {sample.shortfall}."
        notes.append(Note(text, "too_short", reason=sample.shortfall))
    if runner.deadline.has_passed:
        notes.append(Note("The time limit shortened its runs.", "time_limit"))
    return Measurement(
        metrics,
        turned_away=sample.estimate(experiment.totals.turned_away()).estimate if scenario.minor.storage else None,
        notes=notes,
        steps=tuple(steps_of(run)) if scenario.profiles else (),
        anyone_reneged=run.anyone_reneged,
    )


def _periods(network: Network, vehicles: int) -> int:
    """The periods for a quarter of these vehicles, rounded up so that every pair has as many."""
    a_round = _PAIRS * PERIODS_A_GROUP
    return a_round * math.ceil(periods_worth(network, vehicles / 4) / a_round)


def _folded(sample: Sample, accumulator: Totals | Histogram) -> Array:
    """An accumulator's sums, one column a pair."""
    sums = sample.sums.by_replication(accumulator)
    pairs = min(_PAIRS, sample.sums.replications)
    return np.array([sums[:, pair::_PAIRS].sum(1) for pair in range(pairs)]).T


def _replicated(sample: Sample, value: float, singly: Array) -> Replicated:
    has_interval = not sample.shortfall and len(singly) == _PAIRS
    return Replicated(value, singly if has_interval else None)


def _ratio(sample: Sample, *, totals: Array, weights: Array) -> Replicated:
    """A ratio of sums, and each replication's estimate of it by the delta method."""
    value = float(totals.sum() / weights.sum())
    singly = value + (totals - value * weights) / weights.mean()
    return _replicated(sample, value, singly)


def _capacity(sample: Sample, totals: Totals) -> Replicated:
    sums = _folded(sample, totals)
    vehicles = sums[totals.places("service").weight]
    return _ratio(sample, totals=vehicles, weights=sums[totals.busy_seconds] / HOUR)


def _mean_sojourn(sample: Sample, totals: Totals) -> Replicated | None:
    sums = _folded(sample, totals)
    sojourn = totals.places("sojourn")
    if not sums[sojourn.weight].sum():
        return None
    return _ratio(sample, totals=sums[sojourn.total], weights=sums[sojourn.weight])


def _queue_95(sample: Sample, histogram: Histogram) -> Replicated | None:
    """Where the queue's distribution function, joined by lines between whole vehicles, reaches 0.95."""
    sums = _folded(sample, histogram)
    if not sums[-1].all():
        return None
    edges = histogram.edges[:-1]
    whole = sums.sum(1)
    value = _crossing(whole, edges)
    count = sums.shape[1]
    if count == 1:
        return Replicated(value, None)
    # The jackknife, since one replication's own quantile would be biased by its shortness.
    without = np.array([_crossing(whole - own, edges) for own in sums.T])
    return _replicated(sample, value, count * value - (count - 1) * without)


def _crossing(at_most: Array, edges: Array) -> float:
    shares = at_most[:-1] / at_most[-1]
    edge = int(np.searchsorted(shares, QUEUE_LEVEL))
    if edge == 0:
        return 0.0
    around = slice(edge - 1, edge + 1)
    return float(np.interp(QUEUE_LEVEL, shares[around], edges[around]))
