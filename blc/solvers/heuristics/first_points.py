"""Moves that need no point to start from."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSettings, solve_mip
from blc.model import Feature, features
from blc.model.classes import NONLINEAR
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.solvers.heuristics.alternating import alternate
from blc.solvers.heuristics.fixed_leader import any_choice
from blc.solvers.heuristics.walk import Walk


def first_points(walk: Walk) -> Iterator[object]:
    """The leader does as little as it can, or else what the rows ask."""
    job = walk.job
    variables = job.model.variables
    if walk.point is None:
        yield walk.trial(np.zeros(len(variables)), takes_any_tie=True)
    if walk.point is None:
        yield walk.near(np.zeros(len(variables)))
    if walk.point is None and (choice := any_choice(job)) is not None:
        yield walk.near(choice)
    is_linear = not features(job.model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER}
    if walk.point is None and job.model.is_plain and is_linear and not job.model.is_ordered:
        yield (point := alternate(job)) is not None and walk.near(point)


def high_points(walk: Walk) -> Iterator[object]:
    """HiGHS dives for any integer point of all rows. Where those are rare, nothing else finds one."""
    job = walk.job
    program, integer = relaxation(job.model), job.model.variables.integer
    nodes = tuning.QUICK_NODES
    yield None
    while walk.point is None and integer.any():
        cost = program.cost if nodes == tuning.QUICK_NODES else walk.draw.normal(size=len(integer)) * integer
        settings = MipSettings(lambda cost: math.inf, most_nodes=min(nodes, 10**9))
        found = solve_mip(replace(program, cost=cost), integer, job.clock, settings)
        if found.verdict is Verdict.INFEASIBLE:
            return
        nodes = nodes * tuning.GROWTH if found.point is None else nodes + 1
        yield found.point is not None and walk.trial(found.point)


def rounding(walk: Walk) -> Iterator[object]:
    """The leader's part of the last point of a relaxation."""
    job = walk.job
    while True:
        relaxed, job.relaxed = job.relaxed, None
        yield relaxed is not None and walk.near(relaxed(), limit=walk.cost, takes_any_tie=True)
