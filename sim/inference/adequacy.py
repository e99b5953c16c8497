"""What the distributions of a network's inputs ask of a run, whatever its own sums may say.

A sample cannot show what it missed: a run that never met the rare long platoon looks calm and precise.
The inputs are known, though, so their rare values can be counted against the run's length.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import Scenario
from ...model.network import Lane, Network
from ...model.network.alone import measured_movements
from .critical_gaps import CriticalGaps
from .rare_events import FEWEST_EVENTS
from .sampling import ROUNDING


def least_correlation_time(lane: Lane, load: float | None) -> float:
    """A lower bound on a queue's correlation time: that of a random walk that steps by batches, with drift 1 − load."""
    if load is None:
        return 1.0
    size = lane.batch_size
    room = lane.storage or math.inf
    step = np.minimum(size.values, room) * size.values @ size.probabilities / size.mean
    drift = max(abs(1 - load), ROUNDING)
    correlation_time = min(float(step) / drift**2, room**2)
    # In an overloaded storage, each vehicle waits through the same services as all those that are in it.
    return max(correlation_time, lane.storage or 0) if load > 1 else correlation_time


def too_seldom(network: Network, visits: Array, vehicles: int | None, *, has_queue: bool) -> str:
    """The input that a run met too seldom, with these visits to the phases and so many vehicles if any; or nothing."""
    rare_phase = _rare_phase(network, visits)
    if rare_phase or vehicles is None:
        return rare_phase
    for movement, share in measured_movements(network):
        if not network.is_single_queue and share * vehicles < FEWEST_EVENTS:
            return f"the turn {movement.name} is so rare that about {share * vehicles:.0f} of its vehicles came"
        if rare_value := _rare_value(movement, share * vehicles, has_queue=has_queue):
            return rare_value
    return ""


def _rare_phase(network: Network, visits: Array) -> str:
    by_stream = np.split(visits, np.cumsum([stream.process.phases for stream in network.traffic]))
    for stream, counts in zip(network.traffic, by_stream, strict=False):
        if np.ptp(stream.process.rates) == 0:
            continue
        # The longer a phase, the larger the queue that one visit can build, and the more visits it takes.
        durations = 1 / stream.process.switches.sum(1)
        needed = np.floor(durations / network.lane.typical_gap)
        rare = np.flatnonzero(counts < needed)
        if len(rare):
            phase = rare[durations[rare].argmin()]
            came = f"came {counts[phase]:,.0f} times, and {needed[phase]:,.0f} are needed"
            return f"phase {phase + 1} of {stream.name} {came}"
    return ""


def _rests_on_a_few(log_values: Array, probabilities: ArrayLike, draws: float) -> bool:
    """Whether the sum of these values over the draws has too few terms, by Kish's effective sample size."""
    values = np.exp(log_values - log_values.max())
    return bool(draws * (values @ probabilities) ** 2 < FEWEST_EVENTS * (values**2 @ probabilities))


def _rare_value(scenario: Scenario, rows: float, *, has_queue: bool) -> str:
    size = scenario.minor.batch_size
    # In a queue, what holds up the line costs its square: the longer it takes, the more vehicles it delays.
    power = 2 if has_queue else 1
    if has_queue and _rests_on_a_few(power * np.log(size.values), size.probabilities, rows / size.mean):
        return "too few of the largest batches came"
    gaps = CriticalGaps.of(scenario)
    if _rests_on_a_few(power * gaps.log_search, gaps.probabilities, rows):
        return "too few drivers with the longest critical gaps came"
    return ""
