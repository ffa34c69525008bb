"""How low linear functions go over the feasible points of a model."""

import math
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Model, Objective
from blc.model.edit import with_objective
from blc.passes.pair_system import pair_system
from blc.solvers.job import Job, Outcome, Variant
from blc.solvers.search.driver import solve_sparse

_MARGIN = 1e-6
_SECONDS_OF_A_SEARCH = 5.0
_GAP_OF_A_SEARCH = 0.5


class Ranges:
    def __init__(self, job: Job) -> None:
        self._job, self._system = job, pair_system(job.model)
        self._relaxation = Lp(self._system.primal, job.clock)

    def lowest(self, cost: Floats) -> Outcome:
        """A bound from the relaxation, or else from a search, which knows unbounded from infeasible."""
        scaled = cost * self._system.units
        unit = float(np.abs(scaled).max()) or 1.0
        answer = self._relaxation.solve(cost=scaled / unit)
        if answer.verdict in (Verdict.OPTIMAL, Verdict.INFEASIBLE):
            return Outcome("sparse", bound=answer.objective * unit)
        columns = np.flatnonzero(cost)
        linear = with_objective(self._job.model, Objective(columns=columns, weights=cost[columns]))
        outcome = solve_sparse(_SideJob(self._job, linear))
        self._job.clock.check()
        return replace(outcome, bound=-math.inf) if outcome.unbounded else outcome

    def of_factors(self) -> Floats | None:
        """The variables' bounds, finite where that can be shown for a factor. None if there is no point."""
        variables, products = self._job.model.variables, self._job.model.objective.products
        bounds = np.array([variables.lower, variables.upper])
        for column in np.union1d(products.first, products.second):
            for side, sign in enumerate((1.0, -1.0)):
                if math.isinf(bounds[side, column]):
                    least = self.lowest(sign * (np.arange(len(variables)) == column)).bound
                    if least == math.inf:
                        return None
                    bounds[side, column] = sign * (least - _MARGIN * (1 + abs(least)))
        return bounds


class _SideJob(Variant):
    """A short and rough search under another objective, whose values are of no interest to the user."""

    def __init__(self, original: Job, model: Model) -> None:
        super().__init__(original, model, Clock(_SECONDS_OF_A_SEARCH, original.clock))
        self.gap = _GAP_OF_A_SEARCH

    def report(self, nodes: int, cost: float, bound: float) -> None:
        return
