"""A leader's objective that is convex only once some pairs are decided, as a Stackelberg firm's profit is.

The search decides pairs until the objective is convex on the affine hull of what is left. There it equals a
function that is convex everywhere, and the convex search takes over. It needs no bounds on the variables, and
no SCIP.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.engines.work import Budget
from blc.model import Ints, Model, Objective, Products, Program, scale
from blc.model.edit import with_objective, with_rows
from blc.model.quadratic import hessian
from blc.model.views import add_rows, pair_sides, relaxation
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.quadratic import convex
from blc.solvers.search.tree import Tree
from blc.tolerances import CONVEXITY, ZERO_WEIGHT


class _Face(NamedTuple):
    zero: Ints
    """The sides of pairs that are zero on it."""
    bound: float = -math.inf


def solve(job: Job) -> Outcome:
    """It hands on if some face is not convex."""
    tree = Tree[_Face](job)
    tree.push(_Face(np.zeros(0, np.int64)))
    try:
        with Budget(tuning.LONG_SEARCH):
            tree.search(partial(_explore, tree))
    except NumericalFailure:
        return Outcome("sparse", job.incumbent.point, nodes=tree.nodes, hands_on=True)
    return job.handed_on_unless_settled(tree.outcome("sparse"))


def _explore(tree: Tree[_Face], node: _Face) -> None:
    job, zero = tree.job, node.zero
    sides, constants = pair_sides(job.model)
    face = with_rows(job.model, ["face"] * len(zero), sides[zero], -constants[zero], -constants[zero])
    program = add_rows(relaxation(face), sides, -constants, np.full(len(constants), np.inf))
    aimless = scale(replace(program, cost=0 * program.cost)).program
    if Lp(aimless, job.clock).solve().verdict is Verdict.INFEASIBLE:
        return
    if (objective := _convex_on_hull(face, program)) is None:
        if len(zero) == len(face.pairs):
            raise NumericalFailure
        for side in (len(face.pairs), 0):
            tree.push(_Face(np.append(zero, len(zero) + side)))
        return
    found = convex.solve(job.below(with_objective(face, objective)))
    if found.point is not None:
        job.incumbent.offer(found.point, Clock())
    tree.nodes += found.nodes
    tree.unbounded = found.unbounded
    if job.must_stop:
        tree.push(node)
    else:
        tree.close(tree.scaled(found.bound))


def _convex_on_hull(model: Model, program: Program) -> Objective | None:
    n, is_equal = program.columns, program.lower == program.upper
    equations = np.vstack([np.eye(n), program.matrix.toarray()])[is_equal]
    sizes = np.maximum(np.abs(equations).max(axis=1, initial=0.0), np.finfo(float).tiny)
    inverse = np.linalg.pinv(equations / sizes[:, None], ZERO_WEIGHT)
    origin, along = (
        inverse @ (program.lower[is_equal] / sizes),
        np.eye(n) - inverse @ (equations / sizes[:, None]),
    )
    curvature = hessian(model.objective, n).toarray()
    values, vectors = np.linalg.eigh(along @ curvature @ along)
    noise = CONVEXITY * np.abs(curvature).max()
    if values[0] < -noise:
        return None
    kept = (vectors * np.where(values > noise, values, 0.0)) @ vectors.T
    kept[np.abs(kept) <= ZERO_WEIGHT * np.abs(curvature).max()] = 0.0
    first, second = np.nonzero(kept)
    sign, slopes = model.objective.sense.sign, along @ (program.cost + curvature @ origin)
    slopes[np.abs(slopes) <= ZERO_WEIGHT * np.abs(slopes).max()] = 0.0
    products = Products(first, second, 0.5 * sign * kept[first, second])
    return Objective(
        model.objective.sense, np.arange(n), sign * slopes, model.objective.value(origin), products
    )
