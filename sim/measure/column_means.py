"""The accumulator for the columns that a user's model records."""

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array
from ..engines.own_columns import PREFIX
from ..engines.table import Chunk
from .accumulator import Accumulator, Statistic, ratio


@dataclass(frozen=True)
class ColumnMean(Accumulator):
    """The count and the sum of one column, over all who crossed or gave up. NaN leaves a vehicle out."""

    name: str
    # Whether it holds True or False, so that its mean is a share.
    is_share: bool

    @property
    def size(self) -> int:
        return 2

    def read(self, chunk: Chunk) -> Array:
        values = chunk.of_all(PREFIX + self.name).astype(float)
        values = values[~np.isnan(values)]
        return np.array([len(values), values.sum()])

    def mean(self) -> Statistic:
        if self.is_share:
            return Statistic(self, [[0], [1]], ratio, reach=1.0, most=1.0)
        return Statistic(self, [[0], [1]], ratio, reach=None, least=-math.inf)
