"""The penalty alternating direction method (Kleinert and Schmidt, 2021), for a point under coupling rows.

The products of the pairs' sides add up to the followers' duality gap, which is added to the leader's
objective with a weight. The dual and the primal are minimised in turn, and the weight grows until the gap is
zero.
"""

import numpy as np

from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats
from blc.passes.systems.pair_system import PairSystem, pair_system, variable_of
from blc.solvers import tuning
from blc.solvers.core.job import Job


def alternate(job: Job) -> Floats | None:
    """A point of the relaxation in which every pair holds. Its integers may be fractional."""
    system = pair_system(job.model)
    primal, dual, size = Lp(system.primal, job.clock), Lp(system.dual, job.clock), system.primal.size
    start, multipliers = primal.solve_relaxation(), dual.solve()
    if not (start.values.size and multipliers.verdict is Verdict.OPTIMAL):
        return None
    values, leader_cost = (
        np.append(start.values, multipliers.values),
        system.primal.cost * (start.verdict is Verdict.OPTIMAL),
    )
    for weight in np.repeat(tuning.PENALTIES, tuning.FEW_ROUNDS).tolist():
        for lp, part, cost in ((dual, slice(size, None), 0.0), (primal, slice(size), leader_cost / weight)):
            slopes, n = _slopes_of_gap(system, values)[part], lp.program.columns
            slopes /= np.abs(slopes).max(initial=1e-300)
            solution = lp.solve(cost=cost + slopes[:n] + slopes[n:] @ lp.program.matrix)
            if solution.verdict is Verdict.OPTIMAL:
                values[part] = solution.values
        if not system.excess(values, system.first_bounds).prod(axis=1).any():
            return np.asarray(values[: system.primal.columns] * system.scale_factors)
    return None


def _slopes_of_gap(system: PairSystem, values: Floats) -> Floats:
    other_sides = system.excess(values, system.first_bounds)[:, ::-1]
    slopes = system.signs * other_sides * system.weights[:, None]
    return np.bincount(variable_of(system.changes).ravel(), slopes.ravel(), len(values)).astype(float)
