"""A nonconvex leader: SCIP on the KKT form with SOS1 pairs.

SCIP calls some unbounded models with SOS1 pairs optimal or infeasible. So its bound is taken only after blc
has shown that every factor of a product is bounded, and the linear part of the objective too. Otherwise SCIP
looks inside a box for a while, and what it finds is a point, or the start of a ray.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.scip_quadratic import ScipAnswer, objective_unit, solve_quadratic
from blc.model import Floats, Reason
from blc.passes.kkt import Conditions, kkt
from blc.solvers.job import Job, Outcome
from blc.solvers.nonlinear import Extended
from blc.solvers.quadratic.polish import Polisher
from blc.solvers.quadratic.ranges import Ranges
from blc.solvers.quadratic.scaling import scaled_model

_METHOD = "scip"
_SHARE_OF_GAP = 0.25
_SCIP_PRECISION = 1e-6
_CONTRADICTION = 1e-5
_REACH_OF_A_BOX = 1e3
_NODES_IN_A_BOX = 2_000
_SECONDS_OF_GRACE = 0.5


def solve(job: Job) -> Outcome:
    """Raises `Stopped` if the clock runs out before SCIP starts."""
    if job.model.followers:
        single = Extended(job, kkt(Conditions(job.model)).model)
        return single.restricted(solve(single))
    ranges, model = Ranges(job), job.model
    bounds = ranges.of_factors()
    if bounds is None:
        return Outcome(_METHOD, bound=math.inf)
    factors = np.union1d(model.objective.products.first, model.objective.products.second)
    if np.isinf(bounds[:, factors]).any():
        return _search_box(job, bounds)
    linear = job.sign * model.objective.dense(len(model.variables))
    linear[factors] = 0.0
    rest = ranges.lowest(linear)
    if rest.unbounded or rest.bound == math.inf:
        return replace(rest, method=_METHOD)
    return _prove(job, bounds) if math.isfinite(rest.bound) else _search_box(job, bounds)


def _prove(job: Job, bounds: Floats) -> Outcome:
    scaled, units = scaled_model(job.model, bounds)
    answer = solve_quadratic(
        scaled,
        job.clock,
        _SHARE_OF_GAP * job.gap,
        lambda nodes, bound: job.report(nodes, math.inf, bound),
    )
    outcome = _checked(job, answer, units, Reason.SOLVED)
    if outcome.point is None:
        return replace(outcome, bound=answer.bound)
    cost = job.cost(outcome.point)
    excess = (cost - answer.bound) / max(objective_unit(scaled), abs(cost))
    if excess < -_CONTRADICTION:
        return outcome
    return replace(outcome, bound=cost if answer.closed and excess <= _SCIP_PRECISION else answer.bound)


def _search_box(job: Job, bounds: Floats) -> Outcome:
    model = job.model
    limits = np.abs(np.concatenate([bounds.ravel(), model.rows.lower, model.rows.upper]))
    reach = _REACH_OF_A_BOX * limits[np.isfinite(limits)].max(initial=1.0)
    objective, box = model.objective, bounds.copy()
    used = np.concatenate([objective.columns, objective.products.first, objective.products.second])
    box[:, used] = np.clip(box[:, used], -reach, reach)
    scaled, units = scaled_model(model, box)
    answer = solve_quadratic(
        scaled,
        job.clock,
        job.gap,
        lambda nodes, bound: job.report(nodes, math.inf, -math.inf),
        _NODES_IN_A_BOX,
    )
    return _checked(job, answer, units, Reason.HEURISTIC)


def _checked(job: Job, answer: ScipAnswer, units: Floats, reason: Reason) -> Outcome:
    """The first of SCIP's points that passes the check, polished if there is time. It has no bound."""
    outcome = Outcome(_METHOD, nodes=answer.nodes, reason=job.clock.reason if job.clock.expired else reason)
    polisher = Polisher(job.model, Clock(_SECONDS_OF_GRACE) if job.clock.expired else job.clock)
    for found in (units * point for point in answer.points):
        points: list[Floats] = []
        with contextlib.suppress(Stopped):
            points, has_ray = polisher.polished(found)
            if has_ray and job.passes(job.tidy(points[0]), Clock()):
                return replace(outcome, unbounded=True)
        for point in map(job.tidy, [*points, found]):
            if job.passes(point, Clock()):
                return replace(outcome, point=point)
    return outcome
