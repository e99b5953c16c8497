"""The stop line at the end of a lane."""

from bisect import insort
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Self

import simpy


class Turn(simpy.Event):
    """The event of reaching the stop line. Its `with` block holds a place in the queue, and then at the line."""

    def __init__(self, stop_line: "StopLine", priority: float) -> None:
        super().__init__(stop_line.env)
        self.priority = priority
        self._stop_line = stop_line

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is not GeneratorExit:  # which only means that the run is over
            self._stop_line.release(self)


class Gate:
    """What tells drivers whether they may go. Blocks may overlap, and it is clear when the last has been lifted."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.is_blocked = False
        self.cleared = env.event()
        self._blocks = 0

    def add_block(self) -> None:
        self._blocks += 1
        self.is_blocked = True

    def lift_block(self) -> None:
        self._blocks -= 1
        if not self._blocks:
            self.is_blocked = False
            self.cleared.succeed()
            self.cleared = self.env.event()


class StopLine(Gate):
    """The stop line of a lane. Drivers take turns at it, and any process may block it.

    - `is_blocked`: whether any process is inside `blocked()`.
    - `cleared`: the event of the line next becoming clear.
    """

    # SimPy's PriorityResource would do the turns, but it sorts its whole queue at each arrival.

    def __init__(self, env: simpy.Environment, places: int = 1) -> None:
        super().__init__(env)
        self.places = places
        self._free_places = places
        self._waiting: deque[Turn] = deque()
        self._gates: list[Gate] = [self]

    def request(self, priority: float = 0) -> Turn:
        turn = Turn(self, priority)
        if self._free_places:
            self._free_places -= 1
            turn.succeed()
        elif self._waiting and priority < self._waiting[-1].priority:
            insort(self._waiting, turn, key=attrgetter("priority"))
        else:
            self._waiting.append(turn)
        return turn

    def release(self, turn: Turn) -> None:
        if not turn.triggered:
            self._waiting.remove(turn)
        elif self._waiting:
            self._waiting.popleft().succeed()
        else:
            self._free_places += 1

    @contextmanager
    def blocked(self) -> Iterator[None]:
        """Block the stop line: no driver goes during this `with` block. One who is already crossing carries on.

        Blocks may overlap. The line is clear when the last of them has ended.
        """
        for gate in self._gates:
            gate.add_block()
        try:
            yield
        finally:
            for gate in self._gates:
                gate.lift_block()

    def new_view(self) -> "LineView":
        view = LineView(self)
        self._gates.append(view)
        return view


class LineView(Gate):
    """A junction's stop line as it is for one movement: also blocked while that movement must give way."""

    def __init__(self, stop_line: StopLine) -> None:
        super().__init__(stop_line.env)
        self.places = stop_line.places
        self.request = stop_line.request
        self.blocked = stop_line.blocked
