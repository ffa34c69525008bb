"""How much work a strategy may do. Unlike seconds, work is the same in every run."""

import math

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

    def _is_used_up(self) -> bool:
        return self._left <= 0
