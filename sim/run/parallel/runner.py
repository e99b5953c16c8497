"""Running replications side by side. A result never depends on who ran them or in what order."""

import math
import os
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar

import cloudpickle

from ....common.errors import InputError, number, whole_number
from ....common.progress import Progress
from ..replication import Job, Replication, replicate
from .checkpoints import Checkpoints
from .remote import CheckedCall
from .workers import LOADED_CODE, Task, Workers

_Result = TypeVar("_Result")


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
        self._checked_call = CheckedCall(LOADED_CODE)
        self._workers = Workers(self.jobs)
        self._given_up: Callable[[], bool] = lambda: False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._workers.close()
        if kind is None and self.checkpoints and self._own_checkpoints:
            self.checkpoints.clear()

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

    def _finished(self, task: Task, indices: Sequence[int], *, timed: bool) -> Generator[tuple[int, Any], None, None]:
        """Run the pieces of a task, and give each as it finishes. At the deadline, call off the rest."""
        stop, waiting, pickled = threading.Event(), list(reversed(indices)), cache(lambda: cloudpickle.dumps(task))
        pending: dict[Future[Any], int] = {}

        def start(index: int) -> Future[Any] | None:
            if not self._executor:
                return self._workers.offer(task, pickled, index, len(waiting), stop)
            # The pickle holds the seed and the index is an argument, so no executor takes two calls for one.
            return self._executor.submit(self._checked_call, pickled(), index)

        try:
            while (waiting or pending) and not (timed and self.out_of_time):
                while waiting and (future := start(waiting[-1])):
                    pending[future] = waiting.pop()
                for future in wait(pending, timeout=0.05, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), self._result_of(future)
                if self._given_up():
                    raise CancelledError
        finally:
            stop.set()
            if pending:
                self._workers.call_off()
            for future in pending:
                future.cancel()

    def _result_of(self, future: Future[Any]) -> Any:
        if self._executor:
            return self._checked_call.result_of(future.result())
        return future.result()

    def run(self, job: Job, indices: range, *, timed: bool = True) -> list[Replication]:
        """These replications, in order. At the deadline, those before the first that is unfinished."""
        store = self.checkpoints
        name = store and store.name(job)
        done = {k: saved for k in indices if store and name and (saved := store.load(name, k))}
        self.resumed += len(done)
        self._report(len(done), len(indices))
        with closing(
            self._finished(partial(replicate, job), [k for k in indices if k not in done], timed=timed)
        ) as results:
            for index, replication in results:
                done[index] = replication
                if store and name:
                    store.save(name, index, done[index])
                self._report(len(done), len(indices))
        unfinished = next((k for k in indices if k not in done), indices.stop)
        return [done[k] for k in range(indices.start, unfinished)]

    def each(self, work: Callable[[int, "Runner"], _Result], names: Sequence[str]) -> list[_Result]:
        """Do several independent studies, each through a runner, sharing the time limit among them.

        Where there are plenty, each goes whole to one core. Then what lies between its runs is done side by
        side too.
        """
        labels = [f"{index + 1}/{len(names)} {name}" for index, name in enumerate(names)]
        results: dict[int, _Result] = {}
        if self._executor or self.deadline < math.inf or not 1 < self.jobs <= len(names) / 4:
            for index, label in enumerate(labels):
                self.task = label
                with self.share_of_time(1 / (len(names) - index)):
                    results[index] = work(index, self)
            return list(results.values())
        task = partial(_alone, work, self.checkpoints and self.checkpoints.folder)
        self.task = labels[0]
        self._report(0, len(names))
        with closing(self._finished(task, range(len(names)), timed=False)) as finished:
            for index, (result, resumed, checkpoints) in finished:
                results[index] = result
                self.resumed, self.task = self.resumed + resumed, labels[min(len(results), len(names) - 1)]
                if self.checkpoints:
                    self.checkpoints.adopt(checkpoints)
                self._report(len(results), len(names))
        return [results[index] for index in range(len(names))]

    def _report(self, done: int, total: int) -> None:
        if self._progress:
            self._progress(Progress(self.task, done, total, self.resumed))


def _alone(
    work: Callable[[int, Runner], _Result], folder: Path | None, index: int, stopped: Callable[[], bool]
) -> tuple[_Result, int, Checkpoints | None]:
    with Runner(jobs=1, checkpoint=folder and Checkpoints(folder)) as runner:
        runner._given_up = stopped
        return work(index, runner), runner.resumed, runner.checkpoints
