"""The raw material of every estimate: what the accumulators summed in each block of each replication."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...common.arrays import Array
from ..measure.accumulator import Accumulator, Statistic


@dataclass(frozen=True, eq=False)
class BlockSums:
    """The sums of some accumulators. Blocks before `first_block` are a warm-up, and are left out of every answer."""

    # By place, replication and block. The accumulators' places follow one another.
    _array: Array
    # The first place of each accumulator.
    _starts: dict[Accumulator, int]
    first_block: int = 0

    @classmethod
    def stacked(cls, accumulators: Sequence[Accumulator], replications: Sequence[Array]) -> "BlockSums":
        """The sums from each replication's table, which has one row a block and the accumulators side by side."""
        firsts = accumulate((accumulator.size for accumulator in accumulators), initial=0)
        starts = dict(zip(accumulators, firsts, strict=False))
        return cls(np.stack([table.T for table in replications], axis=1), starts)

    def from_block(self, first_block: int) -> "BlockSums":
        """These sums with a warm-up that ends at another block."""
        return replace(self, first_block=first_block)

    @property
    def accumulators(self) -> list[Accumulator]:
        return list(self._starts)

    @property
    def replications(self) -> int:
        return self._array.shape[1]

    def of(self, accumulator: Accumulator) -> Array:
        """An accumulator's sums by place, replication and block."""
        start = self._starts[accumulator]
        return self._array[start : start + accumulator.size, :, self.first_block :]

    def total(self, accumulator: Accumulator) -> Array:
        """An accumulator's sums over the whole run."""
        return self.of(accumulator).sum((1, 2))

    def by_replication(self, accumulator: Accumulator) -> Array:
        """An accumulator's sums, one column a replication."""
        return self.of(accumulator).sum(2)

    def largest_block(self, accumulator: Accumulator, place: int) -> tuple[int, int]:
        """The replication and the block in which one of an accumulator's sums is largest."""
        sums = self.of(accumulator)[place]
        replication, block = np.unravel_index(sums.argmax(), sums.shape)
        return int(replication), int(block) + self.first_block

    def arguments(self, statistic: Statistic) -> Array:
        """What a statistic's function takes, by argument, replication and block."""
        sums = self.of(statistic.accumulator)
        return np.array([sums[cells[0]] if len(cells) == 1 else sums[cells].sum(0) for cells in statistic.cells])
