"""Flows that change over time.

A changing flow is a steady one on a clock that runs faster or slower. So the same random numbers give the
same vehicles under any profile, earlier or later.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...model.network import ArrivalStream, Network


@kernel
def _real_times(steady: Array, starts: Array, steady_starts: Array, factors: Array) -> Array:
    real = np.empty(len(steady))
    step = 0
    for row in range(len(steady)):
        # Times mostly rise, so each search goes on from the last.
        if steady[row] < steady_starts[index(step)]:
            step = 0
        while step + 1 < len(starts) and steady_starts[index(step + 1)] <= steady[row]:
            step += 1
        at = index(step)
        real[row] = starts[at] + (steady[row] - steady_starts[at]) / factors[at] if factors[at] else np.inf
    return real


class FlowFactors(NamedTuple):
    """A factor on a flow from each start time on. The last holds forever."""

    starts: Array
    factors: Array

    @property
    def _steady_starts(self) -> Array:
        """What the steady flow's clock shows at each start."""
        return np.append(0.0, (np.diff(self.starts) * self.factors[:-1]).cumsum())

    def steady_times(self, real: Array) -> Array:
        """What the steady flow's clock shows at these times."""
        step = np.searchsorted(self.starts, real, side="right") - 1
        return self._steady_starts[step] + (real - self.starts[step]) * self.factors[step]

    def real_times(self, steady: Array) -> Array:
        """When the events of the steady flow happen under these factors. After a last factor of 0, never."""
        return _real_times(steady.ravel(), self.starts, self._steady_starts, self.factors).reshape(steady.shape)


STEADY_FLOW = FlowFactors(starts=np.zeros(1), factors=np.ones(1))


def flow_factors(network: Network, stream: ArrivalStream) -> FlowFactors | None:
    """The factors of a stream's profile, or None if its flow is steady. The first holds during the lead-in too."""
    if not stream.profile:
        return None
    factors = list(stream.profile.factors)
    # Those who give way go on arriving after the period: the first of them is how a run knows that it is over.
    if factors[-1] == 0 and any(each.movement.driver for each in stream.classes):
        factors.append(max(factors))
    later_starts = network.lead_in + stream.profile.step * np.arange(1, len(factors))
    return FlowFactors(np.append(0.0, later_starts), np.array(factors))


def demand_factors(network: Network) -> FlowFactors | None:
    """The factors on a single queue's own batches, of which none comes during the lead-in. None in a steady state."""
    if network.period is None:
        return None
    later = flow_factors(network, network.lane.stream) or STEADY_FLOW
    return FlowFactors(np.array([0.0, network.lead_in, *later.starts[1:]]), np.append(0.0, later.factors))
