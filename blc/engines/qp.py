"""A quadratic program under changing bounds, solved through HiGHS's simplex method.

From a point x, an LP minimises the tangent of the objective. If the objective is convex, the LP's optimum is
a lower bound, whatever x is. If it is below the value at x, the LP's solution gives a direction of descent,
and Newton steps go on to the lowest point of a face. No face comes twice, so this ends. A solution is thus
proven by an LP, and never rests on the Newton steps or on the Hessian being regular.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, LpSolution, recession_cone
from blc.engines.work import spend
from blc.model import Flags, Floats, Matrix, Program
from blc.model.edit import rows_times
from blc.model.views import add_rows
from blc.tolerances import (
    CLEAR_DESCENT,
    FEASIBILITY,
    INTERIOR_SLACK,
    ITERATED_SUM_ERROR,
    NEWTON_REGULARISATION,
    QP_GAP,
)

_LEAST_ROUNDS = 100
_LARGEST_COST = 1e4
_REFINEMENTS = 4
_LARGEST_DENSE = 300
_EQUATIONS_WORTH_AN_IMPORT = 30  # SciPy's factorisations take a tenth of a second to load


class Newton:
    """The equations may be singular, so nearby ones are factorised and the solution is refined.

    Where the objective falls along a flat direction, the step is a very long one in that direction.
    """

    def __init__(self, matrix: Matrix, hessian: Matrix) -> None:
        self._unit = float(np.abs(hessian.data).max(initial=0.0)) or 1.0
        equations = sparse.block_array([[hessian / self._unit, matrix.T], [matrix, None]], format="csr")
        self._equations: Any = equations.toarray() if sum(matrix.shape) <= _LARGEST_DENSE else equations
        self._shift = NEWTON_REGULARISATION * np.repeat([1.0, -1.0], matrix.shape[::-1])

    def direction(self, gradient: Floats, held: Flags) -> Floats:
        """`held` is of the columns, then the rows. The step is zero if the equations defeat the solver."""
        n = len(gradient)
        step = np.zeros(len(held))
        used = np.flatnonzero(np.append(~held[:n], held[n:]))
        wanted = np.append(-gradient / self._unit, step[n:])[used]
        exact = self._equations[used][:, used]
        if wanted.any():
            with contextlib.suppress(np.linalg.LinAlgError):
                solve = _factorised(exact, self._shift[used])
                for _ in range(_REFINEMENTS):
                    step[used] += solve(wanted - exact @ step[used])
        return step[:n] if np.isfinite(step).all() else np.zeros(n)


def _factorised(matrix: Any, shift: Floats) -> Callable[[Floats], Any]:
    """If the matrix is singular, this or the function that it returns raises `LinAlgError`."""
    if isinstance(matrix, np.ndarray) and len(shift) < _EQUATIONS_WORTH_AN_IMPORT:
        return partial(np.linalg.solve, matrix + np.diag(shift))
    from scipy.linalg.lapack import dgetrf, dgetrs
    from scipy.sparse.linalg import splu

    if isinstance(matrix, np.ndarray):
        factors, pivots, singular = dgetrf(matrix + np.diag(shift))
        if not singular:
            return lambda wanted: dgetrs(factors, pivots, wanted)[0]
    else:
        with contextlib.suppress(RuntimeError):
            return splu(sparse.csc_array(matrix + sparse.diags_array(shift))).solve
    raise np.linalg.LinAlgError


class Qp(Lp):
    """Minimise `cost @ x + x @ hessian @ x / 2`. `solve` is for a convex objective, `descend` for any."""

    def __init__(self, program: Program, hessian: Matrix, clock: Clock) -> None:
        super().__init__(program, clock)
        self._hessian, self._sizes = hessian, abs(hessian)
        self._newton = Newton(program.matrix, hessian)
        self._last = np.zeros(program.columns)
        self._unit_of_tangent = 1.0
        self.cutoff = np.inf
        """A solve ends as soon as its bound reaches this, at a point that need not be the lowest."""

    def value(self, point: Floats) -> float:
        return float(self.program.cost @ point + 0.5 * point @ self._curved(point))

    def solve(
        self, lower: Floats | None = None, upper: Floats | None = None, cost: Floats | None = None
    ) -> LpSolution:
        """The solution's `objective` is a proven bound. A `cost` stands for the whole objective."""
        if cost is not None:
            return super().solve(lower, upper, cost)
        own = self.program
        bounds = np.array([own.lower if lower is None else lower, own.upper if upper is None else upper])
        start = super().solve(bounds[0], bounds[1], self._gradient(self._last) * self._is_boxed(bounds))
        if start.verdict is not Verdict.OPTIMAL:
            return start if start.verdict is Verdict.INFEASIBLE else LpSolution(Verdict.FAILED)
        ray = self._flat_ray(bounds) if self._has_flat_ray else None
        if ray is not None:
            return LpSolution(Verdict.UNBOUNDED, -np.inf, start.values + own.with_rows(ray))
        point, gap = self.descend(start.values[: own.columns], bounds)
        self._last, value = point, self.value(point)
        if gap > FEASIBILITY * (1 + abs(value)) and value - gap < self.cutoff:
            return LpSolution(Verdict.FAILED)
        return LpSolution(Verdict.OPTIMAL, value - gap, own.with_rows(point))

    def solve_from(self, near: Floats | None, program: Program) -> LpSolution:
        """With the costs and limits of this program, from a point that may be nearly optimal."""
        self.program = program
        for of_other_costs in ("_has_flat_ray", "_flat_directions"):
            vars(self).pop(of_other_costs, None)
        if near is not None:
            bounds = np.array([program.lower, program.upper])
            point = self._snapped(near, bounds)
            if program.holds(point):
                point, gap = self.descend(point, bounds)
                if gap <= FEASIBILITY * (1 + abs(self.value(point))):
                    return LpSolution(Verdict.OPTIMAL, self.value(point) - gap, program.with_rows(point))
            self._last = near
        return self.solve()

    @property
    def last_multipliers(self) -> Floats:
        """After an optimal solve, whose last LP was that of the tangent."""
        return self.multipliers() * self._unit_of_tangent

    def _snapped(self, near: Floats, bounds: Floats) -> Floats:
        """The point with each limit that it nearly meets made tight, by the shortest step."""
        n = len(near)
        values = self.program.with_rows(near)
        room = np.array([values - bounds[0], bounds[1] - values])
        tight = room.min(axis=0) <= INTERIOR_SLACK * (1 + np.abs(values))
        target = np.where(room[0] <= room[1], *bounds)
        point = np.where(tight[:n], target[:n], near)
        free = np.flatnonzero(~tight[:n])
        rows = np.flatnonzero(tight[n:])
        matrix = self.program.matrix[rows][:, free]
        if matrix.nnz:
            with contextlib.suppress(np.linalg.LinAlgError):
                solve = _factorised(matrix @ matrix.T, np.full(len(rows), NEWTON_REGULARISATION))
                for _ in range(_REFINEMENTS):
                    point[free] += solve((target[n:] - self.program.matrix @ point)[rows]) @ matrix
        return point

    def descend(self, point: Floats, bounds: Floats) -> tuple[Floats, float]:
        """From a feasible point to a stationary one, and how far its tangent still falls."""
        for _ in range(_LEAST_ROUNDS + 10 * len(point)):
            point = self._lowest_on_face(point, bounds)
            direction, gap = self._towards_vertex(point, bounds)
            value = self.value(point)
            if gap <= QP_GAP * (1 + abs(value)) or value - gap >= self.cutoff:
                return point, gap
            moved = point + self._step(point, direction, 1.0) * direction
            if np.array_equal(moved, point) or np.abs(moved).max() > 1 / ITERATED_SUM_ERROR:
                return point, gap
            point = moved
        return point, np.inf

    def falls_for_ever(self, point: Floats, bounds: Floats) -> bool:
        """Whether a ray from this feasible point is found along which the objective has no limit."""
        cone = recession_cone(replace(self.program, lower=bounds[0], upper=bounds[1]))
        gradient = self._gradient(point)
        solution = super().solve(cone.lower, cone.upper, gradient)
        if solution.verdict is Verdict.OPTIMAL and solution.objective < -CLEAR_DESCENT:
            ray = solution.values[: len(point)]
            terms = np.abs(ray) @ (self._sizes @ np.abs(ray))
            if np.abs(ray).max() > 0.5 and ray @ self._curved(ray) <= -CLEAR_DESCENT * terms:
                return True
        return self._flat_ray(bounds) is not None

    def _curved(self, vector: Floats) -> Floats:
        return np.asarray(self._hessian @ vector)

    def _is_boxed(self, bounds: Floats) -> Floats:
        return np.asarray(np.isfinite(bounds[:, : self.program.columns]).all(axis=0), float)

    def _terms(self, point: Floats) -> Floats:
        return np.asarray(np.abs(self.program.cost) + self._sizes @ np.abs(point))

    def _gradient(self, point: Floats) -> Floats:
        gradient = self.program.cost + self._curved(point)
        return np.where(np.abs(gradient) > ITERATED_SUM_ERROR * self._terms(point), gradient, 0.0)

    def _towards_vertex(self, point: Floats, bounds: Floats) -> tuple[Floats, float]:
        """The way to the lowest point of the tangent, and how much lower that is, beyond rounding."""
        n, gradient, terms = len(point), self._gradient(point), self._terms(point)
        self._unit_of_tangent = max(1.0, terms.max() / _LARGEST_COST)
        cost = gradient / self._unit_of_tangent
        solution = super().solve(bounds[0], bounds[1], cost)
        if solution.verdict is Verdict.OPTIMAL:
            direction = solution.values[:n] - point
            noise = ITERATED_SUM_ERROR * terms @ (np.abs(direction) + np.abs(point))
            return direction, max(0.0, float(-gradient @ direction - noise))
        box, reach = bounds.copy(), 1 + np.abs(point).max()
        box[:, :n] = np.clip(box[:, :n], point - reach, point + reach)
        solution = super().solve(box[0], box[1], cost)
        return (solution.values[:n] - point if solution.verdict is Verdict.OPTIMAL else np.zeros(n)), np.inf

    def _step(self, point: Floats, direction: Floats, longest: float) -> float:
        slope = float(self._gradient(point) @ direction)
        curvature = float(direction @ self._curved(direction))
        if slope >= 0:
            return 0.0
        return min(longest, -slope / curvature) if curvature > 0 else longest

    def _lowest_on_face(self, point: Floats, bounds: Floats) -> Floats:
        """Newton steps that keep what is tight, until one is not cut short by a further bound."""
        for _ in range(len(point) + 1):
            self.clock.check()
            spend(300_000 + 400 * self.program.matrix.nnz)  # a factorisation
            values = self.program.with_rows(point)
            room = np.array([values - bounds[0], bounds[1] - values])
            tight = room.min(axis=0) <= QP_GAP * (1 + np.abs(values))
            gradient = self._gradient(point)
            direction, whole = self._newton.direction(gradient, tight), 1.0
            if gradient @ direction > 0 > direction @ self._curved(direction):  # towards a maximum
                direction, whole = -direction, 1 / ITERATED_SUM_ERROR
            rates = self.program.with_rows(direction)
            moving = ~tight & (rates != 0)
            reaches = np.where(rates > 0, room[1], room[0])[moving] / np.abs(rates[moving])
            longest = float(reaches.min(initial=whole))
            if longest == whole > 1:
                break
            moved = point + longest * direction
            drift = np.abs(longest * rates[tight]) > QP_GAP * (1 + np.abs(values[tight]))
            rise = self.value(moved) - self.value(point)
            if drift.any() or not rise <= ITERATED_SUM_ERROR * (self._terms(point) @ np.abs(point)):
                break
            point = moved
            if longest == whole:
                break
        return point

    @cached_property
    def _has_flat_ray(self) -> bool:
        return self._flat_ray(np.array([self.program.lower, self.program.upper])) is not None

    @cached_property
    def _flat_directions(self) -> Lp:
        curved = self._hessian[np.flatnonzero(np.diff(self._hessian.indptr))]
        curved = rows_times(curved, 1 / np.maximum.reduceat(np.abs(curved.data), curved.indptr[:-1]))
        zeros = np.zeros(curved.shape[0])
        return Lp(add_rows(recession_cone(self.program), curved, zeros, zeros), self.clock)

    def _flat_ray(self, bounds: Floats) -> Floats | None:
        """A ray without curvature on which the cost falls. A convex program is unbounded in no other way."""
        cone = recession_cone(replace(self.program, lower=bounds[0], upper=bounds[1]))
        zeros = np.zeros(self._flat_directions.program.size - cone.size)
        solution = self._flat_directions.solve(np.append(cone.lower, zeros), np.append(cone.upper, zeros))
        if solution.verdict is not Verdict.OPTIMAL or solution.objective >= -FEASIBILITY:
            return None
        ray = solution.values[: cone.columns]
        ray = np.where(np.abs(ray) > ITERATED_SUM_ERROR, ray, 0.0)
        return ray if (np.abs(self._curved(ray)) <= QP_GAP * (self._sizes @ np.abs(ray))).all() else None
