"""The formulas of the Highway Capacity Manual (HCM), applied to a whole scenario."""

import numpy as np

from ...common.errors import InputError
from ...model import Scenario
from ...model.behaviours.drivers import typical_follow_up
from ...model.driver import DriverSection
from ...model.fields import QUARTER_HOUR, Profile
from ...model.hcm import Hcm
from .classical import harders_capacity, hcm_control_delay, hcm_queue_95, level_of_service
from .road import total_flow

# Vehicles per hour. The HCM's delay and queue divide by the capacity.
_LEAST_CAPACITY = 1e-3


def hcm_answer(scenario: Scenario) -> Hcm:
    """The HCM's answer for each road's busiest 15 minutes, and for the mean driver."""
    critical_gap, follow_up = mean_times(scenario.driver)
    major_flow = total_flow(scenario.major) * busiest_factor(scenario.major.profile)
    demand = scenario.minor.demand * busiest_factor(scenario.minor.profile)

    capacity = harders_capacity(major_flow, critical_gap, follow_up)
    delay, queue_95, level = hcm_grades(demand, capacity)
    return Hcm(
        capacity=capacity,
        delay=delay,
        queue_95=queue_95,
        level_of_service=level,
        major_flow=major_flow,
        demand=demand,
        critical_gap=critical_gap,
        follow_up=follow_up,
    )


def mean_times(driver: DriverSection) -> tuple[float, float]:
    """The critical gap and the follow-up time of the mean driver, in seconds."""
    critical_gap = 0.0
    follow_up = 0.0
    for vehicle_class in driver.classes_that_come:
        critical_gap += vehicle_class.share * vehicle_class.critical_gap.mean
        follow_up += vehicle_class.share * (vehicle_class.follow_up or typical_follow_up(driver))
    return critical_gap, follow_up


def hcm_grades(demand: float, capacity: float) -> tuple[float | None, float | None, str]:
    """The control delay, the 95% queue and the level of service. With no capacity there is only the level."""
    if capacity < _LEAST_CAPACITY:
        return None, None, "F"
    delay = hcm_control_delay(demand, capacity)
    return delay, hcm_queue_95(demand, capacity), level_of_service(delay, demand / capacity)


def hcm_if_any(scenario: Scenario) -> Hcm | None:
    """The HCM's answer, or None for a scenario whose means lie outside what its formulas take."""
    try:
        return hcm_answer(scenario)
    except InputError:
        return None


def busiest_factor(profile: Profile | None) -> float:
    """The highest mean factor over 15 minutes, or over the whole period if that is shorter."""
    if not profile:
        return 1.0
    if profile.step >= QUARTER_HOUR:
        return max(profile.factors)
    window = min(QUARTER_HOUR, profile.seconds)
    edges = profile.step * np.arange(len(profile.factors) + 1)
    summed = np.append(0.0, profile.step * np.cumsum(profile.factors))
    # The busiest window starts or ends where a step does.
    starts = np.clip(np.append(edges, edges - window), 0, edges[-1] - window)
    within = np.interp(starts + window, edges, summed) - np.interp(starts, edges, summed)
    return float(within.max() / window)
