"""A leader's objective that is convex only once some pairs are decided, as a Stackelberg firm's profit is.

The search decides pairs until the objective is convex on the affine hull of what is left. There it equals a
function that is convex everywhere, and the convex search takes over. It needs no bounds on the variables, and
no SCIP.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Model, Objective, Products, Program, scale
from blc.model.edit import with_objective, with_rows
from blc.model.quadratic import hessian
from blc.model.views import add_rows, pair_sides, relaxation
from blc.solvers.core.job import Job, Outcome
from blc.solvers.handlers.quadratic import convex
from blc.tolerances import CONVEXITY, ZERO_WEIGHT

_MOST_NODES = 2_500


def solve(job: Job) -> Outcome:
    """It hands on if some face is not convex."""
    model, (sides, constants), count = job.model, pair_sides(job.model), len(job.model.pairs)
    waiting, outcome = [np.zeros(0, np.int64)], Outcome("sparse", bound=math.inf)
    for _ in range(_MOST_NODES):
        if not waiting:
            return outcome
        zero = waiting.pop()
        face = with_rows(model, ["face"] * len(zero), sides[zero], -constants[zero], -constants[zero])
        program = add_rows(relaxation(face), sides, -constants, np.full(len(constants), np.inf))
        if (
            Lp(scale(replace(program, cost=0 * program.cost)).program, job.clock).solve().verdict
            is Verdict.INFEASIBLE
        ):
            continue
        if (objective := _convex_on_hull(face, program)) is not None:
            part = Job(with_objective(face, objective), job.options, job.clock)
            part.precision = job.precision
            found = convex.solve(part)
            if found.unbounded or job.must_stop:
                return replace(found, point=job.incumbent.point, bound=-math.inf)
            if found.point is not None:
                job.incumbent.offer(found.point)
            outcome = Outcome(
                "sparse", job.incumbent.point, min(outcome.bound, found.bound), outcome.nodes + found.nodes
            )
        elif len(zero) < count:
            waiting += [np.append(zero, len(zero) + side) for side in (count, 0)]
        else:
            break
    return replace(outcome, bound=-math.inf, hands_on=True)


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
