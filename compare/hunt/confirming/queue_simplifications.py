"""The ways to make a general queue simpler. Each gives steps, the boldest first.

The simplest of all has one type, single arrivals, a constant service time of 1 for everybody, and a load of 0.5.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ....common.formatting import counted, significant
from ..scenarios.queue_recipe import QueueRecipe, Transitions, mean_of
from ..scenarios.queue_sampling import as_transitions
from ..scenarios.space import QueueSpace
from .simplifications import Simpler, Way, plain_batches, single_arrivals, smaller_batches, usual_load


def _plain_unit(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    yield Simpler(replace(recipe, unit=1.0), "times near 1")


def _regular_first_times(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    yield Simpler(replace(recipe, first_times=None), "first service times like the others")


def _regular_first_transitions(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    yield Simpler(replace(recipe, first_transitions=None), "P* equal to P")


def _no_changeover(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    yield Simpler(replace(recipe, changeover=1), "times that do not depend on the next type")


def _fewer_types(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    for count in range(1, min(recipe.types, 3)):
        for kept in combinations(range(recipe.types), count):
            yield Simpler(_with_types(recipe, kept), counted(count, "type"))
    if recipe.types > 3:
        for kept in combinations(range(recipe.types), recipe.types - 1):
            yield Simpler(_with_types(recipe, kept), counted(recipe.types - 1, "type"))


def _with_types(recipe: QueueRecipe, kept: Sequence[int]) -> QueueRecipe:
    def among_kept(transitions: Transitions) -> Transitions:
        """The chance of a type that is dropped is shared evenly among the rest."""
        weights = np.array(transitions)[np.ix_(kept, kept)]
        return as_transitions(weights + (1 - weights.sum(1, keepdims=True)).round(12) / len(kept))

    is_single = len(kept) == 1
    return replace(
        recipe,
        transitions=among_kept(recipe.transitions),
        times=[recipe.times[each] for each in kept],
        changeover=1 if is_single else recipe.changeover,
        first_transitions=None if is_single else recipe.first_transitions and among_kept(recipe.first_transitions),
        first_times=recipe.first_times and [recipe.first_times[each] for each in kept],
    )


def _independent_types(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    evenly = as_transitions(np.ones((recipe.types, recipe.types)))
    yield Simpler(replace(recipe, transitions=evenly), "types that are equally likely and independent")


def _plainer(times: Sequence[Any], whose: str) -> Iterator[tuple[list[Any], str]]:
    means = [significant(mean_of(time), 1) for time in times]
    yield [1.0] * len(times), f"{whose} of 1"
    yield means, f"constant {whose}"
    yield [{"distribution": "exponential", "mean": mean} for mean in means], f"exponential {whose}"


def _plain_times(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    for times, in_words in _plainer(recipe.times, "service times"):
        yield Simpler(replace(recipe, times=times), in_words)


def _plain_first_times(recipe: QueueRecipe, _: QueueSpace) -> Iterator[Simpler]:
    if recipe.first_times:
        for times, in_words in _plainer(recipe.first_times, "first service times"):
            yield Simpler(replace(recipe, first_times=times), in_words)


# Those that make a run cheaper come first.
QUEUE_WAYS: tuple[Way, ...] = (
    usual_load,
    single_arrivals,
    _plain_unit,
    _fewer_types,
    _regular_first_times,
    _regular_first_transitions,
    _no_changeover,
    _independent_types,
    _plain_times,
    _plain_first_times,
    plain_batches,
    smaller_batches,
)
