"""Settings of the whole process, which a command may change and a library may not."""

import atexit
import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any, NoReturn

from blc.machine import on_interrupt

_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000
_UNUSED_PARTS_OF_NUMPY = ("char", "ctypeslib", "f2py", "fft", "ma", "polynomial", "rec", "strings", "testing")
_unprepared: list[contextlib.ExitStack] = []
"""What `tuned` will undo, until `prepare_imports` has added its part."""


@contextlib.contextmanager
def tuned() -> Iterator[None]:
    """Start and end quickly: for a small model, imports and shutdown are nearly all of the time."""
    # blc makes no large BLAS calls, and an idle pool of BLAS threads spins while it starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    with contextlib.ExitStack() as tuning:
        _unprepared.append(tuning)
        tuning.callback(_unprepared.clear)
        tuning.callback(gc.freeze)  # spares the collections at shutdown
        yield


def exit_after(command: Callable[[], int]) -> NoReturn:
    """Threads are joined and exit handlers run as usual, but the memory is left for the system to free."""
    status = None

    def leave() -> None:
        if status is not None:
            for stream in filter(None, (sys.stdout, sys.stderr)):
                with contextlib.suppress(OSError, ValueError):
                    stream.flush()
            os._exit(status)

    atexit.register(leave)  # handlers run from the last to the first
    status = command()
    sys.exit(status)


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


def _once_imported(test: str, array: Any) -> bool:
    """`numpy.unique` and `numpy.median` ask these, and no array is masked before that module is imported."""
    return "numpy.ma" in sys.modules and bool(getattr(sys.modules["numpy.ma"], test)(array))


def prepare_imports() -> None:
    """For a command that works on models."""
    if _unprepared:
        import numpy

        from blc.cli import generated_code

        _unprepared.pop().enter_context(generated_code.cached())
        # SciPy touches each name of NumPy, and so would import its Fortran tools and its test tools.
        for name in _UNUSED_PARTS_OF_NUMPY:
            vars(numpy).setdefault(name, _Deferred(f"numpy.{name}"))
        for test in ("is_masked", "isMaskedArray"):
            vars(numpy.ma).setdefault(test, partial(_once_imported, test))


@contextlib.contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends: a loading extension module turns it into an ImportError."""
    received: list[bool] = []
    with on_interrupt(lambda: received.append(True)):
        yield
    if received:
        raise KeyboardInterrupt
