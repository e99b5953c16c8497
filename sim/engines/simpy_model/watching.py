"""A SimPy environment that keeps watch over a user's code."""

import inspect
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import simpy

from ....common.errors import InputError
from ....common.user_code import SourceLine, failure_at, fault_in, line_of_class, line_of_error, line_of_generator

# With no crossing in so many events, about a second's work, a user's model is taken to be stuck.
_MOST_EVENTS = 500_000
# Enough for every process of a loop to move on.
_EVENTS_TO_FIND_A_LOOP = 100


@dataclass
class _Pauses:
    """The timeouts of one process."""

    _total: float = 0.0
    _squares: float = 0.0

    def add(self, seconds: float) -> None:
        self._total += seconds
        self._squares += seconds * seconds

    @property
    def typical(self) -> float:
        """The mean length of the pause in which a random moment falls."""
        return self._squares / self._total if self._total else 0.0


class Watched(simpy.Environment):
    """An environment that bounds a model's work, and turns its faults into InputErrors that name the user's line.

    `crossings` gives the number of vehicles that have crossed so far.
    """

    def __init__(self, model: type, crossings: Callable[[], int]) -> None:
        super().__init__(0.0)
        self._model = model
        self._crossings = crossings
        self.events = 0
        self.is_stuck = False
        self._last_check = (0.0, 0)
        # Each process that has not ended, with the generator that tells where it stands.
        self._alive: dict[simpy.Process, Generator[simpy.Event, Any, Any]] = {}
        # SimPy raises a copy of a process's error, which has no traceback and may itself fail to be made.
        self._failure: BaseException | None = None
        self._timetables: dict[simpy.Process | None, _Pauses] = {}

    def set_up(self, model: Any) -> None:
        """Call a model's `setup`, and follow the pauses of the processes that it starts."""
        before = set(self._alive)
        model.setup()
        for name in ("driver", "places_at_line"):
            if name in vars(model):
                raise fault_in(model.setup, f"sets `{name}` too late; write `{name} = ...` in the class itself")
        self._timetables |= {process: _Pauses() for process in self._alive.keys() - before}

    def timeout(self, delay: float = 0, value: Any = None) -> simpy.Timeout:  # pyright: ignore[reportIncompatibleVariableOverride]
        event = simpy.Timeout(self, delay, value)
        pauses = self._timetables.get(self.active_process) if self._timetables else None
        if pauses and delay < math.inf:
            pauses.add(delay)
        return event

    @property
    def longest_pause(self) -> float:
        """The typical pause, in seconds, of the slowest process that `setup` started. A run must last many."""
        return max((pauses.typical for pauses in self._timetables.values()), default=0.0)

    def process(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        process = simpy.Process(self, generator)
        process.callbacks.append(self._note_end)
        self._alive[process] = generator
        return process

    def _note_end(self, process: Any) -> None:
        del self._alive[process]
        if not process.ok:
            self._failure = process.value

    def step(self) -> None:
        self._failure = None
        simpy.Environment.step(self)  # sooner than through `super()`
        self.events += 1
        if self.events % _MOST_EVENTS == 0:
            self._check_progress()

    def _check_progress(self) -> None:
        time, crossings = self._last_check
        if self.now == time:
            raise self._line_of_loop().error("the clock stands still, as a process loops without waiting any time")
        self.is_stuck = self._crossings() == crossings
        if self.is_stuck:  # with no events left, its run ends
            self._queue.clear()
        self._last_check = (self.now, self._crossings())

    def _line_of_loop(self) -> SourceLine:
        before = [(process, process.target, generator) for process, generator in self._alive.items()]
        for _ in range(_EVENTS_TO_FIND_A_LOOP):
            self.step()
        for process, target, generator in before:
            if process.target is not target and (line := line_of_generator(generator)):
                return line
        return line_of_class(self._model)

    @contextmanager
    def naming_faults(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as raised:
            error = self._failure or raised
            if isinstance(error, InputError) and (error.file or error.key == "driver.rule"):
                raise error from error.__cause__
            raise self._named(error) from error

    def _named(self, error: BaseException) -> InputError:
        # SimPy refuses what is no event after the process has yielded it, so that line is in no traceback.
        generator = self._alive.get(self.active_process) if self.active_process else None
        if generator and inspect.getgeneratorstate(generator) == inspect.GEN_SUSPENDED:
            line = line_of_generator(generator) or line_of_class(self._model)
            problem = "this yields what is not a SimPy event; wait with `yield self.env.timeout(seconds)`"
            return line.error(f"{problem}, and call a method that waits with `yield from`")
        if isinstance(error, simpy.Interrupt):
            problem = "a process was interrupted and did not catch it; put `try` and `except simpy.Interrupt` around"
            return (line_of_error(error) or line_of_class(self._model)).error(f"{problem} its `yield`")
        return failure_at(line_of_error(error) or line_of_class(self._model), error)
