"""Progress on standard error: a live bar on a terminal, and a line now and then in a log.

The display keeps its own time, so a step that reports nothing for long still shows that the command is alive.
"""

import sys
import threading
import time
from typing import Self

from rich import progress as bars
from rich.console import Console

from ..common.formatting import one_line
from ..common.progress import Progress, Stage

# Seconds. Work that is over sooner shows nothing, unless it simulates.
_QUIET = 1.5
_TICK = 0.1
# A log gets a line after this many seconds of silence, or after a tenth of the time so far if that is more.
_LOG_EVERY = 2.0


class Display:
    """A progress display of one task at a time, which is also the `progress` callback of the library's functions."""

    def __init__(self, task: str) -> None:
        console = Console(stderr=True)
        self._is_live = console.is_interactive
        self._bars = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._bar = self._bars.add_task(task, total=None)
        self._line = task
        self._told: set[str] = set()
        self._started = time.monotonic()
        self._next_line_at = self._started + _QUIET
        self._finished = threading.Event()
        self._clock = threading.Thread(target=self._keep_time, daemon=True)

    def __enter__(self) -> Self:
        self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._clock.join()
        if self._bars.live.is_started:
            self._bars.stop()

    def __call__(self, progress: Progress) -> None:
        if progress.resumed:
            self._tell_once("Resuming an interrupted run.")
        if isinstance(progress, Stage):
            self.show(progress.task, progress.done, progress.total)
            return
        task = f"Simulating {one_line(progress.task)}".strip()
        self.show(task, progress.done, progress.total)
        if not self._is_live:
            self._tell_once(task)

    def show(self, task: str, done: int = 0, total: int = 0) -> None:
        """Name the task at hand. A `total` of 0 is unknown."""
        if total:
            self._line = f"{task}: {done:,} of {total:,}"
        elif done:
            self._line = f"{task}: {done:,} so far"
        else:
            self._line = task
        # A bar that reaches its total stops its clock, and more work may follow. With no total, it pulses.
        self._bars.tasks[0].total = total + 0.01 if total else None
        self._bars.update(self._bar, description=self._line, completed=done)

    def _tell_once(self, line: str) -> None:
        if line not in self._told:
            self._told.add(line)
            self._tell(line)

    def _tell(self, line: str) -> None:
        now = time.monotonic()
        self._next_line_at = now + max(_LOG_EVERY, (now - self._started) / 10)
        sys.stderr.write(line + "\n")
        sys.stderr.flush()

    def _keep_time(self) -> None:
        while not self._finished.wait(_TICK):
            now = time.monotonic()
            if now < self._next_line_at:
                continue
            if self._is_live:
                self._bars.start()
                return
            self._tell(f"{self._line} ({now - self._started:.0f} s)")
