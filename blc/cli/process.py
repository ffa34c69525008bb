"""Settings of the whole process, which a command may change and a library may not."""

import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from blc.machine import on_interrupt

_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000
_UNUSED_PARTS_OF_NUMPY = ("char", "ctypeslib", "f2py", "fft", "ma", "polynomial", "rec", "strings", "testing")
_is_tuned: list[bool] = []


@contextlib.contextmanager
def tuned() -> Iterator[None]:
    """Start and end quickly: for a small model, imports and shutdown are nearly all of the time."""
    # blc makes no large BLAS calls, and an idle pool of BLAS threads spins while it starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    _is_tuned.append(True)
    try:
        yield
    finally:
        gc.freeze()  # spares the collections at shutdown


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


def _is_masked(array: Any) -> bool:
    """`numpy.unique` asks this, and no array is masked before their module is imported."""
    return "numpy.ma" in sys.modules and bool(sys.modules["numpy.ma"].is_masked(array))


def import_numpy() -> None:
    """SciPy touches each name of NumPy, and so would import its Fortran tools and its test tools."""
    if _is_tuned:
        import numpy

        for name in _UNUSED_PARTS_OF_NUMPY:
            vars(numpy).setdefault(name, _Deferred(f"numpy.{name}"))
        vars(numpy.ma).setdefault("is_masked", _is_masked)


@contextlib.contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends: a loading extension module turns it into an ImportError."""
    received: list[bool] = []
    with on_interrupt(lambda: received.append(True)):
        yield
    if received:
        raise KeyboardInterrupt
