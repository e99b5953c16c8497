"""Finished pieces of work on disk, so that an interrupted command resumes where it was.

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
from .workers import LOADED_CODE

_SUFFIX = ".replication"
# The format version, and a checksum of the result that follows.
_HEADER = struct.Struct("<II")
# The seconds after which the files of an abandoned run are removed.
_KEPT_FOR = 30 * 24 * 3600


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
        """Those of some results that were saved, by their index."""
        found = {}
        for index in indices:
            # A result that this very run saved, and needs again, was not resumed.
            is_new = self._path(name, index) not in self._used
            self._used.add(self._path(name, index))
            if (result := self._read(name, index)) is not None:
                found[index] = result
                self.resumed += is_new
        return found

    def _read(self, name: str, index: int) -> bytes | None:
        """A saved result, or None if it is missing or damaged."""
        try:
            saved = self._path(name, index).read_bytes()
            version, checksum = _HEADER.unpack_from(saved)
        except (OSError, struct.error):
            return None
        result = saved[_HEADER.size :]
        if version != FORMAT_VERSION or checksum != zlib.crc32(result):
            return None
        return result

    def save(self, name: str, index: int, result: bytes) -> None:
        """Keep a result that `restore` did not find. A failure is only noted, since the run can do without."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing([self._path(name, index)]) as (draft,):
                draft.write_bytes(_HEADER.pack(FORMAT_VERSION, zlib.crc32(result)) + result)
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
        if not self.failure:
            self.failure = other.failure

    def clear(self) -> None:
        """Remove the files of a run that is complete, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            for path in self.folder.glob(f"*{_SUFFIX}*"):
                if path in self._used or path.stat().st_mtime < time.time() - _KEPT_FOR:
                    path.unlink(missing_ok=True)
