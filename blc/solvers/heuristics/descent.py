"""Descent along the gradient of the leader's cost, with the responses of nonlinear followers as functions.

Where the tight limits stay the same, the implicit function theorem gives the slopes of a response and of its
multipliers. One solve of Newton's equations then yields the whole gradient.
"""

import math
from collections.abc import Iterator

import numpy as np

from blc.engines.newton import ActiveSet
from blc.model import Floats
from blc.model.arrays import times, weighted_rows
from blc.passes.nonlinear.responses import Followers
from blc.solvers import tuning
from blc.solvers.heuristics.walk import Trial, Walk
from blc.tolerances import SHORTEST_STEP


def descent(walk: Walk) -> Iterator[object]:
    """From each new best point, and in between from random ones."""
    model, space = walk.job.model, walk.space
    if space.integer.all() or model.is_ordered:
        return
    followers = Followers(model, model.followers)
    known = math.inf
    while True:
        if walk.cost < known and walk.point is not None:
            here = Trial(walk.point, walk.point, walk.cost, 0.0)
        else:
            here = walk.near(space.random())
        yield None
        yield from _descend(walk, followers, here)
        known = walk.cost


def _descend(walk: Walk, followers: Followers, here: Trial) -> Iterator[object]:
    """Projected steps of the length of Barzilai and Borwein, in units of each variable's reach."""
    space = walk.space
    length, before = math.nan, None
    for _ in range(tuning.MOST_ROUNDS * (here.cost < math.inf)):
        values = here.choice[space.movable] / space.reach
        slopes = _gradient(walk, followers, here.choice)[space.movable] * space.reach * ~space.integer
        if not (np.isfinite(slopes).all() and slopes.any()):
            return
        if before is not None and (bend := (values - before[0]) @ (slopes - before[1])) > 0:
            length = float((values - before[0]) @ (values - before[0]) / bend)
        else:
            length = tuning.FIRST_STEP / np.abs(slopes).max() if before is None else 2 * length
        while True:
            choice = space.at((values - length * slopes) * space.reach, here.choice)
            if np.abs(choice[space.movable] / space.reach - values).max() < SHORTEST_STEP:
                return
            trial = walk.near(choice)
            yield None
            if trial.cost < here.cost:
                break
            length /= 4
        if not trial.beats(here):
            return
        here, before = trial, (values, slopes)


def _gradient(walk: Walk, followers: Followers, point: Floats) -> Floats:
    model = walk.job.model
    active = ActiveSet(followers.problem, point)
    multipliers = active.least_squares_multipliers()
    direct = active.derivatives.gradient(walk.job.sign * model.objective.dense(len(point)))
    duals, by_rows = model.duals, np.zeros(len(model.rows))
    signs = np.array([level.objective.sense.sign for level in model.levels])[model.rows.owner[duals.rows]]
    by_rows[duals.rows] = signs * direct[duals.columns]
    by_multipliers = np.append(by_rows[active.rows], np.zeros(len(multipliers) - len(active.rows)))
    of_moving, of_limits = active.adjoint(multipliers, direct, by_multipliers)
    shift = np.zeros(len(point))
    shift[active.moving] = of_moving
    hessian = active.derivatives.hessian(active.lagrangian(multipliers))
    return direct - times(hessian, shift) + weighted_rows(of_limits, active.jacobian)
