"""Running replications side by side. A result never depends on who ran them or in what order."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import NamedTuple, Self

import cloudpickle

from ..model import InputError
from ..model.errors import number, whole_number
from .checkpoints import Checkpoints
from .replication import Job, Replication
from .workers import Workers, replicate_pickled


class Progress(NamedTuple):
    """What a progress callback is told: the task at hand, and how many of its replications are done."""

    task: str
    done: int
    total: int
    # How many replications, in the whole run so far, came from an interrupted one.
    resumed: int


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
        self.checkpoints = Checkpoints(checkpoint) if isinstance(checkpoint, str | os.PathLike) else checkpoint
        self._executor, self._progress = executor, progress
        self._workers = Workers(self.jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._workers.close()
        if kind is None and self.checkpoints and self._own_checkpoints:
            self.checkpoints.clear()

    def prepare(self, task: Callable[[], object]) -> None:
        """Have the other processes get ready on a small `task`, while this one does something else."""
        if not self._executor:
            self._workers.start(task)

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

    def _offer(self, job: Job, index: int, waiting: int, stop: threading.Event) -> Future[Replication | None] | None:
        if not self._executor:
            return self._workers.offer(job, index, waiting, stop)
        # The pickle holds the seed and the index is an argument, so no executor takes two calls for one.
        return self._executor.submit(replicate_pickled, cloudpickle.dumps(job), index)

    def run(self, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
        """These replications, in order. At the deadline, those before the first that is unfinished."""
        store = self.checkpoints
        name = store and store.name(job)
        done = {k: saved for k in indices if store and name and (saved := store.load(name, k))}
        self.resumed += len(done)
        stop = threading.Event()
        waiting = [k for k in reversed(indices) if k not in done]
        pending: dict[Future[Replication | None], int] = {}
        try:
            while len(done) < len(indices) and not (timed and self.out_of_time):
                while waiting and (future := self._offer(job, waiting[-1], len(waiting), stop)):
                    pending[future] = waiting.pop()
                self._report(len(done), len(indices))
                for future in wait(pending, timeout=0.05, return_when=FIRST_COMPLETED).done:
                    index = pending.pop(future)
                    if replication := future.result():
                        done[index] = replication
                        if store and name:
                            store.save(name, index, replication)
        finally:
            stop.set()
            if pending:
                self._workers.call_off()
            for future in pending:
                future.cancel()
        self._report(len(done), len(indices))
        unfinished = next((k for k in indices if k not in done), indices.stop)
        return [done[k] for k in range(indices.start, unfinished)]

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(Progress(self.task, done, total, self.resumed))
