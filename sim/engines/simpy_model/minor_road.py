"""The minor road: vehicles that come along one lane, and the drivers whom they get."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, repeat

from ....model import Scenario
from ....model.behaviours import is_fifo
from ...inputs.arrivals import ArrivalSamplers
from ...inputs.samplers import one_by_one
from .clock import Steps
from .driver import Driver
from .lane import Lane, SaturatedLaneQueue
from .route import Route
from .stop_line import StopLine
from .vehicle import Vehicle


class MinorRoad:
    """Brings a scenario's vehicles to a new `lane`. There is one of the `routes` for each class."""

    def __init__(
        self,
        scenario: Scenario,
        arrivals: ArrivalSamplers,
        *,
        routes: Sequence[Route],
        stop_line: StopLine,
        new_lane: type[Lane],
        new_driver: Callable[[Vehicle, Lane, Route], Driver],
    ) -> None:
        env = stop_line.env
        self._routes = routes
        self._new_driver = new_driver
        self._classes = one_by_one(arrivals.classes)
        sizes = one_by_one(arrivals.sizes)

        major_road = next(route.major_road for route in routes if not route.has_priority)
        storage = None if new_lane.is_saturated else scenario.minor.storage
        self.lane = new_lane(env, stop_line, major_road, self._start_driver, storage)
        if isinstance(self.lane, SaturatedLaneQueue):
            # Batches cannot change an orderly lane's capacity. A user's driver may well mind them.
            env.process(self.lane.keep_full(self._saturating_vehicles(repeat(1) if is_fifo(scenario) else sizes)))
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
            route = self._routes[class_number]
            yield Vehicle(
                arrival=self.lane.env.now,
                batch=number,
                batch_size=size,
                position=position,
                class_number=class_number,
                vehicle_class=route.habits.class_name,
                movement=route.movement,
            )

    def _start_driver(self, vehicle: Vehicle) -> None:
        driver = self._new_driver(vehicle, self.lane, self._routes[vehicle.class_number])
        self.lane.drivers[vehicle] = driver
        driver._set_off()
