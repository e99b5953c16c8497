"""Who is next to go in each lane of a junction, and whom that holds at their own stop line.

All who can go at one moment go together, and then those who waited for them look again. So a driver's going is made
known only once everybody has had their look. That ends a round.
"""

from collections.abc import Iterable
from itertools import islice

import simpy

from .clock import after_all_else
from .stop_line import Gate
from .vehicle import Vehicle


class RightOfWay:
    """Who is next to go in each lane, and the gates that this blocks."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._lanes: list[NextToGo] = []
        self._gives_way_to: dict[Gate, set[str]] = {}
        self._blocked: set[Gate] = set()
        self._round_end: simpy.Event | None = None

    def add_lane(self, vehicles: Iterable[Vehicle]) -> "NextToGo":
        """Follow one more lane. `vehicles` is a live view of those in it, in the order that they came."""
        self._lanes.append(NextToGo(self, vehicles))
        return self._lanes[-1]

    def add_gate(self, gate: Gate, gives_way_to: set[str]) -> None:
        """Block a gate whenever a vehicle of one of these movements is next to go."""
        self._gives_way_to[gate] = gives_way_to

    def round_end(self) -> simpy.Event:
        """The event of each lane making known who is next to go, once all else has happened at this moment."""
        if not self._round_end:
            self._round_end = after_all_else(self._env)
            self._round_end.callbacks.append(self._end_round)
        return self._round_end

    def _end_round(self, _: simpy.Event) -> None:
        self._round_end = None
        for lane in self._lanes:
            lane.renew()
        self.set_gates()

    def set_gates(self) -> None:
        next_to_go = set().union(*(lane.movements for lane in self._lanes))
        for gate, gives_way_to in self._gives_way_to.items():
            must_wait = not next_to_go.isdisjoint(gives_way_to)
            if must_wait and gate not in self._blocked:
                self._blocked.add(gate)
                gate.add_block()
            elif not must_wait and gate in self._blocked:
                self._blocked.remove(gate)
                gate.lift_block()


class NextToGo:
    """What the other lanes know of one lane: the `movements` of those who are next to go in it."""

    def __init__(self, right_of_way: RightOfWay, vehicles: Iterable[Vehicle]) -> None:
        self.right_of_way = right_of_way
        self.movements: set[str] = set()
        self._vehicles = vehicles
        self._at_line: set[Vehicle] = set()

    def note_arrival(self, vehicle: Vehicle) -> None:
        if not self.movements:
            self.movements = {vehicle.movement}
            self.right_of_way.set_gates()

    def note_at_line(self, vehicle: Vehicle) -> None:
        self._at_line.add(vehicle)
        if vehicle.movement not in self.movements:  # a user's driver has overtaken, or stands beside another
            self.right_of_way.round_end()

    def note_gone(self, vehicle: Vehicle) -> None:
        self._at_line.discard(vehicle)
        self.right_of_way.round_end()

    def renew(self) -> None:
        """Work out who is next to go: those at the line, or with nobody there, the one who is moving up."""
        waiting = (vehicle for vehicle in self._vehicles if not vehicle.has_gone)
        self.movements = {vehicle.movement for vehicle in self._at_line or islice(waiting, 1)}
