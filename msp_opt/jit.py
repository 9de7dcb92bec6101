"""Compilation of inner loops, with their types kept for the type checker."""

import functools
import sys
from collections.abc import Callable
from typing import TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Compiled integers wrap: callers bound them."""
    import numba

    return cast(_Function, numba.njit(cache=True, nogil=True)(function))


def kernel(function: _Function) -> _Function:
    """Like `compiled`, for a function that allocates nothing and so can skip reference counts."""
    import numba

    options = {"_nrt": False, "error_model": "numpy"}
    return cast(_Function, numba.njit(cache=True, nogil=True, **options)(function))


def inlined(function: _Function) -> _Function:
    """Like `compiled`, for a helper so small that the call would cost more than its work."""
    import numba

    return cast(_Function, numba.njit(cache=True, nogil=True, inline="always")(function))


def compiled_twin(function: _Function, *helpers: Callable[..., object]) -> _Function:
    """A compiled copy of a plain function, which itself goes on taking integers of any size."""
    return cast(_Function, _twin(function, *helpers))


def compiler_loaded() -> bool:
    """Whether the half second that importing the compiler takes has been spent already."""
    return sys.modules.get("numba") is not None


@functools.cache
def _twin(function: Callable[..., object], *helpers: Callable[..., object]) -> object:
    from numba import extending

    for helper in helpers:
        extending.register_jitable(helper)  # type: ignore[no-untyped-call]
    return compiled(function)
