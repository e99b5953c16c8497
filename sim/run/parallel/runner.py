"""Running numbered pieces of work side by side. A result never depends on who ran them or in what order."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import AbstractContextManager, closing, contextmanager
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any, Self, TypeVar

from ....common.errors import InputError, number, whole_number
from ....common.progress import Progress
from ....model import Scenario
from .checkpoints import Checkpoints
from .packing import Packer
from .remote import CheckedCall
from .workers import LOADED_CODE, Task, Workers

_Result = TypeVar("_Result")

_MOST_JOBS = 1024
# The seconds between two looks at the deadline.
_POLL = 0.05
# With so many studies for each core, few cores are idle while the last ones finish.
_STUDIES_A_CORE = 4


class Runner:
    """The workers, the time limit and the saved work of one call.

    The options are those of `simulate`. `plays` has the scenarios that may hold a user's code. A runner that works
    for another stops when `stopped` turns true.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        executor: Executor | None = None,
        max_seconds: float | None = None,
        checkpoint: Checkpoints | str | os.PathLike[str] | None = None,
        progress: Callable[[Progress], None] | None = None,
        plays: Sequence[Scenario] = (),
        stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        from loky import cpu_count

        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("this has no `submit`; give a concurrent.futures executor", "executor")
        self.jobs = cpu_count() if jobs is None else whole_number(jobs, 1, _MOST_JOBS, key="jobs")
        self.started = time.monotonic()
        limit = math.inf if max_seconds is None else number(max_seconds, 0.001, 1e9, key="max_seconds")
        self.deadline = self.started + limit
        # What `progress` is told: the caller's words for the work at hand, and the pieces that were found saved.
        self.task = ""
        # What that work is about, where a call has several like things.
        self.subject = ""
        self.resumed = 0
        # A piece that this very call saved, and needs again, was not resumed.
        self._asked_for: set[tuple[str, int]] = set()
        # Checkpoints that the caller made are the caller's to clear, once the result is safely stored.
        self._own_checkpoints = not isinstance(checkpoint, Checkpoints)
        self.checkpoints = Checkpoints(checkpoint) if isinstance(checkpoint, str | os.PathLike) else checkpoint
        self._executor = executor
        self.progress = progress
        self._stopped = stopped
        self._packer = Packer(plays)
        self._checked_call = CheckedCall(LOADED_CODE)
        self._workers = Workers(self.jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._workers.close()
        if failure is None and self.checkpoints and self._own_checkpoints:
            self.checkpoints.clear()

    @property
    def has_deadline(self) -> bool:
        return self.deadline < math.inf

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def share_of_time(self, share: float) -> AbstractContextManager[None]:
        """Bring the deadline forward for a while, to this share of the time that is left."""
        now = time.monotonic()
        return self._until(now + share * (self.deadline - now))

    def keeping_back(self, seconds: float) -> AbstractContextManager[None]:
        """Bring the deadline forward for a while, by so many seconds."""
        return self._until(self.deadline - seconds)

    @contextmanager
    def _until(self, earlier: float) -> Iterator[None]:
        deadline = self.deadline
        self.deadline = earlier
        try:
            yield
        finally:
            self.deadline = deadline

    def run(self, task: Task, indices: range, *, saved_as: object = None, timed: bool = True) -> list[bytes]:
        """The results of a task that gives bytes, for these pieces in order.

        If it is `timed`, the deadline leaves only those before the first that is unfinished. They are saved, and
        found again, only if `saved_as` is given: its repr must hold all that decides them.
        """
        store = None if saved_as is None else self.checkpoints
        name = store.name(saved_as) if store else ""
        done: dict[int, bytes] = {}
        if store:
            found = {index: store.read(name, index) for index in indices}
            done = {index: result for index, result in found.items() if result is not None}
        self.resumed += sum((name, index) not in self._asked_for for index in done)
        self._asked_for |= {(name, index) for index in indices}
        self._report(len(done), len(indices))

        missing = [index for index in indices if index not in done]
        with closing(self._finished(task, missing, timed=timed)) as finished:
            for index, result in finished:
                done[index] = result
                if store:
                    store.save(name, index, result)
                self._report(len(done), len(indices))
        return [done[index] for index in takewhile(lambda index: index in done, indices)]

    def each(self, work: Callable[[int, "Runner"], _Result], names: Sequence[str]) -> list[_Result]:
        """Do several independent studies, each through a runner, sharing the time limit among them.

        Where there are plenty, each goes whole to one core. Then what lies between its runs is done side by
        side too.
        """
        labels = [f"{index + 1}/{len(names)} {name}" for index, name in enumerate(names)]
        are_plenty = self.jobs > 1 and len(names) >= _STUDIES_A_CORE * self.jobs
        if are_plenty and not self._executor and not self.has_deadline:
            return self._side_by_side(work, labels)
        return self._in_turn(work, labels)

    def as_many_as_fit(
        self, studies: Sequence[Callable[["Runner"], _Result]], *, at_least: int = 0
    ) -> list[_Result | None]:
        """Do short studies, each whole on one core or worker. Those that the deadline cuts off give None.

        `at_least` so many are finished whatever the time.
        """
        results: list[_Result | None] = [None] * len(studies)
        task = partial(_one_of, studies)
        with closing(self._finished(task, range(len(studies)), timed=True, at_least=at_least)) as finished:
            for index, result in finished:
                results[index] = result
        return results

    def _in_turn(self, work: Callable[[int, "Runner"], _Result], labels: Sequence[str]) -> list[_Result]:
        results = []
        for index, label in enumerate(labels):
            self.task = label
            with self.share_of_time(1 / (len(labels) - index)):
                results.append(work(index, self))
        return results

    def _side_by_side(self, work: Callable[[int, "Runner"], _Result], labels: Sequence[str]) -> list[_Result]:
        folder = self.checkpoints.folder if self.checkpoints else None
        task = partial(_alone, work, folder)
        total = len(labels)
        results: dict[int, _Result] = {}
        self.task = labels[0]
        self._report(0, total)
        with closing(self._finished(task, range(total), timed=False)) as finished:
            for index, (result, resumed, checkpoints) in finished:
                results[index] = result
                self.resumed += resumed
                if self.checkpoints:
                    self.checkpoints.adopt(checkpoints)
                self.task = labels[min(len(results), total - 1)]
                self._report(len(results), total)
        return [results[index] for index in range(total)]

    def _finished(
        self, task: Task, indices: Sequence[int], *, timed: bool, at_least: int = 0
    ) -> Generator[tuple[int, Any], None, None]:
        """Run the pieces of a task, and give each as it finishes. At the deadline, call off all but `at_least`."""
        stop = threading.Event()
        waiting = deque(indices)
        pending: dict[Future[Any], int] = {}
        # Work that stays in this process is never pickled.
        pickled = cache(lambda: self._packer.pickled(task))

        def start_what_can_be() -> None:
            while waiting:
                if self._executor:
                    # The pickle holds the seed and the index is an argument, so no executor takes two calls for one.
                    future = self._executor.submit(self._checked_call, pickled(), waiting[0])
                else:
                    future = self._workers.offer(task, pickled, index=waiting[0], waiting=len(waiting), stop=stop)
                if future is None:
                    return
                pending[future] = waiting.popleft()

        try:
            while waiting or pending:
                done = len(indices) - len(waiting) - len(pending)
                if timed and self.out_of_time and done >= at_least:
                    return
                start_what_can_be()
                for future in wait(pending, timeout=_POLL, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), self._result_of(future)
                if self._stopped():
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

    def _report(self, done: int, total: int) -> None:
        if self.progress:
            self.progress(Progress(f"{self.subject} {self.task}".lstrip(), done, total, self.resumed))


def _one_of(studies: Sequence[Callable[[Runner], _Result]], index: int, stopped: Callable[[], bool]) -> _Result:
    with Runner(jobs=1, stopped=stopped) as runner:
        return studies[index](runner)


def _alone(
    work: Callable[[int, Runner], _Result], folder: Path | None, index: int, stopped: Callable[[], bool]
) -> tuple[_Result, int, Checkpoints | None]:
    """Do one study on one core. With its result go what it resumed and what it saved."""
    checkpoints = Checkpoints(folder) if folder else None
    with Runner(jobs=1, checkpoint=checkpoints, stopped=stopped) as runner:
        result = work(index, runner)
        return result, runner.resumed, checkpoints
