"""Solve the master on HiGHS, refute its points, and solve it again with their clauses.

HiGHS brings presolve, propagation and cutting planes to the clauses. Early rounds stop at the root. Some of
them put a surcharge on the variables that the followers would turn against the leader, and so find good
points.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.mip import MipSettings, solve_mip
from blc.model import Floats
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.clauses.directions import single_steps
from blc.solvers.handlers.clauses.lines import Lines
from blc.solvers.handlers.clauses.master import Master
from blc.solvers.handlers.clauses.refuter import Refuter
from blc.structure.ranges import Doubt, ranges
from blc.tolerances import FEASIBILITY

NAME = "clauses"
_SURCHARGES = (1.0, 0.3, 0.1)
_LONGER_WAIT = 1.5
_MORE_NODES = 30
_POINTS_OF_A_ROUND = 6
_FIRST_ROUNDS = 8
_SHRINKING = 0.8  # of the gap, each time that the rounds double
_WORK_OF_A_ROUND = 2e7
_WORK_OF_AN_ENTRY = 300
_NODES_OF_A_ROOT = 300


class Rounds:
    def __init__(self, job: Job, lines: Lines) -> None:
        self._job, self._lines = job, lines
        self._master, self._refuter = Master(job.model, lines), Refuter(job, lines)
        self._master.add(lines.of_direction(*step) for step in single_steps(lines, job.model.variables))
        self._constant = job.sign * job.model.objective.constant
        self._bound, self._nodes, self._most_nodes = -math.inf, 0, 1
        self._is_trusted = ranges(job.model).doubt is not Doubt.SEVERE
        self._surcharges, self._surcharge_due, self._wait = itertools.cycle(_SURCHARGES), 1, 1.0
        self._gaps: list[float] = []
        self.work, self.is_stuck = 0.0, False

    def run(self) -> Outcome:
        """Until the gap stops shrinking. It can be run again, unless it `is_stuck`."""
        job, gaps, due, before = self._job, self._gaps, max(2 * len(self._gaps), _FIRST_ROUNDS), self._nodes
        try:
            if not self._gaps:
                self._master.add(self._refuter.by_responses_that_always_fit())
            while not (self.is_stuck or job.must_stop or job.is_settled(self._outcome())):
                if len(gaps) >= due and not gaps[-1] < _SHRINKING * gaps[len(gaps) // 2]:
                    break
                self._take_turn()
        except (Stopped, NumericalFailure):
            self.is_stuck = True
        outcome = replace(self._outcome(), nodes=self._nodes - before)
        return outcome if job.is_settled(outcome) else job.cut_short(outcome)

    def _take_turn(self) -> None:
        """Surcharges come ever more rarely while they find nothing."""
        if len(self._gaps) == self._surcharge_due:
            before = self._best
            self._round(next(self._surcharges))
            self._wait = 1.0 if self._best < before else self._wait * _LONGER_WAIT
            self._surcharge_due += 1 + int(self._wait)
        else:
            self.is_stuck = not self._round()
        self._gaps.append(self._best - self._bound)

    @property
    def _best(self) -> float:
        return min(self._job.incumbent.cost, self._job.ceiling)

    def _outcome(self) -> Outcome:
        bound = min(self._bound, self._best) if self._is_trusted else -math.inf
        return Outcome(NAME, self._job.incumbent.point, bound, self._nodes)

    def _round(self, surcharge: float = 0.0) -> bool:
        """False if another round would go the same way."""
        job, n = self._job, len(self._job.model.variables)
        program, integer, start = self._master.mip(None if surcharge else job.incumbent.point)
        program.cost[:n] += surcharge * np.abs(program.cost[:n]) * (program.cost[:n] * self._lines.costs < 0)
        most_nodes = 1 if surcharge else self._most_nodes
        settings = MipSettings(job.tolerated_terms, most_nodes=most_nodes, start=start, is_one_of_many=True)
        found = solve_mip(program, integer, job.clock, replace(settings, watch=lambda _: self._report()))
        if found.verdict in (Verdict.FAILED, Verdict.UNBOUNDED):
            raise NumericalFailure
        self._nodes += found.nodes
        work = _WORK_OF_A_ROUND + _WORK_OF_AN_ENTRY * program.matrix.nnz * (_NODES_OF_A_ROOT + found.nodes)
        job.budget.spend(work)
        self.work += work
        bound = math.inf if found.verdict is Verdict.INFEASIBLE else found.bound + self._constant
        if start is not None and bound > job.incumbent.cost + 10 * job.allowance(start[:n]) + FEASIBILITY:
            raise NumericalFailure  # the incumbent meets every clause
        self._bound = self._bound if surcharge else max(self._bound, bound)
        news = self._refute([] if found.point is None else [found.point, *found.earlier[::-1]])
        self._report()
        if not (news or surcharge):
            self._most_nodes = min(self._most_nodes * _MORE_NODES, 2**31 - 1)
        return bool(news) or found.verdict is Verdict.STOPPED

    def _refute(self, points: list[Floats]) -> int:
        """The number of new clauses."""
        job, refuter, news = self._job, self._refuter, 0
        tidy = (job.tidy(point[: len(job.model.variables)]) for point in points[:_POINTS_OF_A_ROUND])
        for point in {point.tobytes(): point for point in tidy}.values():
            if job.cost(point) < self._best:
                news += self._master.add(
                    refuter.by_balanced_exchanges(point) + refuter.by_the_follower(point)
                )
        return news

    def _report(self) -> None:
        self._job.report(self._nodes, self._best, self._outcome().bound)
