"""Letting one process at a time write a report into a folder.

The lock is a hidden folder, since making one is atomic on every system and network drive. Unlike a lock of the
operating system's, it leaves no file behind in the user's report.
"""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

_LOCK = ".giveway-is-writing"
# A report is written in well under a second. A lock that stands for so many seconds is that of a killed process.
_ABANDONED_AFTER = 20.0
_SECONDS_BETWEEN_TRIES = 0.02


@contextlib.contextmanager
def folder_lock(folder: Path) -> Iterator[None]:
    """Wait until no other process or thread holds the folder's lock, and hold it while the block runs."""
    lock = folder / _LOCK
    while True:
        try:
            lock.mkdir()
            break
        except FileExistsError:
            _wait_for(lock)
    try:
        yield
    finally:
        with contextlib.suppress(FileNotFoundError):
            lock.rmdir()


def _wait_for(lock: Path) -> None:
    """Return when this lock has gone, or has changed hands."""
    # Timed here, and not by the lock's age, as a network drive has a clock of its own.
    deadline = time.monotonic() + _ABANDONED_AFTER
    with contextlib.suppress(FileNotFoundError):
        made = lock.stat().st_mtime_ns
        while lock.stat().st_mtime_ns == made:
            if time.monotonic() > deadline:
                lock.rmdir()
            time.sleep(_SECONDS_BETWEEN_TRIES)
