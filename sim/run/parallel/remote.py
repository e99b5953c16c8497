"""Work for an executor's workers, which must run the very code that this process runs.

The version number is not enough to tell, as the code changes between releases. Each piece of work carries its own
check, so the check also reaches a worker that joins later.
"""

import hashlib
import importlib.metadata
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

from ....common.errors import InputError

# All that a worker may run.
_LAYERS = ("common", "model", "analytic", "sim", "field", "pages", "compare", "studies")

# The version number, if the package is installed, and the fingerprint of the code. Each is None where unknown.
Identity = tuple[str | None, str | None]


def code_fingerprint() -> str:
    """A checksum of the source files, wherever they are installed and whatever their line ends."""
    package = Path(__file__).parents[3]
    digest = hashlib.sha256()
    for layer in _LAYERS:
        for file in sorted((package / layer).rglob("*.py"), key=Path.as_posix):
            if not file.name.startswith("."):  # an editor's lock file, or a copy's metadata
                digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def _travelling_function() -> Callable[..., tuple[Identity | None, Any]]:
    # A nested function is pickled whole, not by name. So it runs where giveway is older than this file, or absent.
    # It must use nothing from this module.
    def run_if_same(fingerprint: str, version: str | None, task: bytes | None = None, index: int = 0) -> Any:
        from importlib import import_module

        try:
            own_version = import_module("giveway").__version__
        except (ImportError, AttributeError):
            own_version = None
        try:
            workers = import_module("giveway.sim.run.parallel.workers")
        except Exception:  # whatever is wrong with that install, it is not the same as ours
            return (own_version, None), None
        own_fingerprint = getattr(workers, "LOADED_CODE", None)
        identity = (own_version, own_fingerprint)
        versions_differ = version and own_version and version != own_version
        if own_fingerprint != fingerprint or versions_differ:
            return identity, None
        if task is None:
            return None, None
        return None, workers.run_pickled(task, index)

    return run_if_same


class CheckedCall:
    """What a worker is given to call. It answers with a pair: who it is if it differs, and else the result."""

    def __init__(self, fingerprint: str) -> None:
        try:
            self.version = importlib.metadata.version("giveway")
        except importlib.metadata.PackageNotFoundError:
            self.version = None
        self.fingerprint = fingerprint
        # Called with no task, it only makes the check.
        self.function = partial(_travelling_function(), fingerprint, self.version)

    def __call__(self, task: bytes, index: int) -> tuple[Identity | None, Any]:
        return self.function(task, index)

    def __reduce__(self) -> tuple[Any, ...]:
        # The standard pools pickle by name, which would send this class.
        return cloudpickle.loads, (cloudpickle.dumps(self.function),)

    def result_of(self, answer: tuple[Identity | None, Any]) -> Any:
        """The result in a worker's answer. Raises InputError if the worker differs."""
        other, result = answer
        if other is None:
            return result
        raise InputError(
            f"a worker has {_described(other)}, and this process has {_described((self.version, self.fingerprint))}. "
            "Install the same giveway on every worker, and restart them",
            "executor",
        )


def _described(identity: Identity) -> str:
    version, fingerprint = identity
    if fingerprint:
        return f"giveway {version or 'of unknown version'} (code {fingerprint})"
    if version:
        return f"giveway {version} (an older or broken install, with no fingerprint of its code)"
    return "no giveway"
