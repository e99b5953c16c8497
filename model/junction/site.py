"""A junction's file as a `Network`. The HCM's method, the solver and the simulator all start from it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...common.errors import InputError
from ..behaviours import traits_of
from ..behaviours.demand import JUNCTION
from ..behaviours.drivers import RULE
from ..fields import Profile
from ..network import ArrivalStream, JunctionLane, Lane, Movement, MovementClass, Network
from ..network.alone import part_of_batch, scenario_of, why_not_a_scenario
from ..network.network import classes_of
from ..scenario import Scenario
from ..section import under
from .arrivals import approach_stream, profile_in
from .drivers import driver_of, usual_driver
from .file import JunctionFile, Layout, NobodyGivesWay
from .rules import (
    DISCHARGE_HEADWAY,
    INNER,
    MAJOR_ROLES,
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

# After an analysis period, the other traffic goes on for so many seconds.
LONGEST_CLEARING = 7200.0
# Seconds. A mean over a longer part of the period would hide the peak of a queue.
_LONGEST_PART = 75.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Site(Network):
    """A junction's network, with the layout that the HCM's method needs.

    Its streams and lanes are in the order of their roles, so a rotated or mirrored junction has the same vehicles.
    """

    layout: Layout
    frame: Frame

    def role(self, movement: Movement) -> str:
        """A movement's name in the standard frame."""
        return self.frame.role(movement.name)

    def as_scenario(self, lane: Lane) -> Scenario | JunctionLane:
        """A lane as a `Scenario` where that describes it in full, and otherwise with all that bears on it."""
        if not (self.model or why_not_a_scenario(self, lane)):
            return scenario_of(self, lane.movements[0]).replace(name=lane.name)
        around = self.around(lane.name)
        # A lane that no profile bears on has a steady state.
        return JunctionLane(lane.name, self.model, around if around.profiles else around.steady)

    @property
    def lanes_in_order(self) -> list[Lane]:
        """The lanes in the order that reports list them: northbound first, and from left to right."""
        return sorted(self.lanes, key=lambda lane: min(MOVEMENTS.index(each.name) for each in lane.movements))


def site_of(file: JunctionFile, growth: float = 1.0, steady_factors: Mapping[str, float] | None = None) -> Site:
    """The site that a junction's file describes, with every flow multiplied by `growth`.

    With `steady_factors`, each approach has steady flows: its profile gives way to the factor under its name.
    """
    frame = max(frames_of(file.major, file.junction.traffic), key=lambda frame: _seen_in(frame, file))
    streams = []
    courses: dict[MovementClass, Course] = {}
    lanes: list[Lane] = []
    for branch, role in enumerate(ROLES):
        name = frame.name(role)
        factor = growth * (steady_factors or {}).get(name, 1.0)
        movements = [_movement(file, frame, role + turn, factor) for turn in TURNS]
        own_courses = _courses(file, frame, [movement for movement in movements if movement.flow])
        if not own_courses:
            continue
        table = file.arrivals.get(name, {}) | ({} if steady_factors is None else {"profile": None})
        with under(f"arrivals.{name}"):
            stream = approach_stream(table, tuple(own_courses), name=name, is_major=role in MAJOR_ROLES, branch=branch)
        streams.append(stream)
        courses |= own_courses
        lanes += _lanes(file, stream, own_courses, first_branch=len(ROLES) + len(lanes))
    if not lanes:
        remedy = "give a flow on the minor road, or a turn across the major road"
        raise NobodyGivesWay(f"nobody gives way; {remedy}", "flows")

    yielding = {each.movement: course.role for each, course in courses.items() if each.movement.driver}
    has_rule = any(movement.driver and movement.driver.rule for movement in yielding)
    profiles = profiles_of(file) if steady_factors is None else {}
    busiest = {name: max(profile.factors) for name, profile in profiles.items()}
    return Site(
        streams=tuple(streams),
        lanes=tuple(lanes),
        gives_way={
            movement: tuple(other for other, course in courses.items() if gives_way(role, course))
            for movement, role in yielding.items()
        },
        declared_traits=traits_of([JUNCTION, RULE] if has_rule else [JUNCTION]),
        model=file.model,
        signals_start_at_random=True,
        period=next((profile.seconds for profile in profiles.values()), None),
        peak=site_of(file, growth, busiest) if profiles else None,
        # Random traffic is settled from its first moment.
        shortest_lead_in=0.0 if all(stream.is_poisson for stream in streams) else Network.shortest_lead_in,
        longest_clearing=LONGEST_CLEARING,
        longest_part=_LONGEST_PART,
        layout=file.junction.model_copy(update={"major": file.major}),
        frame=frame,
    )


def profiles_of(file: JunctionFile) -> dict[str, Profile]:
    """The profile of each approach that has one and has traffic. They must all last equally long."""
    profiles: dict[str, Profile] = {}
    for name, table in file.arrivals.items():
        with under(f"arrivals.{name}"):
            profile = profile_in(table) if file.flow_of(name) else None
        if profile:
            profiles[name] = profile
            first, of_first = next(iter(profiles.items()))
            if profile.seconds != of_first.seconds:
                problem = f"it lasts {profile.seconds:g} s and that of {first} {of_first.seconds:g} s"
                raise InputError(f"{problem}; give both the same length", f"arrivals.{name}.profile")
    return profiles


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


def _movement(file: JunctionFile, frame: Frame, role: str, factor: float) -> Movement:
    name = frame.name(role)
    is_t = len(file.minor_approaches) < 2
    rank = rank_of(role, is_t=is_t)
    flow = factor * file.flows.get(name, 0.0) / file.junction.peak_hour_factor
    with under(f"drivers.{name}"):
        if rank > 1:
            driver = driver_of(file.drivers.get(name, {}), usual_driver(role, file.junction, is_t=is_t))
            return Movement(name, flow, rank, driver)
        if name in file.drivers:
            raise InputError(f"{name} has priority, so its drivers judge no gaps; leave this table out")
    return Movement(name, flow, rank)


def _courses(file: JunctionFile, frame: Frame, movements: list[Movement]) -> dict[MovementClass, Course]:
    """The classes of an approach's movements, each with its course. Through traffic splits evenly over its lanes."""
    courses = {}
    for movement in movements:
        role = frame.role(movement.name)
        if movement.driver:
            courses |= dict.fromkeys(classes_of(movement), Course(role))
            continue
        sides = (INNER, OUTER) if file.junction.major_lanes == 2 and role[2] == "T" else ("",)
        for side in sides:
            with_priority = MovementClass(movement, movement.flow / len(sides), follow_up=DISCHARGE_HEADWAY)
            courses[with_priority] = Course(role, side)
    return courses


def _lanes(
    file: JunctionFile, stream: ArrivalStream, courses: dict[MovementClass, Course], first_branch: int
) -> Iterator[Lane]:
    """The lanes of an approach in which somebody gives way."""
    by_lane: dict[str, list[MovementClass]] = defaultdict(list)
    for each, course in courses.items():
        by_lane[_lane_taken(file, each.movement.name, course)].append(each)
    with_waiting = [classes for classes in by_lane.values() if any(each.movement.driver for each in classes)]
    for branch, classes in enumerate(with_waiting, first_branch):
        turns = {each.movement.name[2] for each in classes}
        flow = sum(each.flow for each in classes)
        yield Lane(
            name=f"{stream.name} " + "".join(turn for turn in TURNS if turn in turns),
            stream=stream,
            classes=tuple(classes),
            flow=flow,
            batch_size=part_of_batch(stream.batch_size, flow / stream.flow),
            branch=branch,
        )


def _lane_taken(file: JunctionFile, movement: str, course: Course) -> str:
    """A name for the lane of its approach that a movement takes on this course."""
    if not is_major(course.role):
        return next(lane for lane in file.lanes.get(movement[:2], (TURNS,)) if movement[2] in lane)
    turn = course.role[2]
    if turn == "L":
        return "turn lane" if file.junction.major_turn_lane else INNER
    if file.junction.major_lanes == 1:
        return INNER
    # With two lanes, those who turn to the kerb keep to the outer one.
    return course.side or OUTER
