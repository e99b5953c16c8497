"""A general queue as the hunt varies it: with a load in place of a rate, and with its unit of time kept apart."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....analytic.service.scope import obstacle
from ....common.errors import InputError
from ....common.formatting import significant
from ....model import Queue
from ....pages.text import toml_text
from ....sim.run.parallel.runner import Runner
from .recipe import DIGITS, Recipe, capacity_of
from .space import QueueSpace

Transitions = Sequence[Sequence[float]]


@dataclass(frozen=True)
class QueueRecipe:
    """All that makes one general queue. The distributions are entries of its file, in multiples of `unit`."""

    transitions: Transitions
    # One for each type.
    times: Sequence[Any]
    batch_size: Any
    load: float
    # A regular service takes so many times as long if the next customer is of another type.
    changeover: float = 1.0
    # Of a customer who finds nobody. With None, they are the regular ones.
    first_transitions: Transitions | None = None
    first_times: Sequence[Any] | None = None
    unit: float = 1.0

    @cached_property
    def _at_any_rate(self) -> Queue:
        times = [_scaled(time, self.unit) for time in self.times]
        if self.changeover != 1:
            types = range(self.types)
            times = [
                [time if i == j else _scaled(time, self.changeover) for j in types] for i, time in enumerate(times)
            ]
        first_times = self.first_times and [_scaled(time, self.unit) for time in self.first_times]
        first = {"transitions": self.first_transitions, "times": first_times}
        return Queue(
            arrivals={"rate": 1, "batch_size": self.batch_size},
            service={"transitions": self.transitions, "times": times},
            first_service=first if any(first.values()) else None,
        )

    @property
    def types(self) -> int:
        return len(self.times)

    @property
    def sizes(self) -> list[int]:
        """The sizes that a batch may have, in rising order."""
        return [int(size) for size in self._at_any_rate.arrivals.batch_size.values]

    def lies_in(self, space: QueueSpace) -> bool:
        """Whether the space holds the recipe, and it makes a queue that has an exact solution."""
        try:
            queue = self._at_any_rate
        except InputError:  # such as types that keep in step with the batches
            return False
        return (
            not obstacle(queue)
            and space.types.holds(self.types)
            and all(space.batch_size.holds(size) for size in self.sizes)
            and space.load.holds(self.load)
        )

    def scenario(self, name: str, runner: Runner) -> Queue:
        """The queue, exactly as its file would give it. Its random numbers depend on every digit."""
        queue = self._at_any_rate
        rate = significant(self.load * capacity_of(queue, runner) / queue.arrivals.batch_size.mean, DIGITS)
        return Queue(name=name, **tomllib.loads(toml_text(queue.replace({"arrivals.rate": rate}).to_dict())))


AnyRecipe = Recipe | QueueRecipe


def _scaled(entry: Any, factor: float) -> Any:
    """The entry of a time that is so many times as long."""
    if isinstance(entry, dict):
        kept = ("distribution", "probabilities")
        return {key: value if key in kept else _scaled(value, factor) for key, value in entry.items()}
    if isinstance(entry, list):
        return [_scaled(value, factor) for value in entry]
    return significant(entry * factor, DIGITS)


def mean_of(entry: Any) -> float:
    """The mean of a time's entry, before any cut."""
    if not isinstance(entry, dict):
        return entry
    if "values" in entry:
        return sum(value * chance for value, chance in zip(entry["values"], entry["probabilities"], strict=True))
    return entry["mean"]
