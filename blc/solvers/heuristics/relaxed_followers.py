"""Choices that are good against the LP relaxations of integer followers, for which there are better moves."""

from collections.abc import Iterator

import numpy as np

from blc.model import LEADER
from blc.model.edit import made_continuous
from blc.solvers.core.job import Job
from blc.solvers.heuristics.first_points import first_points
from blc.solvers.heuristics.local_search import polished_steps
from blc.solvers.heuristics.movers import taking_turns
from blc.solvers.heuristics.prices import search_prices
from blc.solvers.heuristics.walk import Walk


def relaxed_followers(walk: Walk) -> Iterator[object]:
    job = walk.job
    model = job.model
    integers = np.flatnonzero(model.variables.integer & (model.variables.owner != LEADER))
    if not integers.size or walk.evaluator is not job.ties or walk.space.integer.all() or not model.is_plain:
        return
    relaxed = Walk(Job(made_continuous(model, integers), {**job.options, "pessimistic": False}, job.clock))
    tried = None
    for _ in taking_turns(relaxed, [first_points, search_prices, polished_steps]):
        if relaxed.point is not tried and relaxed.point is not None:
            tried = relaxed.point
            walk.trial(tried)
        yield None
