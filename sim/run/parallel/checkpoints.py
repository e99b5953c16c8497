"""Finished pieces of work on disk, so that an interrupted command resumes where it was.

A file is named by a hash of everything that decides its content, the package's own code included. A
changed scenario, seed or version therefore finds nothing to resume from.
"""

import contextlib
import hashlib
import os
from pathlib import Path

import numpy as np

from ....common.cache_files import read_cached, remove_unused, write_cached
from .workers import LOADED_CODE

_SUFFIX = ".replication"


class Checkpoints:
    """A folder of replications. It is only a cache: a file that cannot be written or read is run again."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        # Why a file could not be written, if one could not.
        self.failure = ""
        # How many results came from an interrupted run.
        self.resumed = 0
        self._used: set[Path] = set()

    def __fspath__(self) -> str:
        return str(self.folder)

    def name(self, description: object) -> str:
        """The name for the results of some work. The repr of `description` must hold all that decides them."""
        return hashlib.sha256(f"{LOADED_CODE} {np.__version__} {description!r}".encode()).hexdigest()[:32]

    def _path(self, name: str, index: int) -> Path:
        return self.folder / f"{name}-{index}{_SUFFIX}"

    def restore(self, name: str, indices: range) -> dict[int, bytes]:
        """The saved results of the task `name` among these `indices`, each under its index."""
        found = {}
        for index in indices:
            path = self._path(name, index)
            if (result := read_cached(path, LOADED_CODE)) is not None:
                found[index] = result
                # A result that this very run saved, and needs again, was not resumed.
                self.resumed += path not in self._used
            self._used.add(path)
        return found

    def save(self, name: str, index: int, result: bytes) -> None:
        """Keep a result that `restore` did not find. A failure is only noted, since the run can do without."""
        try:
            write_cached(self._path(name, index), LOADED_CODE, result)
        except OSError as error:
            self.failure = error.strerror or str(error)

    @property
    def holds_work(self) -> bool:
        """Whether this run has replications here that another could resume from."""
        return any(os.path.exists(path) for path in self._used)

    def adopt(self, other: "Checkpoints") -> None:
        """Take over what another process saved in the same folder."""
        self._used |= other._used
        self.resumed += other.resumed
        self.failure = self.failure or other.failure

    def clear(self) -> None:
        """Remove the files of a run that is complete, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            for path in self._used:
                path.unlink(missing_ok=True)
            remove_unused(self.folder, [f"*{_SUFFIX}*"])
