"""A meter for figures that are conditional on a phase, a position or another whole-number column."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from operator import mul
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ..engines.table import INPUT_COLUMNS, Chunk
from .meter import Meter, Statistic, ratio, variance


class Key(NamedTuple):
    """A whole-number column to group by. Values that are not listed share one more group."""

    column: str
    values: tuple[int, ...]


@kernel
def _regroup(groups: Array, column: Array, slots: Array, count: int) -> None:
    for row in range(len(column)):
        groups[row] = groups[row] * count + slots[index(min(column[row], len(slots) - 1))]


@kernel
def _count(groups: Array, count: int) -> Array:
    sums = np.zeros((count, 6))
    for group in groups:
        sums[group, 0] += 1.0
    return sums


@kernel
def _exponents(values: Array, rate: float) -> Array:
    exponents = np.empty(len(values))
    for row in range(len(values)):
        # The cap keeps the sixteenth power clear of denormal numbers, which are slow and count for nothing.
        exponents[row] = max(-rate * values[row], -40.0)
    return exponents


@kernel
def _tally(values: Array, decayed: Array, groups: Array, count: int) -> Array:
    sums = np.zeros((count, 6))
    for row in range(len(values)):
        group, value, once = groups[row], values[row], decayed[row]
        fourth = (once * once) * (once * once)
        sums[group, 0] += 1.0
        sums[group, 1] += value
        sums[group, 2] += value * value
        sums[group, 3] += once
        sums[group, 4] += fourth
        sums[group, 5] += (fourth * fourth) * (fourth * fourth)
    return sums


# A tally takes its transform at these multiples of its rate: one exponential, and then squarings.
MULTIPLES = (1, 4, 16)

Where = dict[str, int]


@dataclass(frozen=True)
class Tally(Meter):
    """For each group of rows: the count, and the sums of x, x² and e^{−sx} at three values of s.

    Its statistics are conditional on `given`, and joint with `also`; each maps key columns to values.
    """

    # With no column, only the counts are filled.
    column: str | None
    keys: tuple[Key, ...]
    rate: float
    reach: float

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(key.values) + 1 for key in self.keys)

    @cached_property
    def _slots(self) -> list[Array]:
        tables = [np.full(max(key.values) + 2, len(key.values), np.int32) for key in self.keys]
        for table, key in zip(tables, self.keys, strict=True):
            table[list(key.values)] = range(len(key.values))
        return tables

    @property
    def size(self) -> int:
        return 6 * math.prod(self._shape)

    def read(self, chunk: Chunk) -> Array:
        if self.keys not in chunk.cache:
            groups = chunk.cache[self.keys] = np.zeros(len(chunk[self.keys[0].column]), np.uint32)
            for key, slots, count in zip(self.keys, self._slots, self._shape, strict=True):
                _regroup(groups, chunk[key.column], slots, count)
        if not self.column:
            return _count(chunk.cache[self.keys], self.size // 6).ravel()
        values = chunk[self.column].astype(float, copy=False)
        decayed = _exponents(values, self.rate)
        np.exp(decayed, out=decayed)
        return _tally(values, decayed, chunk.cache[self.keys], self.size // 6).ravel()

    def _cells(self, where: Where, place: int) -> list[int]:
        choices = [
            [key.values.index(where[key.column])] if key.column in where else range(count)
            for key, count in zip(self.keys, self._shape, strict=True)
        ]
        strides = [6 * math.prod(self._shape[k + 1 :]) for k in range(len(self._shape))]
        return [place + sum(map(mul, slots, strides)) for slots in product(*choices)]

    @property
    def _of_an_outcome(self) -> bool:
        return self.column not in INPUT_COLUMNS

    def _share(self, place: int, given: Where, also: Where, *, is_outcome: bool) -> Statistic:
        cells = [self._cells(given, 0), self._cells(given | also, place)]
        return Statistic(self, cells, ratio, reach=1.0, most=1.0, is_outcome=is_outcome)

    def probability(self, given: Where, also: Where) -> Statistic:
        return self._share(0, given, also, is_outcome=any(column not in INPUT_COLUMNS for column in also))

    def transform(self, multiple: int, given: Where, also: Where) -> Statistic:
        return self._share(3 + MULTIPLES.index(multiple), given, also, is_outcome=self._of_an_outcome)

    def mean(self, given: Where) -> Statistic:
        cells = [self._cells(given, place) for place in (0, 1)]
        return Statistic(self, cells, ratio, reach=self.reach, is_outcome=self._of_an_outcome)

    def variance(self, given: Where) -> Statistic:
        cells = [self._cells(given, place) for place in (0, 1, 2)]
        return Statistic(self, cells, variance, reach=self.reach**2, order=2, is_outcome=self._of_an_outcome)
