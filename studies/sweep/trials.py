"""Whether a condition holds at one flow, as far as a simulation can tell."""

import math
from typing import Literal, NamedTuple

from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.run.capacity import measure_load
from ...sim.run.experiment import Experiment
from ...sim.run.options import check_engine
from ...sim.run.over_time import at_peak
from ...sim.run.parallel.runner import Runner
from ...sim.run.simulation import run_simulation
from .figures import metric_of

# A search makes several trials close to the limit, so each is held to a stricter level than the 5% of its answer.
_LEVEL = 0.01
# A run that is too short for an interval falls short of a delay, so one over this many times the bound has failed.
_FAR_OVER = 2

Verdict = Literal["holds", "fails", "undecided"]


class Trial(NamedTuple):
    """What one run showed."""

    verdict: Verdict
    # The figure's estimate; infinite where the figure does not exist.
    estimate: float


def simulated_load(scenario: Scenario, vehicles: int, seed: int, runner: Runner) -> Estimate:
    """The load with both roads at their busiest. All scenarios get the same random numbers."""
    peak = at_peak(scenario)
    return measure_load(Experiment(peak, check_engine(None, [peak]), seed, runner), vehicles)


def try_condition(scenario: Scenario, figure: str, bound: float, *, vehicles: int, seed: int, runner: Runner) -> Trial:
    """Whether the figure exists and is at most the bound. All scenarios get the same random numbers."""
    if figure == "load":
        return judged(simulated_load(scenario, vehicles, seed, runner), bound)
    experiment = Experiment(scenario, check_engine(None, [scenario]), seed, runner)
    simulation = run_simulation(experiment, vehicles, precision=None)
    estimate = metric_of(simulation, figure)
    if estimate.estimate is None and simulation.too_short:
        return Trial("undecided", math.inf)
    return judged(estimate, bound)


def judged(figure: Estimate, bound: float) -> Trial:
    """Whether a simulated figure exists and is at most the bound."""
    value = figure.estimate
    if value is None:
        return Trial("fails", math.inf)
    if figure.low is None or figure.high is None:
        return Trial("fails" if value > _FAR_OVER * bound else "undecided", value)

    low = figure.low
    high = figure.high
    if figure.spread:
        below, above = figure.spread.limits(_LEVEL)
        low = value + below
        high = value + above
    if high <= bound:
        return Trial("holds", value)
    return Trial("fails" if low > bound else "undecided", value)
