"""Who does the work when the caller gives no executor: this process, and one more for each other core.

A worker process takes most of a second to start. This process works meanwhile, so a short run never waits
for one. Threads alone scale poorly even where the kernels release the interpreter lock.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any

import cloudpickle

from ....common.errors import InputError
from ....common.process import start_worker
from .remote import code_fingerprint

# One of several numbered pieces of work. Its second argument tells it when it may stop early.
Task = Callable[[int, Callable[[], bool]], Any]

# Taken on import, as the files may be upgraded under a process that goes on running the old code.
# Other versions of giveway look for it under this name, in this module.
LOADED_CODE = code_fingerprint()

# Work that is over sooner than this starts no process.
_PATIENCE = 0.25
# Idle workers stay this many seconds, for the next call.
_LINGER = 30


def run_pickled(task: bytes, index: int) -> Any:
    """Do one piece of a task that came from another process."""
    try:
        return cloudpickle.loads(task)(index, lambda: False)
    except SystemExit as error:  # it would end a Dask worker, and then each other one that is given the task
        raise InputError(f"a formula or rule called sys.exit({error.code!r})") from None


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """A process started in here inherits the hold, so Ctrl-C cannot reach it before `start_worker` has run."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the hold
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _warm_up() -> str:
    """Tell which code a new process runs. To be asked, it has imported the simulator."""
    return LOADED_CODE


class Workers:
    """One thread of this process, and a pool of `jobs` − 1 other processes that is started when it is worth it."""

    # Until then the pool of an earlier call is still up, and costs nothing to use.
    _lingering_until = 0.0
    _lingering_jobs = 1

    @classmethod
    def jobs_at_hand(cls) -> int:
        """The cores that the last call used, if its workers are still up; otherwise 1."""
        return cls._lingering_jobs if time.monotonic() < cls._lingering_until else 1

    def __init__(self, jobs: int) -> None:
        self._others = jobs - 1
        self._patient_until = time.monotonic() + _PATIENCE
        self._thread = ThreadPoolExecutor(1)
        self._pool: Any = None
        self._warming: list[Future[Any]] = []
        # The unfinished pieces in this process, and in the others.
        self._here: list[Future[Any]] = []
        self._there: list[Future[Any]] = []

    def lose_patience(self) -> None:
        """Take the pool to be worth starting, without waiting to see how long the work is."""
        self._patient_until = 0.0

    def _start_pool(self) -> None:
        # Unlike the standard pool, loky does not import the user's script again in each worker.
        from loky import get_reusable_executor

        self._pool = get_reusable_executor(
            self._others,
            timeout=_LINGER,
            initializer=start_worker,
            initargs=(os.getpid(),),
            env={"OPENBLAS_NUM_THREADS": "1"},
        )
        with _holding_interrupts():
            self._warming = [self._pool.submit(_warm_up) for _ in range(self._others)]

    def _pool_is_ready(self) -> bool:
        now = time.monotonic()
        is_worth_it = now < Workers._lingering_until or now >= self._patient_until
        if self._others and not self._pool and is_worth_it:
            self._start_pool()
        # If giveway was upgraded since this process started, the new ones differ from it and get no work.
        return any(future.done() and future.result() == LOADED_CODE for future in self._warming)

    def offer(
        self, task: Task, pickled: Callable[[], bytes], *, index: int, waiting: int, stop: threading.Event
    ) -> Future[Any] | None:
        """Start a piece of work if somebody is free. `waiting` counts the pieces that are not yet started."""
        self._here = [future for future in self._here if not future.done()]
        self._there = [future for future in self._there if not future.done()]
        ready = self._pool_is_ready()
        # A second piece for each core hides the time to hand work over, but near the end it would leave a core idle.
        cores = self._others + 1
        depths = (1, 2) if waiting > 2 * cores else (1,)
        for depth in depths:
            if ready and len(self._there) < depth * self._others:
                self._there.append(self._pool.submit(run_pickled, pickled(), index))
                return self._there[-1]
            if len(self._here) < depth:
                self._here.append(self._thread.submit(task, index, stop.is_set))
                return self._here[-1]
        return None

    def call_off(self) -> None:
        """Stop what the other processes are doing. A later offer starts new ones."""
        if any(not future.done() for future in (*self._warming, *self._there)):
            self._pool.shutdown(kill_workers=True)
            self._pool = None
            self._warming = []
            self._there = []

    def close(self) -> None:
        """Stop all work. An idle pool stays up for the next call."""
        self._thread.shutdown(wait=False, cancel_futures=True)
        self.call_off()
        if self._pool:
            Workers._lingering_until = time.monotonic() + _LINGER - 1
            Workers._lingering_jobs = self._others + 1
