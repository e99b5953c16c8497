"""What surrounds a long command: its saved replications and its workers."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs

from ..common.errors import InputError
from ..sim.run.parallel.checkpoints import Checkpoints
from ..sim.run.parallel.remote import CheckedCall
from ..sim.run.parallel.workers import LOADED_CODE


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask scheduler at this address, if one is given."""
    if not scheduler:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('this needs Dask; install giveway with its extra, as ".[dask]"', "scheduler") from None
    try:
        client = Client(scheduler, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler} ({error})", "scheduler") from None
    with client:
        # Each piece of work checks its own worker. Asking them all now refuses one before any work is done.
        check = CheckedCall(LOADED_CODE)
        answers: Any = client.run(check.function, on_error="ignore")
        for answer in answers.values():
            check.result_of(answer)
        yield client.get_executor(pure=False)


@contextmanager
def saving_replications() -> Iterator[Checkpoints]:
    """The checkpoints that let an interrupted run resume. They are removed only when the whole block has succeeded."""
    cache = os.environ.get("GIVEWAY_CACHE") or platformdirs.user_cache_dir("giveway")
    checkpoints = Checkpoints(Path(cache, "runs"))
    try:
        yield checkpoints
    except KeyboardInterrupt:
        if checkpoints.failure:
            print(f"Replications could not be saved: {checkpoints.failure}.", file=sys.stderr)
        elif checkpoints.holds_work:
            print("The finished replications are kept: run the same command to resume.", file=sys.stderr)
        raise
    checkpoints.clear()
