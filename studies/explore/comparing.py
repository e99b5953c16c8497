"""A behaviour's effect: the same junction with it and without it, exact where it can be and otherwise paired."""

from collections.abc import Callable
from typing import Any, TypeVar

from ...model import Scenario
from ...sim.inference.intervals import Estimate
from ...sim.run.parallel.runner import Runner
from .measuring import METRICS, Measurement, Replicated, measure, run_length
from .record import Effect
from .solving import peak_capacity, solved
from .variants import Variant

_Answer = TypeVar("_Answer")


class Comparer:
    """Solves or simulates each scenario once, however many variants need it."""

    def __init__(self, vehicles: int, seed: int, runner: Runner) -> None:
        self._vehicles = vehicles
        self._seed = seed
        self._runner = runner
        self._answers: list[tuple[object, Any]] = []

    def effect(self, variant: Variant) -> Effect:
        """The figures of a variant, and their changes from the scenario without it."""
        sides = (variant.scenario, variant.without)
        # Runs of one length pair vehicle for vehicle.
        length = min(run_length(self._vehicles, side) for side in sides)
        after, before = (self.best(side, length) for side in sides)
        change = _changes(after, before)
        if after.is_exact != before.is_exact:
            # An exact side adds no error, but simulating it too may cancel most of the other's.
            paired = _changes(*(self._simulated(side, length) for side in sides))
            change = {name: min(change[name], paired[name], key=_width) for name in METRICS}

        figures = _estimates(after)
        return Effect(
            id=variant.id,
            title=variant.title,
            setting=variant.setting,
            typical=variant.typical,
            capacity=figures["capacity"],
            delay=figures["delay"],
            queue_95=figures["queue_95"],
            change=change,
            turned_away=after.turned_away,
            notes=after.notes,
            without=_estimates(before),
            against=variant.against,
            exact=after.is_exact and before.is_exact,
            loses_vehicles=after.loses_vehicles != before.loses_vehicles,
        )

    def best(self, scenario: Scenario, length: int | None = None) -> Measurement:
        """A scenario's figures, with each exact if it can be."""
        exact = self._once(("solved", scenario), lambda: solved(scenario))
        if exact:
            return exact
        simulated = self._simulated(scenario, length or run_length(self._vehicles, scenario))
        return simulated._replace(figures=simulated.figures | peak_capacity(scenario))

    def _simulated(self, scenario: Scenario, length: int) -> Measurement:
        return self._once((length, scenario), lambda: measure(scenario, length, self._seed, self._runner))

    def _once(self, key: object, work: Callable[[], _Answer]) -> _Answer:
        for known, answer in self._answers:
            if known == key:
                return answer
        answer = work()
        self._answers.append((key, answer))
        return answer


def _estimates(measurement: Measurement) -> dict[str, Estimate]:
    figures = measurement.figures
    return {name: figures[name].estimate() if name in figures else Estimate() for name in METRICS}


def _changes(after: Measurement, before: Measurement) -> dict[str, Estimate]:
    def change(new: Replicated | None, old: Replicated | None) -> Estimate:
        return new.change_from(old) if new and old else Estimate()

    return {name: change(after.figures.get(name), before.figures.get(name)) for name in METRICS}


def _width(estimate: Estimate) -> float:
    if estimate.low is None or estimate.high is None:
        return float("inf")
    return estimate.high - estimate.low
