"""One variant's capacity, mean delay and 95% queue, replication by replication, so that variants can be paired."""

import math
from typing import NamedTuple

import numpy as np

from ...analytic.distributions.remedy import tail_note_with_remedy
from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR
from ...model.tails import first_infinite_moment
from ...sim.inference.intervals import Estimate, Student
from ...sim.inference.sample import Sample
from ...sim.measure.histograms import Histogram
from ...sim.measure.totals import Totals
from ...sim.run.capacity import measure_capacity
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_engine
from ...sim.run.over_time import Step, at_peak, measure_periods, periods_worth, steps_of
from ...sim.run.parallel.runner import Runner
from ...sim.run.planning import BUDGETS, MOST_REPLICATIONS, ROWS_A_REPLICATION
from ...sim.run.playing.period import PERIODS_A_GROUP
from ...sim.run.results.notes import doubt_note, reneging_notes, timetable_notes

METRICS = ("capacity", "delay", "queue_95")

# Replication k of every variant meets the same random numbers. Any further ones are folded onto these.
_PAIRS = MOST_REPLICATIONS
# A shorter run would have fewer replications than that.
_FEWEST_VEHICLES = ROWS_A_REPLICATION * _PAIRS
QUEUE_LEVEL = 0.95

NO_GAP_NOTE = "Drivers all but never find a gap."


class Replicated(NamedTuple):
    """A figure, and each replication's estimate of it to first order; None if the run gives no interval."""

    value: float
    singly: Array | None
    is_exact: bool = False

    @classmethod
    def exactly(cls, value: float) -> "Replicated":
        return cls(value, np.full(_PAIRS, value), is_exact=True)

    def estimate(self) -> Estimate:
        """The figure with its interval."""
        if self.is_exact:
            return Estimate(self.value, self.value, self.value)
        if self.singly is None:
            return Estimate(self.value)
        count = len(self.singly)
        error = float(self.singly.std(ddof=1)) / math.sqrt(count)
        return Estimate.of(self.value, Student(error, freedom=count - 1))

    def change_from(self, base: "Replicated") -> Estimate:
        """The difference from another variant's figure, with an interval from the paired replications."""
        change = self.value - base.value
        if self.singly is None or base.singly is None:
            return Estimate(change)
        return Replicated(change, self.singly - base.singly, self.is_exact and base.is_exact).estimate()


class Measurement(NamedTuple):
    """What one variant gave. `figures` has those of `FIGURES` that exist for it."""

    figures: dict[str, Replicated]
    turned_away: float | None
    notes: list[str]
    steps: tuple[Step, ...] = ()
    is_exact: bool = False
    anyone_reneged: bool = False

    @property
    def loses_vehicles(self) -> bool:
        """Whether its delay is that of only some of the vehicles that come."""
        return self.turned_away is not None or self.anyone_reneged


def run_length(vehicles: int, scenario: Scenario) -> int:
    """`vehicles` is for the compiled engine. A scenario that needs SimPy gets fewer."""
    engine = check_engine(None, [scenario])
    return max(vehicles * BUDGETS[engine].vehicles // BUDGETS["compiled"].vehicles, _FEWEST_VEHICLES)


def measure(scenario: Scenario, vehicles: int, seed: int, runner: Runner) -> Measurement:
    """Simulate one variant."""
    engine = check_engine(None, [scenario])
    peak = Experiment(at_peak(scenario), engine, seed, runner)
    about_tail = tail_note_with_remedy(scenario)
    notes = [about_tail] if about_tail else []

    capacity = measure_capacity(peak, max(vehicles // 2, _FEWEST_VEHICLES))
    if not capacity.played or not capacity.capacity.estimate:
        notes.append(NO_GAP_NOTE)
        return Measurement(figures={}, turned_away=None, notes=notes)
    figures = {"capacity": _capacity(capacity.played.sample, peak.totals)}

    if capacity.shortfall and scenario.model:
        notes.append(f"The run is too short to give the capacity an interval: {capacity.shortfall}.")

    histogram = Histogram.of(scenario, "queue")
    if scenario.profiles:
        played = measure_periods(peak, scenario, _periods(scenario, vehicles), [histogram])
        notes.append("The delay and queue are over the period, from an empty approach; the capacity is at its peak.")
    elif capacity.stable:
        rows = peak.planner.within_budget("queue", vehicles, insists=False)
        played = peak.measure("queue", rows, [histogram], load=capacity.load.estimate)
    else:
        is_sure = capacity.stable is False
        notes.append(
            doubt_note(capacity.doubt) if capacity.doubt and not is_sure else no_steady_state_note(is_sure=is_sure)
        )
        return Measurement(figures, turned_away=None, notes=notes)

    sample = played.sample
    delay = _mean_sojourn(sample, peak.totals)
    if delay and first_infinite_moment(scenario, "sojourn") > 1:
        figures["delay"] = delay
    queue = _queue_95(sample, histogram)
    if queue:
        figures["queue_95"] = queue
    notes += reneging_notes(sample.estimate(peak.totals.gave_up()))
    notes += timetable_notes(played)
    if sample.shortfall:
        notes.append(f"The run is too short for intervals: {sample.shortfall}.")
    return Measurement(
        figures,
        turned_away=sample.estimate(peak.totals.turned_away()).estimate if scenario.minor.storage else None,
        notes=notes,
        steps=tuple(steps_of(played)) if scenario.profiles else (),
        anyone_reneged=played.anyone_reneged,
    )


def _periods(scenario: Scenario, vehicles: int) -> int:
    """The periods for a quarter of these vehicles, rounded up so that every pair has as many."""
    a_round = _PAIRS * PERIODS_A_GROUP
    return a_round * math.ceil(periods_worth(scenario, vehicles / 4) / a_round)


def no_steady_state_note(*, is_sure: bool) -> str:
    state = "exceeds the capacity" if is_sure else "is too close to the capacity to tell whether the queue is stable"
    return f"The demand {state}, so there are no steady delays."


def _folded(sample: Sample, accumulator: Totals | Histogram) -> Array:
    """An accumulator's sums, one column a pair."""
    sums = sample.sums.by_replication(accumulator)
    pairs = min(_PAIRS, sample.sums.replications)
    return np.array([sums[:, pair::_PAIRS].sum(1) for pair in range(pairs)]).T


def _replicated(sample: Sample, value: float, singly: Array) -> Replicated:
    has_interval = not sample.shortfall and len(singly) == _PAIRS
    return Replicated(value, singly if has_interval else None)


def _ratio(sample: Sample, *, totals: Array, weights: Array) -> Replicated:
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
