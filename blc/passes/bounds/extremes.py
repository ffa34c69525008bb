"""How large linear functions can get over a polyhedron: by intervals, and by LPs where affordable."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Flags, Floats, Matrix, Program, entry_rows, scale
from blc.tolerances import SUM_ERROR

_PROPAGATION_ROUNDS = 10
# In nonzeros times pivots. It is not a time, so that the same model always gives the same file.
_LP_WORK = 300_000_000
_WORK_OF_ANY_LP = 100_000


def _terms_at_most(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    return np.asarray(matrix.data * np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices]))


def interval_maxima(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    """The largest value of each row over a box."""
    return np.bincount(entry_rows(matrix), _terms_at_most(matrix, lower, upper), matrix.shape[0]).astype(
        float
    )


def implied_bounds(program: Program) -> tuple[Floats, Floats]:
    """Bounds on the columns, tightened by what each row leaves for one of its terms."""
    n, rows = program.columns, entry_rows(program.matrix)
    lower, upper = program.lower[:n].copy(), program.upper[:n].copy()
    halves = (program.matrix, program.lower[n:]), (-program.matrix, -program.upper[n:])
    for _ in range(_PROPAGATION_ROUNDS):
        before = np.array([lower, upper])
        for matrix, least in halves:
            terms = _terms_at_most(matrix, lower, upper)
            endless = np.isinf(terms)
            terms[endless] = 0.0
            others = np.bincount(rows, terms, len(least))[rows] - terms
            others += SUM_ERROR * np.bincount(rows, np.abs(terms), len(least))[rows]
            others[np.bincount(rows, endless, len(least))[rows] > endless] = np.inf
            limit, positive = (least[rows] - others) / matrix.data, matrix.data > 0
            np.maximum.at(lower, matrix.indices[positive], limit[positive])
            np.minimum.at(upper, matrix.indices[~positive], limit[~positive])
        if (lower > upper).any():  # empty, or fixed up to rounding; the last box is valid either way
            return before[0], before[1]
        if np.array_equal(before, [lower, upper]):
            break
    return lower, upper


class Extremes:
    def __init__(self, program: Program, clock: Clock) -> None:
        self.program = program
        self._clock = clock
        self._scaled = scale(replace(program, cost=np.zeros(program.columns)))
        self._box = implied_bounds(program)
        self._seen: list[Floats] = []
        self._lps_left = _LP_WORK // (_WORK_OF_ANY_LP + program.matrix.nnz * min(*program.matrix.shape, 200))

    @property
    def scale_factors(self) -> Floats:
        """The natural size of each column and row."""
        return self._scaled.scale_factors

    @cached_property
    def _lp(self) -> Lp:
        return Lp(self._scaled.program, self._clock)

    @cached_property
    def is_empty(self) -> bool:
        return self._lp.solve().verdict is Verdict.INFEASIBLE

    def maxima(self, functions: Matrix, with_lps: Flags | bool = True) -> Floats:
        """An upper bound on each row of `functions`; exact for those `with_lps`, while the work allows."""
        bounds = interval_maxima(functions, *self._box)
        varies = np.bincount(entry_rows(functions), np.less(*self._box)[functions.indices], len(bounds)) > 0
        wanted = np.flatnonzero(with_lps & varies)
        if not self.program.matrix.nnz:
            return bounds
        # The weakest bounds come first.
        for row in wanted[np.argsort(-bounds[wanted], kind="stable")][: self._lps_left].tolist():
            self._lps_left -= 1
            entries = slice(functions.indptr[row], functions.indptr[row + 1])
            cost = np.zeros(self.program.columns)
            cost[functions.indices[entries]] = (
                -functions.data[entries] * self.scale_factors[functions.indices[entries]]
            )
            size = np.sqrt(np.abs(cost).max() * np.abs(cost[cost != 0]).min())
            solution = self._lp.optimum(cost / size)
            if solution is not None:
                self._seen.append((solution.values * self.scale_factors)[: len(cost)])
                bounds[row] = min(bounds[row], -solution.objective * size)
        return bounds

    def minima(self, functions: Matrix, with_lps: Flags | bool = True) -> Floats:
        return -self.maxima(-functions, with_lps)

    def stay_above(self, functions: Matrix, limits: Floats) -> Flags:
        """Which functions can be shown to exceed their limits everywhere."""
        unrefuted = np.ones(len(limits), bool)
        for point in self._seen:
            unrefuted &= np.asarray(functions @ point) > limits
        return np.asarray(self.minima(functions, unrefuted) > limits)

    def least_point(self, cost: Floats, lower: Floats, upper: Floats) -> Floats | None:
        """A cheapest point within tighter bounds."""
        scales, n = self.scale_factors, self.program.columns
        solution = self._lp.solve(lower / scales, upper / scales, cost * scales[:n])
        return (solution.values * scales)[:n] if solution.verdict is Verdict.OPTIMAL else None
