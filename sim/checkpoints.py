"""Finished replications on disk, so that an interrupted command resumes where it was.

A file is named by a hash of everything that decides its content, the package's own code included. A
changed scenario, seed or version therefore finds nothing to resume from.
"""

import contextlib
import hashlib
import os
import time
import zipfile
from functools import cache
from pathlib import Path

import numpy as np

from ..model import Continuous
from ..model.output import FORMAT_VERSION, replacing
from .replication import Job, Replication

_SUFFIX = ".replication.npz"
_KEPT_FOR = 30 * 24 * 3600


@cache
def _code() -> bytes:
    package = Path(__file__).parents[1]
    files = sorted(file for layer in ("model", "sim") for file in (package / layer).glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files) + np.__version__.encode()).digest()


class Checkpoints:
    """A folder of replications. It is only a cache: a file that cannot be written or read is run again."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder, self.failure = Path(folder), ""
        self._used: set[Path] = set()

    def name(self, job: Job) -> str | None:
        """None for a job that runs a user's own code, since no name can tell whether that has changed."""
        gap = job.scenario.driver.critical_gap
        from_python = isinstance(gap, Continuous) and not isinstance(dict(gap.entry)["distribution"], str)
        if from_python or any(meter.runs_user_code for meter in job.meters):
            return None
        return hashlib.sha256(_code() + repr(job).encode()).hexdigest()[:32]

    def _path(self, name: str, index: int) -> Path:
        path = self.folder / f"{name}-{index}{_SUFFIX}"
        self._used.add(path)
        return path

    def load(self, name: str, index: int) -> Replication | None:
        try:
            with self._path(name, index).open("rb") as file, np.load(file) as saved:
                return Replication(saved["sums"], int(saved["rows"]), float(saved["seconds"]))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, name: str, index: int, replication: Replication) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing([self._path(name, index)]) as (draft,), draft.open("wb") as file:
                np.savez(file, format_version=FORMAT_VERSION, **replication._asdict())
        except OSError as error:
            self.failure = error.strerror or str(error)

    def clear(self) -> None:
        """Remove the files of a run that is complete, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            for path in self.folder.glob(f"*{_SUFFIX}*"):
                if path in self._used or path.stat().st_mtime < time.time() - _KEPT_FOR:
                    path.unlink(missing_ok=True)
