"""Running replications side by side. A result never depends on who ran them or in what order."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import cloudpickle

from ..model import InputError
from ..model.errors import number, whole_number
from .checkpoints import Checkpoints
from .replication import Job, Replication, replicate

# A SimPy job with fewer rows than this takes less time than starting worker processes.
_WORTH_PROCESSES = 60_000


class Progress(NamedTuple):
    """What a progress callback is told: the task at hand, and how many of its replications are done."""

    task: str
    done: int
    total: int
    # How many replications, in the whole run so far, came from an interrupted one.
    resumed: int


def _replicate_pickled(job: bytes, index: int) -> Replication | None:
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


class Runner:
    """The workers, the time limit and the saved replications of one call."""

    def __init__(
        self,
        *,
        jobs: int | None = None,
        executor: Executor | None = None,
        max_seconds: float | None = None,
        checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        from loky import cpu_count

        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("this has no `submit`; give a concurrent.futures executor", "executor")
        self.jobs = cpu_count() if jobs is None else whole_number(jobs, 1, 1024, key="jobs")
        self.started = time.monotonic()
        limit = math.inf if max_seconds is None else number(max_seconds, 0.001, 1e9, key="max_seconds")
        self.deadline = self.started + limit
        self.task, self.resumed = "", 0
        # Checkpoints that the caller made are the caller's to clear, once the result is safely stored.
        self._own_checkpoints = not isinstance(checkpoint, Checkpoints)
        self.checkpoints = (
            Checkpoints(checkpoint) if isinstance(checkpoint, str | os.PathLike) else checkpoint
        )
        self._executor, self._progress = executor, progress
        self._threads = ThreadPoolExecutor(self.jobs)
        self._processes: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._stop_processes()
        if kind is None and self.checkpoints and self._own_checkpoints:
            self.checkpoints.clear()

    def _stop_processes(self) -> None:
        if self._processes:
            self._processes.shutdown(kill_workers=True)
            self._processes = None

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    @contextmanager
    def share_of_time(self, share: float) -> Iterator[None]:
        """Bring the deadline forward for a while, to this share of the time that is left."""
        deadline, now = self.deadline, time.monotonic()
        self.deadline = now + share * (deadline - now)
        try:
            yield
        finally:
            self.deadline = deadline

    def _submitter(self, job: Job, stop: threading.Event) -> Callable[[int], Future[Replication | None]]:
        executor = self._executor
        if not executor and job.engine == "simpy" and self.jobs > 1 and job.rows >= _WORTH_PROCESSES:
            from loky import ProcessPoolExecutor

            # Unlike the standard pool, loky does not import the user's script again in each worker.
            self._processes = self._processes or ProcessPoolExecutor(
                self.jobs, initializer=_start_worker, initargs=(os.getpid(),)
            )
            executor = self._processes
        if not executor:
            return lambda index: self._threads.submit(replicate, job, index, stop.is_set)
        # The pickle holds the seed and the index is an argument, so no executor takes two calls for one.
        pickled = cloudpickle.dumps(job)
        return lambda index: executor.submit(_replicate_pickled, pickled, index)

    def run(self, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
        """These replications, in order. At the deadline, those before the first that is unfinished."""
        store = self.checkpoints
        name = store and store.name(job)
        done = {k: saved for k in indices if store and name and (saved := store.load(name, k))}
        self.resumed += len(done)
        stop = threading.Event()
        submit = self._submitter(job, stop)
        waiting = iter([k for k in indices if k not in done])
        # Our own pools get little more than they can start, so that there is never much to call off.
        most = len(indices) if self._executor else 2 * self.jobs
        pending: dict[Future[Replication | None], int] = {}
        try:
            while len(done) < len(indices) and not (timed and self.out_of_time):
                while len(pending) < most and (index := next(waiting, None)) is not None:
                    pending[submit(index)] = index
                self._report(len(done), len(indices))
                for future in wait(pending, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    index = pending.pop(future)
                    if replication := future.result():
                        done[index] = replication
                        if store and name:
                            store.save(name, index, replication)
        finally:
            stop.set()
            if pending and self._processes:
                self._stop_processes()
            else:
                for future in pending:
                    future.cancel()
        self._report(len(done), len(indices))
        unfinished = next((k for k in indices if k not in done), indices.stop)
        return [done[k] for k in range(indices.start, unfinished)]

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(Progress(self.task, done, total, self.resumed))
