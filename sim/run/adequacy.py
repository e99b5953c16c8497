"""What the laws of a scenario's inputs ask of a run, whatever its own sums may say.

A sample cannot show what it missed: a run that never met the rare long platoon looks calm and precise.
The inputs are known, though, so their rare values can be counted against the run's length.
"""

import math
from statistics import fmean

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Array
from ...model import Scenario
from ...model.fields import HOUR
from ...model.junction.lane_scenario import own_movements
from ...model.tails import tail_index
from ..inference.critical_gaps import CriticalGaps
from ..inference.rare_events import FEWEST_EVENTS
from ..inference.sampling import ROUNDING
from .playing.chunks import window_lengths
from .playing.job import Mode


def least_correlation_time(scenario: Scenario, load: float | None) -> float:
    """A queue forgets its start no faster than a random walk that steps by batches and drifts by 1 − load."""
    if load is None:
        return 1.0
    size = scenario.minor.batch_size
    room = _room(scenario)
    step = np.minimum(size.values, room) * size.values @ size.probabilities / size.mean
    drift = max(abs(1 - load), ROUNDING)
    memory = min(float(step) / drift**2, room**2)
    # In an overloaded storage, each vehicle waits through the same services as all those that are in it.
    return max(memory, scenario.minor.storage or 0) if load > 1 else memory


def roadside_correlation_time(scenario: Scenario) -> float:
    """The windows of a roadside observer between two major vehicles. They all see the same next vehicle."""
    flow = sum(stream.mean_flow for stream in scenario.major.parts)
    return max(HOUR / flow / fmean(window_lengths(scenario)), 1.0) if flow else 1.0


def _room(scenario: Scenario) -> float:
    storage = scenario.minor.storage
    return math.inf if storage is None else storage


def highest_order(scenario: Scenario, mode: Mode) -> float:
    """The highest power of a delay whose sum has a finite variance, and so can have an interval."""
    if mode == "roadside":
        return math.inf
    of_service = tail_index(scenario) / 2
    # In a steady queue, a wait costs one moment of the service time.
    return of_service - 1 if mode == "queue" else of_service


def is_hopeless(scenario: Scenario, mode: Mode) -> bool:
    """Whether not even a mean can have an interval, however long the run."""
    return highest_order(scenario, mode) < 1


def too_seldom(scenario: Scenario, mode: Mode, rows: int, visits: Array) -> str:
    """The input that a run of so many rows, with these visits to the phases, met too seldom; or nothing."""
    rare_phase = _rare_phase(scenario, visits)
    if rare_phase or mode == "roadside":
        return rare_phase
    for movement in own_movements(scenario):
        vehicles = rows * movement.minor.demand / scenario.minor.demand
        if movement is not scenario and vehicles < FEWEST_EVENTS:
            return f"the turn {movement.name} is so rare that about {vehicles:.0f} of its vehicles came"
        if rare_value := _rare_value(movement, mode, vehicles):
            return rare_value
    return ""


def _rare_phase(scenario: Scenario, visits: Array) -> str:
    streams = scenario.major.parts
    by_stream = np.split(visits, np.cumsum([stream.phases for stream in streams]))
    for place, (stream, counts) in enumerate(zip(streams, by_stream, strict=False), 1):
        if np.ptp(stream.rates) == 0:
            continue
        # The longer a phase, the larger the queue that one visit can build, and the more visits it takes.
        durations = 1 / stream.switches.sum(1)
        needed = np.floor(durations / scenario.driver.critical_gap.mean)
        rare = np.flatnonzero(counts < needed)
        if len(rare):
            phase = rare[durations[rare].argmin()]
            road = f"stream {place}" if len(streams) > 1 else "the major road"
            return f"phase {phase + 1} of {road} came {counts[phase]:,.0f} times, and {needed[phase]:,.0f} are needed"
    return ""


def _rests_on_a_few(log_values: Array, probabilities: ArrayLike, draws: float) -> bool:
    """Whether the sum of these values over the draws has too few terms, by Kish's effective sample size."""
    values = np.exp(log_values - log_values.max())
    return bool(draws * (values @ probabilities) ** 2 < FEWEST_EVENTS * (values**2 @ probabilities))


def _rare_value(scenario: Scenario, mode: Mode, rows: float) -> str:
    size = scenario.minor.batch_size
    # In a queue, what holds up the line costs its square: the longer it takes, the more vehicles it delays.
    power = 2 if mode == "queue" else 1
    if mode == "queue" and _rests_on_a_few(power * np.log(size.values), size.probabilities, rows / size.mean):
        return "too few of the largest batches came"
    gaps = CriticalGaps.of(scenario)
    if _rests_on_a_few(power * gaps.log_search, gaps.probabilities, rows):
        return "too few drivers with the longest critical gaps came"
    return ""
