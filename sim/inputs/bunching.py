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


class Bunching:
    """Turns random numbers into a bunched stream. A profile changes the flow but not the minimum headway."""

    def __init__(self, stream: Stream, flow_factors: FlowFactors | None) -> None:
        if flow_factors is None:
            flow_factors = FlowFactors(starts=np.zeros(1), factors=np.ones(1))
        free_shares, rates = np.array([stream.bunching(factor) for factor in flow_factors.factors]).T.copy()
        self._steps = (flow_factors.starts, free_shares, rates)
        self._min_headway = 0.0 if stream.min_headway is None else stream.min_headway

    def passings(self, last: float, amounts: Array, chances: Array) -> Array:
        """The times after a vehicle that passed at `last`, from an exponential and a uniform number for each."""
        return _bunch(last, amounts, chances, self._min_headway, self._steps)


def bunched_passings(stream: Stream, seeds: Seeds, flow_factors: FlowFactors | None) -> Iterator[Array]:
    """Buffers of passing times."""
    bunching = Bunching(stream, flow_factors)
    amounts = seeds.open("headways")
    chances = seeds.open("bunching")
    last = 0.0
    for size in buffer_sizes():
        times = bunching.passings(last, amounts.standard_exponential(size), chances.random(size))
        last = times[-1]
        yield times
