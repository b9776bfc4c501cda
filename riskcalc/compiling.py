"""How functions are compiled. Importing this loads numba, so its users are imported on first use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # nowhere to write a cache, neither beside the package nor in the user's home
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """For what a loop must hold in its own body if it is to be vectorised."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy")(function))
