"""The one place that touches numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from faircc_opt.runtime.clock import CLOCK

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code on disk where a folder allows."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A kernel for the innermost loops, pasted into its callers so that a call costs nothing."""
    return _compile(function, forceinline=True)


def lean(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays that it is passed."""
    return _compile(function, _nrt=False)


def lean_inlined(function: Function) -> Function:
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def lean_reordered(function: Function) -> Function:
    """A lean kernel whose floating-point sums may be taken in any order, so that they vectorise."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: Function, **options: object) -> Function:
    settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return cast(Function, numba.njit(function, cache=True, **settings))
    except RuntimeError:  # numba found no cache folder that it can write to
        CLOCK.cache_writable = False
        return cast(Function, numba.njit(function, **settings))


def finish_imports() -> None:
    """numba imports half of itself on the first call of a kernel, which would eat a short time limit."""
    cpu_target.target_context.refresh()


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        CLOCK.start_compiling()

    def on_end(self, _: object) -> None:
        CLOCK.end_compiling()


event.register("numba:compile", _CompileListener())


def _count_bits(_: Any, word: Any) -> Any:
    return numba.int64(word), lambda _context, builder, _signature, words: builder.ctpop(words[0])


popcount: Callable[[Any], int] = intrinsic(_count_bits)
"""In a kernel: the number of set bits in a 64-bit word."""
