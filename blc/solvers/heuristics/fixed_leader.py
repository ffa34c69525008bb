"""Points from choices of the leader, by solving for the continuous followers' responses."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import LEADER, Floats, Model, scale
from blc.model.quadratic import follower_slopes
from blc.model.views import comparable_follower_costs, follower_costs, relaxation
from blc.solvers.core.job import Job, Outcome


class FixedLeader:
    def __init__(self, model: Model) -> None:
        self._leaders = np.flatnonzero(model.variables.owner == LEADER)
        self._scaled = scale(replace(relaxation(model), cost=comparable_follower_costs(model)))
        self._lp: Lp | None = None
        self._owner, self._costs, self._slopes = (
            model.variables.owner,
            follower_costs(model),
            follower_slopes(model),
        )

    def with_responses(self, point: Floats, clock: Clock) -> Floats | None:
        """The leader's part of the point with some optimal response to it. It still needs the check."""
        program, scales, leaders = self._scaled.program, self._scaled.scale_factors, self._leaders
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[leaders] = upper[leaders] = point[leaders] / scales[leaders]
        lp, self._lp = self._lp or Lp(program, clock), None  # a stopped one is not used again
        lp.clock = clock
        solution = lp.solve(lower, upper, self._priced(point) if self._slopes.nnz else None)
        self._lp = lp
        return (solution.values * scales)[: program.columns] if solution.verdict is Verdict.OPTIMAL else None

    def _priced(self, point: Floats) -> Floats:
        """The scaled costs at the leader's prices, with each follower's largest at 1."""
        costs = self._costs + self._slopes @ np.where(self._owner == LEADER, point, 0.0)
        costs *= self._scaled.scale_factors[: len(costs)]
        largest = np.full(self._owner.max() + 1, np.finfo(float).tiny)
        np.maximum.at(largest, self._owner, np.abs(costs))
        return np.asarray(costs / largest[self._owner])


def try_idle_leader(job: Job) -> Outcome:
    """The leader does as little as its bounds allow."""
    with contextlib.suppress(Stopped):
        point = FixedLeader(job.model).with_responses(job.tidy(np.zeros(len(job.model.variables))), job.clock)
        if point is not None:
            job.incumbent.offer(point)
    job.report(0, math.inf, -math.inf)
    return Outcome("sparse", job.incumbent.point, hands_on=True)
