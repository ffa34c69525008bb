"""The best points and the bound of the search on HiGHS. Costs are those of `Job.cost`."""

import math
from dataclasses import dataclass

from blc.model import Floats, Reason
from blc.solvers.job import Job

_ROUNDING = 1e-9
_SHARE_OF_GAP = 0.9


@dataclass(frozen=True, eq=False)
class _Find:
    point: Floats | None = None
    value: float = math.inf
    rounding: float = 0.0


class Findings:
    """A point next to a strict row may only be close to an infimum, so three kinds are kept apart."""

    def __init__(self, job: Job, cutoff: float) -> None:
        self._job, self._wanted_below = job, cutoff
        self._attained = _Find()
        self._approached = _Find()
        """Its value is an infimum, to which the point comes close."""
        self._undecided = _Find()
        """It bounds the optimum, but the nodes that tie with it must still be searched."""
        self.floor = math.inf
        """The least bound of a node that was closed."""
        self.unresolved = math.inf
        """The least bound of a node that HiGHS could not settle."""

    @property
    def cutoff(self) -> float:
        """Only nodes with a bound below this are of interest."""
        attained, undecided = self._attained, self._undecided
        limit = attained.value
        if self._is_open:
            limit = self._approached.value + self._approached.rounding
        elif attained.point is not None:
            limit -= max(_SHARE_OF_GAP * self._job.gap * abs(limit), attained.rounding)
        return min(limit, undecided.value + undecided.rounding, self._wanted_below)

    @property
    def cost(self) -> float:
        point = self.best_point()
        return math.inf if point is None else self._job.cost(point)

    def could_gain(self, bound: float, attainable: bool = True) -> bool:
        """A node that only approaches its bound gains nothing by a tie with another such node."""
        tied = bound >= self._approached.value - self._approached.rounding
        return bound < self.cutoff and (attainable or not tied)

    def offer(self, point: Floats, attained: bool) -> bool:
        """Keep the point if it is better. False if it fails the check."""
        point = self._job.tidy(point)
        find = self._find(point, self._job.cost(point))
        rival = self._attained if attained else self._undecided
        if find.value >= min(rival.value, self._attained.value, self._wanted_below):
            return True
        if not self._job.passes(point):
            return False
        if attained:
            self._attained = find
        else:
            self._undecided = find
        return True

    def offer_approach(self, point: Floats, infimum: float) -> bool:
        """Keep a point close to an infimum that is the best so far. False if it fails the check."""
        point = self._job.tidy(point)
        passes = self._job.passes(point)
        if passes:
            self._approached = self._find(point, infimum)
        return passes

    def best_point(self) -> Floats | None:
        finds = self._attained, self._approached, self._undecided
        return min((f.point for f in finds if f.point is not None), key=self._job.cost, default=None)

    def conclusion(self) -> tuple[Floats | None, float, Reason]:
        """The point, the bound and the reason, once no node is open."""
        bound = min(self.floor, self.unresolved)
        best = self._approached if self._is_open else self._attained
        if self.unresolved < self.cutoff or self._undecided.value < best.value - best.rounding:
            return self.best_point(), min(bound, self.cost), Reason.NUMERICAL
        if self._is_open:
            return best.point, min(bound, best.value), Reason.NOT_ATTAINED
        return best.point, best.value if bound >= best.value - best.rounding else bound, Reason.SOLVED

    @property
    def _is_open(self) -> bool:
        return self._approached.value < self._attained.value - self._attained.rounding

    def _find(self, point: Floats, value: float) -> _Find:
        return _Find(point, value, _ROUNDING * self._job.model.objective.size_of_terms(point))
