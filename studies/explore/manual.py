"""The Highway Capacity Manual's answer for a scenario, to set beside the simulated ones."""

from ... import analytic
from ...model import Scenario
from ...model.behaviours.drivers import typical_follow_up
from ...sim.run.over_time import at_peak
from .record import Manual
from .variants import total_flow

# Vehicles per hour. The Manual's delay and queue divide by the capacity.
_LEAST_CAPACITY = 1e-3


def manuals_answer(scenario: Scenario) -> Manual:
    """The answer for both roads at their busiest, and for the mean driver."""
    critical_gap = 0.0
    follow_up = 0.0
    for vehicle_class in scenario.driver.fleet:
        critical_gap += vehicle_class.share * vehicle_class.critical_gap.mean
        follow_up += vehicle_class.share * (vehicle_class.follow_up or typical_follow_up(scenario))

    major_flow = total_flow(scenario)
    if scenario.major.profile:
        major_flow *= max(scenario.major.profile.factors)
    demand = at_peak(scenario).minor.demand

    capacity = analytic.harders_capacity(major_flow, critical_gap, follow_up)
    if capacity < _LEAST_CAPACITY:
        control_delay = None
        queue_95 = None
        level_of_service = "F"
    else:
        control_delay = analytic.hcm_control_delay(demand, capacity)
        queue_95 = analytic.hcm_queue_95(demand, capacity)
        level_of_service = analytic.level_of_service(control_delay, demand / capacity)
    return Manual(
        major_flow=major_flow,
        demand=demand,
        critical_gap=critical_gap,
        follow_up=follow_up,
        capacity=capacity,
        control_delay=control_delay,
        queue_95=queue_95,
        level_of_service=level_of_service,
    )
