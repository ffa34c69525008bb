"""A response that is feasible whatever the leader does."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Flags, Floats, Program, scale
from blc.model.edit import only_columns, program_on
from blc.passes.bounds.extremes import interval_maxima
from blc.structure.objectives import Parts
from blc.structure.switches import Switches


def response_to_every_choice(
    switches: Switches, parts: Parts, chosen: Flags, clock: Clock, costs: Floats | None = None
) -> Floats | None:
    """For the chosen parts: with every limit switched on, and every row at its tightest. Zero elsewhere."""
    program, n = switches.program, switches.program.columns
    lower, upper = program.lower.copy(), program.upper.copy()
    np.minimum.at(upper, switches.variable[switches.is_upper], switches.limit[switches.is_upper])
    np.maximum.at(lower, switches.variable[~switches.is_upper], switches.limit[~switches.is_upper])
    others = only_columns(program.matrix, np.flatnonzero(parts.of_variable < 0))
    for limits, sign in ((upper, 1.0), (lower, -1.0)):
        finite = np.flatnonzero(np.isfinite(limits[n:]))
        limits[n + finite] -= (
            sign * interval_maxima(sign * others, program.lower[:n], program.upper[:n])[finite]
        )
    columns, lines = (
        np.flatnonzero(parts.variables_in(chosen)),
        np.flatnonzero(parts.rows_in(chosen)[switches.rows]),
    )
    kept = np.append(columns, n + lines)
    if (lower[kept] == np.inf).any() or (upper[kept] == -np.inf).any():
        return None
    cost = np.zeros(n) if costs is None else costs
    scaled = scale(program_on(Program(program.matrix, cost, lower, upper), kept))
    solution = Lp(scaled.program, clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return None
    response = np.zeros(n)
    response[columns] = (solution.values * scaled.scale_factors)[: len(columns)]
    return response
