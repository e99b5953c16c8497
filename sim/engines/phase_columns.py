"""The columns that tell what the major road's phases did during each row, read from the same random numbers.

With a follow-up time, a driver has seen the road clear past the end of the service. The next driver meets no
innovation there, so the control variates count the flow only over the interval that a driver is the first to observe.
"""

import numpy as np

from ...common.arrays import Array
from ...common.jit import index, kernel
from ...model.behaviours import ValidControls
from ...model.network import Network
from ..inputs.markov import RoadPhases
from ..inputs.seeds import Seeds
from .table import Columns


@kernel
def _observed_intervals(
    seen: float, follow_ups: Array, classes: Array, start: Array, departure: Array, gap: Array
) -> tuple[Array, Array]:
    """Where each driver's observed interval begins and ends, if the road was `seen` up to that second before."""
    begins = np.empty(len(start))
    ends = np.empty(len(start))
    for row in range(len(start)):
        follow_up = follow_ups[index(classes[row])]
        past_departure = gap[row] - follow_up if follow_up else 0.0
        begins[row] = max(seen, start[row])
        seen = max(begins[row], departure[row] + past_departure)
        ends[row] = seen
    return begins, ends


class ServicePhases:
    """Adds what the phases did during each service of one replication, except for what the engine recorded itself."""

    def __init__(self, network: Network, seeds: Seeds) -> None:
        # What counts is the road as far ahead as the driver has seen it clear.
        self._of_services = RoadPhases(network, seeds, network.seen_past_departure)
        self._of_observed_intervals = None
        if network.traits.controls == ValidControls.BOTH_ROADS and network.lane.drivers[0].has_follow_up:
            self._of_observed_intervals = RoadPhases(network, seeds)
        self._follow_ups = np.array([each.follow_up or 0.0 for each in network.lane.classes])
        self._seen = 0.0

    def added_to(self, served: Columns) -> Columns:
        """The records of the next vehicles, with the columns of the major road's phases."""
        phases = self._of_services.read(served["start"], served["departure"])
        if self._of_observed_intervals:
            of_drivers = (served[name] for name in ("vehicle_class", "start", "departure", "accepted_gap"))
            begins, ends = _observed_intervals(self._seen, self._follow_ups, *of_drivers)
            self._seen = float(ends[-1])
            observed = self._of_observed_intervals.read(begins, ends)
            phases |= {name: observed[name] for name in ("exposure", "flow_innovation")}
        return phases | served


class WindowPhases:
    """Adds what the phases did during each of a roadside observer's windows, and the phase at the next vehicle."""

    def __init__(self, network: Network, seeds: Seeds) -> None:
        self._of_windows = RoadPhases(network, seeds)
        self._of_vehicles = RoadPhases(network, seeds)

    def added_to(self, windows: Columns) -> Columns:
        """The records of the next windows, with the columns of the major road's phases."""
        coming = np.where(windows["next_vehicle"] < np.inf, windows["next_vehicle"], 0.0)
        next_phase = self._of_vehicles.read(coming, coming)["end_phase"]
        return self._of_windows.read(windows["start"], windows["end"]) | windows | {"next_phase": next_phase}
