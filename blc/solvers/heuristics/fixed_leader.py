"""Points from choices of the leader, by solving for the followers' responses."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import solve_to_the_end
from blc.model import LEADER, Feature, Floats, features, scale
from blc.model.views import comparable_follower_costs, relaxation
from blc.passes.completion import Completion
from blc.solvers.core.job import Job, Outcome


def try_idle_leader(job: Job) -> Outcome:
    """The leader does as little as its bounds allow. If its rows forbid that, it does what they ask."""
    completion = Completion(job.model)
    with contextlib.suppress(Stopped):
        point = completion.responses(job.tidy(np.zeros(len(job.model.variables))), job.clock)
        if (point is None or not job.incumbent.offer(point)) and (choice := _any_choice(job)) is not None:
            point = completion.responses(job.tidy(choice), job.clock)
            if point is not None:
                job.incumbent.offer(point)
    job.report(0, math.inf, -math.inf)
    return Outcome("sparse", job.incumbent.point, hands_on=True)


def offer_start(job: Job, start: Floats) -> bool:
    """The point itself, and the responses to its leader's part. False if neither passes the check."""
    choice = job.tidy(start)
    job.incumbent.offer(choice)
    if Feature.INTEGER_FOLLOWER in features(job.model):
        point = _with_integer_responses(job, choice, job.clock)
    else:
        point = Completion(job.model).responses(choice, job.clock)
    if point is not None:
        job.incumbent.offer(point)
    return job.incumbent.point is not None


def _any_choice(job: Job) -> Floats | None:
    scaled = scale(replace(relaxation(job.model), cost=np.zeros(len(job.model.variables))))
    solution = Lp(scaled.program, job.clock).solve()
    is_found = solution.verdict is Verdict.OPTIMAL
    return (solution.values * scaled.scale_factors)[: scaled.program.columns] if is_found else None


def _with_integer_responses(job: Job, choice: Floats, clock: Clock) -> Floats | None:
    model, program = job.model, relaxation(job.model)
    lower, upper = program.lower.copy(), program.upper.copy()
    decided, unbinding = (np.flatnonzero(part.owner == LEADER) for part in (model.variables, model.rows))
    lower[decided] = upper[decided] = choice[decided]
    lower[len(choice) + unbinding], upper[len(choice) + unbinding] = -np.inf, np.inf
    theirs = replace(program, cost=comparable_follower_costs(model), lower=lower, upper=upper)
    return solve_to_the_end(theirs, model.variables.integer, clock).point
