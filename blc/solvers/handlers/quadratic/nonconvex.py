"""A nonconvex leader: SCIP on the KKT form with SOS1 pairs.

SCIP calls some unbounded models with SOS1 pairs optimal or infeasible. So its bound is taken only after blc
has shown that every factor of a product is bounded, and the linear part of the objective too. Otherwise SCIP
looks inside a box for a while, and what it finds is a point, or the start of a ray. A point bounds the
factors after all if everything far away is worse.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.scip_quadratic import ScipSolution, objective_unit, solve_quadratic
from blc.engines.work import Budget
from blc.model import Floats, Objective, Reason
from blc.model.edit import with_objective
from blc.passes.kkt import Conditions, kkt
from blc.passes.systems.pair_system import pair_system
from blc.solvers import tuning
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.reduced import solve_reduced
from blc.solvers.handlers.pairs.search import on_highs
from blc.solvers.handlers.quadratic.far_points import are_far_points_worse
from blc.solvers.handlers.quadratic.polish import Polisher
from blc.solvers.handlers.quadratic.scaling import scaled_model
from blc.tolerances import (
    CLEAR_FACTOR,
    FAR,
    GAP_OF_A_BOUND,
    GAP_OF_ANY_POINT,
    LP_BOUND_MARGIN,
    SCIP_CONTRADICTION,
    SCIP_PRECISION,
)

_METHOD = "scip"


class Ranges:
    def __init__(self, job: Job) -> None:
        self._job, self._system = job, pair_system(job.model)
        self._relaxation = Lp(self._system.primal, job.clock)

    def lowest(self, cost: Floats) -> Outcome:
        """A bound from the relaxation, or else from a search, which knows unbounded from infeasible."""
        scaled = cost * self._system.scale_factors
        unit = float(np.abs(scaled).max()) or 1.0
        solution = self._relaxation.solve(cost=scaled / unit)
        if solution.verdict in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
            return Outcome("sparse", bound=solution.objective * unit)
        columns = np.flatnonzero(cost)
        linear = with_objective(self._job.model, Objective(columns=columns, weights=cost[columns]))
        rough = Job(linear, {**self._job.options, "gap": GAP_OF_ANY_POINT}, self._job.clock)
        with Budget(tuning.LONG_SEARCH):
            outcome = on_highs(rough)
        self._job.clock.check()
        return replace(outcome, bound=-math.inf) if outcome.unbounded else outcome

    def of_factors(self) -> Floats | None:
        """The variables' bounds, finite where that can be shown for a factor. None if there is no point."""
        variables, products = self._job.model.variables, self._job.model.objective.products
        bounds = np.array([variables.lower, variables.upper])
        for column in np.union1d(products.first, products.second):
            for side, sign in enumerate((1.0, -1.0)):
                if math.isinf(bounds[side, column]):
                    least = self.lowest(sign * (np.arange(len(variables)) == column)).bound
                    if least == math.inf:
                        return None
                    bounds[side, column] = sign * (least - LP_BOUND_MARGIN * (1 + abs(least)))
        return bounds


def solve(job: Job) -> Outcome:
    """Raises `Stopped` if the clock runs out before SCIP starts."""
    if job.model.followers:
        return solve_reduced(job, kkt(Conditions(job.model)), solve)
    ranges, model = Ranges(job), job.model
    bounds = ranges.of_factors()
    if bounds is None:
        return Outcome(_METHOD, bound=math.inf)
    factors = np.union1d(model.objective.products.first, model.objective.products.second)
    linear = job.sign * model.objective.dense(len(model.variables))
    linear[factors] = 0.0
    rest = ranges.lowest(linear)
    if rest.bound == math.inf or (rest.unbounded and np.isfinite(bounds[:, factors]).all()):
        return replace(rest, method=_METHOD)
    if not math.isfinite(rest.bound):
        return _search_box(job, bounds)
    if np.isfinite(bounds[:, factors]).all():
        return _prove(job, bounds)
    found = _search_box(job, bounds)
    if found.point is None or found.unbounded or job.clock.expired:
        return found
    scaled, scales = scaled_model(model, bounds)
    finite = np.abs(np.append(found.point[factors] / scales[factors], (bounds / scales)[:, factors]))
    reach = CLEAR_FACTOR * finite[np.isfinite(finite)].max(initial=1.0)
    cutoff = job.sign * model.objective.terms(found.point) - rest.bound
    if not are_far_points_worse(scaled, reach, cutoff, job.clock):
        return found
    bounds[:, factors] = np.clip(bounds[:, factors], -reach * scales[factors], reach * scales[factors])
    return job.merge(found, _prove(job, bounds))


def _prove(job: Job, bounds: Floats) -> Outcome:
    scaled, scales = scaled_model(job.model, bounds)
    solution = solve_quadratic(
        scaled,
        job.clock,
        lambda cost: GAP_OF_A_BOUND * job.precision.tolerated(cost),
        lambda nodes, bound: job.report(nodes, math.inf, bound),
    )
    outcome = _checked(job, solution, scales, Reason.SOLVED)
    if outcome.point is None:
        return replace(outcome, bound=solution.bound)
    cost = job.cost(outcome.point)
    excess = (cost - solution.bound) / max(objective_unit(scaled), job.precision.deciding(cost))
    if excess < -SCIP_CONTRADICTION:
        return outcome
    return replace(outcome, bound=cost if solution.closed and excess <= SCIP_PRECISION else solution.bound)


def _search_box(job: Job, bounds: Floats) -> Outcome:
    model = job.model
    limits = np.abs(np.concatenate([bounds.ravel(), model.rows.lower, model.rows.upper]))
    reach = FAR * limits[np.isfinite(limits)].max(initial=1.0)
    objective, box = model.objective, bounds.copy()
    used = np.concatenate([objective.columns, objective.products.first, objective.products.second])
    box[:, used] = np.clip(box[:, used], -reach, reach)
    scaled, scales = scaled_model(model, box)
    solution = solve_quadratic(
        scaled,
        job.clock,
        job.precision.tolerated,
        lambda nodes, bound: job.report(nodes, math.inf, -math.inf),
        tuning.MANY_NODES,
    )
    return _checked(job, solution, scales, Reason.HEURISTIC)


def _checked(job: Job, solution: ScipSolution, scales: Floats, reason: Reason) -> Outcome:
    """The first of SCIP's points that passes the check, polished if there is time. It has no bound."""
    outcome = Outcome(_METHOD, nodes=solution.nodes, reason=job.clock.reason if job.clock.expired else reason)
    polisher = Polisher(job.model, Clock(tuning.GRACE_SECONDS) if job.clock.expired else job.clock)
    for found in (scales * point for point in solution.points):
        points: list[Floats] = []
        with contextlib.suppress(Stopped):
            points, has_ray = polisher.polished(found)
            if has_ray and job.is_bilevel_feasible(job.tidy(points[0]), Clock()):
                return replace(outcome, unbounded=True)
        for point in map(job.tidy, [*points, found]):
            if job.is_bilevel_feasible(point, Clock()):
                return replace(outcome, point=point)
    return outcome
