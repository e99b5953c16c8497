"""The sources of chance. Each has its own stream, so both engines meet the same road for one seed."""

from collections.abc import Callable, Iterator
from itertools import chain, count, repeat
from typing import Any

import numpy as np
from numpy.random import Generator

from ...common.arrays import Array
from ...common.jit import kernel
from ...model import Continuous, Discrete, Scenario
from .seeds import Seeds

_BLOCK = 4096


def buffer_sizes() -> Iterator[int]:
    """Sizes that grow, so that a short run draws little ahead."""
    return chain([1024, 4096], repeat(2**14, 8), repeat(2**16))


def one_by_one(draw: Callable[[int], Array]) -> Iterator[Any]:
    """A stream's values as Python numbers, drawn in chunks."""
    return chain.from_iterable(draw(1024).tolist() for _ in count())


@kernel
def _pick(uniforms: Array, thresholds: Array, values: Array) -> Array:
    picked = np.full(len(uniforms), values[0])
    for k in range(len(thresholds)):  # a pass for each value has no branch to mispredict, unlike a search
        threshold, value = thresholds[k], values[k + 1]
        for i in range(len(uniforms)):
            picked[i] = value if uniforms[i] >= threshold else picked[i]
    return picked


def _continuous_sampler(law: Continuous, rng: Generator) -> Callable[[int], Array]:
    stock = np.empty(0)

    def block() -> Array:
        # Blocks of one size, since a scipy law need not give the same numbers when they are split differently.
        if law.kept < 0.1:
            return law.exceeded_by(1 - rng.random(_BLOCK))
        gaps = law.parent.rvs(size=_BLOCK, random_state=rng)
        return gaps[(gaps > law.low) & (gaps <= law.high)]

    def draw(n: int) -> Array:
        nonlocal stock
        blocks = [stock]
        while sum(map(len, blocks)) < n:
            blocks.append(block())
        drawn, stock = np.split(np.concatenate(blocks), [n])
        return drawn

    return draw


def sampler(law: Discrete | Continuous, rng: Generator, dtype: type = np.float64) -> Callable[[int], Array]:
    """A function that draws the next so many values of `law`."""
    if isinstance(law, Continuous):
        return _continuous_sampler(law, rng)
    values, thresholds = np.array(law.values, dtype), np.cumsum(law.probabilities)[:-1]
    if law.is_constant:
        return lambda n: np.full(n, values[0])
    if len(values) <= 32:
        return lambda n: _pick(rng.random(n), thresholds, values)
    return lambda n: values[np.searchsorted(thresholds, rng.random(n), side="right")]


def class_sampler(scenario: Scenario, seeds: Seeds) -> Callable[[int], Array]:
    """Draws each arriving vehicle's place in the driver's `fleet`."""
    shares = tuple(kind.share for kind in scenario.driver.fleet)
    return sampler(Discrete(tuple(range(len(shares))), shares), seeds.open("classes"), np.int32)


def gap_samplers(scenario: Scenario, seeds: Seeds) -> list[Callable[[int], Array]]:
    return [sampler(kind.critical_gap, seeds.branch(k).open("gaps")) for k, kind in enumerate(scenario.driver.fleet)]


def window_sampler(lengths: tuple[float, ...], rng: Generator) -> Callable[[int], Array]:
    """A roadside observer's windows: these lengths in turn, the last as the mean of an exponential one."""
    drawn = 0

    def draw(n: int) -> Array:
        nonlocal drawn
        windows, last = np.empty(n), len(lengths) - 1
        for kind, length in enumerate(lengths):
            turns = windows[(kind - drawn) % len(lengths) :: len(lengths)]
            turns[:] = length * rng.standard_exponential(len(turns)) if kind == last else length
        drawn += n
        return windows

    return draw
