"""The time limit and Ctrl-C hold for code that never looks at the clock.

Searches watch the clock themselves, and so end with their state in order. Whatever is still running a moment
later is abandoned by an exception, as Python abandons code on Ctrl-C. So no pass or detector needs to look.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Self, TypeVar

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
    with Watchdog(clock) as watchdog:
        return watchdog.enforced(grace, work, otherwise)


class Watchdog:
    """Inside `with`, one thread watches any number of stages. An inner clock is left to the outermost."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._thread = threading.get_ident()
        self._stage: tuple[float, FrameType] | None = None
        self._dismissed = threading.Event()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if not self._clock.is_inner:
            threading.Thread(target=self._watch, name="blc watchdog", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._dismissed.set()

    def enforced(
        self, grace: float, work: Callable[[], _Result], otherwise: Callable[[], _Result]
    ) -> _Result:
        """What `work` returns, or else `otherwise` if it is still running `grace` seconds after the limit."""
        if self._clock.is_inner:
            return work()
        try:
            try:
                self._stage = grace, sys._getframe()
                return work()
            finally:
                with self._lock:
                    self._stage = None
        except Overdue:
            return otherwise()

    def _watch(self) -> None:
        while not self._dismissed.wait(_RETRY_SECONDS if self._clock.seconds_over > 0 else _POLL_SECONDS):
            with self._lock:
                if (
                    self._stage
                    and self._clock.seconds_over >= self._stage[0]
                    and self._may_strike(self._stage[1])
                ):
                    self._stage = None
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self._thread), ctypes.py_object(Overdue)
                    )

    def _may_strike(self, outermost: FrameType) -> bool:
        """Only in blc's own code, and not in a library that holds a lock or in the user's `progress`."""
        frame = sys._current_frames().get(self._thread)
        if frame is None or _package(frame) != "blc" or frame.f_globals is globals():
            return False
        while frame is not None and frame is not outermost:
            if _package(frame) in _NEVER_ABANDONED:
                return False
            frame = frame.f_back
        return True


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]
