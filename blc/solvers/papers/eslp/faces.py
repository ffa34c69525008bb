"""The linear programs over the region Omega and its faces. A point z is (x, y) of the standard form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Program, scale
from blc.model.quadratic import hessian
from blc.passes.systems.standard_form import StandardForm
from blc.solvers.core.job import Job
from blc.solvers.papers.eslp.networks import Indexes
from blc.tolerances import FEASIBILITY, LEAST_IMPROVEMENT, ZERO_WEIGHT

_MOST_STEPS = 200
_FARTHEST = 1e7


@dataclass(frozen=True, eq=False)
class Descent:
    """Where the LPs on a face have led. `cost` is -inf if `z` lies inside an improving ray."""

    z: Floats
    cost: float


class Faces:
    """A face is given by the paper's T, the indexes that are zero on it."""

    def __init__(self, job: Job, form: StandardForm) -> None:
        self._job, self._form = job, form
        self._n_x, self._n = len(form.x_names), len(form.x_names) + len(form.y_names)
        scaled = scale(_region(form))
        self._program, self._units = scaled.program, scaled.scale_factors[: self._n]
        self._leader_lp, self._follower_lp = Lp(self._program, job.clock), Lp(self._program, job.clock)
        self._first_leader_row = self._n + len(form.follower_rows.names)
        self._hessian = hessian(job.model.objective, len(form.origin))
        self.quadratic = len(job.model.objective.products) > 0

    def lift(self, z: Floats) -> Floats:
        return self._form.lift(z[: self._n_x], z[self._n_x :])

    def smallest_choice(self) -> Floats | None:
        """A point of Omega with the least x."""
        solution = self._leader_lp.solve(cost=(np.arange(self._n) < self._n_x).astype(float))
        return self._point(solution.values) if solution.verdict is Verdict.OPTIMAL else None

    def response(self, z: Floats) -> tuple[Floats, Indexes] | None:
        """LP_2(x): the follower's response to the x of z, and the indexes whose multipliers are positive."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        lower[: self._n_x] = upper[: self._n_x] = (z / self._units)[: self._n_x]
        upper[self._first_leader_row :] = np.inf
        cost = self._scaled_cost(np.concatenate([np.zeros(self._n_x), -self._form.follower_gain]))
        solution = self._follower_lp.solve(lower, upper, cost)
        if solution.verdict is not Verdict.OPTIMAL:
            return None
        multipliers = self._follower_lp.multipliers()[self._n_x : self._first_leader_row]
        return self._point(solution.values), tuple(np.flatnonzero(np.abs(multipliers) > FEASIBILITY).tolist())

    def descend(self, face: Indexes, starts: list[Floats]) -> Descent | None:
        """The lowest point that LPR(z, T) leads to from any of the starts, or None if it finds none."""
        lower, upper = self._program.lower.copy(), self._program.upper.copy()
        places = self._n_x + np.array(face, int)
        columns, rows = places[places < self._n], places[places >= self._n]
        upper[columns], lower[rows] = 0.0, upper[rows]
        if not self.quadratic:
            return self._solve_linear(lower, upper)
        ends = []
        for start in starts or [np.zeros(self._n)]:
            if (z := self._vertex(lower, upper, start)) is None:
                break
            z = self._follow_gradients(lower, upper, z)
            ends.append(Descent(z, self._job.cost(self.lift(z))))
        return min(ends, key=lambda end: end.cost, default=None)

    def _solve_linear(self, lower: Floats, upper: Floats) -> Descent | None:
        """Remark 3.5: with a linear objective, one LP settles a face."""
        solution = self._leader_lp.solve(lower, upper)
        if solution.verdict not in (Verdict.OPTIMAL, Verdict.UNBOUNDED):
            return None
        z = self._point(solution.values)
        return Descent(z, self._job.cost(self.lift(z)) if solution.verdict is Verdict.OPTIMAL else -math.inf)

    def _follow_gradients(self, lower: Floats, upper: Floats, z: Floats) -> Floats:
        """Solve LPR(z, T) and step along its direction, until z is stationary on the face.

        z is kept as a mixture of the LPs' solutions, and a step moves weight from the worst of them to the
        newest. Steps from z itself would zigzag towards a minimum that is not a vertex.
        """
        corners, shares = [z], [1.0]
        for _ in range(_MOST_STEPS):
            gradient, target = self._gradient(z), self._vertex(lower, upper, z)
            if target is None:
                break
            if gradient @ (z - target) <= LEAST_IMPROVEMENT * (np.abs(gradient) @ (z + target)):
                break
            worst = int(np.argmax(np.array(corners) @ gradient))
            direction = target - corners[worst]
            step = self._step_length(gradient, direction, shares[worst])
            z = z + step * direction
            shares[worst] -= step
            if not shares[worst]:
                del corners[worst], shares[worst]
            same = next(
                (k for k, corner in enumerate(corners) if np.allclose(corner, target, ZERO_WEIGHT, 0)), None
            )
            if same is None:
                corners.append(target)
                shares.append(step)
            else:
                shares[same] += step
        return z

    def _step_length(self, gradient: Floats, direction: Floats, longest: float) -> float:
        """Sigma: the exact minimiser of the quadratic along a direction of descent."""
        move = self._form.directions @ direction
        slope, curvature = float(gradient @ direction), float(np.dot(move, np.asarray(self._hessian @ move)))
        return min(longest, max(0.0, -slope / curvature)) if curvature > 0 else longest

    def _vertex(self, lower: Floats, upper: Floats, z: Floats) -> Floats | None:
        """z + d for the solution d of LPR(z, T). An unbounded one is solved again inside a box."""
        cost = self._scaled_cost(self._gradient(z))
        solution = self._leader_lp.solve(lower, upper, cost)
        if solution.verdict is Verdict.UNBOUNDED:
            reach = min(2 * (z / self._units).max() + 1, _FARTHEST)
            box = np.maximum(reach, solution.values[: self._n])
            boxed = np.concatenate([np.minimum(upper[: self._n], box), upper[self._n :]])
            solution = self._leader_lp.solve(lower, boxed, cost)
        return self._point(solution.values) if solution.verdict is Verdict.OPTIMAL else None

    def _gradient(self, z: Floats) -> Floats:
        form = self._form
        linear = np.concatenate([form.leader_gain_x, form.leader_gain_y])
        return np.asarray((self._hessian @ self.lift(z)) @ form.directions - linear)

    def _scaled_cost(self, cost: Floats) -> Floats:
        scaled = cost * self._units
        return scaled / (np.abs(scaled).max(initial=0.0) or 1.0)

    def _point(self, values: Floats) -> Floats:
        return np.maximum(values[: self._n], 0.0) * self._units


def _region(form: StandardForm) -> Program:
    """Omega, with the follower's rows first so that H is one stretch of the columns and rows."""
    blocks = (form.follower_rows, form.leader_rows)
    matrix = np.block([[rows.on_x, rows.on_y] for rows in blocks])
    m, n = matrix.shape
    return Program(
        sparse.csr_array(matrix),
        -np.concatenate([form.leader_gain_x, form.leader_gain_y]),
        np.concatenate([np.zeros(n), np.full(m, -np.inf)]),
        np.concatenate([np.full(n, np.inf), *(rows.limits for rows in blocks)]),
    )
