"""Problems F and L: the followers' response to one choice of the leader.

The papers take any optimal response. Here a second problem picks, among all of them, the one that is best for
the leader and meets its rows. It also sets the leader's variables that no follower sees.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSolution, solve_to_the_end
from blc.model import Floats, Model, Program, scale
from blc.model.views import add_rows, follower_costs, relaxation
from blc.tolerances import FEASIBILITY


class Leaves:
    def __init__(self, model: Model, clock: Clock) -> None:
        self._relaxation, self._integer, self._clock = relaxation(model), model.variables.integer, clock
        theirs = replace(self._relaxation, cost=follower_costs(model))
        self._followers = [_Follower(model, owner, theirs, clock) for owner in model.followers]

    def solve(self, lower: Floats, upper: Floats) -> MipSolution:
        """The leader's best rational point within bounds that fix all that the followers see."""
        whole = self._relaxation
        program = replace(
            whole,
            lower=np.concatenate([lower, whole.lower[whole.columns :]]),
            upper=np.concatenate([upper, whole.upper[whole.columns :]]),
        )
        for follower in self._followers:
            narrowed = follower.narrow_to_optima(program)
            if isinstance(narrowed, Verdict):
                # A follower without an optimum makes the leader's choice infeasible.
                return MipSolution(Verdict.FAILED if narrowed is Verdict.FAILED else Verdict.INFEASIBLE)
            program = narrowed
        return solve_to_the_end(program, self._integer, self._clock)


class _Follower:
    def __init__(self, model: Model, owner: int, whole: Program, clock: Clock) -> None:
        """`whole` is the relaxation with the followers' costs."""
        own = model.variables.owner == owner
        rows = np.flatnonzero(model.rows.owner == owner)
        matrix = model.rows.matrix[rows]
        self._columns = np.union1d(np.flatnonzero(own), matrix.indices)
        self._places = np.concatenate([self._columns, whole.columns + rows])
        """Where its columns and rows stand in the whole relaxation."""
        self._cost = whole.cost * own
        self._integer = (model.variables.integer & own)[self._columns]
        self._program = Program(
            matrix[:, self._columns],
            self._cost[self._columns],
            whole.lower[self._places],
            whole.upper[self._places],
        )
        self._clock = clock
        self._scaled = scale(self._program)
        self._lp = Lp(self._scaled.program, clock)

    def narrow_to_optima(self, whole: Program) -> Program | Verdict:
        """The program in which this follower responds optimally, or the reason why it has no optimum."""
        lower, upper = whole.lower[self._places], whole.upper[self._places]
        narrow = self._by_value if self._integer.any() else self._by_multipliers
        return narrow(whole, lower, upper)

    def _by_value(self, whole: Program, lower: Floats, upper: Floats) -> Program | Verdict:
        solution = solve_to_the_end(
            replace(self._program, lower=lower, upper=upper), self._integer, self._clock
        )
        if solution.verdict is not Verdict.OPTIMAL or solution.point is None:
            return solution.verdict
        value = self._program.cost @ solution.point
        return add_rows(whole, sparse.csr_array(self._cost[None]), np.array([-np.inf]), np.array([value]))

    def _by_multipliers(self, whole: Program, lower: Floats, upper: Floats) -> Program | Verdict:
        """The optimal face is where every limit with a multiplier is tight. No rounded value enters it."""
        scales = self._scaled.scale_factors
        verdict = self._lp.solve(lower / scales, upper / scales).verdict
        if verdict is not Verdict.OPTIMAL:
            return verdict
        multipliers = self._lp.multipliers()
        face_lower, face_upper = whole.lower.copy(), whole.upper.copy()
        face_lower[self._places] = np.where((multipliers < -FEASIBILITY) & np.isfinite(upper), upper, lower)
        face_upper[self._places] = np.where((multipliers > FEASIBILITY) & np.isfinite(lower), lower, upper)
        return replace(whole, lower=face_lower, upper=face_upper)
