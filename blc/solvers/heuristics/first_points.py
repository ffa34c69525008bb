"""Moves that need no point to start from."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSettings, solve_mip
from blc.model import LEADER, Feature, features
from blc.model.classes import NONLINEAR
from blc.model.views import relaxation
from blc.solvers.heuristics.alternating import alternate
from blc.solvers.heuristics.fixed_leader import any_choice
from blc.solvers.heuristics.walk import Walk

_FIRST_NODES = 100
_GROWTH = 5
_HALVINGS = 6


def first_points(walk: Walk) -> Iterator[object]:
    """The leader does as little as it can, or else what the rows ask."""
    job = walk.job
    variables = job.model.variables
    if job.games:
        yield from _safer_choices(walk)
    if walk.point is None:
        yield walk.tries(np.zeros(len(variables)))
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
    nodes = _FIRST_NODES
    yield None
    while walk.point is None and integer.any():
        cost = program.cost if nodes == _FIRST_NODES else walk.draw.normal(size=len(integer)) * integer
        settings = MipSettings(lambda cost: math.inf, most_nodes=min(nodes, 10**9))
        found = solve_mip(replace(program, cost=cost), integer, job.clock, settings)
        if found.verdict is Verdict.INFEASIBLE:
            return
        nodes = nodes * _GROWTH if found.point is None else nodes + 1
        yield found.point is not None and walk.trial(found.point)


def rounding(walk: Walk) -> Iterator[object]:
    """The leader's part of the last point of a relaxation."""
    job = walk.job
    while True:
        relaxed, job.relaxed = job.relaxed, None
        yield relaxed is not None and walk.near(relaxed(), limit=walk.cost)


def _safer_choices(walk: Walk) -> Iterator[object]:
    """A master's choice leaves the last level no room, which makes the worst case hard to prove.

    So it is moved towards the choice that leaves the most, ever less far.
    """
    job, space = walk.job, walk.space
    rows = job.model.rows
    centre = job.relaxed() if job.relaxed else space.at(np.zeros(len(space.movable)))
    loosening = (1.0 * np.isfinite(rows.upper) - np.isfinite(rows.lower)) * (rows.owner != LEADER)
    steps = np.sign(-(loosening @ rows.matrix))[space.movable] * space.reach
    far = space.at(centre[space.movable] + steps * (space.integer.all() or ~space.integer), centre)
    widest = space.allowed(far, np.where(job.model.variables.integer, np.nan, far))
    if widest is None:
        return
    for share in 0.5 ** np.arange(_HALVINGS):
        if walk.near(centre + share * (widest - centre)).cost == math.inf and walk.point is not None:
            return
        yield None
