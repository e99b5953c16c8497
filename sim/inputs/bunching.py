"""Cowan's M3 headways: none is under a minimum, and those of free vehicles are longer by an exponential time."""

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model.major import Stream
from .profiles import FlowFactors
from .samplers import buffer_sizes
from .seeds import Seeds


@kernel
def _bunch(now: float, amounts: Array, chances: Array, min_headway: float, steps: tuple[Array, Array, Array]) -> Array:
    """From each step's start on, a share of the vehicles is free, and uses up its amount at that step's rate."""
    starts, free_shares, rates = steps
    times = np.full(len(amounts), np.inf)
    for vehicle in range(len(amounts)):
        now += min_headway
        step = np.searchsorted(starts, now, side="right") - 1
        if chances[vehicle] < free_shares[step] or rates[step] == 0:
            amount = amounts[vehicle]
            while step + 1 < len(starts) and amount >= rates[step] * (starts[step + 1] - now):
                amount -= rates[step] * (starts[step + 1] - now)
                step += 1
                now = starts[step]
            if rates[step] == 0:
                return times[: vehicle + 1]
            now += amount / rates[step]
        times[vehicle] = now
    return times


def bunched_passings(stream: Stream, seeds: Seeds, flow_factors: FlowFactors | None) -> Iterator[Array]:
    """Buffers of passing times. A profile changes the flow but not the minimum headway."""
    if flow_factors is None:
        flow_factors = FlowFactors(starts=np.zeros(1), factors=np.ones(1))
    free_shares, rates = np.array([stream.bunching(factor) for factor in flow_factors.factors]).T.copy()
    steps = (flow_factors.starts, free_shares, rates)
    min_headway = 0.0 if stream.min_headway is None else stream.min_headway
    amounts = seeds.open("headways")
    chances = seeds.open("bunching")
    now = 0.0
    for size in buffer_sizes():
        times = _bunch(now, amounts.standard_exponential(size), chances.random(size), min_headway, steps)
        now = times[-1]
        yield times
