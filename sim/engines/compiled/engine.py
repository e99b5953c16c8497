"""The compiled engine for one replication of a network."""

import numpy as np

from ....common.arrays import Array
from ....model.network import AnyNetwork, Network, Station
from ...inputs.arrivals import arrivals_of, station_arrivals
from ...inputs.seeds import Seeds
from ..table import Columns, joined
from .approach import QUEUE_COLUMNS, Approach
from .general_queue import StationLine
from .network_line import NetworkLine
from .single_queue import SingleQueueLine


def stop_line_for(network: Network) -> type[SingleQueueLine | NetworkLine]:
    """The kernel that serves a network's measured lane. The general one has about 0.7 of the other's speed."""
    return SingleQueueLine if network.is_single_queue else NetworkLine


class CompiledEngine:
    """One replication of a network. In a `saturated` lane, a vehicle is always ready to take the stop line."""

    def __init__(self, network: AnyNetwork, seeds: Seeds, horizon: float, *, saturated: bool) -> None:
        self._storage = None if saturated else network.lane.storage
        if isinstance(network, Station):
            times, sizes = station_arrivals(network, seeds)
            self._stop_line = StationLine(network, seeds, horizon, saturated=saturated)
        else:
            times, sizes, classes = arrivals_of(network, network.lane, seeds, horizon, saturated=saturated)
            self._stop_line = stop_line_for(network)(network, seeds, horizon, classes, saturated=saturated)
        self._approach = None if saturated else Approach(network, times, sizes)

    def advance(self, rows: int) -> Columns:
        """The next `rows` vehicles to cross: fewer if the horizon or the longest queue is reached."""
        if not self._approach:
            return self._from_saturated_queue(rows)
        parts = []
        while True:
            served = self._stop_line.serve(self._approach.line_up(rows))
            parts.append(self._approach.count_queue(served))
            # Vehicles that are turned away leave no record, so more must be lined up in their place.
            rows -= len(parts[-1]["start"])
            if rows == 0 or self._storage is None or self._stop_line.has_ended:
                return joined(parts)

    def _from_saturated_queue(self, rows: int) -> Columns:
        """A saturated queue's length and waits mean nothing, so each record is that of a vehicle alone."""
        served = self._stop_line.serve({"arrival": np.zeros(rows)})
        ones = np.ones(len(served["start"]), np.int32)
        nobody = dict.fromkeys(QUEUE_COLUMNS, np.zeros_like(ones))
        return served | nobody | {"arrival": served["start"], "batch_size": ones, "position": ones}

    def time_at_length(self) -> Array:
        """The seconds spent with 0, 1, 2, ... vehicles on the approach since the last call."""
        return self._approach.time_at_length() if self._approach else np.zeros(1)
