"""Flows that change over time.

A changing flow is a steady one on a clock that runs faster or slower. So the same random numbers give the
same vehicles under any profile, earlier or later.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...model import Scenario
from ...model.junction.lane_scenario import LaneScenario

_SHORTEST_LEAD_IN = 900.0
_PHASES_IN_LEAD_IN = 10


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


def lead_in(scenario: Scenario) -> float:
    """How long the major road runs before a period starts, so that its phases and signals have settled."""
    if isinstance(scenario, LaneScenario) and scenario.junction.is_poisson:
        return 0.0
    longest_phases = [1 / part.switches.sum(1).min() for part in scenario.major.parts if part.phases > 1]
    return max(_SHORTEST_LEAD_IN, _PHASES_IN_LEAD_IN * max(longest_phases, default=0.0))


def major_factors(scenario: Scenario) -> FlowFactors | None:
    """None if the major flow is steady. Its first factor holds during the lead-in too."""
    profile = scenario.major.profile
    if not profile:
        return None
    later_starts = lead_in(scenario) + profile.step * np.arange(1, len(profile.factors))
    return FlowFactors(np.append(0.0, later_starts), np.array(profile.factors))


def minor_factors(scenario: Scenario) -> FlowFactors | None:
    """None if both flows are steady. Nobody arrives during the lead-in."""
    if not scenario.profiles:
        return None
    if profile := scenario.minor.profile:
        step = profile.step
        factors = profile.factors
    else:
        step = scenario.profiles[0].seconds
        factors = (1.0,)
    starts = lead_in(scenario) + step * np.arange(len(factors) + 1)
    # Arrivals go on after the period: the first of them is how a run knows that it is over.
    afterwards = factors[-1] if factors[-1] > 0 else max(factors)
    return FlowFactors(np.append(0.0, starts), np.array([0.0, *factors, afterwards]))
