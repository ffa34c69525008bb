"""Points from single choices of the leader."""

import contextlib
from dataclasses import replace

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, solve_mip
from blc.model import LEADER, Floats, Ints, Model, Program, coupling_rows, scale
from blc.model.views import relaxation
from blc.solvers.core.job import Job
from blc.solvers.followers.engine import OPTIMUM, Goal
from blc.solvers.followers.oracle import obstacle_to_asking
from blc.tolerances import CHECK

_NODES_OF_A_MIP = 200
QUICK = Goal(most_nodes=_NODES_OF_A_MIP)
"""How far a heuristic has the followers' MIPs solved."""


def offer_choice(job: Job, choice: Floats, goal: Goal = QUICK) -> bool:
    """Whether the responses to it make a point that passes the check, or is no better than the incumbent."""
    if obstacle_to_asking(job.model):
        return False
    point = job.ties.evaluate(job.tidy(choice), goal).point
    return point is not None and job.incumbent.offer(point)


def offer_idle_leader(job: Job) -> bool:
    """The leader does as little as its bounds allow. If its rows forbid that, it does what they ask."""
    with contextlib.suppress(Stopped):
        if (
            not offer_choice(job, np.zeros(len(job.model.variables)))
            and (choice := any_choice(job)) is not None
        ):
            offer_choice(job, nearest_allowed(job, choice))
    return job.incumbent.point is not None


def offer_start(job: Job, start: Floats) -> bool:
    """The point itself, and the responses to its leader's part. False if neither passes the check."""
    job.incumbent.offer(start)
    offer_choice(job, start, OPTIMUM)
    return job.incumbent.point is not None


def own_rows(model: Model) -> Ints:
    """The rows that hold the leader's variables alone."""
    return np.setdiff1d(np.flatnonzero(model.rows.owner == LEADER), coupling_rows(model))


def nearest_allowed(job: Job, choice: Floats) -> Floats:
    """The leader's integers rounded, if need be by a small MIP over its own rows."""
    variables, program, rows = job.model.variables, relaxation(job.model), own_rows(job.model)
    ours = np.flatnonzero(variables.owner == LEADER)
    kept = np.append(ours, len(choice) + rows)
    own = Program(
        program.matrix[rows][:, ours], np.zeros(len(ours)), program.lower[kept], program.upper[kept]
    )
    if own.holds(job.tidy(choice)[ours]):
        return job.tidy(choice)
    integer = variables.integer[ours]
    below = np.floor(choice[ours] + CHECK)
    at = np.flatnonzero(integer & ~variables.binary[ours])
    own.lower[at] = np.maximum(own.lower[at], below[at])
    own.upper[at] = np.minimum(own.upper[at], below[at] + 1)
    cost = np.where(variables.binary[ours], 0.5 - choice[ours], (0.5 - choice[ours] + below) * integer)
    settings = MipSettings(most_nodes=_NODES_OF_A_MIP, is_one_of_many=True)
    found = solve_mip(replace(own, cost=cost), integer, job.clock, settings).point
    nearest = choice.copy()
    nearest[ours] = choice[ours] if found is None else found
    return job.tidy(nearest)


def any_choice(job: Job) -> Floats | None:
    """The leader's integers lean upwards, as they more often open something than not."""
    scaled = scale(replace(relaxation(job.model), cost=np.zeros(len(job.model.variables))))
    solution = Lp(scaled.program, job.clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return None
    choice = (solution.values * scaled.scale_factors)[: scaled.program.columns]
    return np.where(job.model.variables.integer, np.minimum(choice + 0.49, np.ceil(choice)), choice)
