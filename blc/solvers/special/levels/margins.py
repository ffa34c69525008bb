"""Choices with a safety margin, whose worst case is far easier to prove than that of a master's choice.

A master leaves the last level no room, and balances many scenarios against each other. A little more room
costs little, since it saves most of its price in the last level, and it leaves few scenarios near the worst.
"""

from collections.abc import Callable

import numpy as np

from blc.model import LEADER, Floats
from blc.model.classes import is_leaders_decision
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.heuristics.space import LeaderSpace


def with_margin(job: Job, choice: Floats, cost_of: Callable[[Floats], float], limit: float) -> Floats | None:
    """The choice with its continuous values moved in proportion, as far as a cost within the limit allows."""
    model = job.model
    rows = model.rows
    space = LeaderSpace(
        model, np.flatnonzero(is_leaders_decision(model)), job.clock, np.random.default_rng(0)
    )
    loosening = (1.0 * np.isfinite(rows.upper) - np.isfinite(rows.lower)) * (rows.owner != LEADER)
    steps = np.sign(-(loosening @ rows.matrix)) * np.abs(choice) * ~model.variables.integer
    safest = None
    share = change = 0.5
    for _ in range(tuning.ROUNDS_IN_VAIN * bool(steps.any())):
        far = space.at((choice + share * steps)[space.movable], choice)
        moved = space.allowed(far, np.where(model.variables.integer, np.nan, far))
        change /= 2
        if moved is not None and cost_of(moved) <= limit:
            safest = moved
            share += change
        else:
            share -= change
    return safest
