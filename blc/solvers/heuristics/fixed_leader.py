"""Points from single choices of the leader."""

import contextlib
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Floats, scale
from blc.model.views import relaxation
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import QUICK, Goal
from blc.solvers.followers.evaluators import evaluator_of
from blc.solvers.followers.oracle import obstacle_to_asking
from blc.solvers.heuristics.space import LeaderSpace


def offer_choice(job: Job, choice: Floats, goal: Goal = QUICK) -> bool:
    """Whether the responses to it make a point that passes the check, or is no better than the incumbent."""
    if obstacle_to_asking(job.model):
        return False
    point = job.ties.evaluate(job.tidy(choice), goal).point
    return point is not None and job.incumbent.offer(point)


def offer_idle_leader(job: Job, takes_any_tie: bool = False) -> bool:
    """The leader does as little as its bounds allow. If the rows forbid that, it does what they ask."""
    nothing = np.zeros(len(job.model.variables))
    goal = replace(QUICK, takes_any_tie=takes_any_tie)
    with contextlib.suppress(Stopped):
        if not offer_choice(job, nothing, goal) and not obstacle_to_asking(job.model):
            space = LeaderSpace(job.model, job.ties.given, job.clock, np.random.default_rng(0))
            if (choice := space.feasible(job.tidy(nothing))) is not None:
                offer_choice(job, choice, goal)
    return job.incumbent.point is not None


def offer_start(job: Job, start: Floats) -> bool:
    """The point itself, and the best one with its leader's part. False if neither passes the check."""
    job.incumbent.offer(start)
    with contextlib.suppress(NumericalFailure):
        if (point := evaluator_of(job).evaluate(job.tidy(start)).point) is not None:
            job.incumbent.offer(point)
    return job.incumbent.point is not None


def any_choice(job: Job) -> Floats | None:
    """The leader's integers lean upwards, as they more often open something than not."""
    scaled = scale(replace(relaxation(job.model), cost=np.zeros(len(job.model.variables))))
    solution = Lp(scaled.program, job.clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return None
    choice = (solution.values * scaled.scale_factors)[: scaled.program.columns]
    return np.where(job.model.variables.integer, np.minimum(choice + 0.49, np.ceil(choice)), choice)
