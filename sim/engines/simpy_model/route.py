"""What the drivers of one movement class are like, and what they meet at the end of their lane."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ....model import Look
from ....model.driver import Impatience
from ....model.network import Lane, MovementClass
from ...inputs.samplers import gap_samplers, one_by_one
from ...inputs.seeds import Seeds
from .major_road import MajorRoad
from .stop_line import LineView, StopLine


class DriverParameters(NamedTuple):
    """The critical gaps, follow-up time, impatience and rule of one class of drivers."""

    gaps: Iterator[float]
    redraws: bool
    impatience: Impatience | None
    follow_up: float | None
    rule: Callable[[Look], bool] | None
    # The random numbers that the rule is given.
    uniforms: Iterator[float]


class Route(NamedTuple):
    """A class's drivers, the traffic in which they seek a gap, and the stop line as it is for them."""

    movement_class: MovementClass
    parameters: DriverParameters
    major_road: MajorRoad
    stop_line: StopLine | LineView

    @property
    def has_priority(self) -> bool:
        return self.movement_class.movement.driver is None


def driver_parameters(lane: Lane, seeds: Seeds) -> Iterator[DriverParameters]:
    """The parameters of each of a lane's classes in one replication."""
    uniforms = one_by_one(seeds.branch(lane.branch).open("rule").random)
    for each, draw_gaps in zip(lane.classes, gap_samplers(lane, seeds), strict=True):
        driver = each.movement.driver
        yield DriverParameters(
            gaps=one_by_one(draw_gaps),
            redraws=bool(driver and driver.redraws),
            impatience=driver.impatience if driver and driver.grows_impatient else None,
            follow_up=each.follow_up,
            rule=driver.rule if driver else None,
            uniforms=uniforms,
        )
