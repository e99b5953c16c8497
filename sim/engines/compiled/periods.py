"""The compiled engine for many periods at once, each from an empty approach.

A period is so short that starting an `Engine` for it takes far longer than playing it. Here the inputs of all the
periods are drawn first, with some to spare, and the engine's own passes then run over them all. If a period runs
out of an input, more of it is drawn and all are played again. That changes no vehicle.
"""

import math
from typing import NamedTuple

import numpy as np

from ....common.arrays import Array
from ....model import Scenario
from ...inputs.many_seeds import ManySeeds
from ...inputs.samplers import class_distribution
from ...inputs.side_by_side import arrival_rows, passing_rows, sample_rows, vehicles_until
from ..table import Columns
from .approach import count_periods, line_up_periods
from .stop_line import serve_periods

# At first, the major road is drawn this share longer than it was in one period, and so many vehicles more.
_SPARE_SHARE = 1.2
_SPARE = 40
# Batches are drawn so many standard deviations past their mean number.
_SPARE_DEVIATIONS = 5
_GROWTH = 1.5
# The most numbers of one input that are held at once.
MOST_NUMBERS = 2**22


class PlayedPeriods(NamedTuple):
    """The vehicles that arrived before the end of each period, one period after another."""

    crossed: Columns
    # For each period, the vehicles that came, whether or not there was room for them.
    offered: Array


class Periods:
    """Plays periods that stop at the second `end`, and in which so many `vehicles` come on average."""

    def __init__(self, scenario: Scenario, *, end: float, vehicles: float, horizon: float) -> None:
        self._scenario = scenario
        self._fleet = scenario.driver.fleet
        self._class_distribution = class_distribution(scenario)
        self._end = end
        self._horizon = horizon
        # How much is drawn for each period. They only grow, so that later calls seldom start again.
        self._batches = with_spare(vehicles / scenario.minor.batch_size.mean)
        self._passings: list[int] = []

    def play(self, seeds: ManySeeds) -> PlayedPeriods | None:
        """None if a queue takes so long to clear that these periods must be played one by one."""
        if not self._passings:
            counts = vehicles_until(self._scenario, next(iter(seeds)), self._horizon, self._end)
            self._passings = [math.ceil(_SPARE_SHARE * count) + _SPARE for count in counts]
        while self._can_hold(seeds, self._batches):
            times = arrival_rows(self._scenario, seeds, self._batches)
            sizes = sample_rows(self._scenario.minor.batch_size, seeds, "batch_sizes", self._batches, np.int32)
            if times[:, -1].min() >= self._end:
                lined_up = line_up_periods(times, sizes, self._end)
                offered = np.bincount(lined_up["period"], minlength=len(seeds))
                served = self._serve(seeds, lined_up, offered)
                if served is None:
                    return None
                crossed = count_periods(served, times, sizes, self._scenario.minor.storage)
                if crossed:
                    return PlayedPeriods(crossed, offered)
            self._batches = grown(self._batches)
        return None

    def _serve(self, seeds: ManySeeds, lined_up: Columns, offered: Array) -> Columns | None:
        most = int(offered.max()) + 1
        classes = sample_rows(self._class_distribution, seeds, "classes", most, np.int32)
        # Each vehicle that comes takes the next class of its period, whether or not it gets in.
        is_taken = np.arange(most) < offered[:, None]
        vehicles = lined_up | {"vehicle_class": classes[is_taken]}
        while self._can_hold(seeds, sum(self._passings) + most):
            passings = passing_rows(self._scenario, seeds, self._horizon, self._passings)
            # A driver who draws again does so for each major vehicle at most.
            gaps = self._gaps(seeds, most + passings.times.shape[1] if self._scenario.driver.redraws else most)
            served = serve_periods(self._scenario, vehicles, passings, gaps)
            if served:
                is_in_time = served["departure"].max(initial=0.0) < self._horizon
                return served if is_in_time else None
            self._passings = [grown(count) for count in self._passings]
        return None

    def _gaps(self, seeds: ManySeeds, count: int) -> Array:
        """By period, class and draw."""
        by_class = [
            sample_rows(vehicle_class.critical_gap, seeds.branch(place), "gaps", count)
            for place, vehicle_class in enumerate(self._fleet)
        ]
        return np.stack(by_class, axis=1)

    def _can_hold(self, seeds: ManySeeds, count: int) -> bool:
        return len(seeds) * count * len(self._fleet) <= MOST_NUMBERS


def with_spare(mean: float) -> int:
    """How many arrivals to draw where so many come on average."""
    return math.ceil(mean + _SPARE_DEVIATIONS * math.sqrt(mean)) + _SPARE


def grown(count: int) -> int:
    """How many to draw where so many were too few."""
    return math.ceil(_GROWTH * count)
