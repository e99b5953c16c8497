"""A fixed-time signal just upstream, which holds vehicles on red and releases them on green."""

import numpy as np

from ...common.arrays import Array
from ...common.jit import kernel
from ...model.fields import HOUR
from ...model.major import Signal

# A vehicle that is due as the green ends is held, whichever way the clock has rounded. In seconds.
_END_OF_GREEN = 1e-6


@kernel
def _release(times: Array, last: float, cycle: float, green: float, offset: float, headway: float) -> Array:
    leaving = times.copy()
    for vehicle in range(len(times)):
        if times[vehicle] < np.inf:
            last = max(times[vehicle], last + headway)
            turned_green = offset + np.floor((last - offset) / cycle) * cycle
            if last - turned_green >= green - _END_OF_GREEN:
                last = turned_green + cycle
            leaving[vehicle] = last
    return leaving


def released(signal: Signal, times: Array, last: float) -> Array:
    """When vehicles that reach the signal at these times leave it, after one that left at `last`."""
    return _release(times, last, signal.cycle, signal.green, signal.offset, HOUR / signal.saturation_flow)
