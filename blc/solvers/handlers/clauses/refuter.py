"""From a point of the master to the clauses that it breaks, and to the bilevel feasible point beside it."""

import math

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.mip import MipSettings, solve_mip
from blc.model import Floats, Program
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers.core.job import Job
from blc.solvers.handlers.clauses.directions import (
    Direction,
    balanced_exchanges,
    exchanges,
    most_broken,
    towards,
)
from blc.solvers.handlers.clauses.lines import Clause, Lines
from blc.solvers.heuristics.fixed_leader import Responder
from blc.tolerances import LEAST_REGRET

_LONGEST_BESIDE_DIRECTIONS = 60
_EFFORT_FOR_A_BETTER_POINT = 50.0


class Refuter:
    """Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, job: Job, lines: Lines) -> None:
        self._job, self._lines, self._responder = job, lines, Responder(job)
        self._balanced = balanced_exchanges(lines, job.model.variables)
        self._of_direction: dict[bytes, Clause | None] = {}

    def by_balanced_exchanges(self, point: Floats) -> list[Clause]:
        """The point may be fractional."""
        return self._clauses(list(most_broken(self._balanced, point)))

    def by_responses_that_always_fit(self) -> list[Clause]:
        """They bound the followers' costs whatever the leader does (Fischetti et al., 2017)."""
        lines, variables = self._lines, self._job.model.variables
        others = lines.rows - lines.own
        box = np.array([variables.lower, variables.upper])
        worst = np.array([interval_maxima(others, *box[::-1]), interval_maxima(others, *box)])
        limits = np.hstack(
            [
                np.where(lines.is_theirs, box, 0.0),
                np.where(np.isinf(lines.limits), lines.limits, lines.limits - worst),
            ]
        )
        settings = MipSettings(most_nodes=1, is_one_of_many=True)
        found = solve_mip(
            Program(lines.own, lines.costs, *limits), variables.integer, self._job.clock, settings
        ).point
        clauses = [] if found is None else [lines.of_response(part, found) for part in range(lines.parts)]
        return [clause for clause in clauses if clause is not None]

    def by_the_follower(self, point: Floats) -> list[Clause]:
        """For an integral point. There are none if it is bilevel feasible."""
        job, lines = self._job, self._lines
        response = point
        for effort in (1.0, _EFFORT_FOR_A_BETTER_POINT, math.inf):
            found = self._responder.response(point, response, effort)
            response = response if found.point is None else job.tidy(found.point)
            sizes = abs(lines.part_costs) @ ((np.abs(point) + np.abs(response)) * (point != response))
            regretful = np.flatnonzero(lines.part_costs @ (point - response) > LEAST_REGRET * sizes)
            is_wanted = effort == 1.0 and job.cost(response) < job.incumbent.cost
            if found.verdict is Verdict.OPTIMAL or (regretful.size and not is_wanted):
                break
        else:
            raise NumericalFailure
        if found.verdict is Verdict.OPTIMAL and job.cost(point) < job.incumbent.cost:
            job.incumbent.offer(self._responder.best_tie(response) if regretful.size else point)
        if not regretful.size:
            return []
        short = self._clauses(
            [*exchanges(lines, job.model.variables, point), *towards(lines, point, response)]
        )
        long = (lines.of_response(part, response) for part in regretful.tolist())
        return short + [
            each
            for each in long
            if each is not None and not (short and len(each) > _LONGEST_BESIDE_DIRECTIONS)
        ]

    def _clauses(self, directions: list[Direction]) -> list[Clause]:
        found = []
        for columns, moves in directions:
            if (key := columns.tobytes() + moves.tobytes()) not in self._of_direction:
                self._of_direction[key] = self._lines.of_direction(columns, moves)
            found.append(self._of_direction[key])
        return [clause for clause in found if clause is not None]
