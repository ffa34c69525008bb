"""What the moves share: the best point so far, and the way to try a choice of the leader."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Clock
from blc.engines.work import Budget, work_done
from blc.model import Floats, coupling_rows
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import QUICK
from blc.solvers.followers.evaluators import evaluator_of
from blc.solvers.heuristics.kept_patterns import KeptPatterns
from blc.solvers.heuristics.space import LeaderSpace
from blc.tolerances import CLEAR_DESCENT, STEP_OFF_A_TIE


class Trial(NamedTuple):
    choice: Floats
    response: Floats | None = None
    """The choice with optimal responses, which may break rows of the leader."""
    cost: float = math.inf
    violation: float = math.inf
    """Of those rows."""

    def beats(self, other: "Trial") -> bool:
        if self.cost == other.cost == math.inf:
            return self.violation < (1 - CLEAR_DESCENT) * other.violation
        return self.cost + CLEAR_DESCENT * abs(self.cost) < other.cost


class Walk:
    """A check costs as much as many moves, so only some of the best points get one."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.draw = np.random.default_rng(0)
        self.point: Floats | None = None
        self.cost = math.inf
        self.evaluator = evaluator_of(job)
        self._goal = QUICK
        self._trials: dict[bytes, Trial] = {}
        self._is_checked = True
        self._checks = Budget()
        self._without_response = 0.0
        """The share of the last choices."""

    @cached_property
    def space(self) -> LeaderSpace:
        return LeaderSpace(self.job.model, self.evaluator.given, self.job.clock, self.draw)

    @cached_property
    def patterns(self) -> KeptPatterns:
        return KeptPatterns(self.job, self.evaluator.given)

    def until_patterns_pay(self) -> Iterator[None]:
        """Their LP is set up only after the cheaper moves have had as much work as that takes.

        Those seldom meet rows of the leader on the responses, which patterns repair.
        """
        model = self.job.model
        if len(coupling_rows(model)):
            return
        due = tuning.WORK_OF_A_CALL * (model.rows.matrix.nnz + 5 * len(model.variables))
        began = work_done()
        while work_done() < began + due:
            yield None

    def tries(self, choice: Floats) -> bool:
        """Whether it leads to a better point."""
        cost = self.cost
        self.trial(choice, cost)
        return self.cost < cost

    def trial(self, choice: Floats, limit: float = math.inf, takes_any_tie: bool = False) -> Trial:
        """One that costs more than the limit need not be followed to the end."""
        job = self.job
        choice = job.tidy(choice)
        key = choice[self.evaluator.given].tobytes()
        if key in self._trials:
            return self._trials[key]
        found = self.evaluator.evaluate(
            choice, replace(self._goal, start=choice, takes_any_tie=takes_any_tie), limit=limit
        )
        if found.point is not None:
            trial = Trial(found.point, found.point, job.cost(found.point), 0.0)
            self.takes(found.point)
        elif found.response is not None:
            trial = Trial(choice, found.response, math.inf, self.evaluator.violation(found.response))
        else:
            if found.bound == -math.inf and self.point is None:  # a follower's MIP needs more nodes
                self._goal = replace(self._goal, most_nodes=min(2 * (self._goal.most_nodes or 0), 10**9))
            self._without_response += 0.1 * (found.bound == math.inf)
            return Trial(choice)
        self._without_response *= 0.9
        if len(self._trials) * len(choice) > tuning.DENSE_NUMBERS:
            self._trials.clear()
        self._trials[key] = trial
        return trial

    def near(
        self,
        choice: Floats,
        before: Floats | None = None,
        limit: float = math.inf,
        takes_any_tie: bool = False,
    ) -> Trial:
        """The nearest choice that the leader's rows allow, and if need be the followers' too."""
        needs_all_rows = self.draw.random() < self._without_response - 0.5
        self._without_response = min(self._without_response, 1.4)
        nearest = (self.space.feasible if needs_all_rows else self.space.allowed)(choice, before)
        return (
            Trial(choice)
            if nearest is None
            else self.trial(nearest, limit, takes_any_tie or before is not None)
        )

    def at_or_just_before(self, point: Floats, start: Floats) -> Trial:
        """A point at a breakpoint, where a tie may be broken against the leader."""
        trial = self.near(point)
        promised = self.job.cost(point)
        if trial.cost > promised + STEP_OFF_A_TIE * abs(promised) and promised < self.cost:
            before = self.near(point + STEP_OFF_A_TIE * (start - point))
            return before if before.beats(trial) else trial
        return trial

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
        is_due = self._checks.spent <= tuning.SIDE_SHARE * work_so_far or incumbent.point is None
        if self.point is not None and not self._is_checked and is_due:
            with self._checks:
                has_passed = incumbent.offer(self.point, Clock())
            self._is_checked = True
            if not has_passed:
                self._trials[self.job.tidy(self.point)[self.evaluator.given].tobytes()] = Trial(self.point)
                self.point, self.cost = None, math.inf
        if incumbent.cost < self.cost:
            self.point, self.cost, self._is_checked = incumbent.point, incumbent.cost, True


Move = Callable[[Walk], Iterator[object]]
"""It yields after each small step, and ends if it will never have anything to do."""
