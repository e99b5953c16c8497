"""The classical mean delays with a queue, as they are commonly quoted. The original papers were not at hand.

The symbols are those of classical.py. Minor vehicles arrive singly, n a second, and c is the capacity per second.
D is the mean time from joining the queue to going, which is the sojourn less t_f. With g = e^{q t_f} − 1:

    Tanner      D = [M/(2Y) + nY e^{−q t_f} (g − q t_f)/q] / (1 − n/c), where
                e = exp(q(t_c − Δ)),  u = 1 − Δq,  Y = e/(qu),  1/c = Y (1 − e^{−q t_f}),
                M = 2e/(qu)² [e − t_c qu − 1 + Δq − (Δq)² + (Δq)²/(2u)]
    Troutbeck   D = D₀ (1 + εx/(1 − x)), where x = n/c,  ε = (g − q t_f + q g D₀)/(q g D₀),
                D₀ = e^{γ(t_c − Δ)}/(αq) − t_c − 1/γ + (γΔ² − 2Δ + 2Δα)/(2(Δγ + α))
    Harders     D = (1 − e^{−q t_c − n t_f})/(c − n)

Each takes its own author's capacity, and Troutbeck takes Cowan's. Troutbeck's ε has q where the free headways have the
rate γ, so his formula is exact only if γ = q. It is left as it is quoted.
"""

import math

from ...common.errors import InputError, number
from ...model.fields import HOUR, LARGEST_FLOW
from .classical import cowan_capacity, free_decay, harders_capacity, tanner_capacity

# Under this major flow, in vehicles per hour, the formulas lose more to rounding than the traffic adds to the delay.
_NO_TRAFFIC = 1e-4


def _load(demand: float, capacity: float) -> float:
    """The demand over the capacity, which may have been rounded to 0."""
    demand = number(demand, 0, LARGEST_FLOW, key="demand")
    return demand / capacity if capacity else math.inf


def _check_follow_up(critical_gap: float, follow_up: float) -> None:
    """Refuse a follow-up time over the critical gap: the two swapped would give a plausible number."""
    if follow_up > critical_gap:
        raise InputError("it must be at most the critical gap", "follow_up")


def _delay_on_an_empty_road(load: float, follow_up: float) -> float:
    """The limit with no major traffic: the wait in an M/D/1 queue."""
    return load * follow_up / (2 * (1 - load))


def tanner_delay(flow: float, critical_gap: float, follow_up: float, *, demand: float, min_headway: float) -> float:
    """Tanner's mean seconds from joining the queue to going; infinite at or over his capacity.

    It is exact for Poisson traffic that has passed a bottleneck one at a time, as at a signal that is always green.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `demand`: the minor flow, in vehicles per hour. They arrive singly.
    - `min_headway`: the seconds between bunched major vehicles; under the mean headway, and at most the critical gap.
    """
    load = _load(demand, tanner_capacity(flow, critical_gap, follow_up, min_headway=min_headway))
    _check_follow_up(critical_gap, follow_up)
    if load >= 1:
        return math.inf
    if flow < _NO_TRAFFIC:
        return _delay_on_an_empty_road(load, follow_up)
    q = flow / HOUR
    blocked = min_headway * q
    u = 1 - blocked
    e_less_1 = math.expm1(q * (critical_gap - min_headway))
    bracket = e_less_1 - critical_gap * q * u + blocked - blocked**2 + blocked**2 / (2 * u)
    alone = bracket / (q * u)  # M/(2Y)
    cycle = (1 + e_less_1) / (q * u)  # Y
    queueing = demand / HOUR * cycle * math.exp(-q * follow_up) * (math.expm1(q * follow_up) - q * follow_up) / q
    return (alone + queueing) / (1 - load)


def troutbeck_delay(
    flow: float, critical_gap: float, follow_up: float, *, demand: float, min_headway: float, free_share: float
) -> float:
    """Troutbeck's mean seconds from joining the queue to going; infinite at or over Cowan's capacity.

    It is exact for Cowan's M3 headways with Tanner's free share, 1 − flow × min_headway / 3600. With another free
    share it is a close approximation.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `demand`: the minor flow, in vehicles per hour. They arrive singly.
    - `min_headway`: the seconds between bunched major vehicles; under the mean headway, and at most the critical gap.
    - `free_share`: the share of major vehicles that are not bunched; above 0 and at most 1.
    """
    load = _load(demand, cowan_capacity(flow, critical_gap, follow_up, min_headway=min_headway, free_share=free_share))
    _check_follow_up(critical_gap, follow_up)
    if load >= 1:
        return math.inf
    if flow < _NO_TRAFFIC:
        return _delay_on_an_empty_road(load, follow_up)
    q = flow / HOUR
    decay = free_decay(flow, min_headway, free_share)
    # 1/γ = 1/(αq) − Δ/α, so the two large terms of D₀ are taken together.
    search = math.expm1(decay * (critical_gap - min_headway)) / (free_share * q) + min_headway / free_share
    in_a_bunch = min_headway * (decay * min_headway - 2 + 2 * free_share) / (2 * (min_headway * decay + free_share))
    alone = search - critical_gap + in_a_bunch  # D₀
    g = math.expm1(q * follow_up)
    per_driver_ahead = alone + (g - q * follow_up) / (q * g)  # εD₀
    return alone + per_driver_ahead * load / (1 - load)


def harders_delay(flow: float, critical_gap: float, follow_up: float, *, demand: float) -> float:
    """Harders' approximation of the mean seconds from joining the queue to going; infinite at or over his capacity.

    - `flow`: the major flow, in vehicles per hour.
    - `critical_gap`: the shortest gap that a driver accepts, in seconds.
    - `follow_up`: the seconds between queued drivers who use one gap.
    - `demand`: the minor flow, in vehicles per hour. They arrive singly.
    """
    capacity = harders_capacity(flow, critical_gap, follow_up)
    _check_follow_up(critical_gap, follow_up)
    if _load(demand, capacity) >= 1:
        return math.inf
    chance_of_delay = -math.expm1(-(flow * critical_gap + demand * follow_up) / HOUR)
    return HOUR * chance_of_delay / (capacity - demand)
