"""Binaries that cannot close, since no point then meets the rows: essential reactions, or the only road.

An LP shows it for each. Any point that the LPs meet spares the LPs of the variables that are zero in it.
"""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Model, coupling_rows, scale
from blc.model.views import add_rows
from blc.passes.form import Form, extension, unchanged
from blc.passes.presolve_followers.closing import closed_by_each, left_open
from blc.structure.objectives import follower_parts
from blc.structure.ranges import Doubt, ranges
from blc.structure.switches import switched_limits

# In nonzeros. It is not a time, so that the same model always gives the same file.
_LP_WORK = 8_000_000
_WORK_OF_ANY_LP = 3_000


def without_vital_switches(source: Model, clock: Clock) -> Form:
    if not follower_parts(source) or ranges(source).doubt is Doubt.SEVERE:
        return unchanged(source)
    switches, rows, ours = switched_limits(source), source.rows, coupling_rows(source)
    closes, closed_at = closed_by_each(switches)
    undecided, is_vital = closes >= 0, np.zeros(len(closes), bool)
    if not undecided.any():
        return unchanged(source)
    region = scale(add_rows(switches.program, rows.matrix[ours], rows.lower[ours], rows.upper[ours])).program
    lp = Lp(region, clock)
    solution = lp.solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return unchanged(source)
    for _ in range(_LP_WORK // (_WORK_OF_ANY_LP + region.matrix.nnz)):
        if solution.verdict is Verdict.OPTIMAL:
            undecided &= solution.values[closes] != 0
        if not undecided.any():
            break
        j, lower, upper = int(undecided.argmax()), region.lower.copy(), region.upper.copy()
        lower[closes[j]] = upper[closes[j]] = 0.0
        solution = lp.solve(lower, upper)
        is_vital[j], undecided[j] = solution.verdict is Verdict.INFEASIBLE, False
    if not is_vital.any():
        return unchanged(source)
    return extension(source, left_open(source, is_vital, closed_at), "vital switches fixed")
