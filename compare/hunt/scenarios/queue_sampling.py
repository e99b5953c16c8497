"""Which general queues to try. As in sampling.py, the main choices are the coordinates of a Sobol sequence."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Array
from ....common.formatting import significant
from .edges import CHANCE_OF_EACH_EDGE, RARITY, any_load, on_a_log_scale, rare_batch, with_rare_value
from .queue_recipe import QueueRecipe, Transitions, mean_of
from .recipe import finite_distribution
from .sampling import batch_size_at, filling, one_at, whole_number_at
from .space import QueueSpace, Range, usual_load

# The mean service times, and those of a customer who finds nobody, in the recipe's unit.
_MEANS = Range(0.3, 10)
_FIRST_MEANS = Range(0.1, 40)
# A time's standard deviation over its mean.
_VARIATION = {"gamma": Range(0.1, 2), "lognormal": Range(0.1, 0.8), "uniform": Range(0.1, 0.55)}
_CHANGEOVERS = (1, 1, 1, 0.5, 2, 3)
# The unit is 10 to one of these powers.
_POWERS_OF_TEN = Range(-6, 7)
# The weight of staying in a type, in a chain that has spells.
_STICKINESS = Range(3, 100)

# At the edges. The far ends of the first two already need a longer run than a screening or a default one.
# The factor on the chance of leaving a type, a long first service, the factor on a rare time, and a wide variation.
_SLOW_LEAVING = Range(1e-4, 0.1)
_LONG_FIRST_TIME = Range(10, 2000)
_LENGTHENING = Range(2, 1e4)
_WIDE_VARIATION = Range(1, 3)


class _QueuePoint(NamedTuple):
    """A queue's main choices, each from 0 to 1."""

    load: float
    batch_size: float
    types: float
    first_transitions: float
    transitions: float
    first_times: float
    unit: float
    batch_shape: float


def queue_recipes(space: QueueSpace, seed: int) -> Iterator[QueueRecipe]:
    """An infinite sequence of general queues in the space. The same seed gives the same ones."""

    def draw(coordinates: list[float], random: np.random.Generator, is_at_edges: bool) -> QueueRecipe | None:
        recipe = _recipe(space, _QueuePoint(*coordinates), random)
        for edge in _EDGES if is_at_edges else ():
            if random.random() < CHANCE_OF_EACH_EDGE:
                recipe = edge(recipe, space, random)
        return recipe if recipe.lies_in(space) else None

    return filling(draw, len(_QueuePoint._fields), space.edges, seed)


def _recipe(space: QueueSpace, point: _QueuePoint, random: np.random.Generator) -> QueueRecipe:
    types = whole_number_at(space.types, point.types)
    loads = usual_load(space.load)
    shape = one_at(("any", "spells", "ring", "independent"), point.transitions)
    first_shape = one_at((None, "any", "ring", "reset", "kept"), point.first_transitions) if types > 1 else None
    has_first_times = one_at((False, True, True), point.first_times)
    return QueueRecipe(
        transitions=_transitions(shape, types, random),
        times=[_time(_MEANS, random) for _ in range(types)],
        batch_size=batch_size_at(space.batch_size, point.batch_size, point.batch_shape, random),
        load=loads.nearest(round(loads.at(point.load), 2)),
        changeover=one_at(_CHANGEOVERS, random.random()) if types > 1 else 1,
        first_transitions=_transitions(first_shape, types, random) if first_shape else None,
        first_times=[_time(_FIRST_MEANS, random) for _ in range(types)] if has_first_times else None,
        unit=10.0 ** whole_number_at(_POWERS_OF_TEN, point.unit),
    )


def _transitions(shape: str, types: int, random: np.random.Generator) -> Transitions:
    stay = np.eye(types)
    ring = np.roll(stay, 1, axis=1)
    # The ring keeps every type within reach.
    anyhow = ring + random.integers(0, 4, (types, types))
    weights = {
        "any": anyhow,
        "spells": anyhow + on_a_log_scale(_STICKINESS, random) * anyhow.sum(1) * stay,
        "ring": ring,
        "independent": np.tile(random.integers(1, 5, types), (types, 1)),
        # These two are reducible, and so are for a first service only.
        "reset": np.tile(stay[random.integers(types)], (types, 1)),
        "kept": stay,
    }
    return as_transitions(weights[shape])


def as_transitions(weights: Array) -> Transitions:
    """Rows of weights as rows of probabilities with two digits. What rounding leaves over goes to the likeliest."""
    rows = []
    for row in weights:
        chances = [significant(chance, 2) for chance in (row / row.sum()).tolist()]
        likeliest = int(row.argmax())
        chances[likeliest] = round(1 - sum(chances) + chances[likeliest], 12)
        rows.append(chances)
    return rows


def _time(means: Range, random: np.random.Generator) -> Any:
    mean = on_a_log_scale(means, random)
    family = one_at(("constant", "two values", "exponential", *_VARIATION), random.random())
    if family == "constant":
        return mean
    if family == "two values":
        return finite_distribution([mean / 2, significant(mean * random.uniform(1, 4), 2)], [3, 1])
    if family == "exponential":
        return {"distribution": family, "mean": mean}
    return {
        "distribution": family,
        "mean": mean,
        "sd": significant(mean * on_a_log_scale(_VARIATION[family], random), 2),
    }


def _with_one_time(recipe: QueueRecipe, change: Callable[[Any], Any], random: np.random.Generator) -> QueueRecipe:
    """The recipe with a change to one of its times, regular or first."""
    field = "first_times" if recipe.first_times and random.random() < 0.5 else "times"
    times = list(getattr(recipe, field))
    place = random.integers(recipe.types)
    times[place] = change(times[place])
    return replace(recipe, **{field: times})


def _rare_long_time(recipe: QueueRecipe, _: QueueSpace, random: np.random.Generator) -> QueueRecipe:
    def with_rare_one(time: Any) -> Any:
        usual = significant(mean_of(time), 2)
        return with_rare_value(usual, usual * on_a_log_scale(_LENGTHENING, random), on_a_log_scale(RARITY, random))

    return _with_one_time(recipe, with_rare_one, random)


def _heavy_tail(recipe: QueueRecipe, _: QueueSpace, random: np.random.Generator) -> QueueRecipe:
    def widened(time: Any) -> Any:
        mean = significant(mean_of(time), 2)
        sd = mean * _WIDE_VARIATION.at(0.99 * random.random())
        return {"distribution": one_at(("lognormal", "gamma"), random.random()), "mean": mean, "sd": sd}

    return _with_one_time(recipe, widened, random)


def _long_first_service(recipe: QueueRecipe, _: QueueSpace, random: np.random.Generator) -> QueueRecipe:
    return replace(recipe, first_times=[on_a_log_scale(_LONG_FIRST_TIME, random)] * recipe.types)


def _rare_type(recipe: QueueRecipe, _: QueueSpace, random: np.random.Generator) -> QueueRecipe:
    """Make one type seldom follow any other. Those who would have led to it keep their own type."""
    weights = np.array(recipe.transitions, float)
    rare = random.integers(recipe.types)
    others = np.flatnonzero(np.arange(recipe.types) != rare)
    weights[others, others] += weights[others, rare]
    weights[others, rare] *= on_a_log_scale(RARITY, random)
    return replace(recipe, transitions=as_transitions(weights))


def _slow_mixing(recipe: QueueRecipe, _: QueueSpace, random: np.random.Generator) -> QueueRecipe:
    weights = np.eye(recipe.types) + on_a_log_scale(_SLOW_LEAVING, random) * np.array(recipe.transitions)
    return replace(recipe, transitions=as_transitions(weights))


def _seldom(edge: Callable[..., QueueRecipe]) -> Callable[..., QueueRecipe]:
    """An edge that is taken half as often, as few runs are long enough for it."""
    return lambda recipe, space, random: edge(recipe, space, random) if random.random() < 0.5 else recipe


_EDGES = (
    any_load,
    rare_batch,
    _rare_type,
    _heavy_tail,
    _rare_long_time,
    *map(_seldom, (_slow_mixing, _long_first_service)),
)
