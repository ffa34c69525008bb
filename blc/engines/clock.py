"""The time limit and Ctrl-C, which every long computation watches."""

import contextlib
import math
import time
from collections.abc import Iterator

from blc.machine import on_interrupt
from blc.model import Reason


class Stopped(Exception):
    """The time is up, or the user asked to stop."""


class Clock:
    def __init__(self, limit: float | None = None, within: "Clock | None" = None) -> None:
        """A clock that runs out after `limit` seconds, or when the one that it is `within` does."""
        self._began = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self._within = within
        self._interrupted_at = math.inf
        self._is_out_of_nodes = False
        self.may_steer: bool = within is None or within.may_steer
        """Whether the seconds may affect what is done. A solve with a node limit must be repeatable."""
        self._is_catching: bool = within is not None and within._is_catching

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def is_inner(self) -> bool:
        return self._within is not None

    @property
    def interrupted(self) -> bool:
        return self._interrupted_at < math.inf or (self._within is not None and self._within.interrupted)

    @property
    def remaining(self) -> float:
        if self._interrupted_at < math.inf:
            return 0.0
        return max(0.0, min(self._limit - self.elapsed, self._within.remaining if self._within else math.inf))

    @property
    def expired(self) -> bool:
        return self.remaining == 0.0

    @property
    def seconds_over(self) -> float:
        """Since its own limit or Ctrl-C; negative before."""
        return self.elapsed - min(self._limit, self._interrupted_at)

    @property
    def reason(self) -> Reason:
        """Why a computation that this clock stopped has stopped."""
        if self.interrupted:
            return Reason.INTERRUPTED
        if self._is_out_of_nodes:
            return Reason.NODE_LIMIT
        return self._within.reason if self._within else Reason.TIME_LIMIT

    def seconds_until(self, share: float) -> float:
        """Until this share of the limit has passed, for decisions that may depend on it."""
        return share * (self.elapsed + self.remaining) - self.elapsed if self.may_steer else math.inf

    def run_out_of_nodes(self) -> None:
        if self._within is not None:
            self._within.run_out_of_nodes()
        elif not self.expired:
            self._is_out_of_nodes = True
            self.reset(0.0)

    def reset(self, seconds: float) -> None:
        """Let it run out so many seconds from now."""
        self._limit = self.elapsed + seconds

    def check(self) -> None:
        if self.expired:
            raise Stopped

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Make Ctrl-C run this clock out, unless it does that to an outer one. A second Ctrl-C raises."""
        if self._within is not None and self._within._is_catching:
            yield
            return
        with on_interrupt(self.interrupt, only_once=True):
            self._is_catching = True
            try:
                yield
            finally:
                self._is_catching = False

    def interrupt(self) -> None:
        self._interrupted_at = min(self._interrupted_at, self.elapsed)
