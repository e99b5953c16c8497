"""Which moments of the service time exist. It follows from the tails of the inputs alone.

A major-road gap of T or more has a chance that falls like e^{−κT}. So a driver who keeps a critical gap T
(behaviour B3) searches for about e^{κT}, and the k-th moment of the service time exists only if the
density of T falls faster than e^{−kκT}.
"""

import math

import numpy as np

from .distributions import Discrete
from .scenario import MajorRoad, Scenario


def gap_decay(major: MajorRoad) -> float:
    """κ, per second."""
    if not major.rates.any():
        return 0.0
    switches = major.switches
    return float(-np.linalg.eigvals(switches - np.diag(switches.sum(1) + major.rates)).real.max())


def tail_index(scenario: Scenario) -> float:
    """The k-th moment of the service time is finite for k below this number, and for no other k."""
    gap = scenario.driver.critical_gap
    if isinstance(gap, Discrete):
        return math.inf
    (exponential, power), decay = gap.tail_rates, gap_decay(scenario.major)
    if decay <= 0:  # with no traffic the service is the gap itself
        return (power - 1) * (1 - 1e-6)
    # The margin puts a moment that is on the boundary, to rounding, among the infinite ones.
    return math.inf if scenario.driver.redraws else exponential / decay * (1 - 1e-9)


def tail_note(scenario: Scenario) -> str:
    """Why some figures are infinite, or nothing if none is."""
    index = tail_index(scenario)
    if index > 3:
        return ""
    if index <= 1:
        effect = "the mean service time is infinite, so the capacity is 0 and the queue is unstable at any demand"
    elif index <= 2:
        effect = (
            "the variance of the service time is infinite, and so are the means and variances of the wait, "
            "the sojourn and the queue at any demand"
        )
    else:
        effect = "the variances of the wait, the sojourn and the queue are infinite"
    return (
        "The critical gap has no upper limit, and the few drivers who need a very long one search so long that "
        f"{effect}. Give driver.critical_gap a 'max' to cut its tail."
    )
