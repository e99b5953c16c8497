"""Handing numbered pieces of work to this machine's cores, or to a user's executor."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from functools import cache, cached_property, partial
from types import ModuleType
from typing import Any

import cloudpickle

from ....common.run_options import RunOptions
from ....common.user_code import users_modules
from ....model.network import AnyNetwork, Network
from ...engines.own_model import Opening
from ...engines.simpy_model import model_class
from .deadline import Deadline
from .remote import CheckedCall
from .workers import LOADED_CODE, Task, Workers

# The seconds between two looks at the deadline.
_POLL = 0.05


class Pool:
    """Runs tasks on this machine's cores, or on an executor. All work ends when `stopped` turns true."""

    def __init__(self, options: RunOptions, networks: Sequence[AnyNetwork], stopped: Callable[[], bool]) -> None:
        from loky import cpu_count

        self.jobs = options.jobs or cpu_count()
        self.executor = options.executor
        # Only a road can hold a user's model or rule.
        self._networks = [network for network in networks if isinstance(network, Network)]
        self._stopped = stopped
        self._checked_call = CheckedCall(LOADED_CODE)
        self._workers = Workers(self.jobs)
        if any(each.traits.needs_simpy for each in self._networks):
            self.start_workers()

    def start_workers(self) -> None:
        """Start the other processes at the next piece of work, which is known to be long."""
        self._workers.lose_patience()

    def close(self) -> None:
        self._workers.close()

    def finished(
        self, task: Task, indices: Sequence[int], deadline: Deadline | None = None, at_least: int = 0
    ) -> Generator[tuple[int, Any], None, None]:
        """Run the pieces of a task, and give each as it finishes. At the `deadline`, call off all but `at_least`."""
        stop = threading.Event()
        waiting = deque(indices)
        pending: dict[Future[Any], int] = {}
        # Work that stays in this process is never pickled.
        pickled = cache(lambda: self._pickled(task))

        def start_what_can_be() -> None:
            while waiting:
                if self.executor:
                    # The pickle holds the seed and the index is an argument, so no executor takes two calls for one.
                    future = self.executor.submit(self._checked_call, pickled(), waiting[0])
                else:
                    future = self._workers.offer(task, pickled, index=waiting[0], waiting=len(waiting), stop=stop)
                if future is None:
                    return
                pending[future] = waiting.popleft()

        try:
            while waiting or pending:
                done = len(indices) - len(waiting) - len(pending)
                if deadline and deadline.has_passed and done >= at_least:
                    return
                start_what_can_be()
                for future in wait(pending, timeout=_POLL, return_when=FIRST_COMPLETED).done:
                    result = future.result()
                    yield pending.pop(future), self._checked_call.result_of(result) if self.executor else result
                if self._stopped():
                    raise CancelledError
        finally:
            stop.set()
            if pending:
                self._workers.call_off()
            for future in pending:
                future.cancel()

    @cached_property
    def _openings(self) -> list[Opening]:
        by_model = {network.model: network for network in self._networks if network.model}
        return [Opening.of(network) for network in by_model.values()]

    @cached_property
    def _modules(self) -> list[ModuleType]:
        code: list[Any] = []
        for network in self._networks:
            model = model_class(network.model)
            code += [driver.rule for lane in network.lanes for driver in lane.drivers]
            code += [*model.__mro__, *model.driver.__mro__]
        return users_modules(code)

    def _pickled(self, task: Task) -> bytes:
        """A task as a worker gets it, with a user's code as it is now.

        Pickle sends what can be imported by its name. A worker would then miss a value that the user has set since.
        """
        if self._openings:
            task = partial(_after_checking, self._openings, task)
        if self._modules:
            # What cannot go whole, such as a lock, goes by name. The openings then show whether that mattered.
            with suppress(Exception):
                return _pickled_whole(task, self._modules)
        return cloudpickle.dumps(task)


def _pickled_whole(task: Task, modules: Sequence[ModuleType]) -> bytes:
    added = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(task)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def _after_checking(openings: Sequence[Opening], task: Task, index: int, stopped: Callable[[], bool]) -> Any:
    for opening in openings:
        opening.check_on_worker()
    return task(index, stopped)
