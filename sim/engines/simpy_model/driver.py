"""The driver of a vehicle on the minor road, and its gap acceptance."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import simpy

from ....common.errors import shown
from ....common.user_code import fault_in, line_of_class
from ..own_columns import checked_value
from .clock import Steps
from .lane import LaneQueue
from .route import Route
from .rule import ask_rule
from .stop_line import Turn
from .vehicle import Vehicle

_TRUTHS = (bool, np.bool_)
_NUMBERS = (float, int, np.floating, np.integer)


class _Reneged(BaseException):
    """The signal that ends a trip from any depth. A user's `except Exception` must let it through."""


class Driver:
    """One driver on the minor road. Subclass it to change what drivers do, and give the class as `model=`.

    A trip calls `arrive`, `wait_in_queue`, `find_gap` and `cross` in turn, and `find_gap` calls `choose_gap`,
    `accepts` and `let_pass`. Override any of them. Those that take time are SimPy processes, which `yield` events.

    Set these in the subclass:

    - `columns`: the columns of your own, each with the value that it has until `record` sets it.
    - `priority`: a driver with a lower one overtakes the queue. It is 0, and `arrive` may change it for one driver.

    Read these:

    - `env`: the SimPy environment. `env.now` is the time in seconds.
    - `vehicle`, `lane`, `stop_line`, `major_road`: the parts of the junction.
    - `model`: the `Model` of this replication, which is the place for what drivers share.
    """

    columns: ClassVar[Mapping[str, Any]] = {}
    priority: float = 0

    def __init__(self, vehicle: Vehicle, lane: LaneQueue, route: Route, model: Any) -> None:
        self.env = lane.env
        self.vehicle = vehicle
        self.lane = lane
        self.stop_line = route.stop_line
        self.major_road = route.major_road
        self.model = model
        self._route = route
        self._drawn_gap = math.nan
        # The share of the gap's excess over its floor that impatience has left.
        self._share_of_excess = 1.0
        self._has_watched_line = False
        self._process: simpy.Process | None = None

    def _set_off(self) -> None:
        try:
            self.arrive()
        except _Reneged:
            self.vehicle.gave_up = True
            self.lane.leave(self.vehicle)
        else:
            self._process = self.env.process(self._trip())

    def _drive(self) -> Steps:
        with self.stop_line.request(self.priority) as turn:
            yield from self.wait_in_queue(turn)
            if not turn.processed:
                yield turn
            self.lane.reach_line(self.vehicle)
            self._begin_attempt()
            yield from self.find_gap()
            self._go(turn)
            yield from self.cross()

    def arrive(self) -> None:
        """Called as the vehicle joins the queue, before the rest of its batch does. It takes no time."""

    def wait_in_queue(self, turn: simpy.Event) -> Steps:
        """Wait for `turn`, the event of reaching the stop line. If this ends sooner, the driver waits on for it."""
        yield turn

    def find_gap(self) -> Steps:
        """Wait at the stop line. The driver goes when this ends."""
        self._has_watched_line = True
        while True:
            lag = self.major_road.lag
            if self.stop_line.is_blocked:
                yield self.stop_line.cleared
            elif lag <= 0:  # a vehicle is passing this instant, so there is nothing to judge yet
                yield self.major_road.passing
            elif self._judge(lag):
                return
            else:
                yield from self.let_pass()
                self._begin_attempt()

    def choose_gap(self) -> float:
        """The critical gap in seconds for the attempt that begins. This one follows the scenario's `[driver]`.

        Each call may draw a new gap. To look at the present one, read `critical_gap`.
        """
        parameters = self._route.movement_class
        is_first = self.vehicle.attempts == 1
        if is_first or parameters.redraws:
            self._drawn_gap = next(self._route.gaps)

        impatience = parameters.impatience
        if is_first or not impatience or impatience.factor == 1:
            return self._drawn_gap
        self._share_of_excess *= impatience.factor
        return impatience.floor + (self._drawn_gap - impatience.floor) * self._share_of_excess

    def accepts(self, lag: float) -> bool:
        """Whether to go, with the next major vehicle `lag` seconds away."""
        if rule := self._route.driver and self._route.driver.rule:
            return ask_rule(rule, self.vehicle, self.lane, lag, random=next(self._route.uniforms))
        return lag >= self.vehicle.critical_gap

    def let_pass(self) -> Steps:
        """Wait for the major vehicle that was too close. The next attempt begins when this ends."""
        yield self.major_road.passing

    def cross(self) -> Steps:
        """Hold the stop line for the follow-up time, or for the critical gap if the scenario has none."""
        self.vehicle.crossing = self._route.movement_class.follow_up or self.vehicle.critical_gap
        yield self.env.timeout(self.vehicle.crossing)

    @property
    def critical_gap(self) -> float:
        """The shortest lag, in seconds, that the driver accepts at this attempt. It is NaN before the stop line."""
        return self.vehicle.critical_gap

    @critical_gap.setter
    def critical_gap(self, seconds: float) -> None:
        raise AttributeError("critical_gap is chosen anew at each attempt; override choose_gap to change it")

    @property
    def waited(self) -> float:
        """The seconds since the vehicle joined the queue."""
        return self.env.now - self.vehicle.arrival

    @property
    def is_at_line(self) -> bool:
        """Whether the driver is at the stop line, and has not yet gone."""
        return self.vehicle.attempts > 0 and not self.vehicle.has_gone

    def random(self, name: str) -> np.random.Generator:
        """The model's seeded stream of this name; see `Model.random`."""
        return self.model.random(name)

    def record(self, **values: Any) -> None:
        """Set this vehicle's value in some of the `columns`, as in `self.record(let_in=True)`, before it has left."""
        if not math.isnan(self.vehicle.departure):
            raise ValueError("`record` came after the vehicle had left, when its row is final; record it earlier")
        for name, value in values.items():
            self.vehicle.own_columns[name] = checked_value(self.columns, name, value)

    def give_up(self) -> None:
        """Renege: leave the lane without crossing. Any process may call it. Once the driver has gone it is ignored."""
        if self.vehicle.has_gone:
            return
        if self._process is None or self._process is self.env.active_process:
            raise _Reneged
        self._process.interrupt(_Reneged)

    def _trip(self) -> Steps:
        try:
            yield from self._drive()
        except _Reneged:
            self.vehicle.gave_up = True
        except simpy.Interrupt as interrupt:
            if interrupt.cause is not _Reneged:
                raise
            self.vehicle.gave_up = True
        self.lane.leave(self.vehicle)

    def _go(self, turn: Turn) -> None:
        if self.priority != turn.priority:
            raise line_of_class(self.model.driver).error("`priority` was changed too late to count; set it in `arrive`")
        if self.stop_line.is_blocked and not self._has_watched_line:
            remedy = "wait with `while self.stop_line.is_blocked: yield self.stop_line.cleared`"
            raise fault_in(self.find_gap, f"sent a driver over a blocked stop line; {remedy}")
        self.vehicle.accepted_lag = self.major_road.lag
        self.lane.go(self.vehicle)

    def _begin_attempt(self) -> None:
        vehicle = self.vehicle
        vehicle.attempts += 1
        gap = self.choose_gap()
        if not isinstance(gap, _NUMBERS) or not 0 <= gap < math.inf:
            raise fault_in(self.choose_gap, f"gave {shown(gap)}; it must give a finite number of seconds, 0 or more")
        vehicle.critical_gap = gap
        if vehicle.attempts == 1:
            vehicle.first_gap = gap

    def _judge(self, lag: float) -> bool | np.bool_:
        goes = self.accepts(lag)
        if not isinstance(goes, _TRUTHS):
            raise fault_in(self.accepts, f"gave {shown(goes)}; it must give True to go or False to wait")
        return goes
