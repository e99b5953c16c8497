"""The innovations of the major road in each attempt of each driver.

A vehicle that comes late in an attempt wastes more of a driver's time than one that comes early. A count of the
refusals misses that, and the higher powers of the exposure (sim/inputs/hazard.py) catch it. No engine records single
attempts, so they are found again from the drivers' records and a second draw of the same major vehicles.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....common.arrays import Array
from ....common.jit import index, summing_kernel, uncounted_kernel
from ....model.network import Network, as_road
from ...engines.table import Chunk
from ...inputs.hazard import Hazard, largest_state_innovation, rates_by_phase
from ...inputs.traffic import passing_times
from ..accumulator import ReplicationInputs
from .base import Controls, gap_mean_and_deviation

# The innovations of an attempt. They are summed plain, and then again by backlog.
_INNOVATIONS = 8
# The most attempts that are held at once, so that they stay in the processor's cache.
_ATTEMPTS_AT_ONCE = 2**13
# What is noted of an attempt: the interval that it is the first to observe, the vehicles before and after that, the
# backlog, and the innovation in the driver's first gap.
_NOTED = 6
# Where the search for attempts stands: the driver, the next major vehicle, the time, the last major vehicle's time, and
# how far ahead the road has been seen to be clear.
_STATE = np.dtype([("row", np.int64), ("passing", np.int64), ("now", float), ("last", float), ("seen", float)])


@uncounted_kernel
def _find_attempts(states: Array, passings: Array, drivers: tuple[Array, ...], noted: Array) -> int:
    """Note attempts until the drivers, the major vehicles or the room run out. Gives how many it noted."""
    start, went, accepted_gap, backlog_since, gap_innovation = drivers
    state = states[0]
    row = state["row"]
    passing = state["passing"]
    now = state["now"]
    last = state["last"]
    seen = state["seen"]
    count = 0
    while row < len(start) and count < noted.shape[1]:
        at = index(row)
        now = max(now, start[at])
        while passing < len(passings) and passings[index(passing)] <= now:
            last = passings[index(passing)]
            passing += 1
        if passing == len(passings):
            break
        next_vehicle = passings[index(passing)]
        begin = max(now, seen)
        goes = went[at] < next_vehicle
        seen = max(begin, now + accepted_gap[at]) if goes else next_vehicle
        place = index(count)
        noted[0, place] = begin
        noted[1, place] = seen
        noted[2, place] = last
        noted[3, place] = next_vehicle
        noted[4, place] = now - backlog_since[at]
        noted[5, place] = gap_innovation[at]
        count += 1
        # Arithmetic in place of an `if`, since who goes cannot be predicted.
        row += goes
        passing += not goes
        now = now if goes else next_vehicle
        last = last if goes else next_vehicle
    state["row"] = row
    state["passing"] = passing
    state["now"] = now
    state["last"] = last
    state["seen"] = seen
    return count


@summing_kernel
def _add_innovations(
    sums: Array, exposure: Array, has_vehicle: Array, time_scale: Array, of_state: Array, backlog: Array, gap: Array
) -> None:
    """Add the innovations of some attempts to the first row of `sums`, and by backlog to the second."""
    for place in range(len(exposure)):
        x = exposure[place]
        vehicle = 1.0 if has_vehicle[place] else 0.0
        count = vehicle - x
        linear = (vehicle - x / 2) * x * time_scale[place]
        square = (vehicle - x / 3) * x * x * time_scale[place]
        state = of_state[place]
        of_road = (count, count * time_scale[place], linear, square, state)
        with_gap = (gap[place] * count, gap[place] * linear, gap[place] * state)
        for which, innovation in enumerate(of_road + with_gap):
            sums[0, which] += innovation
            sums[1, which] += backlog[place] * innovation


@dataclass(frozen=True)
class AttemptControls(Controls):
    """The sums of the major road's innovations over the attempts, in a FIFO single queue with a known hazard."""

    mean_gap: float
    # What one event adds to each plain sum.
    plain_event_sizes: tuple[float, ...]

    @classmethod
    def of(cls, network: Network) -> "AttemptControls":
        mean_gap, gap = gap_mean_and_deviation(network.lane)
        longest = mean_gap + gap
        state = largest_state_innovation(network)
        rates = rates_by_phase(network)
        of_road = (1.0, longest, longest, longest * longest * max(rates), state)
        return cls(mean_gap, (*of_road, gap, gap * longest, gap * state))

    @property
    def size(self) -> int:
        return 2 * _INNOVATIONS

    def event_sizes(self, backlog: float) -> Array:
        return np.outer([1.0, backlog], self.plain_event_sizes).ravel()

    def begin(self, inputs: ReplicationInputs) -> Callable[[Chunk], Array]:
        network = as_road(inputs.network)
        hazard = Hazard(network, inputs.seeds)
        traffic = passing_times(network, inputs.seeds, inputs.horizon)
        passings = next(traffic)
        states = np.zeros(1, _STATE)
        state = states[0]
        noted = np.empty((_NOTED, _ATTEMPTS_AT_ONCE))

        def read(chunk: Chunk) -> Array:
            nonlocal passings
            # An attempt's backlog is the driver's time so far, and a mean gap for each later one of the batch.
            backlog_since = chunk["arrival"] - (chunk["batch_size"] - chunk["position"]) * self.mean_gap
            gap_innovation = chunk["first_gap"] - self.mean_gap
            drivers = (chunk["start"], chunk["went"], chunk["accepted_gap"], backlog_since, gap_innovation)
            sums = np.zeros((2, _INNOVATIONS))
            state["row"] = 0
            while state["row"] < chunk.rows:
                if state["passing"] == len(passings):
                    passings = next(traffic)
                    state["passing"] = 0
                count = _find_attempts(states, passings, drivers, noted)
                begins, ends, last_vehicle, next_vehicle, backlog, gap = noted[:, :count]
                _add_innovations(sums, *hazard.read(begins, ends, last_vehicle, next_vehicle), backlog, gap)
            return sums.ravel()

        return read
