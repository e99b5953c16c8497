"""Keeping compiled kernels on disk, so that none is ever served for other code than its own.

Numba's cache has an index file that points to numbered data files, and judges them by the kernel's own source file.
So it misses a change in what a kernel calls. And if a write is cut short, or two processes write at once, its index
points to the data of another kernel.

Here an entry is one file (cache_files.py), whose key is the *fingerprint* of the kernel's code.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted

from .cache_files import read_cached, remove_unused, write_cached

_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
# Those versions stand for the code of these packages.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
# Entries, their drafts, and the files of numba's own cache.
_SWEPT = ("*.kernel", ".*.part", "*.nbi", "*.nbc")


class KernelCache(FunctionCache):
    """The entries of one kernel. Numba chooses their folder, and raises RuntimeError if none is writable."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled kernel for these types of arguments, or None if it must be compiled."""
        path = self._path(sig, target_context.codegen())
        compiled = read_cached(path, fingerprint(self._dispatcher))
        if compiled is None:
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # it is in use
        # Numba's own cache loads the whole compiler here, which takes longer than a usual run. The runtime is enough.
        rtsys.initialize(target_context)
        return self._impl.rebuild(target_context, pickle.loads(compiled))

    def save_overload(self, sig: Any, data: Any) -> None:
        """Store a compiled kernel. A full disk or a locked file only costs the next process its time."""
        if not self._impl.check_cachable(data):
            return
        path = self._path(sig, data.codegen)
        compiled = dumps(self._impl.reduce(data))
        with contextlib.suppress(OSError):
            write_cached(path, fingerprint(self._dispatcher), compiled)
        remove_unused(path.parent, _SWEPT)

    def _path(self, sig: Any, codegen: Any) -> Path:
        """Machines and environments that share a folder have an entry each. New code takes the old code's entry."""
        argument_types = [_type_in_words(each) for each in getattr(sig, "args", sig)]
        variant = (argument_types, codegen.magic_tuple(), _VERSIONS, os.environ.get("NUMBA_BOUNDSCHECK"))
        function = self._dispatcher.py_func
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        return Path(self.cache_path, f"{name}-{hashlib.sha256(repr(variant).encode()).hexdigest()[:16]}.kernel")


def fingerprint(kernel: Callable[..., Any]) -> str:
    """A checksum of a kernel's code and options, and of every kernel and constant that it uses, at any depth.

    It reads the code that is loaded. The files may be newer, after an upgrade while this process runs.
    """
    return hashlib.sha256(repr(list(_described(kernel, names=(), seen=[]))).encode()).hexdigest()


def _described(value: Any, names: tuple[str, ...], seen: list[Any]) -> Iterator[Any]:
    """All that numba compiles in for a value. `names` are those that the code at hand may look up in a module."""
    if is_jitted(value):
        yield {key: sorted(each) if isinstance(each, set) else each for key, each in value.targetoptions.items()}
        yield from _described(value.py_func, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.descr, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for entry in value:
            yield from _described(entry, names, seen)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_argcount
        yield value.co_names, value.co_varnames, value.co_freevars
        yield from _described(value.co_consts, names, seen)
    elif isinstance(value, ModuleType | FunctionType | type):
        yield from _described_definition(value, names, seen)
    else:
        yield repr(value)


def _described_definition(value: Any, names: tuple[str, ...], seen: list[Any]) -> Iterator[Any]:
    """What a fingerprint takes from a module, function or class. Each is taken once, as they may form cycles."""
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    yield module, value.__name__
    visit = (value, names if isinstance(value, ModuleType) else ())
    if module.partition(".")[0] in _LIBRARIES or visit in seen:
        return
    seen.append(visit)
    if isinstance(value, ModuleType):
        used = _looked_up(names, vars(value))
    elif isinstance(value, FunctionType):
        names = _names_in(value.__code__)
        closure = tuple(cell.cell_contents for cell in value.__closure__ or ())
        used = (value.__code__, value.__defaults__, closure, _looked_up(names, value.__globals__))
    elif isinstance(value, EnumMeta):
        used = tuple(value)
    else:  # a named tuple
        used = (getattr(value, "_fields", ()), tuple(getattr(value, "_field_defaults", {}).values()))
    yield from _described(used, names, seen)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that some code names, in its inner functions too."""
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names_in(constant)]
    return (*code.co_names, *inner)


def _looked_up(names: tuple[str, ...], namespace: dict[str, Any]) -> tuple[Any, ...]:
    return tuple((name, namespace[name]) for name in names if name in namespace)


def _type_in_words(numba_type: Any) -> Any:
    """Numba's name for a named tuple leaves out its fields, whose order is compiled in."""
    members = [_type_in_words(each) for each in getattr(numba_type, "types", ())]
    return str(numba_type), list(getattr(numba_type, "fields", ())), members
