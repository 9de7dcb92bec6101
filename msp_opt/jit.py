"""Compilation of inner loops, with their types kept for the type checker."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """Compile on first call and cache on disk. Compiled integers wrap: callers bound them."""
    return cast(_Function, numba.njit(cache=True, nogil=True)(function))
