"""The decorators that mark a kernel, and the types that kernels share. Numba is not imported here."""

import threading
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from blc import user_cache
from blc.kernels.runtime import cache
from blc.kernels.runtime.machine_code import Linked, ObjectCode, flatten

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer]
Record: TypeAlias = Any
"""One element of a structured array: named scalars that a kernel can change in place."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LINKING = threading.Lock()


class _Kernel:
    """Numba asks for `_numba_type_` when it meets one in the function that it is compiling."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool = False) -> None:
        self._function, self._is_inlined = function, is_inlined

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @cached_property
    def _dispatcher(self) -> Any:
        from blc.kernels.runtime import compiler

        return compiler.dispatcher(self._function, isinstance(self, _Entry), self._is_inlined)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_


class _Entry(_Kernel):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._linked: dict[Hashable, Linked] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds: list[Hashable] = []
        words: list[Any] = []
        flatten(arguments, kinds, words)
        key = tuple(kinds)
        if key not in self._linked:
            with _LINKING:
                if key not in self._linked:
                    self._linked[key] = Linked(self._code(key, arguments), words)
        return self._linked[key](words)

    def _code(self, kinds: Hashable, arguments: tuple[Any, ...]) -> ObjectCode:
        name = f"{self._function.__module__}.{self._function.__name__}.{user_cache.key_of(kinds)}.code"
        if contents := cache.stored(name):
            return ObjectCode.from_bytes(contents)
        from blc.kernels.runtime import compiler

        code = compiler.object_code(self._dispatcher, arguments)
        cache.store(name, code.to_bytes())
        return code


class Intrinsic:
    """A function of kernels that writes LLVM's instructions itself, defined as for Numba's `intrinsic`."""

    def __init__(self, definition: Callable[..., Any]) -> None:
        self._definition = definition

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError("only a kernel can call an intrinsic")

    @cached_property
    def _numba_type_(self) -> Any:
        from blc.kernels.runtime import compiler

        return compiler.intrinsic_type(self._definition)


def kernel(function: _Function) -> _Function:
    """A function that only other kernels call."""
    return cast(_Function, _Kernel(function))


def inlined(function: _Function) -> _Function:
    """A step of an inner loop, which is compiled into its callers."""
    return cast(_Function, _Kernel(function, is_inlined=True))


def entry(function: _Function) -> _Function:
    """A function that Python calls. Its machine code is cached, with all that it calls."""
    return cast(_Function, _Entry(function))


def interpreted(function: _Function) -> _Function:
    """An entry as plain Python, for the time until it is compiled. It must call no intrinsic."""
    return cast(_Function, cast(_Kernel, function)._function)


def record(fields: np.dtype[np.void], memory: Floats | None = None) -> Record:
    """Zeroed fields of eight bytes each, at the start of `memory` if that is given."""
    words = np.zeros(fields.itemsize // 8) if memory is None else memory
    return words.view(np.dtype((np.record, fields)))[0]
