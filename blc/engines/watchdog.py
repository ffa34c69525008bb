"""The time limit and Ctrl-C hold for code that never looks at the clock.

Searches watch the clock themselves, and so end with their state in order. Whatever is still running a moment
later is abandoned by an exception, as Python abandons code on Ctrl-C. So no pass or detector needs to look.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from blc.engines.clock import Clock

_Result = TypeVar("_Result")

_POLL_SECONDS = 0.05
_RETRY_SECONDS = 0.002
# An import or a compilation that is broken off leaves the process unfit for the next solve.
_NEVER_ABANDONED = ("importlib", "numba")


class Overdue(BaseException):
    """It is no `Stopped`, since a search that it breaks off may have lost a node."""


def enforced(
    clock: Clock, grace: float, work: Callable[[], _Result], otherwise: Callable[[], _Result]
) -> _Result:
    """What `work` returns, or else `otherwise` if it is still running `grace` seconds after the time is up.

    Work on an inner clock is left to the watchdog of the outermost.
    """
    if clock.is_inner:
        return work()
    watchdog = _Watchdog(clock, sys._getframe())
    try:
        try:
            threading.Thread(target=watchdog.watch, args=(grace,), name="blc watchdog", daemon=True).start()
            return work()
        finally:
            watchdog.dismiss()
    except Overdue:
        return otherwise()


class _Watchdog:
    def __init__(self, clock: Clock, outermost: FrameType) -> None:
        self._clock = clock
        self._outermost = outermost
        self._thread = threading.get_ident()
        self._dismissed = threading.Event()
        self._lock = threading.Lock()

    def watch(self, grace: float) -> None:
        while not self._dismissed.wait(_POLL_SECONDS) and self._clock.seconds_over < grace:
            pass
        while not (self._dismissed.is_set() or self._has_struck()):
            self._dismissed.wait(_RETRY_SECONDS)

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed.set()

    def _has_struck(self) -> bool:
        """Only in blc's own code, and not in a library that holds a lock or in the user's `progress`."""
        with self._lock:
            frame = None if self._dismissed.is_set() else sys._current_frames().get(self._thread)
            if frame is None or _package(frame) != "blc" or frame.f_globals is globals():
                return False
            while frame is not None and frame is not self._outermost:
                if _package(frame) in _NEVER_ABANDONED:
                    return False
                frame = frame.f_back
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self._thread), ctypes.py_object(Overdue)
            )
            return True


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]
