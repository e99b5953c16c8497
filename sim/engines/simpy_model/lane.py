"""A lane of the minor road: who is in it, and who has left."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import simpy

from ....common.arrays import Array
from ..table import LONGEST_QUEUE
from .clock import Steps, before_all_else
from .major_road import MajorRoad
from .right_of_way import NextToGo
from .stop_line import StopLine
from .vehicle import Vehicle

# A driver takes ten times the memory of a vehicle. Those further back than this get one as they move up.
_MOST_DRIVERS = 50_000
# The vehicles in a saturated queue: so many that a driver who minds the queue or the wait is past minding.
SATURATED_QUEUE = 100
# The seconds before a saturated queue replaces one who reneged at the stop line, or who left it idle.
_REFILL_HEADWAY = 1.0
# A lane that is not measured holds about so many vehicles at most.
_MOST_IN_BACKGROUND = 1000


def taken_lengths(time_at_length: dict[int, float]) -> Array:
    """The time spent at each length of a queue, as an array. The dict is emptied."""
    times = np.zeros(max(time_at_length, default=0) + 1)
    times[list(time_at_length)] = list(time_at_length.values())
    time_at_length.clear()
    return times


class LaneQueue:
    """The approach to a stop line.

    - `queue`: the vehicles in the lane, those at the stop line included.
    """

    is_saturated = False

    def __init__(
        self,
        env: simpy.Environment,
        stop_line: StopLine,
        major_road: MajorRoad,
        start_driver: Callable[[Vehicle], None],
        storage: int | None = None,
    ) -> None:
        self.env = env
        self.stop_line = stop_line
        self.major_road = major_road
        self.queue = 0
        self.crossings = 0
        # The driver of each vehicle in the lane, in the order that they came.
        self.drivers: dict[Vehicle, Any] = {}
        # Whether it holds so many vehicles, or records of those who reneged, that the run must end.
        self.has_overflowed = False
        # Those who have crossed, and those who have reneged, until the engine takes them for the records.
        self.crossed: list[Vehicle] = []
        self.reneged: list[Vehicle] = []
        self.seconds_at_length: defaultdict[int, float] = defaultdict(float)
        # At a whole junction, what the other lanes know of this one.
        self.next_to_go: NextToGo | None = None

        self._start_driver = start_driver
        self._storage = storage
        self._far_back: deque[Vehicle] = deque()
        self._present_by_batch: defaultdict[int, int] = defaultdict(int)
        self._joined = 0
        self._turned_away = 0
        self._last_change = 0.0

    def wait_for_arrival(self, time: float) -> Steps:
        """Wait until a batch that is due then can be admitted. A driver who looks at that moment sees the batch."""
        return before_all_else(self.env, time)

    def admit(self, vehicle: Vehicle) -> None:
        """Let an arriving vehicle join the queue. If it does not fit, it drives on."""
        self._count_time()
        if self.queue == self._storage:
            self._turned_away += 1
        else:
            self._join(vehicle)
        if self.queue + len(self.reneged) > LONGEST_QUEUE:
            self.has_overflowed = True

    def _join(self, vehicle: Vehicle) -> None:
        vehicle.found_empty = self.queue == 0
        self.queue += 1
        self._joined += 1
        self._present_by_batch[vehicle.batch] += 1
        if self.next_to_go:
            self.next_to_go.note_arrival(vehicle)
        if self.queue > _MOST_DRIVERS:
            self._far_back.append(vehicle)
        else:
            self._start_driver(vehicle)

    def reach_line(self, vehicle: Vehicle) -> None:
        vehicle.start = self.env.now
        vehicle.start_phase = self.major_road.phase
        vehicle.joined_by_start = self._joined
        if self.next_to_go:
            self.next_to_go.note_at_line(vehicle)

    def go(self, vehicle: Vehicle) -> None:
        vehicle.went = self.env.now
        if self.next_to_go:
            self.next_to_go.note_gone(vehicle)

    def leave(self, vehicle: Vehicle) -> None:
        """Take out a vehicle that has crossed or reneged, and note its record."""
        self._count_time()
        self.queue -= 1
        del self.drivers[vehicle]
        self._note_departure(vehicle)
        if vehicle.gave_up:
            self.reneged.append(vehicle)
            if self.next_to_go:
                self.next_to_go.note_gone(vehicle)
        else:
            vehicle.turned_away = self._turned_away
            self._turned_away = 0
            self.crossings += 1
            self.crossed.append(vehicle)
        if self._far_back:
            self._start_driver(self._far_back.popleft())

    def _note_departure(self, vehicle: Vehicle) -> None:
        vehicle.departure = self.env.now
        vehicle.end_phase = self.major_road.phase
        vehicle.left_behind = self.queue
        vehicle.batches_behind = len(self._present_by_batch) - 1
        if vehicle.attempts:
            vehicle.arrivals_in_service = self._joined - vehicle.joined_by_start
        self._present_by_batch[vehicle.batch] -= 1
        if not self._present_by_batch[vehicle.batch]:
            self._present_by_batch.pop(vehicle.batch)

    def _count_time(self) -> None:
        now = self.env.now
        self.seconds_at_length[self.queue] += now - self._last_change
        self._last_change = now


class SaturatedLaneQueue(LaneQueue):
    """A lane that is kept full, so that the flow over its line is its capacity."""

    is_saturated = True

    def keep_full(self, vehicles: Iterator[Vehicle]) -> Steps:
        """Fill the lane, and then see that those who renege never leave the line idle for long."""
        self._vehicles = vehicles
        self._vacancies = simpy.Container(self.env)
        for _ in range(SATURATED_QUEUE):
            self.admit(next(vehicles))
        while True:
            yield self._vacancies.get(1)
            # At once, the next would renege for the same reason, and so on without end.
            yield self.env.timeout(_REFILL_HEADWAY)
            self.admit(next(vehicles))

    def leave(self, vehicle: Vehicle) -> None:
        super().leave(vehicle)
        # Such a queue's length and waits mean nothing, so the record is that of a vehicle alone.
        vehicle.found_empty = True
        vehicle.left_behind = 0
        vehicle.batches_behind = 0
        vehicle.arrivals_in_service = 0
        if not vehicle.gave_up:
            vehicle.arrival = vehicle.start
            self.admit(next(self._vehicles))
            if self.queue < SATURATED_QUEUE:  # some have reneged
                self.admit(next(self._vehicles))
        elif vehicle.attempts or self.queue < self.stop_line.places:
            self._vacancies.put(1)


class BackgroundLaneQueue(LaneQueue):
    """A junction's lane that is simulated only for how it holds up another. Its memory is bounded at any load."""

    _has_room: simpy.Event | None = None

    def wait_for_arrival(self, time: float) -> Steps:
        # Behind so many, it makes no difference to anybody that a vehicle joins late.
        while self.queue > _MOST_IN_BACKGROUND:
            self._has_room = self.env.event()
            yield self._has_room
        if time >= self.env.now:
            yield from super().wait_for_arrival(time)

    def leave(self, vehicle: Vehicle) -> None:
        super().leave(vehicle)
        self.crossed.clear()
        self.reneged.clear()
        if self._has_room:
            self._has_room.succeed()
            self._has_room = None
