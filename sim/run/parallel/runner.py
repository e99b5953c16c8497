"""Running numbered pieces of work side by side. A result never depends on who ran them or in what order."""

from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Self, TypeVar

from ....common.progress import Reporter
from ....common.run_options import RunOptions
from ....model.network import AnyNetwork
from .checkpoints import Checkpoints
from .deadline import Deadline
from .pool import Pool
from .workers import Task

_Result = TypeVar("_Result")
# With so many studies for each core, few cores are idle while the last ones finish.
STUDIES_A_CORE = 4


class Runner:
    """Joins the pool, the `deadline`, the checkpoints and the `progress` of one call, as its options set them.

    `networks` has those that may hold a user's code. A runner that works for another stops when `stopped` turns true.
    """

    def __init__(
        self, options: RunOptions, networks: Sequence[AnyNetwork] = (), stopped: Callable[[], bool] = lambda: False
    ) -> None:
        self.pool = Pool(options, networks, stopped)
        self.deadline = Deadline(options.max_seconds)
        self.progress = Reporter(options.progress)
        given = options.checkpoint
        self._checkpoints = given if given is None or isinstance(given, Checkpoints) else Checkpoints(given)
        # Checkpoints that the caller made are the caller's to clear, once the result is safely stored.
        self._owns_checkpoints = self._checkpoints is not given

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.pool.close()
        if failure is None and self._checkpoints and self._owns_checkpoints:
            self._checkpoints.clear()

    def run(self, task: Task, indices: range, *, saved_as: object = None, timed: bool = True) -> list[bytes]:
        """The results of a task that gives bytes, for these pieces in order.

        If it is `timed`, the deadline leaves only those before the first that is unfinished. They are saved, and
        found again, only if `saved_as` is given: its repr must hold all that decides them.
        """
        store = None if saved_as is None else self._checkpoints
        name = store.name(saved_as) if store else ""
        done = store.restore(name, indices) if store else {}
        self._report(len(done), len(indices))
        missing = [index for index in indices if index not in done]
        with closing(self.pool.finished(task, missing, self.deadline if timed else None)) as finished:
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
        are_plenty = self.pool.jobs > 1 and len(names) >= STUDIES_A_CORE * self.pool.jobs
        if are_plenty and not self.pool.executor and not self.deadline.is_set:
            return self._side_by_side(work, labels)
        results = []
        for index, label in enumerate(labels):
            self.progress.task = label
            with self.deadline.share(1 / (len(labels) - index)):
                results.append(work(index, self))
        return results

    def as_many_as_fit(
        self, studies: Sequence[Callable[["Runner"], _Result]], *, at_least: int = 0
    ) -> list[_Result | None]:
        """Do short studies, each whole on one core or worker. Those that the deadline cuts off give None.

        `at_least` so many are finished whatever the time.
        """
        task = partial(_alone, lambda index, runner: studies[index](runner), None)
        finished = self.pool.finished(task, range(len(studies)), self.deadline, at_least)
        results = {index: result for index, (result, _) in finished}
        return [results.get(index) for index in range(len(studies))]

    def _side_by_side(self, work: Callable[[int, "Runner"], _Result], labels: Sequence[str]) -> list[_Result]:
        task = partial(_alone, work, self._checkpoints.folder if self._checkpoints else None)
        total = len(labels)
        self.pool.start_workers()
        results: dict[int, _Result] = {}
        self.progress.task = labels[0]
        self._report(0, total)
        with closing(self.pool.finished(task, range(total))) as finished:
            for index, (result, checkpoints) in finished:
                results[index] = result
                if self._checkpoints:
                    self._checkpoints.adopt(checkpoints)
                self.progress.task = labels[min(len(results), total - 1)]
                self._report(len(results), total)
        return [results[index] for index in range(total)]

    def _report(self, done: int, total: int) -> None:
        self.progress.report(done, total, resumed=self._checkpoints.resumed if self._checkpoints else 0)


def _alone(
    work: Callable[[int, Runner], _Result], folder: Path | None, index: int, stopped: Callable[[], bool]
) -> tuple[_Result, Checkpoints | None]:
    """Do one study on one core. With its result goes what it resumed and what it saved."""
    checkpoints = Checkpoints(folder) if folder else None
    with Runner(RunOptions(jobs=1, checkpoint=checkpoints), stopped=stopped) as runner:
        return work(index, runner), checkpoints
