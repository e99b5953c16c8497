"""The ways to make a recipe simpler. Each gives steps, the boldest first.

The simplest of all is Poisson traffic of 600 veh/h, single vehicles, one gap of 6 s and a load of 0.5.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ....common.formatting import counted, significant
from ..scenarios.queue_recipe import AnyRecipe
from ..scenarios.recipe import Recipe, finite_distribution
from ..scenarios.space import AnySpace, Space

_USUAL_FLOW = 600
_USUAL_DURATION = 60
_USUAL_GAP = 6
_USUAL_TWO_GAPS = (4, 8)
_USUAL_LOAD = 0.5
_USUAL_STRENGTH = 0.5
_ROUND_SIZES = (2, 3, 5, 10, 15, 20, 25)


class Simpler(NamedTuple):
    """A simpler recipe. Its words end the phrase "with ...", and are empty if it only rounds a number."""

    recipe: AnyRecipe
    in_words: str = ""


# Given a recipe of its own kind and that one's space, it gives the steps to try.
Way = Callable[[Any, Any], Iterator[Simpler]]


def _fewer_behaviours(recipe: Recipe, _: Space) -> Iterator[Simpler]:
    for dropped in recipe.beyond:
        rest = {id: strength for id, strength in recipe.beyond.items() if id != dropped}
        yield Simpler(replace(recipe, beyond=rest), f"no {dropped.replace('-', ' ')}")
    yield Simpler(
        replace(recipe, beyond=dict.fromkeys(recipe.beyond, _USUAL_STRENGTH), free_share=None, class_gap=None)
    )


def single_arrivals(recipe: AnyRecipe, space: AnySpace) -> Iterator[Simpler]:
    """The step to the smallest batches that the space has."""
    customers = "vehicles" if isinstance(recipe, Recipe) else "arrivals"
    size = int(space.batch_size.low)
    yield Simpler(replace(recipe, batch_size=size), f"single {customers}" if size == 1 else f"batches of {size}")


def _fewer_phases(recipe: Recipe, _: Space) -> Iterator[Simpler]:
    if recipe.phases == 1:
        return
    poisson = replace(recipe, flows=[recipe.mean_flow], durations=[], routes=None)
    yield Simpler(poisson.with_mean_flow(recipe.mean_flow), "Poisson traffic")

    # The phases that are extreme in some way are the likeliest to matter, and go last.
    extremes = []
    for values in (recipe.flows, recipe.durations):
        extremes += [values.index(max(values)), values.index(min(values))]
    by_importance = list(dict.fromkeys([*extremes, *range(recipe.phases)]))
    for count in range(2, recipe.phases):
        kept = sorted(by_importance[:count])
        flows = [recipe.flows[phase] for phase in kept]
        durations = [recipe.durations[phase] for phase in kept]
        fewer = replace(recipe, flows=flows, durations=durations, routes=None)
        yield Simpler(fewer.with_mean_flow(recipe.mean_flow), counted(count, "phase"))


def _one_gap(recipe: Recipe, _: Space) -> Iterator[Simpler]:
    if recipe.behaviour != "B1":
        for gap in dict.fromkeys([round(recipe.mean_gap, 1), *recipe.gap_ends]):
            yield Simpler(replace(recipe, behaviour="B1", gap=gap), "behaviour B1")


def usual_load(recipe: AnyRecipe, space: AnySpace) -> Iterator[Simpler]:
    """The steps to a load of 0.5, or at least to a round one."""
    load = space.load.nearest(_USUAL_LOAD)
    yield Simpler(replace(recipe, load=load), f"a load of {load:g}")
    if recipe.load != load:
        for rounded in _round_numbers(recipe.load, unit=0.1, toward=load):
            yield Simpler(replace(recipe, load=rounded))


def plain_batches(recipe: AnyRecipe, space: AnySpace) -> Iterator[Simpler]:
    """The steps to batches of one size, or of two."""
    sizes = recipe.sizes
    if len(sizes) > 1:
        yield Simpler(replace(recipe, batch_size=sizes[-1]), "batches of one size")
        yield Simpler(replace(recipe, batch_size=finite_distribution([int(space.batch_size.low), sizes[-1]], [1, 1])))


def smaller_batches(recipe: AnyRecipe, _: AnySpace) -> Iterator[Simpler]:
    """The steps to batches that end at a smaller, round size."""
    entry = recipe.batch_size
    chances = entry["probabilities"] if isinstance(entry, dict) else [1]
    for most in _ROUND_SIZES:
        if most < recipe.sizes[-1]:
            smaller = finite_distribution([min(size, most) for size in recipe.sizes], chances)
            yield Simpler(replace(recipe, batch_size=smaller), f"batches of up to {most}")


def _usual_gap(recipe: Recipe, space: Space) -> Iterator[Simpler]:
    shortest, longest = recipe.gap_ends
    if shortest == longest:
        usual = space.gap.nearest(_USUAL_GAP)
        yield Simpler(replace(recipe, gap=usual), f"a gap of {usual:g} s")
        for rounded in _round_numbers(shortest, unit=1, toward=usual):
            yield Simpler(replace(recipe, gap=rounded))
        return
    low, high = (space.gap.nearest(gap) for gap in _USUAL_TWO_GAPS)
    yield Simpler(replace(recipe, gap=finite_distribution([low, high], [1, 1])), f"gaps of {low:g} and {high:g} s")
    for ends in ([math.floor(shortest), math.ceil(longest)], [shortest, longest]):
        yield Simpler(replace(recipe, gap=finite_distribution(ends, [1, 1])))


def _usual_switches(recipe: Recipe, _: Space) -> Iterator[Simpler]:
    if recipe.phases == 1:
        return

    def with_durations(durations: Sequence[float]) -> Recipe:
        return replace(recipe, durations=durations, routes=None).with_mean_flow(recipe.mean_flow)

    yield Simpler(with_durations([_USUAL_DURATION] * recipe.phases), f"phases that each last {_USUAL_DURATION} s")
    yield Simpler(with_durations([significant(duration, 1) for duration in recipe.durations]))


def _usual_flow(recipe: Recipe, space: Space) -> Iterator[Simpler]:
    flow = space.major_flow.nearest(_USUAL_FLOW)
    if round(recipe.mean_flow) != flow:
        yield Simpler(recipe.with_mean_flow(flow), f"a major flow of {flow:,g} veh/h")
        for rounded in _round_numbers(round(recipe.mean_flow), unit=100, toward=flow):
            yield Simpler(recipe.with_mean_flow(rounded))


def _plain_flows(recipe: Recipe, _: Space) -> Iterator[Simpler]:
    if recipe.phases == 1:
        return
    rising = replace(recipe, flows=list(range(1, recipe.phases + 1))).with_mean_flow(round(recipe.mean_flow))
    yield Simpler(rising, "no silent phase" if 0 in recipe.flows else "flows that rise evenly from phase to phase")
    for digits in (1, 2):
        yield Simpler(replace(recipe, flows=[significant(flow, digits) for flow in recipe.flows]))


def _round_numbers(value: float, *, unit: float, toward: float) -> list[float]:
    """The positive multiples of the unit on each side of a value. The one nearer to `toward` comes first."""
    units = round(value / unit, 9)
    sides = {round(unit * math.floor(units), 9), round(unit * math.ceil(units), 9)}
    return sorted((side for side in sides if side > 0), key=lambda side: abs(side - toward))


# Those that make a run cheaper come first.
WAYS: tuple[Way, ...] = (
    _fewer_behaviours,
    usual_load,
    single_arrivals,
    _fewer_phases,
    _one_gap,
    _usual_gap,
    _usual_flow,
    plain_batches,
    smaller_batches,
    _usual_switches,
    _plain_flows,
)


def steps(way: Way, recipe: AnyRecipe, space: Any) -> list[Simpler]:
    """The steps of one way that stay in the space, up to the first that changes nothing: the rest are no simpler."""
    found = []
    for step in way(recipe, space):
        if step.recipe == recipe:
            break
        if step.recipe.lies_in(space):
            found.append(step)
    return found
