"""Drawing batch sizes, classes and gaps. How the draws are split into calls never changes them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, count, repeat
from typing import Any

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...model import Continuous, Discrete
from ...model.families import FamilyMember
from ...model.network import Lane
from .seeds import Seeds

# A function that draws the next so many values.
Sampler = Callable[[int], Array]

# A scipy distribution may give other numbers if its draws are split otherwise, so it draws in blocks of one size.
_BLOCK = 4096
# A named family draws what it lacks and a few more, so that one draw is nearly always enough.
_SPARE_DRAWS = 16
# If its limits keep less of a distribution than this share, drawing and rejecting is slower than inverting.
_LEAST_KEPT = 0.1
# Up to so many values, a pass for each beats a search, whose branches cannot be predicted.
_FEW_VALUES = 32


def buffer_sizes() -> Iterator[int]:
    """Sizes that grow, so that a short run draws little ahead."""
    return chain([1024, 4096], repeat(2**14, 8), repeat(2**15))


def batches_for(vehicles: int, size: Discrete) -> int:
    """The batches to draw for so many vehicles, with a little to spare, so that one draw is nearly always enough."""
    return int(1.03 * vehicles / size.mean) + 64


def one_by_one(draw: Sampler) -> Iterator[Any]:
    """A sampler's values as Python numbers."""
    return chain.from_iterable(draw(1024).tolist() for _ in count())


def unbuffered(buffers: Iterator[Sequence[Array]], columns: int) -> list[Sampler]:
    """A sampler for each column of an unending series of buffers. What one has not yet drawn is kept for it."""
    kept: list[list[Array]] = [[] for _ in range(columns)]

    def draw(column: int, size: int) -> Array:
        held = sum(map(len, kept[column]))
        while held < size or not kept[column]:
            for pieces, piece in zip(kept, next(buffers), strict=True):
                pieces.append(piece)
            held += len(kept[column][-1])
        values = np.concatenate(kept[column])
        kept[column] = [values[size:]]
        return values[:size]

    return [partial(draw, column) for column in range(columns)]


def _pick(uniforms: Array, thresholds: Array, values: Array) -> Array:
    places = np.zeros(len(uniforms), np.uint8)
    for threshold in thresholds:
        places += (uniforms >= threshold).view(np.uint8)
    return values.take(places, mode="wrap")  # the default mode checks and copies, and takes twice as long


def fill_standard(member: FamilyMember, generator: Generator, out: Array) -> None:
    """Draw the numbers that `from_standard` turns into values of a named family."""
    if member.family == "gamma":
        generator.standard_gamma(member.shape, out=out)
    elif member.family in ("normal", "lognormal"):
        generator.standard_normal(out=out)
    elif member.family == "uniform":
        generator.random(out=out)
    elif member.family == "exponential":
        generator.standard_exponential(out=out)
    else:
        raise ValueError(f"'{member.family}' is not a family of critical gaps")


def from_standard(member: FamilyMember, numbers: Array) -> Array:
    """The values of a named family, from the numbers of `fill_standard`. They are those that scipy would draw."""
    if member.family == "lognormal":
        numbers = np.exp(member.shape * numbers)
    return numbers * member.scale + member.shift


def is_drawn_by_rejection(distribution: Continuous) -> bool:
    """Whether a distribution's values are the draws of its parent that lie within its limits."""
    return distribution.kept >= _LEAST_KEPT


def _continuous_sampler(distribution: Continuous, generator: Generator) -> Sampler:
    parent = distribution.parent
    stock = np.empty(0)

    def more(lacking: int) -> Array:
        if not is_drawn_by_rejection(distribution):
            return distribution.exceeded_by(1 - generator.random(_BLOCK))
        if distribution.is_named:
            numbers = np.empty(int(lacking / distribution.kept) + _SPARE_DRAWS)
            fill_standard(parent, generator, numbers)
            gaps = from_standard(parent, numbers)
        else:
            gaps = parent.rvs(size=_BLOCK, random_state=generator)
        return gaps[(gaps > distribution.low) & (gaps <= distribution.high)]

    def draw(size: int) -> Array:
        nonlocal stock
        blocks = [stock]
        while (lacking := size - sum(map(len, blocks))) > 0:
            blocks.append(more(lacking))
        gaps = np.concatenate(blocks)
        stock = gaps[size:]
        return gaps[:size]

    return draw


def picker(distribution: Discrete, dtype: type) -> Callable[[Array], Array]:
    """Turns uniform numbers into the values of a distribution."""
    values = np.array(distribution.values, dtype)
    thresholds = np.cumsum(distribution.probabilities)[:-1]
    if len(values) <= _FEW_VALUES:
        return lambda uniforms: _pick(uniforms, thresholds, values)
    return lambda uniforms: values[np.searchsorted(thresholds, uniforms, side="right")]


def sampler(distribution: Discrete | Continuous, generator: Generator, dtype: type = np.float64) -> Sampler:
    """Draws the values of any distribution."""
    if isinstance(distribution, Continuous):
        return _continuous_sampler(distribution, generator)
    if distribution.is_constant:
        return lambda size: np.full(size, distribution.values[0], dtype)
    pick = picker(distribution, dtype)
    return lambda size: pick(generator.random(size))


def gap_samplers(lane: Lane, seeds: Seeds) -> list[Sampler]:
    """A sampler of critical gaps for each of a lane's classes."""
    own_seeds = seeds.branch(lane.branch)
    return [sampler(each.critical_gap, own_seeds.branch(place).open("gaps")) for place, each in enumerate(lane.classes)]


def window_sampler(lengths: tuple[float, ...], generator: Generator) -> Sampler:
    """A roadside observer's windows: these lengths in turn, the last as the mean of an exponential one."""
    cycle = len(lengths)
    drawn = 0

    def draw(size: int) -> Array:
        nonlocal drawn
        windows = np.empty(size)
        for place, length in enumerate(lengths):
            first_turn = (place - drawn) % cycle
            turns = windows[first_turn::cycle]
            turns[:] = length
            if place == cycle - 1:
                turns *= generator.standard_exponential(len(turns))
        drawn += size
        return windows

    return draw
