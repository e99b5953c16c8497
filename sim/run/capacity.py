"""The capacity, measured with a saturated queue, and whether the demand stays under it."""

from typing import NamedTuple

from ...model.network import AnyNetwork
from ...model.tails import tail_index
from ..engines.simpy_model.lane import SATURATED_QUEUE
from ..inference.intervals import Estimate
from ..servers import server_of
from .experiment import Experiment, GrowingRun
from .finished import AMPLE_PAUSES, FEWEST_PAUSES, FinishedRun
from .run_types import SATURATED, STEADY_STATE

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
# A trial of a user's model starts with so many vehicles for each of the saturated queue's.
_TRIAL_VEHICLES = 3


class Capacity(NamedTuple):
    """The capacity, the load and the stability that a saturated run showed."""

    capacity: Estimate
    load: Estimate
    # None if the run cannot tell the load from 1.
    stable: bool | None
    # The run that measured it. None if the mean service time is infinite, or if some driver never found a gap.
    run: FinishedRun | None = None
    # Why the run is too short for intervals; empty if it is long enough.
    shortfall: str = ""
    # Why `stable` is None, where the reason is not a load too close to 1.
    doubt: str = ""


def measure_capacity(experiment: Experiment, rows: int, precision: float | None = None) -> Capacity:
    """Run a saturated queue of about `rows` vehicles, and longer while the load is too close to 1 to call.

    It also goes on to a `precision`, if the experiment aims at the capacity or the load.
    """
    capacity = _from_saturated_queue(experiment, rows, precision if experiment.aims_at_capacity else None)
    if experiment.network.lane.storage and capacity.run and capacity.capacity.estimate:
        return capacity._replace(stable=True)  # what does not fit is turned away
    if capacity.stable or experiment.network.traits.is_fifo:
        return capacity
    return _after_trial(experiment, capacity, _TRIAL_VEHICLES * rows)


def measure_load(experiment: Experiment, rows: int) -> Estimate:
    """The load from a saturated run of just `rows` vehicles. It is empty if drivers all but never find a gap."""
    if _tail_index(experiment.network) <= 1 or experiment.pilot.is_stuck:
        return Estimate()
    run = experiment.measure(SATURATED, experiment.within_budget(SATURATED, rows, insists=True))
    if run.cut_short:
        return Estimate()
    return run.sample.estimate(experiment.totals.load(experiment.network.steady.lane.flow))


def _after_trial(experiment: Experiment, capacity: Capacity, rows: int) -> Capacity:
    """Judge stability by a trial of the real queue. Where drivers renege, it may settle at any demand."""
    if experiment.queue_pilot.is_stuck and not capacity.run:
        return capacity._replace(stable=None, doubt="hardly any vehicle crosses")
    most_rows = min(max(rows, experiment.budget.vehicles), experiment.affordable(STEADY_STATE))
    growing = GrowingRun(experiment, STEADY_STATE, min(rows, most_rows), most_rows=most_rows)

    if growing.latest.anyone_reneged:
        while growing.can_grow and growing.latest.sample.shortfall and not _is_futile(growing.latest, most_rows):
            growing.grow(_LACKING)
        shortfall = growing.latest.sample.shortfall
        return capacity._replace(stable=None if shortfall else True, doubt=shortfall)
    has_settled = not growing.latest.sample.shortfall
    if has_settled and (capacity.stable is False or not capacity.run):
        doubt = f"a trial of the queue settled, but the model cannot serve the demand from a queue of {SATURATED_QUEUE}"
        return capacity._replace(stable=None, doubt=doubt)
    return capacity._replace(doubt=capacity.shortfall)


def _from_saturated_queue(experiment: Experiment, rows: int, precision: float | None) -> Capacity:
    demand = experiment.network.steady.lane.flow
    if _tail_index(experiment.network) <= 1:
        # The mean service time is infinite, and a measured one would only grow with the run.
        return Capacity(Estimate(), Estimate(), stable=False)
    if experiment.pilot.is_stuck:
        return _stuck(experiment.pilot.vehicles, experiment.pilot.seconds, experiment.network)

    most_rows = min(experiment.affordable(SATURATED), 8 * experiment.budget.vehicles)
    first_rows = min(rows, experiment.affordable(SATURATED, experiment.budget.events / 4))
    growing = GrowingRun(experiment, SATURATED, first_rows, most_rows=None if precision else most_rows)
    while growing.can_grow and (growing.latest.sample.shortfall or _is_stable(experiment, growing.latest) is None):
        if _is_futile(growing.latest, most_rows):
            break
        growing.grow(_LACKING)
    if precision and not _is_futile(growing.latest, most_rows):
        growing.grow_to(precision)

    run = growing.latest
    if run.cut_short:
        return _stuck(run.rows, sum(run.ends), experiment.network)
    return Capacity(
        capacity=run.sample.estimate(experiment.totals.capacity()),
        load=run.sample.estimate(experiment.totals.load(demand)),
        stable=_is_stable(experiment, run),
        run=run,
        shortfall=run.sample.shortfall,
    )


def _is_futile(run: FinishedRun, most_rows: int) -> bool:
    """Whether a user's model would not settle, or go through its timetable, in any run that is allowed."""
    if run.pauses < AMPLE_PAUSES:
        return run.pauses * most_rows < FEWEST_PAUSES * run.rows
    return run.drifts and run.rows > _MOST_DRIFTING


def _is_stable(experiment: Experiment, run: FinishedRun) -> bool | None:
    """Whether the load is under 1; None if this run cannot tell."""
    network = experiment.network.steady
    load = run.sample.estimate(experiment.totals.load(network.lane.flow), regardless=True)
    if load.estimate is None or not load.spread or run.drifts:
        return None
    below, above = load.spread.limits(_ALPHA)
    if run.sample.shortfall:
        below *= _WIDENING
        above *= _WIDENING
    # With an infinite variance, most runs fall well short of the mean service time.
    safe_load = 1 if _tail_index(network) > 2 else 0.5
    if load.estimate + above < safe_load:
        return True
    if load.estimate + below > 1 or load.estimate > _SURELY_OVERLOADED:
        return False
    return None


def _stuck(crossed: int, seconds: float, network: AnyNetwork) -> Capacity:
    """The capacity where a driver found no gap before the horizon: the rate so far, with no interval."""
    hours = seconds / network.flow_period
    offered = network.steady.lane.flow * hours
    # A few more than crossed, since a count so small is uncertain by about that many.
    is_overloaded = offered > _SURELY_OVERLOADED * (crossed + 5)
    return Capacity(
        capacity=Estimate(crossed / hours),
        load=Estimate(offered / crossed) if crossed else Estimate(),
        stable=False if is_overloaded else None,
        shortfall=server_of(network).words.stuck,
    )


def _tail_index(network: AnyNetwork) -> float:
    """The tail index of a saturated queue's service time, whose k-th moment exists for k below it."""
    return tail_index(server_of(network.steady).when_saturated.heaviest_tailed)
