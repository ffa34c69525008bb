"""The followers' responses to a choice of the leader; of several optimal ones, the best for the leader."""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, LpSolution
from blc.model import LEADER, Floats, Model, scale
from blc.model.quadratic import follower_slopes, hessian
from blc.model.views import follower_costs, relaxation
from blc.tolerances import TIE_OF_DATA, TIE_OF_PRICES


class Completion:
    """For continuous followers. Its points still need the check."""

    def __init__(self, model: Model) -> None:
        self._model, self._scaled = model, scale(relaxation(model))
        self._costs, self._slopes = follower_costs(model), follower_slopes(model)
        self._lp: Lp | None = None

    def responses(self, point: Floats, clock: Clock) -> Floats | None:
        """Only the leader's decisions are read."""
        decisions = np.where(self._model.variables.owner == LEADER, point, np.nan)
        decisions[self._model.duals.columns] = np.nan
        return self.completed(decisions, clock)

    def completed(self, point: Floats, clock: Clock, radius: Floats | float = 0.0) -> Floats | None:
        """The point with values in place of its NaNs. The followers' other values may move by the radius."""
        model, program, scales = self._model, self._scaled.program, self._scaled.scale_factors
        n, owner, known = len(point), model.variables.owner, np.nan_to_num(point)
        room = np.where(owner == LEADER, 0.0, np.where(np.isnan(point), np.inf, radius))
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[:n], upper[:n] = (
            np.clip((known + sign * room) / scales[:n], lower[:n], upper[:n]) for sign in (-1, 1)
        )
        is_leaders = np.append(np.zeros(n, bool), model.rows.owner == LEADER)
        costs, largest = (self._costs + self._slopes @ known) * scales[:n], np.full(len(model.levels), 1e-300)
        np.maximum.at(largest, owner, np.abs(costs))
        costs /= largest[owner]
        lp, self._lp = (
            self._lp or Lp(replace(program, cost=costs), clock),
            None,
        )  # a stopped one is not used again
        lp.clock = clock
        solution = lp.solve(np.where(is_leaders, -np.inf, lower), np.where(is_leaders, np.inf, upper), costs)
        if solution.verdict is Verdict.OPTIMAL:
            unknown = np.isnan(point[model.duals.columns])
            columns, rows = model.duals.columns[unknown], model.duals.rows[unknown]
            worth = (largest * [level.objective.sense.sign for level in model.levels])[model.rows.owner[rows]]
            known[columns] = lp.multipliers()[n + rows] * worth / scales[n + rows]
            lower[columns] = upper[columns] = known[columns] / scales[columns]
            ours = (
                program.cost
                + np.asarray(hessian(model.objective, n) @ known) * scales[:n] / self._scaled.cost_scale
            )
            tie = (
                TIE_OF_PRICES
                if self._slopes.nnz and not model.variables.integer[self._slopes.indices].all()
                else TIE_OF_DATA
            )
            ours, face = ours * (owner != LEADER), on_the_face(lp, solution, np.array([lower, upper]), tie)
            best = lp.solve(face[0], face[1], ours / (np.abs(ours).max(initial=0.0) or 1.0))
            solution = best if best.verdict is Verdict.OPTIMAL else solution
        self._lp = lp
        if solution.verdict is not Verdict.OPTIMAL:
            return None
        return np.where(owner == LEADER, known, (solution.values * scales)[:n]) + 0.0


def on_the_face(lp: Lp, solved: LpSolution, limits: Floats, tie: float) -> Floats:
    """The limits of the last optima: each one with a multiplier stays tight."""
    return np.where(np.abs(lp.multipliers()) > tie, solved.values, limits)
