"""Settings of the whole process, which a command may change and a library may not."""

import contextlib
import gc
import os
from collections.abc import Iterator

from blc.machine import on_interrupt

_ALLOCATIONS_BETWEEN_COLLECTIONS = 500_000


@contextlib.contextmanager
def tuned() -> Iterator[None]:
    # blc makes no large BLAS calls, and an idle pool of BLAS threads spins while it starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()  # spares the collections at shutdown


@contextlib.contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends: a loading extension module turns it into an ImportError."""
    received: list[bool] = []
    with on_interrupt(lambda: received.append(True)):
        yield
    if received:
        raise KeyboardInterrupt
