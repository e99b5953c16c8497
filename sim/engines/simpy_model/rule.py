"""A user's `rule` from the `[driver]` table, to which `Driver.accepts` leaves the decision."""

from collections.abc import Callable

import numpy as np

from ....common.errors import InputError, shown
from ....common.user_code import described
from ....model import Look
from ..table import LONGEST_QUEUE
from .lane import LaneQueue
from .vehicle import Vehicle

# What a rule is told of the time waited in a saturated queue, in seconds.
_FOREVER = 1e9


def ask_rule(rule: Callable[[Look], bool], vehicle: Vehicle, lane: LaneQueue, lag: float, random: float) -> bool:
    """Whether a rule lets the vehicle at a lane's stop line go, with the next major vehicle `lag` seconds away."""
    now = lane.env.now
    look = Look(
        lag=lag,
        critical_gap=vehicle.critical_gap,
        attempt=vehicle.attempts,
        at_line=now - vehicle.start,
        waited=_FOREVER if lane.is_saturated else now - vehicle.arrival,
        queue=LONGEST_QUEUE if lane.is_saturated else lane.queue,
        vehicle_class=vehicle.vehicle_class,
        random=random,
    )
    try:
        answer = rule(look)
    except Exception as error:
        raise InputError(f"it failed with {described(error)} on {look}", "driver.rule") from error
    if not isinstance(answer, bool | np.bool_):
        raise InputError(f"it gave {shown(answer)}; it must give True to go or False to wait", "driver.rule")
    return bool(answer)
