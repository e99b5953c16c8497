"""Cowan's M3 headways: none is under a minimum, and those of free vehicles are longer by an exponential time."""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model.major import Stream
from .profiles import STEADY_FLOW, FlowFactors
from .samplers import buffer_sizes
from .seeds import Seeds


@kernel
def _bunch(now: float, amounts: Array, chances: Array, min_headway: float, steps: tuple[Array, Array, Array]) -> Array:
    """From each step's start on, a share of the vehicles is free, and uses up its amount at that step's rate."""
    starts, free_shares, rates = steps
    times = np.full(len(amounts), np.inf)
    step = 0
    for vehicle in range(len(amounts)):
        now += min_headway
        while step + 1 < len(starts) and starts[step + 1] <= now:
            step += 1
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


def bunching_of(stream: Stream, flow_factors: FlowFactors | None) -> Callable[[float, Array, Array], Array]:
    """A function that gives a bunched stream's times after a last one, from an exponential and a uniform number each.

    A profile changes the flow but not the minimum headway.
    """
    starts, factors = flow_factors or STEADY_FLOW
    free_shares, rates = np.array([stream.bunching(factor) for factor in factors]).T.copy()
    steps = (starts, free_shares, rates)
    return lambda last, amounts, chances: _bunch(last, amounts, chances, stream.min_headway or 0.0, steps)


def bunched_passings(stream: Stream, seeds: Seeds, flow_factors: FlowFactors | None) -> Iterator[Array]:
    """Buffers of a bunched stream's passing times."""
    bunched = bunching_of(stream, flow_factors)
    amounts = seeds.open("headways")
    chances = seeds.open("bunching")
    last = 0.0
    for size in buffer_sizes():
        times = bunched(last, amounts.standard_exponential(size), chances.random(size))
        last = times[-1]
        yield times
