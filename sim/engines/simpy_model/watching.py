"""A SimPy environment that keeps watch over a user's code."""

import inspect
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any

import simpy

from ....common.errors import InputError
from ....common.user_code import Place, failure_at, place_of_class, place_of_error, place_of_generator

# With no crossing in so many events, about a second's work, a user's model is taken to be stuck.
_MOST_EVENTS = 500_000


class _Process(simpy.Process):
    """A process that can tell where it stands."""

    def __init__(self, env: simpy.Environment, generator: Generator[simpy.Event, Any, Any]) -> None:
        super().__init__(env, generator)
        self.generator = generator


class Watched(simpy.Environment):
    """It bounds a model's work, and turns its faults into InputErrors that name the user's line.

    `crossings` gives the number of vehicles that have crossed so far.
    """

    def __init__(self, model: type, crossings: Callable[[], int]) -> None:
        super().__init__(0.0)
        self._model = model
        self._crossings = crossings
        self.events = 0
        self._last_check = (0.0, 0)
        self._is_stuck = False
        self._alive: set[_Process] = set()
        # SimPy raises a copy of a process's error, which has no traceback and may itself fail to be made.
        self._failure: BaseException | None = None

    def process(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        process = _Process(self, generator)
        process.callbacks.append(self._note_end)
        self._alive.add(process)
        return process

    def _note_end(self, process: Any) -> None:
        self._alive.discard(process)
        if not process.ok:
            self._failure = process.value

    def peek(self) -> float:
        """The time of the next event. A model that is stuck has none."""
        return math.inf if self._is_stuck else super().peek()

    def step(self) -> None:
        self._failure = None
        super().step()
        self.events += 1
        if self.events % _MOST_EVENTS == 0:
            self._check_progress()

    def _check_progress(self) -> None:
        time, crossings = self._last_check
        if self.now == time:
            raise self._place_of_loop().error("the clock stands still, as a process loops without waiting any time")
        self._is_stuck = self._crossings() == crossings
        self._last_check = (self.now, self._crossings())

    def _place_of_loop(self) -> Place:
        before = {process: process.target for process in self._alive}
        for _ in range(100):
            self.step()
        for process, target in before.items():
            if process.target is not target and (place := place_of_generator(process.generator)):
                return place
        return place_of_class(self._model)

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
        process = self.active_process
        if isinstance(process, _Process) and inspect.getgeneratorstate(process.generator) == inspect.GEN_SUSPENDED:
            place = place_of_generator(process.generator) or place_of_class(self._model)
            problem = "this yields what is not a SimPy event; wait with `yield self.env.timeout(seconds)`"
            return place.error(f"{problem}, and call a method that waits with `yield from`")
        return failure_at(place_of_error(error) or place_of_class(self._model), error)
