"""An accumulator for metrics that are conditional on a phase, a position or another whole-number column."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, uncounted_kernel
from ..engines.table import INPUT_COLUMNS, QUANTITY_OF_COLUMN, Chunk
from .accumulator import Accumulator, ReplicationInputs, Statistic, ratio, variance

# A grouped accumulator takes its transform at these multiples of its rate: one exponential, and then squarings.
MULTIPLES = (1, 4, 16)

# The places of a group's sums. The transforms follow one another, one for each multiple.
_COUNT = 0
_TOTAL = 1
_SQUARES = 2
_TRANSFORMS = 3
_SUMS_A_GROUP = _TRANSFORMS + len(MULTIPLES)
_TABLES = 2

# This keeps the sixteenth power clear of denormal numbers, which are slow and count for nothing.
_LEAST_EXPONENT = -40.0

# The value of each of some key columns, or a tuple of values of which any will do.
Where = dict[str, Any]


class Key(NamedTuple):
    """A whole-number column and some of its values, by which vehicles are grouped or picked out."""

    column: str
    values: tuple[int, ...]


@uncounted_kernel
def _regroup(groups: Array, column: Array, first: int, count: int) -> None:
    """Split each group into `count` by one more column: one for each value from `first` on, and one for the rest."""
    for row in range(len(column)):
        slot = np.uint32(column[row] - first)  # a value under the first wraps round to a large one
        groups[row] = groups[row] * np.uint32(count) + min(slot, np.uint32(count - 1))


@uncounted_kernel
def _fill_exponents(exponents: Array, values: Array, rate: float) -> None:
    for row in range(len(values)):
        exponents[row] = max(-rate * values[row], _LEAST_EXPONENT)


@uncounted_kernel
def _count_in_groups(sums: Array, groups: Array) -> None:
    """Count the rows of each group, in the two tables of `_add_to_groups`."""
    for row in range(len(groups)):
        sums[index(row & 1), index(_SUMS_A_GROUP * groups[row] + _COUNT)] += 1.0


@uncounted_kernel
def _add_to_groups(sums: Array, values: Array, decayed: Array, groups: Array) -> None:
    """Add each row to its group, in one of two tables by turns: then it need not wait for the row before."""
    for row in range(len(values)):
        table = index(row & 1)
        first = index(_SUMS_A_GROUP * groups[row])
        value = values[row]
        once = decayed[row]
        fourth = (once * once) * (once * once)
        sums[table, first + index(_COUNT)] += 1.0
        sums[table, first + index(_TOTAL)] += value
        sums[table, first + index(_SQUARES)] += value * value
        sums[table, first + index(_TRANSFORMS)] += once
        sums[table, first + index(_TRANSFORMS + 1)] += fourth
        sums[table, first + index(_TRANSFORMS + 2)] += (fourth * fourth) * (fourth * fourth)


@dataclass(frozen=True)
class GroupedAccumulator(Accumulator):
    """An accumulator with, for each group of rows, the count and the sums of x, x² and e^{−sx} at three values of s.

    Its statistics are conditional on `given`, and joint with `also`; each maps key columns to values.
    """

    # With no column, only the counts are filled.
    column: str | None
    # The values that a key does not list share one more group.
    keys: tuple[Key, ...]
    rate: float
    reach: float
    # The size of a usual value: the unit of time, or 1 for a count.
    unit: float = 1.0

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(key.values) + 1 for key in self.keys)

    @cached_property
    def _slots(self) -> list[Array | None]:
        """For each key, the slot of each value of its column. It is None if the key's values follow one another."""
        tables = []
        for key in self.keys:
            unlisted = len(key.values)
            table = np.full(max(key.values) + 2, unlisted, np.int32)  # the last entry is for all larger values
            table[list(key.values)] = range(len(key.values))
            tables.append(None if (np.diff(key.values) == 1).all() else table)
        return tables

    @property
    def size(self) -> int:
        return _SUMS_A_GROUP * math.prod(self._shape)

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        count = math.prod(self._shape)
        # Hashing the keys at every chunk would take as long as a small chunk's sums.
        name_of_groups = repr(self.keys)

        def read(chunk: Chunk) -> Array:
            # Accumulators with the same keys work out the groups once.
            if name_of_groups not in chunk.cache:
                chunk.cache[name_of_groups] = self._groups(chunk)
            return self._sums(chunk, chunk.cache[name_of_groups], count)

        return read

    def _sums(self, chunk: Chunk, groups: Array, count: int) -> Array:
        sums = np.zeros((_TABLES, count * _SUMS_A_GROUP))
        if not self.column:
            _count_in_groups(sums, groups)
        else:
            values = chunk[self.column].astype(float, copy=False)
            decayed = np.empty(len(values))
            _fill_exponents(decayed, values, self.rate)
            _add_to_groups(sums, values, np.exp(decayed, out=decayed), groups)
        return sums[0] + sums[1]

    def _groups(self, chunk: Chunk) -> Array:
        """The group of each row."""
        groups = np.zeros(len(chunk[self.keys[0].column]), np.uint32)
        for key, slots, count in zip(self.keys, self._slots, self._shape, strict=True):
            if slots is None:
                _regroup(groups, chunk[key.column], key.values[0], count)
            else:
                _regroup(groups, slots.take(chunk[key.column], mode="clip"), 0, count)
        return groups

    def _cells(self, where: Where, place: int) -> list[int]:
        """One of the sums of every group that has these values."""
        groups = [0]
        for key, count in zip(self.keys, self._shape, strict=True):
            slots = map(key.values.index, np.ravel(where[key.column])) if key.column in where else range(count)
            groups = [group * count + slot for group, slot in product(groups, slots)]
        return [group * _SUMS_A_GROUP + place for group in groups]

    @property
    def _of_an_outcome(self) -> bool:
        return self.column not in INPUT_COLUMNS

    def _share(self, place: int, given: Where, also: Where, *, is_outcome: bool) -> Statistic:
        cells = [self._cells(given, _COUNT), self._cells(given | also, place)]
        return Statistic(self, cells, ratio, reach=1.0, most=1.0, is_outcome=is_outcome)

    def probability(self, given: Where, also: Where) -> Statistic:
        """P(also | given)."""
        return self._share(_COUNT, given, also, is_outcome=any(column not in INPUT_COLUMNS for column in also))

    def transform(self, multiple: int, given: Where, also: Where) -> Statistic:
        """E[e^{−sx}; also | given], where s is one of the `MULTIPLES` of the rate."""
        return self._share(_TRANSFORMS + MULTIPLES.index(multiple), given, also, is_outcome=self._of_an_outcome)

    def mean(self, given: Where) -> Statistic:
        """E[x | given]."""
        return self._moment(ratio, (_COUNT, _TOTAL), given, order=1)

    def variance(self, given: Where) -> Statistic:
        """Var[x | given]."""
        return self._moment(variance, (_COUNT, _TOTAL, _SQUARES), given, order=2)

    def _moment(self, function: Callable[..., Any], places: tuple[int, ...], given: Where, order: int) -> Statistic:
        return Statistic(
            self,
            cells=[self._cells(given, place) for place in places],
            function=function,
            reach=self.reach**order,
            order=order,
            is_outcome=self._of_an_outcome,
            quantity=QUANTITY_OF_COLUMN.get(self.column or "", ""),
        )
