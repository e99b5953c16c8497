"""The net change in the state of a queue over a block, whose mean is 0 in a steady state.

A block that ends with a longer queue than it began with has met innovations whose cost falls on the next block. Near
a load of 1 that is most of the error which the innovations leave. A block that is still warming up also gains, so
this control lessens the bias of an empty start.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array
from ....model.fields import HOUR
from ....model.network import AnyNetwork, Network
from ...engines.table import Chunk
from ...servers import server_of
from ..accumulator import ReplicationInputs
from .base import Controls


@dataclass(frozen=True)
class NetChange(Controls):
    """The change in some powers of a column, from the last vehicle before a block to the last one in it."""

    column: str
    powers: tuple[float, ...]
    # The column's unit, and how many of those a second of backlog stands for.
    unit: float
    units_a_second: float

    @classmethod
    def of_sojourn(cls, network: AnyNetwork) -> "NetChange":
        unit = server_of(network).time_unit
        return cls("sojourn", (1, 2), unit, units_a_second=1 / unit)

    @classmethod
    def of_queue_length(cls, network: Network) -> "NetChange":
        return cls("left_behind", (1, 1.5, 2), unit=1.0, units_a_second=network.lane.flow / HOUR)

    @property
    def size(self) -> int:
        return len(self.powers)

    def event_sizes(self, backlog: float) -> Array:
        return np.power(1 + backlog * self.units_a_second, self.powers)

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        state = np.zeros(self.size)

        def read(chunk: Chunk) -> Array:
            nonlocal state
            before = state
            state = np.power(chunk[self.column][-1] / self.unit, self.powers)
            return state - before

        return read
