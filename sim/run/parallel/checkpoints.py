"""Finished replications on disk, so that an interrupted command resumes where it was.

A file is named by a hash of everything that decides its content, the package's own code included. A
changed scenario, seed or version therefore finds nothing to resume from.
"""

import contextlib
import hashlib
import os
import struct
import time
import zlib
from pathlib import Path

import numpy as np

from ....common.stored import FORMAT_VERSION
from ....common.writing import replacing
from ....model import Continuous
from ..replication import BLOCKS, Job, Replication
from .workers import LOADED_CODE

_SUFFIX = ".replication"
# The format version, a checksum of the rest, the rows and the simulated seconds. The sums follow.
_HEADER = struct.Struct("<IIqd")
_KEPT_FOR = 30 * 24 * 3600


class Checkpoints:
    """A folder of replications. It is only a cache: a file that cannot be written or read is run again."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder, self.failure = Path(folder), ""
        self._used: set[Path] = set()

    def name(self, job: Job) -> str | None:
        """None for a job that runs a user's own code, since no name can tell whether that has changed."""
        gaps = [kind.critical_gap for kind in job.scenario.driver.fleet]
        frozen = any(
            isinstance(gap, Continuous) and not isinstance(dict(gap.entry)["distribution"], str) for gap in gaps
        )
        if frozen or job.scenario.driver.rule or any(meter.runs_user_code for meter in job.meters):
            return None
        return hashlib.sha256(f"{LOADED_CODE} {np.__version__} {job!r}".encode()).hexdigest()[:32]

    def _path(self, name: str, index: int) -> Path:
        path = self.folder / f"{name}-{index}{_SUFFIX}"
        self._used.add(path)
        return path

    def load(self, name: str, index: int) -> Replication | None:
        try:
            saved = self._path(name, index).read_bytes()
            version, checksum, rows, seconds = _HEADER.unpack_from(saved)
        except (OSError, struct.error):
            return None
        if version != FORMAT_VERSION or checksum != zlib.crc32(saved[8:]):
            return None
        return Replication(np.frombuffer(saved, "<f8", offset=_HEADER.size).reshape(BLOCKS, -1), rows, seconds)

    def save(self, name: str, index: int, replication: Replication) -> None:
        body = _HEADER.pack(0, 0, replication.rows, replication.seconds)[8:] + replication.sums.astype("<f8").tobytes()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing([self._path(name, index)]) as (draft,):
                draft.write_bytes(struct.pack("<II", FORMAT_VERSION, zlib.crc32(body)) + body)
        except OSError as error:
            self.failure = error.strerror or str(error)

    @property
    def holds_work(self) -> bool:
        """Whether this run has replications here that another could resume from."""
        return any(os.path.exists(path) for path in self._used)

    def adopt(self, other: "Checkpoints") -> None:
        """Take over what another process saved in the same folder."""
        self._used |= other._used
        self.failure = self.failure or other.failure

    def clear(self) -> None:
        """Remove the files of a run that is complete, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            for path in self.folder.glob(f"*{_SUFFIX}*"):
                if path in self._used or path.stat().st_mtime < time.time() - _KEPT_FOR:
                    path.unlink(missing_ok=True)
