"""The times at which batches arrive on the minor road."""

from ...common.arrays import Array
from ...model import Scenario
from .profiles import minor_factors
from .samplers import Sampler
from .seeds import Seeds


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
