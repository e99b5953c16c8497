"""Flows that change over time, and the times at which batches arrive.

A changing flow is a steady one on a clock that runs faster or slower. So the same random numbers give the
same vehicles under any profile, earlier or later.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...model import Scenario
from .seeds import Seeds


class FlowFactors(NamedTuple):
    """A factor on a flow from each start time on. The last holds forever."""

    starts: Array
    factors: Array

    @property
    def _reached(self) -> Array:
        return np.append(0.0, (np.diff(self.starts) * self.factors[:-1]).cumsum())

    def steady_times(self, real: Array) -> Array:
        step = np.searchsorted(self.starts, real, side="right") - 1
        return self._reached[step] + (real - self.starts[step]) * self.factors[step]

    def real_times(self, steady: Array) -> Array:
        """When the events of the steady flow happen under these factors."""
        reached = self._reached
        step = np.searchsorted(reached, steady, side="right") - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(
                self.starts[step] + (steady - reached[step]) / self.factors[step], nan=np.inf, posinf=np.inf
            )


def lead_in(scenario: Scenario) -> float:
    """How long the major road runs before a period starts, so that its phases and signals have settled."""
    slowest = [1 / part.switches.sum(1).min() for part in scenario.major.parts if part.phases > 1]
    return max(900.0, 10 * max(slowest, default=0.0))


def major_timeline(scenario: Scenario) -> FlowFactors | None:
    if not (profile := scenario.major.profile):
        return None
    later = lead_in(scenario) + profile.step * np.arange(1, len(profile.factors))
    return FlowFactors(np.append(0.0, later), np.array(profile.factors))


def _minor_timeline(scenario: Scenario) -> FlowFactors:
    profile = scenario.minor.profile
    step, factors = (profile.step, profile.factors) if profile else (scenario.profiles[0].seconds, (1.0,))
    starts = lead_in(scenario) + step * np.arange(len(factors) + 1)
    # Arrivals go on after the period: the first of them is how a run knows that it is over.
    return FlowFactors(np.append(0.0, starts), np.array([0.0, *factors, factors[-1] or max(factors)]))


def arrival_times(scenario: Scenario, seeds: Seeds) -> Callable[[int], Array]:
    """A function that draws the times of the next so many batches."""
    intervals, mean_interval, clock = seeds.open("batch_arrivals"), 1 / scenario.minor.rate, 0.0
    timeline = _minor_timeline(scenario) if scenario.profiles else None

    def draw(batches: int) -> Array:
        nonlocal clock
        times = intervals.standard_exponential(batches) * mean_interval
        times[0] += clock
        clock = times.cumsum(out=times)[-1]
        return timeline.real_times(times) if timeline else times

    return draw
