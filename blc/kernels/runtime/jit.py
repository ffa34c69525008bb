"""The decorators that compile a kernel, and the types that kernels share."""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numpy.typing import NDArray

from blc.kernels.runtime import cache

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Record: TypeAlias = Any
"""One element of a structured array: named scalars that a kernel can change in place."""

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Infinities and NaNs keep their meaning, so that a proof with a NaN in it fails.
_FAST_MATH = {"contract", "reassoc", "nsz"}


class _PartOfAnEntry(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, which optimises it and makes the machine code.

    Numba would otherwise do both again at every level of calls, which doubles the wait.
    """

    @property
    def codegen(self) -> Any:
        shielded = copy.copy(self._codegen)
        shielded.set_env = lambda *_: None  # there is no machine code to hold an environment
        return shielded

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, library or _PartOfAnEntry(target.codegen(), "kernel"), *rest)


# The shortcut reaches into Numba, so other versions go the long way.
_AS_PART: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
if numba.version_info.short == (0, 68):
    _AS_PART["pipeline_class"] = _PartCompiler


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
    return _compile(function, **_AS_PART)


def inlined(function: _Function) -> _Function:
    """Compile a step of an inner loop into its callers."""
    return _compile(function, **_AS_PART, forceinline=True)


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
