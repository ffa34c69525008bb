"""What the LP and MIP engines share: loading a program into HiGHS, and running it against a clock."""

import atexit
import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.work import SECOND, spend
from blc.model import Flags, Program

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.25
_WORK_OF_A_BILL = 0.02 * SECOND
_OVERRIDES: ContextVar[dict[str, Any] | None] = ContextVar("overrides", default=None)


class Verdict(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    FAILED = auto()


class NumericalFailure(Exception):
    """An LP or a MIP has no usable solution."""


@contextlib.contextmanager
def other_settings() -> Iterator[None]:
    """For a second opinion: no presolve, which makes most of HiGHS's mistakes, and other pivots."""
    token = _OVERRIDES.set({"presolve": "off", "random_seed": 1, "simplex_scale_strategy": 4})
    try:
        yield
    finally:
        _OVERRIDES.reset(token)


def new_highs(program: Program, integer: Flags | None = None, **options: Any) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    limits = {"small_matrix_value": 1e-12, "large_matrix_value": 1e30, "infinite_bound": 1e30}
    for name, value in (
        {"output_flag": False, "threads": 1} | limits | options | (_OVERRIDES.get() or {})
    ).items():
        highs.setOptionValue(name, value)
    matrix, n = program.matrix, program.columns
    kinds = np.zeros(n, np.int32) if integer is None else integer.astype(np.int32)
    by_rows, minimise, no_constant = 2, 1, 0.0
    highs.passModel(
        *(n, matrix.shape[0], matrix.nnz, by_rows, minimise, no_constant, program.cost),
        *(program.lower[:n], program.upper[:n], program.lower[n:], program.upper[n:]),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, kinds),
    )
    return highs


def run_here(highs: Any, seconds: float) -> Any:
    """Run for at most so long, and return HiGHS's status."""
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock adds up over runs
    # A thread has one scheduler, and a run that asks it for another number of threads fails. So none is
    # taken over or left behind. On Windows, a thread that ends with one may also deadlock.
    highspy.Highs.resetGlobalScheduler(False)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(False)
    return highs.getModelStatus()


def run_watched(
    highs: Any, clock: Clock, work_so_far: Callable[[Any], float], tick: Callable[[], None] = lambda: None
) -> Any:
    """Run in a thread, so that the clock is obeyed even where HiGHS does not look up.

    HiGHS waits while its work is charged, so it pauses with its strategy. `work_so_far` is given the data of
    each callback. Raises `Stopped` if HiGHS had to be left behind; the object must then not be touched again.
    """
    bills: queue.SimpleQueue[float | None] = queue.SimpleQueue()
    paid = threading.Semaphore(0)
    billed = 0.0
    billed_at = time.perf_counter()
    is_over = False

    def interrupt(event: Any) -> None:
        nonlocal billed, billed_at
        due = work_so_far(event.data_out) - billed
        due = due if due >= _WORK_OF_A_BILL else 0.0  # an empty bill lets a turn end by its seconds
        if (due or time.perf_counter() > billed_at + _POLL_SECONDS) and not is_over:
            billed += due
            bills.put(due)
            paid.acquire()
            billed_at = time.perf_counter()
        if is_over or clock.expired:
            event.interrupt()

    def run() -> None:
        try:
            run_here(highs, clock.remaining)
        finally:
            bills.put(None)

    hooks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(interrupt)
    worker = threading.Thread(target=run, name="blc HiGHS", daemon=True)
    worker.start()
    try:
        while not clock.expired:
            with contextlib.suppress(queue.Empty):
                if (bill := bills.get(timeout=_POLL_SECONDS)) is None:
                    break
                tick()
                spend(bill)
                paid.release()
            tick()
    finally:
        is_over = True
        paid.release()
        worker.join(_GRACE_SECONDS)
        if worker.is_alive():
            atexit.register(worker.join)  # it must not call back into an interpreter that has ended
    if worker.is_alive():
        raise Stopped
    for hook in hooks:
        hook.unsubscribe(interrupt)
    return highs.getModelStatus()
