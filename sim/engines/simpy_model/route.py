"""What the drivers of one class meet at the end of their lane."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ....model.junction.lane_scenario import LaneScenario
from ....model.junction.rules import is_major
from ....model.junction.site import Kind
from ...inputs.junction import end_of_traffic, passing_times_of
from ...inputs.seeds import Seeds
from .habits import Habits, habits_of
from .major_road import MajorRoad, finite_times
from .right_of_way import RightOfWay
from .stop_line import LineView, StopLine


class Route(NamedTuple):
    """Their habits, the traffic in which they seek a gap, and the stop line as it is for them."""

    habits: Habits
    major_road: MajorRoad
    stop_line: StopLine | LineView
    # Only at a whole junction.
    movement: str = ""
    has_priority: bool = False


def junction_routes(
    scenario: LaneScenario,
    seeds: Seeds,
    horizon: float,
    *,
    stop_line: StopLine,
    right_of_way: RightOfWay,
    new_road: Callable[[Iterator[float]], MajorRoad],
) -> list[Route]:
    """One for each kind of vehicle in a junction's lane. A movement's classes share their road and their view."""
    site = scenario.junction
    until = end_of_traffic(scenario, horizon)

    def new_route(kind: Kind, habits: Habits) -> Route:
        if not kind.movement.driver:
            return Route(habits, MajorRoad.empty(stop_line.env), stop_line, kind.movement.name, has_priority=True)
        in_the_way = [other for other in site.kinds if kind.gives_way_to(other)]
        on_major_road = [other for other in in_the_way if is_major(other.course.role)]
        major_road = new_road(finite_times(passing_times_of(site, on_major_road, seeds, until)))
        view = stop_line.new_view()
        right_of_way.add_gate(view, gives_way_to={other.movement.name for other in in_the_way if other.lane})
        return Route(habits, major_road, view, kind.movement.name)

    routes: list[Route] = []
    for kind, habits in zip(scenario.lane.kinds, habits_of(scenario, seeds), strict=True):
        is_same_movement = routes and routes[-1].movement == kind.movement.name
        routes.append(routes[-1]._replace(habits=habits) if is_same_movement else new_route(kind, habits))
    return routes
