"""Compiling the kernels.

Give a kernel plain tuples: numba takes far longer to recognise a named one, at every call. And give it the arrays to
fill, if every run needs it: each way of making one is compiled apart, while the first run after an install waits.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import is_jitted

from .kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
# What a `summing_kernel` gives.
Sums = tuple[float, ...]


# Numba checks a signed index for wrapping round at every use. An unsigned one is used as it is.
index = np.uint64


def _compile(function: _Function, **options: Any) -> _Function:
    # Kernels release the interpreter lock, so replications run side by side in threads.
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    # If neither the package nor the user's cache is writable, every process compiles for itself.
    is_compiled = bool(is_jitted(dispatcher))  # it is not under NUMBA_DISABLE_JIT
    with contextlib.suppress(RuntimeError):
        if is_compiled:
            dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def kernel(function: _Function) -> _Function:
    """Compile a function with Python's own arithmetic, to the last bit."""
    return _compile(function)


def uncounted_kernel(function: _Function) -> _Function:
    """Compile a kernel that makes no array, and so need not count its references. In small steps that takes long."""
    return _compile(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """Compile a step of an `uncounted_kernel` into its caller."""
    return _compile(function, inline="always")


def summing_kernel(function: _Function) -> _Function:
    """Compile an `uncounted_kernel` whose sums may be taken in any order, so that it can use vector instructions."""
    return _compile(function, fastmath={"reassoc", "nsz"}, _nrt=False)
