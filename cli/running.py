"""What surrounds a long command: its progress display, its saved replications and its workers."""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
from rich import progress as bars
from rich.console import Console

from ..model import InputError
from ..model.output import one_line
from ..sim.checkpoints import Checkpoints
from ..sim.runner import Progress


def check_writable(path: Path, option: str, *, folder: bool) -> None:
    """Refuse an output path before the run rather than after it. Nothing is created."""
    if path.exists() and path.is_dir() != folder:
        raise InputError(f"{path} is not a {'folder' if folder else 'file'}; give another path", option)
    start = path.absolute() if folder else path.absolute().parent
    existing = next(place for place in (start, *start.parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{path} cannot be written, as {existing} is not a writable folder", option)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """A live bar on a terminal; in a log, one line a task."""
    console, told = Console(stderr=True), set()
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as display:
        bar = display.add_task("starting", total=None)

        def show(progress: Progress) -> None:
            lines = ["Resuming an interrupted run."] * bool(progress.resumed)
            for line in lines + [f"Simulating {one_line(progress.task)}"] * (not console.is_terminal):
                if line not in told:
                    told.add(line)
                    print(line, file=sys.stderr, flush=True)
            # A bar that reaches its total stops its clock, and more runs may follow.
            display.update(
                bar, description=one_line(progress.task), completed=progress.done, total=progress.total + 0.01
            )

        yield show


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("this needs Dask; install giveway with its extra, as '.[dask]'", "scheduler") from None
    try:
        client = Client(scheduler, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})", "scheduler") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def long_run(scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The keyword arguments of a run. Its saved replications go only when the whole block has succeeded."""
    checkpoints = Checkpoints(Path(os.environ.get("GIVEWAY_CACHE") or platformdirs.user_cache_dir("giveway"), "runs"))
    try:
        with _executor(scheduler) as executor, progress_display() as progress:
            yield {"executor": executor, "checkpoint": checkpoints, "progress": progress}
    except KeyboardInterrupt:
        kept = "The finished replications are kept: run the same command to resume."
        print(
            f"Replications could not be saved: {checkpoints.failure}." if checkpoints.failure else kept,
            file=sys.stderr,
        )
        raise
    checkpoints.clear()
