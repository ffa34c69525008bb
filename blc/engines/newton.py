"""Newton's method on the KKT conditions of the limits that are tight at a nearly optimal point.

A solver that is within 1e-8 of the optimal cost leaves the point up to 1e-4 from the optimum, and more where
the objective is flat or no point is strictly feasible. A leader would profit from that, and these steps
remove it. Along a tie they hardly move.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, Model
from blc.model.arrays import times, weighted_rows
from blc.model.definitions import evaluated, resting_on, with_inputs
from blc.model.derivatives import Derivatives
from blc.model.edit import rows_times, stacked
from blc.tolerances import FEASIBILITY, INTERIOR_SLACK, ITERATED_SUM_ERROR

_MOST_STEPS = 60
_LONGEST_STEP = 0.3  # of a variable's size; a longer one shows that the point is not near an optimum
_PROXIMITY = 1e-4  # the curvature that is added, as a share of each gradient's terms
_REDUNDANCY = 1e-13
_SLOWEST_CONTRACTION = 0.95
_LEAST_SIZE = 0.01


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ point` over the `free` decisions of a model, subject to its `rows`."""

    model: Model
    cost: Floats
    free: Flags
    rows: Ints

    def sizes(self, point: Floats) -> Floats:
        variables = self.model.variables
        return np.maximum(
            np.abs(point), _LEAST_SIZE * np.clip(variables.upper - variables.lower, FEASIBILITY, 1.0)
        )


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
        self.violation = float(
            (-room / (reach + times(abs(matrix), np.abs(point)) + 1e-300)).max(initial=0.0)
        )
        self.is_tight = (room <= INTERIOR_SLACK * reach) | (False if held is None else held)
        tight = np.flatnonzero(self.is_tight)
        used = np.zeros(len(point), bool)
        used[list(with_inputs(model, [*matrix.indices.tolist(), *np.flatnonzero(problem.cost).tolist()]))] = (
            True
        )
        kinks, constants = derivatives.kinks(used & resting_on(model, problem.free), sizes, INTERIOR_SLACK)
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
        blocks = [[curvature / unit, self._scaled.T], [self._scaled, redundancy]]
        equations = sparse.block_array(blocks, format="csc")
        spend(1_000_000 + 1_500 * equations.nnz)
        try:
            solution = splu(equations).solve(np.append(first / unit, second))
        except RuntimeError:  # singular
            solution = np.full(count + len(second), np.nan)
        return solution[:count] * self._units, -solution[count:] * self._row_factors * unit


def polished(problem: Problem, start: Floats) -> Polished:
    """The start itself comes back if the steps lead nowhere."""
    model = problem.model
    lower, upper = model.variables.lower, model.variables.upper
    start = evaluated(model, start)
    slack = INTERIOR_SLACK * np.maximum(problem.sizes(start), np.minimum(upper - lower, 1.0)) * problem.free
    point = evaluated(
        model, np.where(start - lower <= slack, lower, np.where(upper - start <= slack, upper, start))
    )
    point = point if np.isfinite(point).all() else start
    best = Polished(start, np.zeros(len(model.rows)), np.zeros(len(start)))
    if not np.isfinite(point).all():
        return best
    active = ActiveSet(problem, point)
    multipliers = active.least_squares_multipliers()
    least_violation, last_length = np.inf, np.inf
    for _ in range(_MOST_STEPS):
        change, multipliers = active.step(multipliers)
        length = np.abs(change / active.sizes[active.moving]).max(initial=0.0)
        if not np.isfinite(length) or not np.isfinite(multipliers).all():
            break
        heading = np.zeros(len(point))
        heading[active.moving] = change * (length > INTERIOR_SLACK)
        if active.violation <= max(least_violation, ITERATED_SUM_ERROR):
            least_violation = active.violation
            best = Polished(active.point, np.zeros(len(model.rows)), heading)
            best.multipliers[active.rows] = multipliers[: len(active.rows)]
        if not 10 * ITERATED_SUM_ERROR < length < min(_SLOWEST_CONTRACTION * last_length, _LONGEST_STEP):
            break
        point = active.point.copy()
        point[active.moving] += change
        point = evaluated(model, np.where(problem.free, np.clip(point, lower, upper), point))
        if not np.isfinite(point).all():
            break
        before, active = active, ActiveSet(problem, point, active.is_tight)
        is_same = len(before.moving) == len(active.moving) and before.matrix.shape == active.matrix.shape
        last_length = length if is_same else np.inf
        multipliers = (
            multipliers if before.matrix.shape == active.matrix.shape else active.least_squares_multipliers()
        )
    return best
