"""Who runs replications when the caller gives no executor: this process, and one more for each other core.

A worker process takes a second or two to start. This process works meanwhile, so a short run never waits
for one. Threads alone scale poorly even where the kernels release the interpreter lock.
"""

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import cloudpickle

from .replication import Job, Replication, replicate

# Work that is over sooner than this starts no process.
_PATIENCE = 0.25
# Idle workers stay this many seconds, for the next call.
_LINGER = 30


def replicate_pickled(job: bytes, index: int) -> Replication | None:
    return replicate(cloudpickle.loads(job), index)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Workers:
    _lingering_until = 0.0

    def __init__(self, jobs: int) -> None:
        self._others, self._started = jobs - 1, time.monotonic()
        self._thread = ThreadPoolExecutor(1)
        self._pool: Any = None
        self._warming: list[Future[Any]] = []
        self._here: list[Future[Any]] = []
        self._there: list[Future[Any]] = []

    def start(self, task: Callable[..., object], *arguments: object) -> None:
        """Start the other processes on a task that loads or compiles the kernels."""
        if self._pool or not self._others:
            return
        # Unlike the standard pool, loky does not import the user's script again in each worker.
        from loky import get_reusable_executor

        self._pool = get_reusable_executor(
            self._others, timeout=_LINGER, initializer=_start_worker, initargs=(os.getpid(),)
        )
        self._warming = [self._pool.submit(task, *arguments) for _ in range(self._others)]

    def _pool_is_ready(self, job: Job) -> bool:
        now = time.monotonic()
        if self._others and not self._pool and (now < Workers._lingering_until or now > self._started + _PATIENCE):
            self.start(replicate_pickled, cloudpickle.dumps(replace(job, rows=job.replications, chunk_rows=1)), 0)
        return any(future.done() for future in self._warming)

    def offer(self, job: Job, index: int, waiting: int, stop: threading.Event) -> Future[Replication | None] | None:
        """Start a replication if somebody is free. `waiting` counts those that are not yet started."""
        self._here, self._there = ([f for f in futures if not f.done()] for futures in (self._here, self._there))
        ready = self._pool_is_ready(job)
        # One in reserve hides the time to hand work over, but near the end it would leave a core idle.
        for depth in range(1, 2 + (waiting > 2 * (self._others + 1))):
            if ready and len(self._there) < depth * self._others:
                self._there.append(self._pool.submit(replicate_pickled, cloudpickle.dumps(job), index))
                return self._there[-1]
            if len(self._here) < depth:
                self._here.append(self._thread.submit(replicate, job, index, stop.is_set))
                return self._here[-1]
        return None

    def call_off(self) -> None:
        """Stop what the other processes are doing. A later offer starts new ones."""
        if any(not future.done() for future in (*self._warming, *self._there)):
            self._pool.shutdown(kill_workers=True)
            self._pool, self._warming, self._there = None, [], []

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        self.call_off()
        if self._pool:
            Workers._lingering_until = time.monotonic() + _LINGER - 1
