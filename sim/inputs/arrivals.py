"""The vehicles that join a lane: when their batches come, how large those are, and each vehicle's class."""

from typing import NamedTuple

from ...common.arrays import Array
from ...model import Scenario
from ...model.junction.lane_scenario import LaneScenario
from .junction import lane_batches, seeds_of_drivers
from .profiles import minor_factors
from .samplers import Sampler, batch_size_sampler, class_sampler, unbuffered
from .seeds import Seeds


class ArrivalSamplers(NamedTuple):
    """Functions that draw the next so many values. Keep the three in step, as they may share one source."""

    times: Sampler
    sizes: Sampler
    classes: Sampler


def arrivals_of(scenario: Scenario, seeds: Seeds, horizon: float, *, saturated: bool) -> ArrivalSamplers:
    """An `endless` queue has no use for the times, and so no tie to the rest of a junction's traffic."""
    if isinstance(scenario, LaneScenario) and not saturated:
        return ArrivalSamplers(
            *unbuffered(lane_batches(scenario, seeds, horizon), columns=len(ArrivalSamplers._fields))
        )
    seeds = seeds_of_drivers(scenario, seeds)
    return ArrivalSamplers(
        arrival_times(scenario, seeds), batch_size_sampler(scenario, seeds), class_sampler(scenario, seeds)
    )


def arrival_times(scenario: Scenario, seeds: Seeds) -> Sampler:
    """A function that draws the times of the next so many batches."""
    intervals = seeds.open("batch_arrivals")
    mean_interval = 1 / scenario.minor.rate
    factors = minor_factors(scenario)
    clock = 0.0

    def draw(batches: int) -> Array:
        nonlocal clock
        times = intervals.standard_exponential(batches) * mean_interval
        times[0] += clock
        times.cumsum(out=times)
        clock = times[-1]
        return factors.real_times(times) if factors else times

    return draw
