"""The formulas of traffic practice, as they are commonly quoted. They take numbers, and no scenario.

The original papers and the HCM were not at hand.

q is the major flow per second, t_c the critical gap and t_f the follow-up time. Cowan's M3 traffic has the least
headway Δ and the free share α, and a free headway's excess has the rate γ = αq / (1 − Δq). Capacities per second:

    Cowan       αq e^{−γ(t_c − Δ)} / (1 − e^{−γ t_f})
    Tanner      the same with α = 1 − Δq
    Harders     the same with α = 1 and Δ = 0
    Siegloch    e^{−q(t_c − t_f/2)} / t_f
    Akçelik     (1 − Δq + αq t_f/2) e^{−γ(t_c − Δ)} / t_f
    Hagring     Γ Π(1 − Δq_i) e^{−Γ(t_c − Δ)} / (1 − e^{−Γ t_f}), for lanes i with Γ = Σ γ_i

Adams' delay is (e^{q t_c} − 1)/q − t_c. The delays with a queue are in classical_delays.py.

HCM is the Highway Capacity Manual. For the capacity c per hour, the v/c ratio x and a period of T hours, it has

    control delay    3600/c + 900T [x − 1 + √((x − 1)² + (3600/c) x / 450T)] + 5
    95% queue        900T [x − 1 + √((x − 1)² + (3600/c) x / 150T)] c/3600
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence, Set, Sized

from ...common.errors import InputError, number
from ...model.fields import HOUR

_SMALLEST = 1e-9
_LARGEST = 1e12
# e^x overflows a little beyond this.
_LARGEST_EXPONENT = 700
# The HCM's seconds for slowing down and speeding up.
STOP_AND_START = 5
# The HCM's grades, and the longest control delay in seconds of each but the last.
_GRADES = "ABCDEF"
_GRADE_LIMITS = (10, 15, 25, 35, 50)
LONGEST_DELAY_OF_E = _GRADE_LIMITS[-1]


def _check_positive(**values: float) -> None:
    for key, value in values.items():
        number(value, _SMALLEST, _LARGEST, key=key)


def _check_not_negative(**values: float) -> None:
    for key, value in values.items():
        number(value, 0, _LARGEST, key=key)


def _check_lists(**values: Sequence[float]) -> None:
    for key, value in values.items():
        if not isinstance(value, Sized) or isinstance(value, Mapping | Set | str) or len(value) == 0:
            raise InputError("give a list with one number for each lane", key)


def _check_lane(flow: float, critical_gap: float, min_headway: float) -> None:
    _check_not_negative(flow=flow, min_headway=min_headway)
    if flow * min_headway >= HOUR or min_headway > critical_gap:
        raise InputError("it must be under the mean headway, and at most the critical gap", "min_headway")


def free_decay(flow: float, min_headway: float, free_share: float) -> float:
    """γ, the rate per second of a free headway's excess over the least one."""
    free_flow = number(free_share, _SMALLEST, 1, key="free_share") * flow
    return free_flow / (HOUR - min_headway * flow)


def cowan_capacity(
    flow: float, critical_gap: float, follow_up: float, *, min_headway: float, free_share: float
) -> float:
    """The minor road's capacity, in vehicles per hour, against bunched traffic with Cowan's M3 headways.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `min_headway`: the seconds between bunched major vehicles; under the mean headway, and at most the critical gap.
    - `free_share`: the share of major vehicles that are not bunched; above 0 and at most 1.
    """
    _check_positive(critical_gap=critical_gap, follow_up=follow_up)
    _check_lane(flow, critical_gap, min_headway)
    if flow == 0:
        return HOUR / follow_up
    decay = free_decay(flow, min_headway, free_share)
    usable_gaps = free_share * flow * math.exp(-decay * (critical_gap - min_headway))
    return usable_gaps / -math.expm1(-decay * follow_up)


def tanner_capacity(flow: float, critical_gap: float, follow_up: float, *, min_headway: float) -> float:
    """Tanner's capacity, in vehicles per hour: Cowan's, with the free share that a single-server queue leaves.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `min_headway`: the seconds between bunched major vehicles; under the mean headway, and at most the critical gap.
    """
    free_share = 1 - min_headway * flow / HOUR
    return cowan_capacity(flow, critical_gap, follow_up, min_headway=min_headway, free_share=free_share)


def harders_capacity(flow: float, critical_gap: float, follow_up: float) -> float:
    """Harders' capacity against Poisson traffic, in vehicles per hour. It is the HCM's potential capacity.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    """
    return cowan_capacity(flow, critical_gap, follow_up, min_headway=0, free_share=1)


def siegloch_capacity(flow: float, critical_gap: float, follow_up: float) -> float:
    """Siegloch's capacity against Poisson traffic, in vehicles per hour. A gap's vehicles grow in line with its length.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    """
    _check_not_negative(flow=flow)
    _check_positive(critical_gap=critical_gap, follow_up=follow_up)
    return HOUR / follow_up * math.exp(-flow / HOUR * (critical_gap - follow_up / 2))


def akcelik_capacity(
    flow: float, critical_gap: float, follow_up: float, *, min_headway: float, free_share: float
) -> float:
    """Akçelik's capacity, in vehicles per hour. It approximates Cowan's by treating the gaps as a signal's greens.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `min_headway`: the seconds between bunched major vehicles; under the mean headway, and at most the critical gap.
    - `free_share`: the share of major vehicles that are not bunched; above 0 and at most 1.
    """
    _check_positive(critical_gap=critical_gap, follow_up=follow_up)
    _check_lane(flow, critical_gap, min_headway)
    decay = free_decay(flow, min_headway, free_share)
    rate = flow / HOUR
    unblocked = 1 - min_headway * rate + free_share * rate * follow_up / 2
    return HOUR / follow_up * unblocked * math.exp(-decay * (critical_gap - min_headway))


def hagring_capacity(
    flows: Sequence[float], critical_gap: float, follow_up: float, *, min_headway: float, free_shares: Sequence[float]
) -> float:
    """Hagring's capacity, in vehicles per hour, against independent lanes that each have Cowan's M3 headways.

    - `flows`: the flow in each major lane, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `min_headway`: the seconds between bunched vehicles in a lane; under each lane's mean headway, and at most the
      critical gap.
    - `free_shares`: the share of each lane's vehicles that are not bunched; above 0 and at most 1.
    """
    _check_positive(critical_gap=critical_gap, follow_up=follow_up)
    _check_lists(flows=flows, free_shares=free_shares)
    if len(flows) != len(free_shares):
        raise InputError(f"give one for each of the {len(flows)} flows", "free_shares")
    decay = 0.0
    unblocked = 1.0
    for flow, free_share in zip(flows, free_shares, strict=True):
        # The checks of one lane would name `flow` and `free_share`, which are not arguments here.
        _check_not_negative(flows=flow)
        number(free_share, _SMALLEST, 1, key="free_shares")
        _check_lane(flow, critical_gap, min_headway)
        decay += free_decay(flow, min_headway, free_share)
        unblocked *= 1 - min_headway * flow / HOUR
    if decay == 0:
        return HOUR / follow_up
    usable_gaps = HOUR * decay * unblocked * math.exp(-decay * (critical_gap - min_headway))
    return usable_gaps / -math.expm1(-decay * follow_up)


def adams_delay(flow: float, critical_gap: float) -> float:
    """Adams' delay: the mean seconds that a lone driver waits for a gap in Poisson traffic, without the crossing.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that the driver accepts, in seconds.
    """
    _check_not_negative(flow=flow)
    _check_positive(critical_gap=critical_gap)
    rate = flow / HOUR
    if rate == 0:
        return 0.0
    return math.expm1(min(rate * critical_gap, _LARGEST_EXPONENT)) / rate - critical_gap


def _hcm_queueing(demand: float, capacity: float, *, hours: float, divisor: float) -> float:
    """The term 900T [...] that the HCM's two formulas share, in seconds."""
    _check_not_negative(demand=demand)
    _check_positive(capacity=capacity, hours=hours)
    vc_ratio = demand / capacity
    by_chance = HOUR / capacity * vc_ratio / (divisor * hours)
    return 900 * hours * (vc_ratio - 1 + math.sqrt((vc_ratio - 1) ** 2 + by_chance))


def hcm_control_delay(demand: float, capacity: float, *, hours: float = 0.25) -> float:
    """The Highway Capacity Manual's mean control delay, in seconds.

    It is neither the wait nor the sojourn. It averages an approximate sojourn over a period that starts with no
    queue, and adds 5 s for slowing down and speeding up.

    - `demand`: the minor flow, in vehicles per hour. It may exceed the capacity.
    - `capacity`: in vehicles per hour.
    - `hours`: the length of the period.
    """
    return _hcm_queueing(demand, capacity, hours=hours, divisor=450) + HOUR / capacity + STOP_AND_START


def hcm_queue_95(demand: float, capacity: float, *, hours: float = 0.25) -> float:
    """The Highway Capacity Manual's 95th-percentile queue, in vehicles, for a period that starts with no queue.

    - `demand`: the minor flow, in vehicles per hour. It may exceed the capacity.
    - `capacity`: in vehicles per hour.
    - `hours`: the length of the period.
    """
    return _hcm_queueing(demand, capacity, hours=hours, divisor=150) * capacity / HOUR


def level_of_service(delay: float, load: float = 0.0) -> str:
    """The Highway Capacity Manual's grade, a letter from A to F.

    - `delay`: the control delay, in seconds. A to E reach up to 10, 15, 25, 35 and 50.
    - `load`: the v/c ratio, which is the demand over the capacity. Over 1 the grade is F, whatever the delay.
    """
    _check_not_negative(delay=delay)
    if load > 1:
        return "F"
    return _GRADES[bisect_left(_GRADE_LIMITS, delay)]
