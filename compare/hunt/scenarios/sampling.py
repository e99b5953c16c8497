"""Which scenarios to try: an infinite sequence of recipes that fills the space evenly.

The main choices are the coordinates of a scrambled Sobol sequence. So any few of them are spread over their
combinations, more evenly than chance would do it. The details are drawn at random.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.stats import qmc

from ....common.errors import InputError
from ....common.formatting import significant
from ....model.fields import HOUR
from .edges import at_the_edges
from .recipe import Recipe, finite_distribution
from .space import MOST_IN_A_GAP, MOST_PHASE_FLOW, QUIETEST_FLOW, Range, Space, without_edges

_Choice = TypeVar("_Choice")

# The mean seconds in a phase lie in this range, evenly on a log scale.
DURATIONS = Range(1, 1000)

# A Sobol sequence is balanced in blocks of a power of 2.
_POINTS_AT_A_TIME = 64
# The shares of the scenarios that have single vehicles, and of those with phases that have a silent one.
_SINGLE_VEHICLES = 0.25
_SILENT_PHASE = 0.4
# The chances of a second silent phase, of phases that come in a ring, and of a second behaviour beyond the paper.
_SECOND_SILENT_PHASE = 0.3
_RING = 0.3
_SECOND_BEHAVIOUR = 0.3
# The busiest phase has at most this many times the flow of another that is not silent.
_MOST_CONTRAST = 20
# The logarithms of a road's durations differ by up to this share of their whole range.
_SPREAD_OF_DURATIONS = 0.5
# A falling distribution of batch sizes drops by this exponent from 0 to the largest.
_FALL = 3
# Details that do not fit the main choices are drawn again, so many times at most.
_REDRAWS = 20


class _SobolPoint(NamedTuple):
    """A scenario's main choices, each from 0 to 1. The earlier coordinates of a Sobol sequence are the more even."""

    load: float
    batch_size: float
    phases: float
    behaviour: float
    gap: float
    major_flow: float
    silence: float
    pace: float
    batch_shape: float
    beyond: float


def recipes(space: Space, seed: int) -> Iterator[Recipe]:
    """An infinite sequence of recipes in the space. The same seed gives the same ones."""
    return filling(partial(_fitting_recipe, space), len(_SobolPoint._fields), space.edges, seed)


def filling(
    draw: Callable[[list[float], np.random.Generator, bool], _Choice | None], choices: int, edges: float, seed: int
) -> Iterator[_Choice]:
    """What `draw` makes of each point of a Sobol sequence, and of whether that goes to the edges. None is redrawn."""
    random = np.random.default_rng(seed)
    sobol = qmc.Sobol(choices, seed=random)  # pyright: ignore[reportCallIssue]
    while True:
        for coordinates in sobol.random(_POINTS_AT_A_TIME):
            is_at_edges = edges > 0 and random.random() < edges
            for _ in range(_REDRAWS):
                if recipe := draw(coordinates.tolist(), random, is_at_edges):
                    yield recipe
                    break


def _fitting_recipe(
    space: Space, coordinates: list[float], random: np.random.Generator, is_at_edges: bool
) -> Recipe | None:
    recipe = _recipe(space, _SobolPoint(*coordinates), random)
    if is_at_edges:
        try:
            recipe = at_the_edges(recipe, space, random)
        except InputError:  # such as a rare phase that would have to carry all the traffic
            return None
    return recipe if max(recipe.flows) <= MOST_PHASE_FLOW and recipe.lies_in(space) else None


def _recipe(space: Space, point: _SobolPoint, random: np.random.Generator) -> Recipe:
    beyond = _beyond(space, point, random)
    phases = 1 if "bunching" in beyond else whole_number_at(space.phases, point.phases)
    behaviour = one_at(space.behaviours, point.behaviour)
    gaps = space.gap.up_to(MOST_IN_A_GAP * HOUR / max(space.major_flow.low, 1))
    usual = without_edges(space)
    recipe = Recipe(
        flows=_relative_flows(phases, point, random),
        durations=_durations(phases, point, random),
        routes=_routes(phases, random),
        batch_size=batch_size_at(space.batch_size, point.batch_size, point.batch_shape, random),
        behaviour=behaviour,
        gap=_gap(gaps, point, random, varies=behaviour != "B1"),
        load=usual.load.nearest(round(usual.load.at(point.load), 2)),
        beyond=beyond,
    )
    return recipe.with_mean_flow(_mean_flow(usual.major_flow.up_to(recipe.most_flow), point))


def one_at(choices: Sequence[_Choice], share: float) -> _Choice:
    """The choice at this share of the way through some."""
    return choices[int(share * len(choices))]


def whole_number_at(numbers: Range, share: float) -> int:
    """The whole number at this share of the way through a range."""
    return one_at(range(int(numbers.low), int(numbers.high) + 1), share)


def _mean_flow(flows: Range, point: _SobolPoint) -> float:
    """A mean major flow, drawn evenly in its square root so that light traffic gets its share."""
    roots = Range(math.sqrt(flows.low), math.sqrt(flows.high))
    flow = roots.at(point.major_flow) ** 2
    return flows.nearest(round(flow) if flow >= 1 else max(significant(flow, 2), QUIETEST_FLOW))


def _relative_flows(phases: int, point: _SobolPoint, random: np.random.Generator) -> list[float]:
    flows = _MOST_CONTRAST ** random.random(phases)
    if phases > 1 and point.silence < _SILENT_PHASE:
        silent = 2 if phases > 2 and random.random() < _SECOND_SILENT_PHASE else 1
        flows[random.choice(phases, silent, replace=False)] = 0
    return flows.tolist()


def _durations(phases: int, point: _SobolPoint, random: np.random.Generator) -> list[float]:
    if phases == 1:
        return []
    shares = point.pace + _SPREAD_OF_DURATIONS * (random.random(phases) - 0.5)
    seconds = DURATIONS.low * (DURATIONS.high / DURATIONS.low) ** shares.clip(0, 1)
    return [significant(each, 2) for each in seconds]


def _routes(phases: int, random: np.random.Generator) -> list[list[float]] | None:
    if phases <= 2:
        return None
    ring = np.roll(np.eye(phases), 1, axis=1)
    if random.random() < _RING:  # which gives the solver complex zeros
        return ring.tolist()
    # The ring keeps every phase within reach.
    others = random.integers(0, 4, (phases, phases)) * (1 - np.eye(phases))
    return (ring + others).tolist()


def batch_size_at(sizes: Range, share: float, shape_share: float, random: np.random.Generator) -> Any:
    """A distribution of batch sizes. Two shares from 0 to 1 choose its largest size and its shape."""
    smallest = int(sizes.low)
    if smallest == 1:
        if share < _SINGLE_VEHICLES or sizes.high == 1:
            return 1
        share = (share - _SINGLE_VEHICLES) / (1 - _SINGLE_VEHICLES)
    largest = whole_number_at(Range(max(smallest, 2), sizes.high), share)

    every_size = list(range(smallest, largest + 1))
    shape = one_at(("constant", "two sizes", "uniform", "falling"), shape_share)
    if shape == "constant":
        return largest
    if shape == "two sizes":
        chance = random.integers(1, 10) / 10
        return finite_distribution([smallest, largest], [1 - chance, chance])
    if shape == "uniform":
        return finite_distribution(every_size, [1] * len(every_size))
    return finite_distribution(every_size, [math.exp(-_FALL * size / largest) for size in every_size])


def _gap(gaps: Range, point: _SobolPoint, random: np.random.Generator, *, varies: bool) -> Any:
    """A critical gap, or a distribution of gaps whose mean is near it."""
    centre = gaps.nearest(round(gaps.at(point.gap), 1))
    shortest = gaps.nearest(round(random.uniform(gaps.low, centre), 1))
    longest = gaps.nearest(round(random.uniform(centre, gaps.high), 1))
    if not varies or shortest == longest:
        return centre

    shape = one_at(("two gaps", "two gaps", "three gaps", "uniform", "gamma"), random.random())
    if shape == "uniform":
        return {"distribution": "uniform", "min": shortest, "max": longest}
    if shape == "gamma":
        sd = significant(min((longest - shortest) / 3, 2 * centre), 2)
        return {"distribution": "gamma", "mean": centre, "sd": sd, "min": shortest, "max": longest}
    chance = Range(0.1, 0.9).nearest(round((centre - shortest) / (longest - shortest), 1))
    if shape == "two gaps":
        return finite_distribution([shortest, longest], [1 - chance, chance])
    return finite_distribution([shortest, centre, longest], [1 - chance, 1, chance])


def _beyond(space: Space, point: _SobolPoint, random: np.random.Generator) -> dict[str, float]:
    """The behaviours beyond the paper, with their strengths. None is as likely as any one, and some get two."""
    first = one_at([None, *space.beyond], point.beyond)
    if first is None:
        return {}
    ids = [first]
    if random.random() < _SECOND_BEHAVIOUR:
        ids.append(one_at(space.beyond, random.random()))
    return {id: int(random.integers(1, 10)) / 10 for id in ids}
