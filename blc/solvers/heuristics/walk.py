"""What the moves share: the point at which they stand, and the way to try a choice of the leader."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from blc.engines.clock import Clock
from blc.engines.work import Budget
from blc.model import Floats
from blc.solvers.core.job import Job
from blc.solvers.heuristics.fixed_leader import QUICK

_SHARE_OF_CHECKS = 0.2


class Walk:
    """A check costs as much as many moves, so only some of the best points get one."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.draw = np.random.default_rng(0)
        self.point: Floats | None = None
        self.cost = math.inf
        self._tried: set[int] = set()
        self._is_checked = True
        self._checks = Budget()

    def tries(self, choice: Floats) -> bool:
        """Whether it leads to a better point, at which the walk then stands."""
        job = self.job
        choice = job.tidy(choice)
        key = hash(choice[job.ties.given].tobytes())
        if key in self._tried:
            return False
        self._tried.add(key)
        point = job.ties.evaluate(choice, QUICK).point
        return point is not None and self.takes(point)

    def takes(self, point: Floats) -> bool:
        """A point that should be bilevel feasible, if it is better."""
        cost = self.job.cost(point)
        if not cost < self.cost - self.job.resolution(point):
            return False
        self.point, self.cost, self._is_checked = point, cost, False
        return True

    def exchange(self, work_so_far: float) -> None:
        """Give the job the walk's point if a check is due, and take the job's if that is better."""
        incumbent = self.job.incumbent
        is_due = self._checks.spent <= _SHARE_OF_CHECKS * work_so_far or incumbent.point is None
        if self.point is not None and not self._is_checked and is_due:
            with self._checks:
                has_passed = incumbent.offer(self.point, Clock())
            self._is_checked = True
            if not has_passed:
                self.point, self.cost = None, math.inf
        if incumbent.cost < self.cost:
            self.point, self.cost, self._is_checked = incumbent.point, incumbent.cost, True


Move = Callable[[Walk], Iterator[object]]
"""It yields after each small step, and ends if it will never have anything to do."""
