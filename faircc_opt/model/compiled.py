"""The one place that touches numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk where a folder allows."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A kernel for the innermost loops, pasted into its callers so that a call costs nothing."""
    return _compile(function, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    settings = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(Function, numba.njit(function, cache=True, **settings))
    except RuntimeError:  # numba found no cache folder that it can write to
        return cast(Function, numba.njit(function, **settings))
