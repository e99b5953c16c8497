"""The files of giveway's caches, for kernels and for checkpoints. What a user will see goes through writing.py.

A file is replaced in one step. It starts with a checksum of its content together with a `key`, which stands for all
that decides that content. So a file that is damaged, or was made for something else, is as good as missing.
"""

import contextlib
import hashlib
import os
import time
from collections.abc import Iterable
from pathlib import Path

from .writing import drafts_for

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_UNUSED_SECONDS = 30 * 24 * 3600


def _checksum(path: Path, key: object, content: bytes) -> bytes:
    return hashlib.sha256(f"{path.name} {key}".encode() + content).digest()


def read_cached(path: Path, key: object) -> bytes | None:
    """What `write_cached` stored at this path with this key; None if there is no such thing."""
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    checksum, content = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(path, key, content) else None


def write_cached(path: Path, key: object, content: bytes) -> None:
    """Store content for `read_cached`. If that raises OSError, the file is as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with drafts_for([path]) as (draft,):
        draft.write_bytes(_checksum(path, key, content) + content)
        os.replace(draft, path)


def remove_unused(folder: Path, patterns: Iterable[str]) -> None:
    """Remove a cache's files that match these patterns and have been untouched for a month."""
    for pattern in patterns:
        for path in folder.glob(pattern):
            with contextlib.suppress(OSError):  # another process was first
                if time.time() - path.stat().st_mtime > _LONGEST_UNUSED_SECONDS:
                    path.unlink()
