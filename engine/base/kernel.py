"""The one decorator for compiled loops.

Kernels are serial and release the GIL. Numba's own parallel loops abort the process when two browser tabs enter
them at once on its fallback threading layer, so the threads come from `parallel.py` instead.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Infinities mark the stock limits, so the flags that assume them away stay off.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if any cache folder is writable."""
    compiled = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return compiled


def inlined(function: Function) -> Function:
    """A scalar helper, compiled into each kernel that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
