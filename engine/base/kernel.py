"""The one decorator for compiled loops.

Kernels are serial and release the GIL. Numba's own parallel loops abort the process when two browser tabs enter
them at once on its fallback threading layer, so the threads come from `parallel.py` instead.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Infinities mark the stock limits, so the flags that assume them away stay off.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if any cache folder is writable."""
    # `engine` and `crushplan.engine` would otherwise share one cache entry.
    function.__qualname__ = f"{function.__module__}.{function.__qualname__}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """A scalar helper for kernels. Numba's cache watches only a kernel's own file: clear it after changing one."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
