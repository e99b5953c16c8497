"""Whether a condition holds at one flow, as far as a simulation can tell."""

import math
from collections.abc import Collection
from typing import Literal, NamedTuple

from ... import analytic
from ...analytic.service.scope import obstacle
from ...common.quantities import QUANTILES
from ...common.run_options import RunOptions
from ...compare.subjects import LaneSubject
from ...model.file import as_system
from ...model.network import network_of
from ...sim.inference.intervals import Estimate
from ...sim.run.capacity import measure_load
from ...sim.run.experiment import Experiment
from ...sim.run.parallel.runner import Runner
from ...sim.simulation import run_simulation
from .metrics import metric_of, simulated_metric

# A search makes several trials close to the limit, so each is held to a stricter level than the 5% of its answer.
_LEVEL = 0.01
# A run that is too short for an interval falls short of a delay, so one over this many times the bound has failed.
_FAR_OVER = 2

Verdict = Literal["holds", "fails", "undecided"]


class Trial(NamedTuple):
    """What one run or exact solution showed of a condition at one flow."""

    verdict: Verdict
    # The metric's estimate; infinite where the metric does not exist.
    estimate: float


def exact_trial(lane: LaneSubject, metric: str | None, bound: float | None) -> Trial:
    """Whether an exact lane is stable with a metric within its bound; with no metric, whether its load is under 1."""
    scenario = as_system(lane)
    if metric is None:
        load = analytic.load(scenario)
        return Trial("holds" if load < 1 else "fails", load)
    solution = analytic.solve(scenario)
    value = metric_of(solution, metric)
    quantity, _, statistic = metric.partition(".")
    if solution.stable and value is None and statistic in QUANTILES:
        # One that is only too rough to report has not failed. The notes of the answer say if it is rough there.
        value = getattr(solution, quantity).distribution.quantile(QUANTILES[statistic])
    if not solution.stable or value is None:
        return Trial("fails", math.inf)
    return Trial("holds" if value <= bound else "fails", value)


def try_lane(lane: LaneSubject, metric: str, bound: float, vehicles: int, options: RunOptions, runner: Runner) -> Trial:
    """Whether a lane's metric exists and is at most the bound. All flows meet common random numbers."""
    if not obstacle(lane):
        return exact_trial(lane, metric, bound)
    experiment = Experiment.of(network_of(lane), options, runner)
    if metric == "load":
        return judged(measure_load(experiment, vehicles), bound)
    simulation = run_simulation(experiment, vehicles, precision=None)
    estimate = simulated_metric(simulation, metric)
    if estimate.estimate is None and simulation.too_short:
        return Trial("undecided", math.inf)
    return judged(estimate, bound)


def together(trials: Collection[Trial]) -> Trial:
    """The trial of several conditions that must all hold. Its estimate is the largest of theirs."""
    verdicts = {trial.verdict for trial in trials}
    estimate = max(trial.estimate for trial in trials)
    if "fails" in verdicts:
        return Trial("fails", estimate)
    return Trial("holds" if verdicts == {"holds"} else "undecided", estimate)


def judged(metric: Estimate, bound: float) -> Trial:
    """Whether a simulated metric exists and is at most the bound."""
    value = metric.estimate
    if value is None:
        return Trial("fails", math.inf)
    if metric.low is None or metric.high is None:
        return Trial("fails" if value > _FAR_OVER * bound else "undecided", value)

    low, high = metric.low, metric.high
    if metric.spread:
        low, high = (value + offset for offset in metric.spread.limits(_LEVEL))
    if high <= bound:
        return Trial("holds", value)
    return Trial("fails" if low > bound else "undecided", value)
