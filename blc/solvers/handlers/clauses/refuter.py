"""From a point of the master to the clauses that it breaks, and to the bilevel feasible point beside it."""

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.model import LEADER, Floats
from blc.model.edit import only_columns
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import Goal
from blc.solvers.handlers.clauses.directions import (
    Direction,
    balanced_exchanges,
    exchanges,
    most_broken,
    towards,
)
from blc.solvers.handlers.clauses.lines import Clause, Lines
from blc.tolerances import LEAST_REGRET


class Refuter:
    """Its methods raise `Stopped` when the clock runs out."""

    def __init__(self, job: Job, lines: Lines) -> None:
        self._job = job
        self._lines = lines
        self._balanced = balanced_exchanges(lines, job.model.variables)
        self._of_direction: dict[bytes, Clause | None] = {}

    def by_balanced_exchanges(self, point: Floats) -> list[Clause]:
        """The point may be fractional."""
        return self._clauses(list(most_broken(self._balanced, point)))

    def by_responses_that_always_fit(self) -> list[Clause]:
        """They bound the followers' costs whatever the leader does (Fischetti et al., 2017)."""
        lines, variables = self._lines, self._job.model.variables
        others = only_columns(self._job.model.rows.matrix, np.flatnonzero(variables.owner == LEADER))
        box = np.array([variables.lower, variables.upper])
        origin = np.zeros(len(variables))
        worst = np.array([interval_maxima(others, *box[::-1]), interval_maxima(others, *box)])
        limits = self._job.oracle.limits(origin)
        rows = limits[:, len(origin) :]
        np.subtract(rows, worst, out=rows, where=np.isfinite(rows))
        found = self._job.oracle.respond(origin, Goal(most_nodes=1), limits=limits).point
        clauses = (
            [] if np.isnan(found).any() else [lines.of_response(part, found) for part in range(lines.parts)]
        )
        return [clause for clause in clauses if clause is not None]

    def by_the_follower(self, point: Floats) -> list[Clause]:
        """For an integral point. There are none if it is bilevel feasible."""
        job, lines = self._job, self._lines
        response = point
        for nodes in (tuning.QUICK_NODES, tuning.MANY_NODES, None):
            found = job.oracle.respond(point, Goal(most_nodes=nodes, start=response))
            response = job.tidy(np.where(np.isnan(found.point), response, found.point))
            sizes = abs(lines.part_costs) @ ((np.abs(point) + np.abs(response)) * (point != response))
            regretful = np.flatnonzero(lines.part_costs @ (point - response) > LEAST_REGRET * sizes)
            is_wanted = nodes == tuning.QUICK_NODES and job.cost(response) < job.incumbent.cost
            if found.verdict is Verdict.OPTIMAL or (regretful.size and not is_wanted):
                break
        else:
            raise NumericalFailure
        if found.verdict is Verdict.OPTIMAL and job.cost(point) < job.incumbent.cost:
            best = (
                job.ties.of_response(found, Goal(most_nodes=tuning.QUICK_NODES)).point
                if regretful.size
                else point
            )
            job.incumbent.offer(response if best is None else best)
        if not regretful.size:
            return []
        short = self._clauses(
            [*exchanges(lines, job.model.variables, point), *towards(lines, point, response)]
        )
        long = (lines.of_response(part, response) for part in regretful.tolist())
        return short + [
            each for each in long if each is not None and not (short and len(each) > tuning.SAMPLES)
        ]

    def _clauses(self, directions: list[Direction]) -> list[Clause]:
        found = []
        for columns, moves in directions:
            if (key := columns.tobytes() + moves.tobytes()) not in self._of_direction:
                self._of_direction[key] = self._lines.of_direction(columns, moves)
            found.append(self._of_direction[key])
        return [clause for clause in found if clause is not None]
