"""A junction with nothing left open. The HCM's method, the solver and the simulator all start from it."""

from dataclasses import dataclass
from functools import cached_property

from ...common.errors import InputError
from ..distributions import Discrete
from ..driver import DriverSection, VehicleClass
from .arrivals import Arrivals, arrivals_of
from .drivers import driver_of, usual_driver
from .file import JunctionFile, Layout
from .rules import (
    DISCHARGE_HEADWAY,
    INNER,
    MOVEMENTS,
    OUTER,
    ROLES,
    TURNS,
    Course,
    Frame,
    frames_of,
    gives_way,
    is_major,
    rank_of,
)

# Vehicles with priority need no gap. Where one is asked of them, as for the size of a bin, their headway stands in.
_WITH_PRIORITY = VehicleClass.model_construct(
    name="other", share=1.0, critical_gap=Discrete((DISCHARGE_HEADWAY,), (1.0,)), follow_up=DISCHARGE_HEADWAY
)


@dataclass(frozen=True, eq=False)
class Movement:
    """One movement that has traffic."""

    # As the user knows it, and in the standard frame.
    name: str
    role: str
    # Vehicles per hour, in the busiest 15 minutes.
    flow: float
    rank: int
    # None if it gives way to nobody.
    driver: DriverSection | None


@dataclass(frozen=True, eq=False)
class Kind:
    """The vehicles of one class on one course. Each vehicle's kind is drawn as it comes."""

    movement: Movement
    course: Course
    vehicle_class: VehicleClass
    flow: float
    # The name of the lane in which they may have to wait, such as "NB LR"; empty if they never wait.
    lane: str

    def gives_way_to(self, other: "Kind") -> bool:
        return gives_way(self.movement.role, other.course)


@dataclass(frozen=True, eq=False)
class Approach:
    """The traffic from one direction."""

    name: str
    arrivals: Arrivals
    kinds: tuple[Kind, ...]

    @property
    def flow(self) -> float:
        return sum(kind.flow for kind in self.kinds)


@dataclass(frozen=True, eq=False)
class Lane:
    """A lane in which vehicles may have to wait."""

    name: str
    # The place of its approach in the site.
    approach: int
    kinds: tuple[Kind, ...]

    @property
    def flow(self) -> float:
        return sum(kind.flow for kind in self.kinds)

    @property
    def movements(self) -> list[Movement]:
        return list({kind.movement.name: kind.movement for kind in self.kinds}.values())

    @property
    def carries_priority(self) -> bool:
        """Whether it is a major-road lane in which turners hold up the traffic behind them."""
        return any(movement.rank == 1 for movement in self.movements)

    def gives_way_to(self, other: Kind) -> bool:
        """Whether any of its drivers does."""
        return any(kind.gives_way_to(other) for kind in self.kinds)


@dataclass(frozen=True, eq=False)
class Site:
    """Approaches and lanes are in the order of their roles, so a rotated or mirrored junction is the same site."""

    layout: Layout
    approaches: tuple[Approach, ...]
    lanes: tuple[Lane, ...]

    @cached_property
    def kinds(self) -> list[Kind]:
        return [kind for approach in self.approaches for kind in approach.kinds]

    @property
    def movements(self) -> list[Movement]:
        return list({kind.movement.name: kind.movement for kind in self.kinds}.values())

    @property
    def is_poisson(self) -> bool:
        """Whether the batches of every approach come at random."""
        return all(approach.arrivals.is_poisson for approach in self.approaches)

    def lane(self, name: str) -> Lane:
        return next(lane for lane in self.lanes if lane.name == name)

    def lanes_that_bear_on(self, lane: Lane) -> list[Lane]:
        """The lane itself, those that it gives way to, those that they give way to, and so on."""
        found = [lane]
        for waiting in found:
            found += [other for other in self.lanes if other not in found and _waits_for(waiting, other)]
        return found


def _waits_for(waiting: Lane, other: Lane) -> bool:
    return any(waiting.gives_way_to(kind) for kind in other.kinds)


def site_of(file: JunctionFile, growth: float = 1.0) -> Site:
    """The site that a file describes, with every flow multiplied by `growth`."""
    layout = file.junction.model_copy(update={"major": file.major})
    frame = max(frames_of(file.major, layout.traffic), key=lambda frame: _seen_in(frame, file))
    movements = [_movement(file, frame.name(role), role, growth) for role in MOVEMENTS]

    approaches = []
    lanes = []
    for place, role in enumerate(ROLES):
        name = frame.name(role)
        own = [movement for movement in movements if movement.flow and movement.role.startswith(role)]
        kinds = tuple(kind for movement in own for kind in _kinds(movement, own, file))
        approaches.append(Approach(name, _arrivals(file, name, sum(kind.flow for kind in kinds)), kinds))
        for lane in dict.fromkeys(kind.lane for kind in kinds if kind.lane):
            lanes.append(Lane(lane, place, tuple(kind for kind in kinds if kind.lane == lane)))
    if not lanes:
        raise InputError("nobody gives way; give a flow on the minor road, or a turn across the major road", "flows")
    return Site(layout, tuple(approaches), tuple(lanes))


def _seen_in(frame: Frame, file: JunctionFile) -> tuple[list[float], str]:
    """What tells a junction from the same one turned half round. Both then get the same random numbers."""
    flows = []
    details = []
    for role in MOVEMENTS:
        name = frame.name(role)
        approach = name[:2]
        lane = next((lane for lane in file.lanes.get(approach, ()) if name[2] in lane), TURNS)
        flows.append(file.flows.get(name, 0.0))
        details.append((len(lane), file.drivers.get(name), file.arrivals.get(approach)))
    return flows, repr(details)


def _movement(file: JunctionFile, name: str, role: str, growth: float) -> Movement:
    is_t = len(file.minor_approaches) < 2
    rank = rank_of(role, is_t=is_t)
    flow = growth * file.flows.get(name, 0.0) / file.junction.peak_hour_factor
    if rank == 1 and name in file.drivers:
        raise InputError(f"{name} has priority, so its drivers judge no gaps; leave this table out", f"drivers.{name}")
    if rank == 1:
        return Movement(name, role, flow, rank, driver=None)
    try:
        driver = driver_of(file.drivers.get(name, {}), usual_driver(role, file.junction, is_t=is_t))
    except InputError as error:
        raise error.under(f"drivers.{name}") from None
    return Movement(name, role, flow, rank, driver)


def _arrivals(file: JunctionFile, approach: str, flow: float) -> Arrivals:
    try:
        return arrivals_of(file.arrivals.get(approach, {}) if flow else {}, flow)
    except InputError as error:
        raise error.under(f"arrivals.{approach}") from None


def _kinds(movement: Movement, of_approach: list[Movement], file: JunctionFile) -> list[Kind]:
    has_two_lanes = file.junction.major_lanes == 2 and movement.role in ("EBT", "WBT")
    sides = (INNER, OUTER) if has_two_lanes else ("",)
    classes = movement.driver.classes_that_come if movement.driver else [_WITH_PRIORITY]
    kinds = []
    for side in sides:
        course = Course(movement.role, side)
        lane = _lane_name(_sharing_its_lane(movement, side, of_approach, file))
        for vehicle_class in classes:
            flow = movement.flow * vehicle_class.share / len(sides)
            kinds.append(Kind(movement, course, vehicle_class, flow, lane))
    return kinds


def _sharing_its_lane(movement: Movement, side: str, of_approach: list[Movement], file: JunctionFile) -> list[Movement]:
    """The movements in the lane that one of them uses, itself included."""
    if not is_major(movement.role):
        lanes = file.lanes.get(movement.name[:2], (TURNS,))
        turns = next(lane for lane in lanes if movement.name[2] in lane)
        return [other for other in of_approach if other.name[2] in turns]
    if file.junction.major_turn_lane or side == OUTER:
        return [movement]
    # With two lanes, those who turn to the kerb keep to the outer one.
    beside_centre = "LT" if file.junction.major_lanes == 2 else TURNS
    if movement.role[2] not in beside_centre:
        return [movement]
    return [other for other in of_approach if other.role[2] in beside_centre]


def _lane_name(movements: list[Movement]) -> str:
    """Such as "NB LR"; empty for a lane in which nobody gives way."""
    if all(movement.rank == 1 for movement in movements):
        return ""
    turns = {movement.name[2] for movement in movements}
    return movements[0].name[:2] + " " + "".join(turn for turn in TURNS if turn in turns)
