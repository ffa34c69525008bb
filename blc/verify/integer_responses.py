"""The best responses of followers with integer variables, under any costs."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import solve_to_the_end
from blc.model import LEADER, Flags, Floats, Model, Program


class IntegerResponses:
    """Each follower has a MIP of its own. It raises `Stopped` when the clock runs out."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._parts = []
        for follower in model.followers:
            columns, rows = (np.flatnonzero(each.owner == follower) for each in (model.variables, model.rows))
            self._parts.append((columns, rows, model.rows.matrix[rows][:, columns]))

    def best(self, costs: Floats, point: Floats, clock: Clock) -> Floats | None:
        """The point with optimal responses to its leader's part. None if some follower has none."""
        variables, all_rows = self._model.variables, self._model.rows
        best = np.where(variables.owner == LEADER, point, 0.0)
        used = all_rows.matrix @ best
        for part, (columns, rows, matrix) in enumerate(self._parts):
            lower = np.append(variables.lower[columns], (all_rows.lower - used)[rows])
            upper = np.append(variables.upper[columns], (all_rows.upper - used)[rows])
            found = self._optimum(
                part, Program(matrix, costs[columns], lower, upper), variables.integer[columns], clock
            )
            if found is None:
                return None
            best[columns] = found
        return best

    def _optimum(self, part: int, program: Program, integer: Flags, clock: Clock) -> Floats | None:
        found = solve_to_the_end(program, integer, clock)
        return found.point if found.verdict is Verdict.OPTIMAL else None
