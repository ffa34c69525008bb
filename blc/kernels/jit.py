"""The decorators that compile a kernel, and the types that kernels share."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from blc.kernels import cache

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Record: TypeAlias = Any
"""One element of a structured array: named scalars that a kernel can change in place."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Infinities and NaNs keep their meaning, so that a proof with a NaN in it fails.
_FAST_MATH = {"contract", "reassoc", "nsz"}


def _compile(function: _Function, **options: Any) -> _Function:
    # Kernels allocate nothing, so they can do without reference counts, which would dominate small calls.
    jit = numba.njit(nogil=True, _nrt=False, fastmath=_FAST_MATH, error_model="numpy", **options)
    dispatcher = jit(function)
    # Numba would compile a function again for each constant and each narrower integer that it is given.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(_widened, kinds)), named)
    return cast(_Function, dispatcher)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inlined(function: _Function) -> _Function:
    """Compile a step of an inner loop into its callers."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it with all that it calls."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache.folder())
    try:
        return _compile(function, cache=True, no_cfunc_wrapper=True)
    finally:
        numba.config.CACHE_DIR = users_folder


def record(fields: np.dtype[np.void], memory: Floats | None = None) -> Record:
    """Zeroed fields of eight bytes each, at the start of `memory` if that is given."""
    words = np.zeros(fields.itemsize // 8) if memory is None else memory
    return words.view(np.dtype((np.record, fields)))[0]
