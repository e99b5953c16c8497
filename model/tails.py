"""Which moments of the service time exist. It follows from the tails of the inputs alone.

A major-road gap of T or more has a chance that falls like e^{−κT}. So a driver who keeps a critical gap T
(behaviour B3) searches for about e^{κT}, and the k-th moment of the service time exists only if the
density of T falls faster than e^{−kκT}.

For a stream with phases, κ is minus the largest eigenvalue of D0, the matrix of the moves with no vehicle. For
bunched traffic it is the rate of a free headway's excess. The κ of independent streams add up.
"""

import math

import numpy as np

from ..common.notes import Note
from ..common.quantities import COUNTS
from .behaviours import keeps_gap
from .continuous import Continuous
from .driver import VehicleClass
from .major import MajorSection, Stream
from .queue import Queue, System
from .scenario import Scenario


def _stream_decay(stream: Stream) -> float:
    if stream.is_bunched:
        _, excess_rate = stream.bunching()
        return excess_rate
    if not stream.rates.any():
        return 0.0
    switches_with_a_vehicle = stream.vehicles * (1 - np.eye(stream.phases))
    quiet_switches = stream.switches - switches_with_a_vehicle
    d0 = quiet_switches - np.diag(quiet_switches.sum(axis=1) + stream.rates)
    return float(-np.linalg.eigvals(d0).real.max())


def gap_decay(major: MajorSection, *, at_peak: bool = False) -> float:
    """The rate κ, per second, at which the chance of a longer headway falls.

    Under a profile it is that of the busiest step if `at_peak`. Otherwise it is that of the last, whose flow goes on
    until the queue has cleared.
    """
    decay = sum(_stream_decay(stream) for stream in major.parts)
    if not major.profile:
        return decay
    factors = major.profile.factors
    return decay * (max(factors) if at_peak else factors[-1])


def _index_of_power(power: float) -> float:
    """The tail index of a density like t^{−power}. The margin is for a power that was estimated."""
    return (power - 1) * (1 - 1e-6)


def tail_index(scenario: System) -> float:
    """The k-th moment of the service time is finite for k below this number, and for no other k."""
    if isinstance(scenario, Queue):
        times = scenario.regular.distributions | scenario.first.distributions
        powers = [time.tail_rates.power for time in times if isinstance(time, Continuous)]
        return _index_of_power(min(powers, default=math.inf))
    return min(_index_of_class(scenario, drivers) for drivers in scenario.driver.classes_that_come)


def _index_of_class(scenario: Scenario, drivers: VehicleClass) -> float:
    if not isinstance(drivers.critical_gap, Continuous):
        return math.inf
    keeps = keeps_gap(scenario, drivers)
    if keeps is None:  # a user's model, of which no tail is known
        return math.inf
    exponential, power = drivers.critical_gap.tail_rates
    decay = gap_decay(scenario.major)
    if decay <= 0:  # with no traffic the service is the gap itself
        return _index_of_power(power)
    if not keeps:
        return math.inf
    # The margin puts a moment that is on the boundary, to rounding, among the infinite ones.
    return exponential / decay * (1 - 1e-9)


def first_infinite_moment(scenario: System, quantity: str) -> float:
    """The k-th moment of one of the five quantities is finite for k below this number, and for no other k."""
    index = tail_index(scenario)
    storage = scenario.arrivals.storage
    if quantity == "service":
        return index
    if not storage:
        return index - 1  # an unlimited queue costs one moment of the service time
    is_bounded = quantity in COUNTS or (quantity == "wait" and storage == 1)
    return math.inf if is_bounded else index


def tail_notes(scenario: System, movement: str = "") -> list[Note]:
    """A note on why some metrics are infinite, if any is. At a junction, give the name of the `movement`."""
    if isinstance(scenario, Scenario) and scenario.model and tail_index(scenario) == math.inf:
        caveat = "This holds unless your model changes it, and the intervals cannot show it"
        return [note.reworded(f"{caveat}: {note}") for note in tail_notes(scenario.replace(model=None), movement)]
    index = tail_index(scenario)
    has_storage = bool(scenario.arrivals.storage)
    if index > (2 if has_storage else 3):
        return []
    if has_storage and index <= 1:
        effect = "the mean service time is infinite, so the capacity is 0 and in the long run the approach is full"
    elif has_storage:
        effect = "the variance of the service time is infinite, and so is that of each delay that holds one"
    elif index <= 1:
        effect = "the mean service time is infinite, so the capacity is 0 and the queue is unstable at any demand"
    elif index <= 2:
        effect = (
            "the variance of the service time is infinite, and so are the means and variances of the wait, "
            "the sojourn and the queue at any demand"
        )
    else:
        effect = "the variances of the wait, the sojourn and the queue are infinite"
    if isinstance(scenario, Queue):
        text = f"A service time has so long a tail that {effect}. Give it a 'max' to cut its tail."
        return [Note(text, "infinite_moments", tail_index=index)]
    gap = f"The critical gap of {movement}" if movement else "The critical gap"
    table = f"drivers.{movement}" if movement else "driver"
    text = (
        f"{gap} has no upper limit, and the few drivers who need a very long one search so long that "
        f"{effect}. Give {table}.critical_gap a 'max' to cut its tail."
    )
    return [Note(text, "infinite_moments", tail_index=index)]
