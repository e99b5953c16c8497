"""Roughly how long a driver with each critical gap searches for a gap on the major road.

A headway is longer than T with a chance of about e^{−κT} (model/tails.py). A search lasts as long as the headways that
its driver refuses, so it is enough to count those. The count only tells which drivers are slow, and by what order of
magnitude. No estimate rests on it.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Continuous, MajorSection, Scenario
from ...model.driver import DriverSection, VehicleClass
from ...model.tails import gap_decay

# An impatient driver's gap is taken to change only before these attempts, counted from 0.
_STAGES = np.unique(np.geomspace(1, 1e9, 100).round())
# The exponential of anything lower is 0.
_LEAST_EXPONENT = -700.0


class CriticalGaps(NamedTuple):
    """The critical gaps that a scenario's drivers have at their first attempt, with the probability of each."""

    seconds: Array
    probabilities: Array
    # The probability that the first attempt fails.
    refused: Array
    # The logarithm of how long the driver searches, up to a constant.
    log_search: Array
    # The seconds for which one busy phase of the major road can hold the driver up.
    longest_hold: Array

    @classmethod
    def of(cls, scenario: Scenario) -> "CriticalGaps":
        driver = scenario.driver
        fleet = driver.classes_that_come
        gaps = np.concatenate([each.critical_gap.values for each in fleet])
        chances = np.concatenate([each.share * np.array(each.critical_gap.probabilities) for each in fleet])
        decay = gap_decay(scenario.major, at_peak=True)
        refused = -np.expm1(-decay * gaps)
        if decay <= 0:
            return cls(gaps, chances, refused, log_search=np.log(gaps), longest_hold=np.zeros_like(gaps))
        attempts = np.concatenate([_further_attempts(driver, each, decay) for each in fleet])
        # The gap that a driver who kept it would search for as long.
        kept_gaps = np.log(attempts) / decay
        holds = longest_hold(scenario.major, kept_gaps)
        return cls(gaps, chances, refused, log_search=np.log(refused * attempts), longest_hold=holds)


def longest_hold(major: MajorSection, gaps: Array) -> Array:
    """For each critical gap, roughly the most seconds that one phase keeps a driver searching; 0 with no phases.

    The search in a phase with q vehicles a second takes (e^{qT} − 1)/q, unless the phase ends sooner.
    """
    longest = np.zeros_like(gaps)
    for stream in major.parts:
        if stream.phases > 1:
            rates = stream.rates[:, None]
            with np.errstate(all="ignore"):
                searches = np.where(rates > 0, np.expm1(rates * gaps) / rates, 0.0)
            durations = 1 / stream.switches.sum(1, keepdims=True)
            longest = np.maximum(longest, np.minimum(searches, durations).max(0))
    return longest


def _further_attempts(driver: DriverSection, vehicle_class: VehicleClass, decay: float) -> Array:
    """For each critical gap of a class, the mean number of attempts that follow a first one that failed.

    In a stage of n attempts that each succeed with the chance p, the driver goes with the chance g = 1 − (1 − p)ⁿ.
    The stage takes g/p attempts on average, and with the chance 1 − g those of the later stages follow.
    """
    gap = vehicle_class.critical_gap
    drawn = np.array(gap.values)
    # A user's rule is taken to wait for the critical gap, unless no run could then be long enough.
    if driver.rule and isinstance(gap, Continuous) and gap.high == np.inf:
        return np.ones_like(drawn)
    needed = drawn[None, :]
    if impatience := vehicle_class.impatience:
        needed = impatience.floor + (drawn - impatience.floor) * impatience.factor ** _STAGES[:, None]
    accepted = np.exp(np.maximum(-decay * needed, _LEAST_EXPONENT))
    if vehicle_class.redraws:  # from the gaps of the same class, which may all be long
        accepted = np.repeat(accepted @ np.array(gap.probabilities)[:, None], len(drawn), axis=1)

    # The last stage lasts until the driver goes.
    attempts = 1 / accepted[-1]
    for chance, length in reversed(list(zip(accepted[:-1], np.diff(_STAGES), strict=False))):
        goes_in_stage = -np.expm1(length * np.log1p(-np.minimum(chance, 1 - 1e-9)))
        attempts = goes_in_stage / chance + (1 - goes_in_stage) * attempts
    return attempts
