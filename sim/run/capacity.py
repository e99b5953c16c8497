"""The capacity, measured with an endless queue, and whether the demand stays under it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model.behaviours import is_fifo
from ...model.fields import HOUR
from ...model.tails import tail_index
from ..engines.simpy_model.lane import SATURATED_QUEUE
from ..inference.intervals import Estimate
from ..measure.accumulator import Accumulator
from .experiment import Experiment
from .growing import GrowingRun
from .played import AMPLE_PAUSES, FEWEST_PAUSES, FinishedRun

# The chance that the interval which decides on stability misses the load.
_ALPHA = 0.001
# The interval of a run that is too short is not reported, but so many times its width can decide.
_WIDENING = 3
# What a short run misses is long services, so a load over this is over 1 whatever its interval.
_SURELY_OVERLOADED = 3
# A run that cannot tell is taken to need to be so many times as long.
_LACKING = 5.0
# A model that has not settled within so many vehicles is given no more.
_MOST_DRIFTING = 50_000
# A trial of a user's model starts with so many vehicles for each of the endless queue's.
_TRIAL_VEHICLES = 3


class Capacity(NamedTuple):
    """What an endless queue showed."""

    capacity: Estimate
    load: Estimate
    # None if the run cannot tell the load from 1.
    stable: bool | None
    # The run that measured it. None if the mean service time is infinite, or if some driver never found a gap.
    played: FinishedRun | None = None
    # Why the run is too short for intervals; empty if it is long enough.
    shortfall: str = ""
    # Why `stable` is None, where the reason is not a load too close to 1.
    doubt: str = ""


def measure_capacity(experiment: Experiment, rows: int, accumulators: Sequence[Accumulator] = ()) -> Capacity:
    """Play an endless queue of about `rows` vehicles, and longer while the load is too close to 1 to call."""
    capacity = _from_saturated_queue(experiment, rows, accumulators)
    if experiment.scenario.minor.storage and capacity.played and capacity.capacity.estimate:
        return capacity._replace(stable=True)  # what does not fit is turned away
    if capacity.stable or is_fifo(experiment.scenario):
        return capacity
    return _after_trial(experiment, capacity, _TRIAL_VEHICLES * rows)


def measure_load(experiment: Experiment, rows: int) -> Estimate:
    """The load from just so many vehicles, however near 1 it is. It is empty if drivers all but never find a gap."""
    planner = experiment.planner
    if tail_index(experiment.scenario) <= 1 or planner.glance.is_stuck:
        return Estimate()
    played = experiment.measure("endless", planner.within_budget("endless", rows, insists=True))
    if played.cut_short:
        return Estimate()
    return played.sample.estimate(experiment.totals.load(experiment.scenario.minor.demand))


def _after_trial(experiment: Experiment, capacity: Capacity, rows: int) -> Capacity:
    """Where drivers give up, a queue may settle at any demand. Only the queue itself can show that."""
    planner = experiment.planner
    if planner.queue_glance.is_stuck and not capacity.played:
        return capacity._replace(stable=None, doubt="hardly any vehicle crosses")
    most_rows = min(max(rows, planner.budget.vehicles), planner.affordable("queue"))
    run = GrowingRun(planner, experiment.runner, "queue", most_rows=most_rows)
    run.start(min(rows, most_rows))

    if run.played.anyone_reneged:
        while run.can_grow and run.played.sample.shortfall and not _is_futile(run.played, most_rows):
            run.grow(_LACKING)
        shortfall = run.played.sample.shortfall
        return capacity._replace(stable=None if shortfall else True, doubt=shortfall)
    has_settled = not run.played.sample.shortfall
    if has_settled and (capacity.stable is False or not capacity.played):
        doubt = f"a trial of the queue settled, but the model cannot serve the demand from a queue of {SATURATED_QUEUE}"
        return capacity._replace(stable=None, doubt=doubt)
    return capacity._replace(doubt=capacity.shortfall)


def _from_saturated_queue(experiment: Experiment, rows: int, accumulators: Sequence[Accumulator]) -> Capacity:
    planner = experiment.planner
    demand = experiment.scenario.minor.demand
    if tail_index(experiment.scenario) <= 1:
        # The mean service time is infinite, and a measured one would only grow with the run.
        return Capacity(Estimate(), Estimate(), stable=False)
    if planner.glance.is_stuck:
        return _stuck(planner.glance.vehicles, planner.glance.seconds, demand)

    most_rows = min(planner.affordable("endless"), 8 * planner.budget.vehicles)
    run = GrowingRun(planner, experiment.runner, "endless", accumulators, most_rows=most_rows)
    run.start(min(rows, planner.affordable("endless", planner.budget.events / 4)))
    while run.can_grow and (run.played.sample.shortfall or _is_stable(experiment, run.played) is None):
        if _is_futile(run.played, most_rows):
            break
        run.grow(_LACKING)

    played = run.played
    if played.cut_short:
        return _stuck(played.rows, sum(played.ends), demand)
    return Capacity(
        capacity=played.sample.estimate(experiment.totals.capacity()),
        load=played.sample.estimate(experiment.totals.load(demand)),
        stable=_is_stable(experiment, played),
        played=played,
        shortfall=played.sample.shortfall,
    )


def _is_futile(played: FinishedRun, most_rows: int) -> bool:
    """Whether a user's model would not settle, or go through its timetable, in any run that is allowed."""
    if played.pauses < AMPLE_PAUSES:
        return played.pauses * most_rows < FEWEST_PAUSES * played.rows
    return played.drifts and played.rows > _MOST_DRIFTING


def _is_stable(experiment: Experiment, played: FinishedRun) -> bool | None:
    """Whether the load is under 1; None if this run cannot tell."""
    scenario = experiment.scenario
    load = played.sample.estimate(experiment.totals.load(scenario.minor.demand), regardless=True)
    if load.estimate is None or not load.spread or played.drifts:
        return None
    below, above = load.spread.limits(_ALPHA)
    if played.sample.shortfall:
        below *= _WIDENING
        above *= _WIDENING
    # With an infinite variance, most runs fall well short of the mean service time.
    safe_load = 1 if tail_index(scenario) > 2 else 0.5
    if load.estimate + above < safe_load:
        return True
    if load.estimate + below > 1 or load.estimate > _SURELY_OVERLOADED:
        return False
    return None


def _stuck(crossed: int, seconds: float, demand: float) -> Capacity:
    """Some driver found no gap before the horizon. Only the rate so far is known, with no interval."""
    hours = seconds / HOUR
    offered = demand * hours
    # A few more than crossed, since a count so small is uncertain by about that many.
    is_overloaded = offered > _SURELY_OVERLOADED * (crossed + 5)
    return Capacity(
        capacity=Estimate(crossed / hours),
        load=Estimate(offered / crossed) if crossed else Estimate(),
        stable=False if is_overloaded else None,
        shortfall="a driver found no acceptable gap in the time simulated",
    )
