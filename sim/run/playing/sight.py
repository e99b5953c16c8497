"""The stretch of major road that each driver is the first to see.

With a follow-up time, a driver has seen the road clear past the end of the service. The next driver meets no
surprise there, so the control variates must count the flow only from where that sight ended.
"""

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, kernel
from ....model import Scenario
from ...engines.table import Columns
from ...inputs.samplers import follow_up_times
from ...inputs.seeds import Seeds
from ...inputs.traffic import RoadPhases


@kernel
def _newly_seen(
    seen: float, follow_ups: Array, classes: Array, start: Array, departure: Array, gap: Array
) -> tuple[Array, Array]:
    """Where each driver's stretch begins and ends, after drivers who have `seen` the road up to that second."""
    begins = np.empty(len(start))
    ends = np.empty(len(start))
    for row in range(len(start)):
        follow_up = follow_ups[index(classes[row])]
        past_departure = gap[row] - follow_up if follow_up else 0.0
        begins[row] = max(seen, start[row])
        seen = max(begins[row], departure[row] + past_departure)
        ends[row] = seen
    return begins, ends


class Sight:
    """Follows the drivers of one replication."""

    def __init__(self, scenario: Scenario, seeds: Seeds) -> None:
        self._phases = RoadPhases(scenario, seeds)
        self._follow_ups = follow_up_times(scenario)
        self._seen = 0.0

    def of_new_road(self, served: Columns) -> Columns:
        """The columns `exposure` and `flow_innovation` for the next drivers."""
        begins, ends = _newly_seen(
            self._seen,
            self._follow_ups,
            served["vehicle_class"],
            served["start"],
            served["departure"],
            served["accepted_gap"],
        )
        self._seen = float(ends[-1])
        phases = self._phases.read(begins, ends)
        return {name: phases[name] for name in ("exposure", "flow_innovation")}
