"""Step 2: problem B, whose one dual solution bounds every node of the tree (Theorem 1).

B is the relaxation at x^1 = 0, without the follower's objective and without integrality. Its multipliers Y
stay dual feasible for any x^1, so with H(j) = c_j - Y a_j the leader gains at most

    Z^U = Z_B + sum of H(j) over the x_j fixed at 1 + sum of max(H(j), 0) over the free x_j.

Here the objective is a cost to minimise, so both Z_B and H change sign.
"""

import math
from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats, scale
from blc.solvers.papers.wen_yang.digits import Digits


@dataclass(frozen=True, eq=False)
class DualBound:
    """A point with the digits x costs at least `at_zero + slopes @ x`."""

    at_zero: float
    """-Z_B; infinite if the relaxation is infeasible or unbounded."""
    slopes: Floats
    """-H"""

    @property
    def at_root(self) -> float:
        return self.at_zero + float(np.minimum(self.slopes, 0.0).sum())

    def penalty(self, digit: int, value: int) -> float:
        """How much the bound worsens when a free digit is fixed."""
        slope = float(self.slopes[digit])
        return max(0.0, slope if value else -slope)


def solve_problem_b(digits: Digits, constant: float, clock: Clock) -> DualBound:
    """If B is infeasible at x^1 = 0, the multipliers come from the relaxation with x^1 between 0 and 1."""
    scaled, columns = scale(digits.relaxation), digits.columns
    lp, upper = Lp(scaled.program, clock), scaled.program.upper.copy()
    upper[columns] = 0.0
    solution = lp.solve(upper=upper)
    if solution.verdict in (Verdict.INFEASIBLE, Verdict.FAILED):
        solution = lp.solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return DualBound(
            math.inf if solution.verdict is Verdict.INFEASIBLE else -math.inf, np.zeros(len(digits))
        )
    rates = lp.multipliers()[columns] * scaled.cost_scale
    at_zero = solution.objective * scaled.cost_scale - float(rates @ solution.values[columns]) + constant
    return DualBound(at_zero, rates / scaled.scale_factors[columns])
