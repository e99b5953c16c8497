"""The minor road: vehicles that come along one lane, and the drivers whom they get."""

from collections.abc import Iterator, Sequence
from itertools import count, repeat
from typing import Any, NamedTuple

import simpy

from ....model.network import Lane, Network
from ...inputs.arrivals import arrivals_of
from ...inputs.samplers import one_by_one
from ...inputs.seeds import Seeds
from .clock import Steps
from .driver import Driver
from .lane import LaneQueue, SaturatedLaneQueue
from .right_of_way import RightOfWay
from .route import Route
from .vehicle import Vehicle


class Setting(NamedTuple):
    """What the model of one lane is given in one replication."""

    env: simpy.Environment
    network: Network
    lane: Lane
    seeds: Seeds
    # No major vehicles are drawn past this time.
    horizon: float
    queue: type[LaneQueue]
    # What the lanes share. A single queue needs none.
    right_of_way: RightOfWay | None


class MinorRoad:
    """Brings the vehicles of a network's lane to a new queue, `lane`. There is one of the `routes` for each class."""

    def __init__(self, setting: Setting, routes: Sequence[Route], model: Any) -> None:
        env, network, lane, seeds, horizon, queue, _ = setting
        arrivals = arrivals_of(network, lane, seeds, horizon, saturated=queue.is_saturated)
        self._routes = routes
        self._model = model
        self._classes = one_by_one(arrivals.classes)
        sizes = one_by_one(arrivals.sizes)

        major_road = next(route.major_road for route in routes if route.driver)
        storage = None if queue.is_saturated else lane.storage
        self.lane = queue(env, model.stop_line, major_road, self._start_driver, storage)
        if isinstance(self.lane, SaturatedLaneQueue):
            # Batches cannot change the capacity of a FIFO lane. A user's driver may well mind them.
            sizes = repeat(1) if network.traits.is_fifo else sizes
            vehicles = (vehicle for number, size in enumerate(sizes) for vehicle in self._batch(number, size))
            env.process(self.lane.keep_full(vehicles))
        else:
            env.process(self._arrivals(one_by_one(arrivals.times), sizes))

    def _arrivals(self, times: Iterator[float], sizes: Iterator[int]) -> Steps:
        for number in count():
            yield from self.lane.wait_for_arrival(next(times))
            for vehicle in self._batch(number, size=next(sizes)):
                self.lane.admit(vehicle)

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
        route = self._routes[vehicle.class_number]
        driver = (self._model.driver if route.driver else ThroughDriver)(vehicle, self.lane, route, self._model)
        self.lane.drivers[vehicle] = driver
        driver._set_off()


class ThroughDriver(Driver):
    """A driver with priority, in a major-road lane that turners share. It takes time only after being held up."""

    def choose_gap(self) -> float:
        return 0.0

    def cross(self) -> Steps:
        was_held_up = self.lane.is_saturated or self.waited > 0
        if was_held_up:
            yield from super().cross()
        else:
            assert self.lane.next_to_go
            self.vehicle.crossing = 0.0
            # Whoever follows at this very moment looks in the next round.
            yield self.lane.next_to_go.right_of_way.round_end()
