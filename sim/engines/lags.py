"""The lag that each driver accepted, found after the fact. The kernels look no further ahead than the critical gap."""

import numpy as np

from ...common.arrays import Array
from ...model.network import Movement, Network
from ..inputs.seeds import Seeds
from ..inputs.traffic import Buffers, passing_times
from .table import Chunk


class AcceptedLags:
    """Gives the column `accepted_lag` for the successive chunks of one replication, by drawing its traffic again."""

    def __init__(self, network: Network, seeds: Seeds, horizon: float) -> None:
        self._lane = network.lane
        self._draw_traffic = lambda movement: passing_times(network, seeds, horizon, movement)
        # For each movement: the major vehicles to come, and the buffer of them that is at hand.
        self._traffic: dict[Movement, tuple[Buffers, Array]] = {}

    def __call__(self, chunk: Chunk) -> Array:
        lags = np.empty(chunk.rows)
        for movement in self._lane.movements:
            rows = np.array([each.movement is movement for each in self._lane.classes])[chunk["vehicle_class"]]
            went = chunk["went"][rows]
            lags[rows] = self._next_passings(movement, went) - went
        return lags

    def _next_passings(self, movement: Movement, times: Array) -> Array:
        """When the first vehicle that a movement gives way to passes after each of some rising times."""
        traffic, buffer = self._traffic.get(movement) or (self._draw_traffic(movement), np.array([-np.inf]))
        passings = np.empty(len(times))
        done = 0
        while done < len(times):
            while buffer[-1] <= times[done]:
                buffer = next(traffic)
            stop = int(np.searchsorted(times, buffer[-1]))
            passings[done:stop] = buffer[np.searchsorted(buffer, times[done:stop], side="right")]
            done = stop
        self._traffic[movement] = (traffic, buffer)
        return passings
