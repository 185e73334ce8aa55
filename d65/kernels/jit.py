"""Numba's options, set in one place."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

import d65.kernels.compiling  # noqa: F401 - announces the first compile

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": kernels must still see a NaN to keep it out of a table index.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}


def kernel(function: Function) -> Function:
    """Compile on first call: serial, free of the GIL, and cached where a folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Numba found nowhere to keep its cache
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A helper that LLVM folds into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
