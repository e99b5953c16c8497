"""Handing numbered pieces of work to this machine's cores, or to a user's executor."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import cache
from typing import Any

from ....common.run_options import RunOptions
from ....model.network import Network
from .deadline import Deadline
from .packing import Packer
from .remote import CheckedCall
from .workers import LOADED_CODE, Task, Workers

# The seconds between two looks at the deadline.
_POLL = 0.05


class Pool:
    """Runs tasks on this machine's cores, or on an executor. All work ends when `stopped` turns true."""

    def __init__(self, options: RunOptions, networks: Sequence[Network], stopped: Callable[[], bool]) -> None:
        from loky import cpu_count

        self.jobs = options.jobs or cpu_count()
        self.executor = options.executor
        self._packer = Packer(networks)
        self._stopped = stopped
        self._checked_call = CheckedCall(LOADED_CODE)
        self._workers = Workers(self.jobs)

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
        pickled = cache(lambda: self._packer.pickled(task))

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
