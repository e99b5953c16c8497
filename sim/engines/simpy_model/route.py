"""What the drivers of one movement class are like, and what they meet at the end of their lane."""

from collections.abc import Iterator
from typing import NamedTuple

from ....model.driver import DriverSection
from ....model.network import MovementClass
from .major_road import MajorRoad
from .stop_line import LineView, StopLine


class Route(NamedTuple):
    """A class's driver parameters, the traffic in which its drivers seek a gap, and the stop line as it is for them."""

    movement_class: MovementClass
    # None for a class with priority.
    driver: DriverSection | None
    gaps: Iterator[float]
    # The random numbers that a user's rule is given.
    uniforms: Iterator[float]
    major_road: MajorRoad
    stop_line: StopLine | LineView
