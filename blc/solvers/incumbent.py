"""Checked points from choices of the leader, by solving for the continuous followers' answer."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import LEADER, Floats, scale
from blc.model.views import comparable_follower_costs, relaxation
from blc.solvers.job import Job
from blc.solvers.run import rounding


class Incumbent:
    """The best checked point so far. An offer that the clock cuts short is dropped."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.leaders = np.flatnonzero(job.model.variables.owner == LEADER)
        self._scaled = scale(replace(relaxation(job.model), cost=comparable_follower_costs(job.model)))
        self._lp: Lp | None = None
        self.point: Floats | None = None
        self.cost = math.inf

    @property
    def rounding(self) -> float:
        return 0.0 if self.point is None else rounding(self._job.model, self.point)

    def offer(self, point: Floats, clock: Clock) -> bool:
        """Take the point if it passes and is no worse. Ties go to the later, so timing picks no optimum."""
        point = self._job.tidy(point)
        cost = self._job.cost(point)
        with contextlib.suppress(Stopped):
            if cost <= self.cost + self.rounding and self._job.passes(point, clock):
                self.point, self.cost = point, cost
                return True
        return False

    def offer_choice(self, choice: Floats, clock: Clock) -> None:
        """Offer these values of the leader's variables with some optimal answer to them."""
        program, units, leaders = self._scaled.program, self._scaled.units, self.leaders
        whole = np.where(self._job.model.variables.integer[leaders], np.round(choice), choice)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[leaders] = upper[leaders] = whole / units[leaders]
        with contextlib.suppress(Stopped):
            lp, self._lp = self._lp or Lp(program, clock), None  # a stopped one is not used again
            lp.clock = clock
            answer = lp.solve(lower, upper)
            self._lp = lp
            if answer.verdict is Verdict.OPTIMAL:
                self.offer((answer.values * units)[: program.columns], clock)

    def offer_idle_choice(self) -> None:
        """The leader does as little as its bounds allow."""
        job = self._job
        self.offer_choice(job.tidy(np.zeros(len(job.model.variables)))[self.leaders], job.clock)
        job.report(0, self.cost, -math.inf)
