"""Taking a recipe to the edges of its space: rare values, quiet roads, long storage, and light or excess loads.

These span many orders of magnitude, so each is drawn on a log scale. They are drawn independently, and so meet in
every combination.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ....common.formatting import significant
from ....model.behaviours import demand, drivers, major_road
from .queue_recipe import AnyRecipe
from .recipe import Recipe
from .space import QUIETEST_FLOW, AnySpace, Range, Space

_Recipe = TypeVar("_Recipe", bound=AnyRecipe)

# The chance of a rare gap or batch, and the factor by which a rare phase is shortened.
RARITY = Range(1e-7, 0.1)
# The strengths that give a share from 10⁻⁷, and a storage from 5,000 down to 1.
_STRENGTHS = {
    drivers.CLASSES.id: Range(2 * RARITY.low, 1),
    major_road.STREAMS.id: Range(RARITY.low, 0.9),
    demand.STORAGE.id: Range(4e-4, 2),
}

CHANCE_OF_EACH_EDGE = 0.4
# An overloaded queue has delays only with storage, so most of them get some.
_CHANCE_OF_STORAGE_IF_OVERLOADED = 0.8
# The chance that a behaviour which a scenario has goes to its own edge: long bunches, slow impatience, any lorry.
_CHANCE_OF_A_BEHAVIOURS_EDGE = 0.6
_FREE_SHARES = Range(0.001, 1)
_SHRINKING_OF_A_GAP = Range(0.001, 0.9)
_SHORTEST_PHASE = 0.001


def at_the_edges(recipe: Recipe, space: Space, random: np.random.Generator) -> Recipe:
    """The recipe with some of the edges, chosen at random."""
    for edge in _EDGES:
        if random.random() < CHANCE_OF_EACH_EDGE:
            recipe = edge(recipe, space, random)
    for id, strengths in _STRENGTHS.items():
        needs_storage = id == demand.STORAGE.id and recipe.load >= 1
        chance = _CHANCE_OF_STORAGE_IF_OVERLOADED if needs_storage else CHANCE_OF_EACH_EDGE
        if id in space.beyond and random.random() < chance:
            recipe = replace(recipe, beyond=recipe.beyond | {id: on_a_log_scale(strengths, random)})
    for id, edge in _EDGES_OF_BEHAVIOURS.items():
        if id in recipe.beyond and random.random() < _CHANCE_OF_A_BEHAVIOURS_EDGE:
            recipe = edge(recipe, space, random)
    return recipe


def on_a_log_scale(values: Range, random: np.random.Generator) -> float:
    """A random number of two digits from a range, whose logarithm is uniform."""
    logarithm = random.uniform(math.log(values.low), math.log(values.high))
    return values.nearest(significant(math.exp(logarithm), 2))


def any_load(recipe: _Recipe, space: AnySpace, random: np.random.Generator) -> _Recipe:
    """The recipe with a load from the whole range."""
    return replace(recipe, load=on_a_log_scale(space.load, random))


def _any_flow(recipe: Recipe, space: Space, random: np.random.Generator) -> Recipe:
    flows = space.major_flow.up_to(recipe.most_flow)
    return recipe.with_mean_flow(on_a_log_scale(Range(flows.nearest(QUIETEST_FLOW), flows.high), random))


def _rare_phase(recipe: Recipe, _: Space, random: np.random.Generator) -> Recipe:
    if recipe.phases == 1:
        return recipe
    durations = list(recipe.durations)
    rare = random.integers(recipe.phases)
    durations[rare] = max(significant(durations[rare] * on_a_log_scale(RARITY, random), 2), _SHORTEST_PHASE)
    return replace(recipe, durations=durations).with_mean_flow(recipe.mean_flow)


def rare_batch(recipe: _Recipe, space: AnySpace, random: np.random.Generator) -> _Recipe:
    """The recipe with one more size of batch, which is rare."""
    size = round(on_a_log_scale(space.batch_size, random))
    return replace(recipe, batch_size=with_rare_value(recipe.batch_size, size, on_a_log_scale(RARITY, random)))


def _rare_gap(recipe: Recipe, space: Space, random: np.random.Generator) -> Recipe:
    if recipe.behaviour == "B1":
        return recipe
    gap = on_a_log_scale(space.gap, random)
    has_density = isinstance(recipe.gap, dict) and "distribution" in recipe.gap
    usual = space.gap.nearest(round(recipe.mean_gap, 1)) if has_density else recipe.gap
    return replace(recipe, gap=with_rare_value(usual, gap, on_a_log_scale(RARITY, random)))


def with_rare_value(entry: Any, value: float, chance: float) -> dict[str, list[float]]:
    """The entry of a finite distribution, with one more value. Its chance is taken from the likeliest."""
    values = entry["values"] if isinstance(entry, dict) else [entry]
    probabilities = list(entry["probabilities"]) if isinstance(entry, dict) else [1.0]
    likeliest = int(np.argmax(probabilities))
    chance = min(chance, probabilities[likeliest] / 2)
    probabilities[likeliest] = round(probabilities[likeliest] - chance, 12)
    return {"values": [*values, value], "probabilities": [*probabilities, chance]}


def _long_bunches(recipe: Recipe, _: Space, random: np.random.Generator) -> Recipe:
    return replace(recipe, free_share=on_a_log_scale(_FREE_SHARES, random))


def _slow_impatience(recipe: Recipe, _: Space, random: np.random.Generator) -> Recipe:
    return replace(recipe, beyond=recipe.beyond | {drivers.IMPATIENCE.id: on_a_log_scale(_SHRINKING_OF_A_GAP, random)})


def _any_lorry(recipe: Recipe, space: Space, random: np.random.Generator) -> Recipe:
    """Give the lorries any critical gap. The long ones are the hard ones, so it is not drawn on a log scale."""
    return replace(recipe, class_gap=space.gap.nearest(round(space.gap.at(random.random()), 1)))


_Edge = Callable[[Recipe, Space, np.random.Generator], Recipe]

_EDGES: tuple[_Edge, ...] = (any_load, _any_flow, _rare_phase, rare_batch, _rare_gap)
_EDGES_OF_BEHAVIOURS: dict[str, _Edge] = {
    major_road.BUNCHING.id: _long_bunches,
    drivers.IMPATIENCE.id: _slow_impatience,
    drivers.CLASSES.id: _any_lorry,
}
