"""How much work a strategy may do. Unlike seconds, work is the same in every run."""

import math
from collections.abc import Callable

SECOND = 1e9
"""About the work of a second. Nodes and pivots are charged by the size of their LP."""


class Budget:
    def __init__(self, work: float = math.inf, within: "Budget | None" = None) -> None:
        self._left, self._within = work, within

    def spend(self, work: float) -> None:
        self._left -= work
        if self._within is not None:
            self._within.spend(work)

    def is_spent(self) -> bool:
        return self._is_used_up() or (self._within is not None and self._within.is_spent())

    @property
    def is_limited(self) -> bool:
        return self._left < math.inf or (self._within is not None and self._within.is_limited)

    def _is_used_up(self) -> bool:
        return self._left <= 0


class WhileClosing(Budget):
    """It is doubled each time that it runs out, as long as the gap has shrunk to the share `enough`."""

    def __init__(self, work: float, within: Budget, gap: Callable[[], float], enough: float = 0.9) -> None:
        super().__init__(work / 2, within)
        self._granted, self._gap, self._last_gap, self._enough = work / 2, gap, math.inf, enough

    def _is_used_up(self) -> bool:
        if self._left <= 0 and (self._last_gap == math.inf or self._gap() < self._enough * self._last_gap):
            self._left, self._last_gap = self._granted, min(self._gap(), 1e300)
            self._granted *= 2
        return self._left <= 0
