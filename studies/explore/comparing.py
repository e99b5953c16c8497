"""A behaviour's effect: the junction with it and without it, exact or else with common random numbers."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from ...common.run_options import RunOptions
from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.run.parallel.runner import Runner
from .measuring import METRICS, Measurement, measure, run_length
from .record import Effect
from .solving import peak_capacity, solved
from .variants import Variant

_Answer = TypeVar("_Answer")
# The width of a longer run's interval is only foreseen, so it aims this much lower.
_ROOM_TO_SPARE = 1.15


class Comparer:
    """The effects of variants. It solves or simulates each scenario once, however many variants need it."""

    def __init__(self, options: RunOptions, runner: Runner) -> None:
        self._options = options
        self._runner = runner
        self._answers: list[tuple[object, Any]] = []

    def effect(self, variant: Variant) -> Effect:
        """The metrics of a variant, and their changes from the scenario without it."""
        sides = (variant.scenario, variant.without)
        # Runs of one length pair vehicle for vehicle.
        length = self._length_for(*sides)
        after, before = (self.best(side, length) for side in sides)
        change = _changes(after, before)
        if after.is_exact != before.is_exact:
            # An exact side adds no error, but simulating it too may cancel most of the other's.
            paired = _changes(*(self._simulated(side, length) for side in sides))
            change = {name: min(change[name], paired[name], key=_width) for name in METRICS}

        return Effect(
            id=variant.id,
            title=variant.title,
            setting=variant.setting,
            typical=variant.typical,
            **_estimates(after),
            change=change,
            turned_away=after.turned_away,
            notes=after.notes,
            without=_estimates(before),
            against=variant.against,
            exact=after.is_exact and before.is_exact,
            loses_vehicles=after.loses_vehicles != before.loses_vehicles,
        )

    def best(self, scenario: Scenario, length: int | None = None) -> Measurement:
        """A scenario's metrics, with each exact if it can be."""
        exact = self._once(("solved", scenario), lambda: solved(scenario))
        if exact:
            return exact
        simulated = self._simulated(scenario, length or self._length_for(scenario))
        return simulated._replace(metrics=simulated.metrics | peak_capacity(scenario))

    def _length_for(self, *sides: Scenario) -> int:
        """The vehicles for each of some scenarios: as many as were asked for, or more if the precision needs them."""
        length = min(run_length(side, self._options) for side in sides)
        precision = self._options.precision
        if not precision:
            return length
        delays = [_estimates(self.best(side, length))["delay"] for side in sides]
        widest = max((each.relative_width for each in delays if each.relative_width < math.inf), default=0.0)
        return math.ceil(length * (_ROOM_TO_SPARE * widest / precision) ** 2) if widest > precision else length

    def _simulated(self, scenario: Scenario, length: int) -> Measurement:
        return self._once((length, scenario), lambda: measure(scenario, length, self._options, self._runner))

    def _once(self, key: object, work: Callable[[], _Answer]) -> _Answer:
        for known, answer in self._answers:
            if known == key:
                return answer
        answer = work()
        self._answers.append((key, answer))
        return answer


def _estimates(measurement: Measurement) -> dict[str, Estimate]:
    metrics = measurement.metrics
    return {name: metrics[name].estimate() if name in metrics else Estimate() for name in METRICS}


def _changes(after: Measurement, before: Measurement) -> dict[str, Estimate]:
    new, old = after.metrics, before.metrics
    return {name: new[name].change_from(old[name]) if name in new and name in old else Estimate() for name in METRICS}


def _width(estimate: Estimate) -> float:
    if estimate.low is None or estimate.high is None:
        return math.inf
    return estimate.high - estimate.low
