"""One variant's capacity, mean delay and 95% queue, replication by replication, so that variants can be paired."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from ...model.tails import tail_index, tail_note
from ...sim.inference.intervals import Estimate, Student
from ...sim.inference.sample import Sample
from ...sim.measure.histograms import Histogram
from ...sim.measure.meters import Totals
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_engine
from ...sim.run.over_time import Step, at_peak, measure_periods, steps_of
from ...sim.run.parallel.runner import Runner
from ...sim.run.period import expected_vehicles
from ...sim.run.planning import BUDGETS
from ...sim.run.replication import BLOCKS

FIGURES = ("capacity", "delay", "queue_95")

# Replication k of every variant meets the same random numbers. Any further ones are folded onto these.
_PAIRS = 32


class Replicated(NamedTuple):
    """A figure, and each replication's estimate of it to first order; None if the run gives no interval."""

    value: float
    singly: Array | None

    def estimate(self) -> Estimate:
        if self.singly is None:
            return Estimate(self.value)
        error = float(self.singly.std(ddof=1)) / math.sqrt(len(self.singly))
        return Estimate.of(self.value, Student(error, len(self.singly) - 1))

    def change_from(self, base: "Replicated") -> Estimate:
        differences = None if self.singly is None or base.singly is None else self.singly - base.singly
        return Replicated(self.value - base.value, differences).estimate()


class Measurement(NamedTuple):
    figures: dict[str, Replicated]
    turned_away: float | None
    notes: list[str]
    steps: tuple[Step, ...] = ()


def _folded(sample: Sample, meter: Totals | Histogram) -> Array:
    sums = sample.by_replication(meter)
    return np.array([sums[:, k::_PAIRS].sum(1) for k in range(min(_PAIRS, sample.replications))]).T


def _usable(sample: Sample, singly: Array) -> Array | None:
    return singly if not sample.shortfall and len(singly) == _PAIRS else None


def _ratio(sample: Sample, weights: Array, totals: Array) -> Replicated:
    value = float(totals.sum() / weights.sum())
    return Replicated(value, _usable(sample, value + (totals - value * weights) / weights.mean()))


def _queue_95(sample: Sample, histogram: Histogram) -> Replicated | None:
    """Where the queue's distribution function, joined by lines between whole vehicles, reaches 0.95."""
    sums, edges = _folded(sample, histogram), histogram.edges[:-1]

    def crossing(at_most: Array) -> float:
        shares = at_most[:-1] / at_most[-1]
        k = int(np.searchsorted(shares, 0.95))
        return float(np.interp(0.95, shares[k - 1 : k + 1], edges[k - 1 : k + 1])) if k else 0.0

    if not sums[-1].all():
        return None
    # The jackknife, since one replication's own quantile would be biased by its shortness.
    whole, count = sums.sum(1), sums.shape[1]
    value, without = crossing(whole), np.array([crossing(whole - own) for own in sums.T]) if count > 1 else np.zeros(1)
    return Replicated(value, _usable(sample, count * value - (count - 1) * without))


def measure(scenario: Scenario, vehicles: int, seed: int, runner: Runner) -> Measurement:
    engine = check_engine(None, [scenario])
    vehicles = max(vehicles * BUDGETS[engine].vehicles // BUDGETS["compiled"].vehicles, 4000 * _PAIRS)
    peak = Experiment(at_peak(scenario), engine, seed, runner)
    totals, histogram, notes = peak.totals, Histogram.of(scenario, "queue"), list(filter(None, [tail_note(scenario)]))
    capacity = peak.capacity(max(vehicles // 2, 4000 * _PAIRS))
    if not capacity.capacity.estimate or capacity.sample.cut_short:
        return Measurement({}, None, [*notes, "Drivers all but never find a gap."])
    count, service = _folded(capacity.sample, totals)[list(totals.places("service")[:2])]
    figures = {"capacity": _ratio(capacity.sample, service / 3600, count)}
    if scenario.profiles:
        periods = vehicles / 4 / max(expected_vehicles(scenario), 100)
        sample = measure_periods(peak, scenario, _PAIRS * BLOCKS * math.ceil(periods / _PAIRS / BLOCKS), [histogram])
        notes.append("The delay and queue are over the period, from an empty approach; the capacity is at its peak.")
    elif capacity.stable or scenario.minor.storage:
        rows = peak.within_budget("queue", vehicles, insists=False)
        sample = peak.measure("queue", rows, [histogram], load=capacity.load.estimate)
    else:
        state = (
            "is too close to the capacity to tell whether the queue is stable"
            if capacity.stable is None
            else "exceeds the capacity"
        )
        return Measurement(figures, None, [*notes, f"The demand {state}, so there are no steady delays."])
    count, sojourn = _folded(sample, totals)[list(totals.places("sojourn")[:2])]
    if count.sum() and tail_index(scenario) > 2:
        figures["delay"] = _ratio(sample, count, sojourn)
    if queue := _queue_95(sample, histogram):
        figures["queue_95"] = queue
    if sample.shortfall:
        notes.append(f"The run is too short for intervals: {sample.shortfall}.")
    turned_away = sample.estimate(totals.turned_away()).estimate if scenario.minor.storage else None
    return Measurement(figures, turned_away, notes, tuple(steps_of(sample)) if scenario.profiles else ())
