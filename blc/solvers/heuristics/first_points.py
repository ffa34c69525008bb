"""Moves that need no point to start from."""

from collections.abc import Iterator

import numpy as np

from blc.model import Feature, features
from blc.model.classes import NONLINEAR
from blc.solvers.heuristics.alternating import alternate
from blc.solvers.heuristics.fixed_leader import any_choice, nearest_allowed
from blc.solvers.heuristics.walk import Walk


def first_points(walk: Walk) -> Iterator[object]:
    """The leader does as little as it can, or else what its rows ask."""
    job = walk.job
    if walk.point is None:
        yield walk.tries(np.zeros(len(job.model.variables)))
    if walk.point is None and (choice := any_choice(job)) is not None:
        yield walk.tries(nearest_allowed(job, choice))
    may_alternate = job.model.is_plain and not features(job.model) & {*NONLINEAR, Feature.INTEGER_FOLLOWER}
    if walk.point is None and may_alternate and (point := alternate(job)) is not None:
        yield walk.tries(nearest_allowed(job, point))


def rounding(walk: Walk) -> Iterator[object]:
    """The leader's part of the last point of a relaxation."""
    job = walk.job
    while True:
        relaxed, job.relaxed = job.relaxed, None
        yield relaxed is not None and walk.tries(nearest_allowed(job, relaxed()))
