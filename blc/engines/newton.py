"""Newton's method on the KKT conditions of the limits that are tight at a nearly optimal point.

A solver that is within 1e-8 of the optimal cost leaves the point up to 1e-4 from the optimum, and more where
the objective is flat or no point is strictly feasible. A leader would profit from that, and these steps
remove it. Along a tie they hardly move.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, Model
from blc.model.arrays import times, weighted_rows
from blc.model.definitions import evaluated, resting_on, with_inputs
from blc.model.derivatives import Derivatives
from blc.model.edit import rows_times, stacked
from blc.tolerances import FEASIBILITY, INTERIOR_SLACK, ITERATED_SUM_ERROR, SUM_ERROR

_MOST_STEPS = 60
_LONGEST_STEP = 0.3  # of a variable's size
_MOST_LONG_STEPS = 12
_PROXIMITY = 1e-4  # the curvature that is added, as a share of each gradient's terms
_REDUNDANCY = 1e-13
_SLOWEST_CONTRACTION = 0.95
_LEAST_SIZE = 0.01
_STEEPEST = 30.0  # the most that a row's slopes count, in sizes of its terms
_MOST_PROBED = 30
_PROBES = [sign * 0.3**power for power in range(1, 10) for sign in (1, -1)]


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ point` over the `free` decisions of a model, subject to its `rows`."""

    model: Model
    cost: Floats
    free: Flags
    rows: Ints
    units: Floats
    """The ordinary size of each column."""

    def sizes(self, point: Floats) -> Floats:
        return np.maximum(np.abs(point), _LEAST_SIZE * self.units)

    @cached_property
    def unit_of_cost(self) -> float:
        return float(np.abs(self.cost * self.units).max(initial=0.0))

    @cached_property
    def used(self) -> Flags:
        held = [*self.model.rows.matrix[self.rows].indices.tolist(), *np.flatnonzero(self.cost).tolist()]
        flags = np.zeros(len(self.cost), bool)
        flags[list(with_inputs(self.model, held))] = True
        return flags

    def at(self, point: Floats) -> Floats | None:
        """The point evaluated, with 0 for others' terms that are not defined. None if one of ours is not."""
        point = evaluated(self.model, point)
        is_finite = np.isfinite(point)
        return np.where(is_finite, point, 0.0) if is_finite[self.used].all() else None

    def violation(self, point: Floats) -> float:
        """The largest of any row, as a share of its terms."""
        rows = self.model.rows
        values = times(rows.matrix, point)[self.rows]
        excess = np.maximum(rows.lower[self.rows] - values, values - rows.upper[self.rows])
        sizes = times(abs(rows.matrix), self.sizes(point))[self.rows]
        return float((excess / np.maximum(sizes, FEASIBILITY)).max(initial=0.0))


class Polished(NamedTuple):
    point: Floats
    multipliers: Floats
    """For each row of the model, how the cost grows with its limits."""
    heading: Floats
    """The last step, if the steps have not come to rest."""


class ActiveSet:
    """The tight limits at a point, as equalities, and Newton's equations for them in scaled variables."""

    def __init__(self, problem: Problem, point: Floats, held: Flags | None = None) -> None:
        model, self._problem = problem.model, problem
        self.sizes = sizes = problem.sizes(point)
        self.point = point
        self.derivatives = derivatives = Derivatives(model, point)
        is_inside = (model.variables.lower < point) & (point < model.variables.upper)
        is_moving = problem.free & is_inside & ~derivatives.at_cusps(sizes, INTERIOR_SLACK)
        self.moving = np.flatnonzero(is_moving)
        matrix = model.rows.matrix[problem.rows]
        values = times(matrix, point)
        lower, upper = model.rows.lower[problem.rows], model.rows.upper[problem.rows]
        room = np.minimum(values - lower, upper - values)
        reach = times(abs(matrix @ derivatives.slopes), sizes * problem.free)
        reach = np.minimum(reach, _STEEPEST * times(abs(matrix), sizes))
        self.is_tight = (room <= INTERIOR_SLACK * reach) | (False if held is None else held)
        tight = np.flatnonzero(self.is_tight)
        kinks, constants = derivatives.kinks(
            problem.used & resting_on(model, problem.free), sizes, INTERIOR_SLACK
        )
        self.rows = problem.rows[tight]
        self.matrix = stacked(matrix[tight], kinks)
        limits = np.append(np.where(values - lower < upper - values, lower, upper)[tight], -constants)
        self.jacobian = self.matrix @ derivatives.slopes
        self._units = sizes[self.moving]
        scaled = self.jacobian[:, self.moving] @ sparse.diags_array(self._units)
        norms = np.sqrt(times(scaled.power(2), np.ones(len(self.moving))))
        self._row_factors = np.divide(1.0, norms, out=np.zeros(len(norms)), where=norms > 1e-150)
        self._scaled = rows_times(scaled.tocsr(), self._row_factors)
        self._excess = (times(self.matrix, point) - limits) * self._row_factors
        spend(1_500_000 + 8_000 * len(model.definitions) + 500 * model.rows.matrix.nnz)

    def least_squares_multipliers(self) -> Floats:
        gradient = self.derivatives.gradient(self._problem.cost)[self.moving]
        return self._solved(
            sparse.eye_array(len(self.moving), format="csr"), -gradient * self._units, 0 * self._excess
        )[1]

    def lagrangian(self, multipliers: Floats) -> Floats:
        return self._problem.cost - weighted_rows(multipliers, self.matrix)

    def step(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The change of the moving variables, and the new multipliers."""
        terms = self._terms(multipliers)
        residual = self.derivatives.gradient(self.lagrangian(multipliers))[self.moving] * self._units
        residual[np.abs(residual) <= ITERATED_SUM_ERROR * terms] = 0.0
        change, more = self._solved(self._curvature(multipliers, terms), -residual, -self._excess)
        return change, multipliers + more

    def adjoint(self, multipliers: Floats, by_point: Floats, by_multipliers: Floats) -> tuple[Floats, Floats]:
        """Solves the equations for a function's gradient, which gives its sensitivity to the parameters."""
        curvature = self._curvature(multipliers, self._terms(multipliers) * _PROXIMITY)
        return self._solved(
            curvature, by_point[self.moving] * self._units, -by_multipliers * self._row_factors
        )

    def _terms(self, multipliers: Floats) -> Floats:
        weights = np.abs(self._problem.cost) + weighted_rows(np.abs(multipliers), abs(self.matrix))
        return self.derivatives.size_of_gradient(weights)[self.moving] * self._units

    def _curvature(self, multipliers: Floats, terms: Floats) -> Matrix:
        units = sparse.diags_array(self._units)
        hessian = self.derivatives.hessian(self.lagrangian(multipliers))[self.moving][:, self.moving]
        proximity = _PROXIMITY * (terms + FEASIBILITY * (terms.max(initial=0.0) or 1.0))
        return (units @ hessian @ units + sparse.diags_array(proximity)).tocsr()

    def _solved(self, curvature: Matrix, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        count = len(first)
        if not count:
            return first, np.zeros(len(second))
        unit = np.abs(curvature.data).max(initial=0.0) or 1.0
        redundancy = sparse.eye_array(len(second)) * -_REDUNDANCY
        blocks: Any = [[curvature / unit, self._scaled.T], [self._scaled, redundancy]]
        equations = sparse.block_array(blocks, format="csc")
        spend(1_000_000 + 1_500 * equations.nnz)
        try:
            solution = splu(equations).solve(np.append(first / unit, second))
        except RuntimeError:  # singular
            solution = np.full(count + len(second), np.nan)
        return solution[:count] * self._units, -solution[count:] * self._row_factors * unit


def polished(problem: Problem, given: Floats) -> Polished:
    """The point itself comes back if the steps lead nowhere, or cost more than its violations explain."""
    model, cost = problem.model, problem.cost
    lower, upper = model.variables.lower, model.variables.upper
    best = Polished(evaluated(model, given), np.zeros(len(model.rows)), np.zeros(len(given)))
    if (start := problem.at(given)) is None:
        return best
    sizes, violation = problem.sizes(start), problem.violation(start)
    slack = INTERIOR_SLACK * np.maximum(sizes, problem.units) * problem.free
    snapped = np.where(start - lower <= slack, lower, np.where(upper - start <= slack, upper, start))
    # Without a strictly feasible point, a violation is worth its square root.
    allowed = (10 * np.sqrt(violation) + SUM_ERROR) * np.abs(cost) @ np.maximum(sizes, problem.units)
    for point in (start,) if np.array_equal(snapped, start) else (problem.at(snapped), start):
        if point is None:
            continue
        found = _converged(problem, point)
        is_feasible = problem.violation(found.point) <= max(violation, ITERATED_SUM_ERROR)
        if is_feasible and cost @ (found.point - start) <= allowed:
            return found._replace(point=evaluated(model, found.point))
        best = found._replace(point=best.point)
    return best


def _converged(problem: Problem, point: Floats) -> Polished:
    """The last iterate among those that break the rows least."""
    model = problem.model
    best = Polished(point, np.zeros(len(model.rows)), np.zeros(len(point)))
    active = ActiveSet(problem, point)
    multipliers = active.least_squares_multipliers()
    least_violation = last_length = np.inf
    long_steps = 0
    for _ in range(_MOST_STEPS):
        change, multipliers = active.step(multipliers)
        length = np.abs(change / active.sizes[active.moving]).max(initial=0.0)
        if not np.isfinite(length) or not np.isfinite(multipliers).all():
            break
        step = np.zeros(len(point))
        step[active.moving] = change
        if (violation := problem.violation(active.point)) <= max(least_violation, SUM_ERROR):
            least_violation = violation
            best = Polished(active.point, np.zeros(len(model.rows)), step * (length > INTERIOR_SLACK))
            best.multipliers[active.rows] = multipliers[: len(active.rows)]
        is_long = length > _LONGEST_STEP / 10
        if not 10 * ITERATED_SUM_ERROR < length < (np.inf if is_long else _SLOWEST_CONTRACTION * last_length):
            break
        step *= min(_LONGEST_STEP / length, 1.0)
        inside = (active.point + step).clip(model.variables.lower, model.variables.upper)
        if (moved := problem.at(np.where(step, inside, active.point))) is None:
            break
        long_steps += is_long
        gain = problem.cost @ (active.point - moved)
        if is_long and (long_steps > _MOST_LONG_STEPS or (gain <= 0 and violation <= SUM_ERROR)):
            break
        before, active = active, ActiveSet(problem, moved, active.is_tight)
        has_same_rows = before.matrix.shape == active.matrix.shape
        last_length = length if has_same_rows and len(before.moving) == len(active.moving) else np.inf
        multipliers = multipliers if has_same_rows else active.least_squares_multipliers()
    return best


def lower_nearby(problem: Problem, point: Floats) -> Floats | None:
    """A feasible point that costs less than a stationary one, by too little for a global solver to see.

    Beside a bifurcation the gain is the square of the leader's. It is sought along the axes of the curvature.
    """
    model, free = problem.model, np.flatnonzero(problem.free)
    if not (0 < len(free) <= _MOST_PROBED and np.isfinite(point).all()):
        return None
    active = ActiveSet(problem, point)
    hessian = active.derivatives.hessian(active.lagrangian(active.least_squares_multipliers()))
    tangents = (
        linalg.null_space(active.jacobian[:, active.moving].toarray())
        if active.moving.size
        else np.zeros((0, 0))
    )
    curvature = tangents.T @ hessian[active.moving][:, active.moving].toarray() @ tangents
    if not np.isfinite(curvature).all():
        return None
    bends, axes = np.linalg.eigh(curvature)
    unit = problem.units[free].min()
    is_flat = bends * unit**2 <= _PROXIMITY * problem.unit_of_cost
    gradient = active.derivatives.gradient(problem.cost)
    held = np.setdiff1d(
        free[np.abs(gradient[free]) * unit <= INTERIOR_SLACK * problem.unit_of_cost], active.moving
    )
    directions = np.zeros((is_flat.sum() + len(held), len(point)))
    directions[: is_flat.sum(), active.moving] = (tangents @ axes[:, is_flat]).T
    directions[is_flat.sum() + np.arange(len(held)), held] = 1.0
    matrix = model.rows.matrix[problem.rows]
    values = times(matrix, point)
    slack = SUM_ERROR * times(abs(matrix), np.abs(point))
    least = np.minimum(model.rows.lower[problem.rows], values) - slack
    most = np.maximum(model.rows.upper[problem.rows], values) + slack
    best, gain = None, 0.0
    for direction, length in itertools.product(directions, _PROBES):
        probe = evaluated(
            model, (point + length * direction * unit).clip(model.variables.lower, model.variables.upper)
        )
        values = times(matrix, probe)
        found = problem.cost @ (point - probe) - SUM_ERROR * np.abs(problem.cost) @ np.abs(point)
        if float(found) > gain and ((least <= values) & (values <= most)).all():
            best, gain = probe, float(found)
    spend(len(directions) * len(_PROBES) * (30_000 + 3_000 * len(model.definitions)))
    return best
