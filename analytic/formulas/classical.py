"""The formulas of traffic practice. Flows and capacities are per hour, and times in seconds.

HCM is the Highway Capacity Manual. Its control delay is neither the wait nor the sojourn: it averages an
approximate sojourn over a period that starts with no queue, and adds 5 s for slowing down and speeding up.
"""

import math
from bisect import bisect_left

from ...common.errors import InputError, number
from ...model.fields import HOUR


def _check(**values: float) -> None:
    for key, value in values.items():
        number(value, 0 if key in ("flow", "demand", "min_headway", "delay") else 1e-9, 1e12, key=key)


def cowan_capacity(
    flow: float, critical_gap: float, follow_up: float, *, min_headway: float, free_share: float
) -> float:
    """Capacity against Cowan's M3 headways."""
    _check(flow=flow, critical_gap=critical_gap, follow_up=follow_up, min_headway=min_headway)
    if flow * min_headway >= HOUR or min_headway > critical_gap:
        raise InputError("it must be under the mean headway, and at most the critical gap", "min_headway")
    if not flow:
        return HOUR / follow_up
    decay = number(free_share, 1e-9, 1, key="free_share") * flow / (HOUR - min_headway * flow)
    return free_share * flow * math.exp(-decay * (critical_gap - min_headway)) / -math.expm1(-decay * follow_up)


def tanner_capacity(flow: float, critical_gap: float, follow_up: float, *, min_headway: float) -> float:
    """Cowan's capacity with the free share that a single-server queue gives the major road."""
    return cowan_capacity(
        flow, critical_gap, follow_up, min_headway=min_headway, free_share=1 - min_headway * flow / HOUR
    )


def harders_capacity(flow: float, critical_gap: float, follow_up: float) -> float:
    """Capacity against Poisson traffic: the HCM's potential capacity."""
    return cowan_capacity(flow, critical_gap, follow_up, min_headway=0, free_share=1)


def siegloch_capacity(flow: float, critical_gap: float, follow_up: float) -> float:
    _check(flow=flow, critical_gap=critical_gap, follow_up=follow_up)
    return HOUR / follow_up * math.exp(-flow / HOUR * (critical_gap - follow_up / 2))


def adams_delay(flow: float, critical_gap: float) -> float:
    """The mean time that a lone driver waits for a gap in Poisson traffic."""
    _check(flow=flow, critical_gap=critical_gap)
    rate = flow / HOUR
    return math.expm1(min(rate * critical_gap, 700)) / rate - critical_gap if rate else 0.0


def _overflow(demand: float, capacity: float, hours: float, divisor: float) -> float:
    _check(demand=demand, capacity=capacity, hours=hours)
    load = demand / capacity
    return 900 * hours * (load - 1 + math.sqrt((load - 1) ** 2 + HOUR / capacity * load / (divisor * hours)))


def hcm_control_delay(demand: float, capacity: float, *, hours: float = 0.25) -> float:
    return _overflow(demand, capacity, hours, 450) + HOUR / capacity + 5


def hcm_queue_95(demand: float, capacity: float, *, hours: float = 0.25) -> float:
    """The HCM's 95th-percentile queue, in vehicles."""
    return _overflow(demand, capacity, hours, 150) * capacity / HOUR


def level_of_service(delay: float, load: float = 0.0) -> str:
    """The HCM's grade, A to F, for a control delay. A load over 1 is F whatever the delay."""
    _check(delay=delay)
    return "F" if load > 1 else "ABCDEF"[bisect_left((10, 15, 25, 35, 50), delay)]
