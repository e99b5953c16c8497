"""Lags: the time from a given moment until the next major vehicle passes."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...model.network import Network
from ..inputs.seeds import Seeds
from ..inputs.traffic import Buffers, passing_times
from .table import Chunk


@kernel
def _look(row: int, passing: int, moments: Array, passings: Array, next_vehicle: Array, gone: Array) -> tuple[int, int]:
    """For each moment from `row`: when the next vehicle passes, and how many of this buffer have `gone` before it."""
    while row < len(moments):
        while passing < len(passings) and passings[index(passing)] <= moments[index(row)]:
            passing += 1
        if passing == len(passings):
            break
        next_vehicle[index(row)] = passings[index(passing)]
        gone[index(row)] += passing
        row += 1
    return row, passing


class Lookout:
    """Follows the major vehicles in some buffers, and tells what is to be seen at moments that never go back."""

    def __init__(self, traffic: Buffers) -> None:
        self._traffic = traffic
        self._passings = next(traffic)
        self._passing = 0

    def at(self, moments: Array) -> tuple[Array, Array]:
        """When the next vehicle passes after each moment, and a count whose differences are those that passed."""
        next_vehicle = np.zeros(len(moments))
        gone = np.zeros(len(moments))
        row = 0
        while True:
            row, self._passing = _look(row, self._passing, moments, self._passings, next_vehicle, gone)
            if row == len(moments):
                return next_vehicle, gone
            gone[row:] += len(self._passings)
            self._passings = next(self._traffic)
            self._passing = 0


def accepted_lags(network: Network, seeds: Seeds, horizon: float) -> Callable[[Chunk], Array]:
    """A function that gives the column `accepted_lag` for the successive chunks of one replication.

    The kernels look no further ahead than the critical gap, so it draws the traffic again, when it is first asked.
    """
    lane = network.lane
    lookout = cache(lambda movement: Lookout(passing_times(network, seeds, horizon, movement)))

    def read(chunk: Chunk) -> Array:
        lags = np.empty(chunk.rows)
        for movement in lane.movements:
            rows = np.array([each.movement is movement for each in lane.classes])[chunk["vehicle_class"]]
            went = chunk["went"][rows]
            next_vehicle, _ = lookout(movement).at(went)
            lags[rows] = next_vehicle - went
        return lags

    return read
