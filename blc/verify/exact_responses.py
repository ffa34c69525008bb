"""The followers' responses in rational arithmetic, for a model whose ranges leave HiGHS in doubt."""

import numpy as np

from blc.engines.clock import Clock
from blc.model import Flags, Floats, Model, Program
from blc.structure.ranges import Doubt, ranges

_MOST_WORK = 500_000_000


class _TooHard(Exception):
    """The problem needs more work than a check may take."""


class ExactResponses:
    def __init__(self, model: Model, integer: Flags) -> None:
        self._ranges, self._integer = ranges(model), integer
        self._has_given_up = False
        self._work = 0

    @property
    def goes_first(self) -> bool:
        """Otherwise it is asked only if HiGHS finds a fault."""
        return self._ranges.doubt is Doubt.SEVERE and (self._ranges.is_small or bool(self._integer.any()))

    def response(self, problem: Program, point: Floats, clock: Clock) -> Floats | None:
        """An optimum of a program that holds the point but for rounding. None if that is not to be had."""
        if self._has_given_up or not self._ranges.doubt:
            return None
        from blc.exact.search import optimum_holding

        def meter(work: int) -> None:
            clock.check()
            self._work += work
            if self._work > _MOST_WORK:
                raise _TooHard

        self._work = 0
        try:
            best = optimum_holding(problem, self._integer, point, meter)
        except _TooHard:
            self._has_given_up = True
            return None
        return None if best is None else np.array(best[: len(point)], float)
