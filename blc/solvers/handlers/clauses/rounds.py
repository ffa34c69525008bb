"""Solve the master on HiGHS, refute its points, and solve it again with their clauses.

HiGHS brings presolve, propagation and cutting planes to the clauses. Early rounds stop at the root. Some of
them put a surcharge on the variables that the followers would turn against the leader, and so find good
points.
"""

import itertools
import math

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.mip import MipSettings, MipSolution, solve_mip
from blc.model import Flags, Floats, Program
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.clauses.directions import single_steps
from blc.solvers.handlers.clauses.lines import Lines
from blc.solvers.handlers.clauses.master import ClauseMip
from blc.solvers.handlers.clauses.refuter import Refuter
from blc.solvers.search.rounds import Master
from blc.structure.ranges import Doubt, ranges
from blc.tolerances import FEASIBILITY

NAME = "clauses"


class Rounds(Master):
    def __init__(self, job: Job, lines: Lines) -> None:
        self._job = job
        self._lines = lines
        self._mip = ClauseMip(job.model, lines)
        self._refuter = Refuter(job, lines)
        self._mip.add(lines.of_direction(*step) for step in single_steps(lines, job.model.variables))
        self._mip.add(self._refuter.by_responses_that_always_fit())
        self._is_trusted = ranges(job.model).doubt is not Doubt.SEVERE
        self._most_nodes = 1
        self._last = MipSolution()
        self._surcharges = itertools.cycle(tuning.SURCHARGES)
        self._rounds_until_a_surcharge = 1
        self._wait = 1.0

    def solve(self) -> Outcome:
        job = self._job
        program, integer, start = self._mip.mip(job.incumbent.point)
        found = self._last = self._solved(program, integer, start, self._most_nodes)
        constant = job.sign * job.model.objective.constant
        bound = math.inf if found.verdict is Verdict.INFEASIBLE else found.bound + constant
        if start is not None:
            known = start[: len(job.model.variables)]
            if bound > job.cost(known) + 10 * job.allowance(known) + FEASIBILITY:
                raise NumericalFailure  # the incumbent meets every clause
        return Outcome(NAME, found.point, bound if self._is_trusted else -math.inf, found.nodes)

    def refine(self, solved: Outcome) -> bool:
        if not (news := self._refute(self._last)):
            self._most_nodes = min(self._most_nodes * tuning.GROWTH**2, 2**31 - 1)
        self._rounds_until_a_surcharge -= 1
        if not self._rounds_until_a_surcharge and solved.bound < self._job.cutoff:
            news += self._with_surcharge()
        return bool(news) or self._last.verdict is Verdict.STOPPED

    def _with_surcharge(self) -> int:
        """It comes ever more rarely while it finds nothing."""
        job, n = self._job, len(self._job.model.variables)
        before = job.best_cost
        program, integer, _ = self._mip.mip(None)
        is_turned = program.cost[:n] * self._lines.costs < 0
        program.cost[:n] += next(self._surcharges) * np.abs(program.cost[:n]) * is_turned
        news = self._refute(self._solved(program, integer, None, 1))
        self._wait = 1.0 if job.best_cost < before else self._wait * tuning.BACK_OFF
        self._rounds_until_a_surcharge = int(self._wait)
        return news

    def _solved(self, program: Program, integer: Flags, start: Floats | None, most_nodes: int) -> MipSolution:
        job = self._job
        settings = MipSettings(
            job.tolerated_terms,
            watch=lambda _: job.report(0, math.inf, -math.inf),
            most_nodes=most_nodes,
            start=start,
            is_one_of_many=True,
        )
        found = solve_mip(program, integer, job.clock, settings)
        if found.verdict in (Verdict.FAILED, Verdict.UNBOUNDED):
            raise NumericalFailure
        return found

    def _refute(self, found: MipSolution) -> int:
        """The number of new clauses."""
        job, refuter = self._job, self._refuter
        points = [] if found.point is None else [found.point, *found.earlier[::-1]]
        tidy = (job.tidy(point[: len(job.model.variables)]) for point in points[: tuning.SHORTLIST])
        news = 0
        for point in {point.tobytes(): point for point in tidy}.values():
            if job.cost(point) < job.best_cost:
                news += self._mip.add(refuter.by_balanced_exchanges(point) + refuter.by_the_follower(point))
        return news
