"""The single-level programs of the search on HiGHS."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, MipSolution, solve_to_the_end
from blc.model import Flags, Floats, Ints, Program, scale
from blc.model.views import add_rows
from blc.solvers.handlers.integer.highs_branching import Inequalities
from blc.tolerances import FAR, LEAST_DEPTH, ZERO_WEIGHT


def settle(
    program: Program, integer: Flags, clock: Clock, settings: MipSettings | None = None
) -> MipSolution:
    """An optimum, or a proof that there is none."""
    clock.check()
    solution = solve_to_the_end(program, integer, clock, settings)
    if solution.verdict is Verdict.FAILED:
        raise NumericalFailure
    return solution


def improving_ray(program: Program, clock: Clock) -> Floats | None:
    """A direction in which the cost falls for ever, with 1 as its largest entry."""
    lower, upper = (np.where(np.isfinite(limits), 0.0, limits) for limits in (program.lower, program.upper))
    cone = scale(replace(program, lower=lower, upper=upper))
    solution = Lp(cone.program, clock).solve()
    if solution.verdict is Verdict.OPTIMAL:
        return None
    if solution.verdict is not Verdict.UNBOUNDED:
        raise NumericalFailure
    ray = solution.values[: program.columns]
    ray = (
        np.where(np.abs(ray) > ZERO_WEIGHT * np.abs(ray).max(), ray, 0.0)
        * cone.scale_factors[: program.columns]
    )
    return np.asarray(ray / np.abs(ray).max())


def with_rows(program: Program, rows: Inequalities, depth: float = 1.0) -> Program:
    """Strict rows hold by `depth` times their margins."""
    return add_rows(program, rows.matrix, np.full(len(rows), -np.inf), rows.upper - depth * rows.margins)


def with_fixed(program: Program, columns: Ints, point: Floats) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = point[columns]
    return replace(program, lower=lower, upper=upper)


class Slice:
    """The part of a node that has the integer values of its best point. Strict rows may leave it open."""

    def __init__(
        self, base: Program, rows: Inequalities, integer: Flags, point: Floats, clock: Clock
    ) -> None:
        self._base = with_fixed(base, np.flatnonzero(integer), point)
        self._rows, self._point, self._clock = rows, point, clock
        self._cost = np.where(integer, 0.0, base.cost)
        self.shortfall = self._shortfall() if rows.margins.any() else 0.0
        """How far the infimum lies below the point's cost. Unless this is 0, no point attains it."""

    def deepest(self, allowance: float) -> Floats | None:
        """The point that keeps farthest from the strict rows, for at most so much above the infimum."""
        rows, base = self._rows, self._base
        if not rows.margins.any():
            return None
        most = self._cost @ self._point - self.shortfall + allowance
        ceiling = Inequalities.closed(sparse.csr_array(self._cost[None, :]), np.array([most]))
        closure = with_rows(with_rows(base, ceiling), rows, depth=0.0)
        # The new last column is the depth, in units of the smallest margin over its share of the scale.
        unit = 1.0 / rows.margins[rows.margins > 0].min()
        depth = np.append(np.zeros(closure.matrix.shape[0] - len(rows)), unit * rows.margins)
        found = self._optimum(
            Program(
                sparse.hstack([closure.matrix, sparse.csr_array(depth[:, None])], format="csr"),
                np.append(np.zeros(base.columns), -1.0),
                np.insert(closure.lower, base.columns, 0.0),
                np.insert(closure.upper, base.columns, FAR / unit),
            )
        )
        return None if found is None or found[-1] * unit < LEAST_DEPTH else found[:-1]

    def _shortfall(self) -> float:
        limit = self._optimum(with_rows(self._base, self._rows, depth=0.0))
        if limit is None:
            raise NumericalFailure
        shortfall = float(self._cost @ (self._point - limit))
        return shortfall if shortfall > ZERO_WEIGHT * np.abs(self._cost) @ (np.abs(limit) + 1.0) else 0.0

    def _optimum(self, program: Program) -> Floats | None:
        return settle(program, np.zeros(program.columns, bool), self._clock).point
