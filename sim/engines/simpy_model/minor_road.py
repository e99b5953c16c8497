"""The minor road: vehicles that come along one lane, and the drivers whom they get."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, repeat

from ....model.network import Lane
from ...inputs.arrivals import ArrivalSamplers
from ...inputs.samplers import one_by_one
from .clock import Steps
from .driver import Driver
from .lane import LaneQueue, SaturatedLaneQueue
from .route import Route
from .stop_line import StopLine
from .vehicle import Vehicle


class MinorRoad:
    """Brings the vehicles of a network's lane to a new queue, `lane`. There is one of the `routes` for each class."""

    def __init__(
        self,
        lane: Lane,
        arrivals: ArrivalSamplers,
        *,
        is_fifo: bool,
        routes: Sequence[Route],
        stop_line: StopLine,
        new_lane: type[LaneQueue],
        new_driver: Callable[[Vehicle, LaneQueue, Route], Driver],
    ) -> None:
        env = stop_line.env
        self._routes = routes
        self._new_driver = new_driver
        self._classes = one_by_one(arrivals.classes)
        sizes = one_by_one(arrivals.sizes)

        major_road = next(route.major_road for route in routes if not route.has_priority)
        storage = None if new_lane.is_saturated else lane.storage
        self.lane = new_lane(env, stop_line, major_road, self._start_driver, storage)
        if isinstance(self.lane, SaturatedLaneQueue):
            # Batches cannot change the capacity of a FIFO lane. A user's driver may well mind them.
            env.process(self.lane.keep_full(self._saturating_vehicles(repeat(1) if is_fifo else sizes)))
        else:
            env.process(self._arrivals(one_by_one(arrivals.times), sizes))

    def _arrivals(self, times: Iterator[float], sizes: Iterator[int]) -> Steps:
        for number in count():
            yield from self.lane.wait_for_arrival(next(times))
            for vehicle in self._batch(number, size=next(sizes)):
                self.lane.admit(vehicle)

    def _saturating_vehicles(self, sizes: Iterator[int]) -> Iterator[Vehicle]:
        for number, size in enumerate(sizes):
            yield from self._batch(number, size)

    def _batch(self, number: int, size: int) -> Iterator[Vehicle]:
        for position in range(1, size + 1):
            class_number = next(self._classes)
            movement_class = self._routes[class_number].movement_class
            yield Vehicle(
                arrival=self.lane.env.now,
                batch=number,
                batch_size=size,
                position=position,
                class_number=class_number,
                vehicle_class=movement_class.name,
                movement=movement_class.movement.name,
            )

    def _start_driver(self, vehicle: Vehicle) -> None:
        driver = self._new_driver(vehicle, self.lane, self._routes[vehicle.class_number])
        self.lane.drivers[vehicle] = driver
        driver._set_off()
