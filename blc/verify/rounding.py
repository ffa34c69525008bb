"""The point that a solver meant, from the few digits that it printed.

A wider tolerance would let wrong points pass. Instead each value may move within the interval that prints the
same, towards the rows that it may have lain on, and the point so found is checked as strictly as any other.
"""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Model, Program
from blc.model.edit import rows_times
from blc.model.views import add_rows, pair_sides, relaxation

# An exact half, such as 0.1234565, lies on the interval's very edge.
_HALF = 0.501


def rounding_radius(point: Floats, digits: int) -> Floats:
    """How far each value may be from the one that was printed with so many significant digits."""
    exponents = np.floor(np.log10(np.abs(point), where=point != 0, out=np.full(len(point), -np.inf)))
    return np.asarray(_HALF * 10.0 ** (exponents + 1 - digits))


def unrounded(model: Model, point: Floats, radius: Floats, clock: Clock) -> Floats | None:
    """A point within the radius that meets the limits in reach as tightly as it can, if there is one."""
    sides, constants = pair_sides(model)
    program = add_rows(relaxation(model), sides, -constants, np.full(len(constants), np.inf))
    radius = np.where(model.variables.integer, 0.0, radius)
    # The unknowns are the moves, each in units of its radius; each row is in units of its reach.
    moves = rows_times(program.matrix.T.tocsr(), radius).T.tocsr()
    reach = np.concatenate([radius, abs(moves) @ np.ones(len(point))])
    here, scales = program.with_rows(point), np.where(reach > 0, reach, 1.0)
    lower, upper = (program.lower - here) / scales, (program.upper - here) / scales
    near_lower, near_upper = (reach > 0) & (lower >= -1), (reach > 0) & (upper <= 1)
    if (lower[near_lower] > 1).any() or (upper[near_upper] < -1).any():
        return None
    size, pull = len(point), near_lower.astype(float) - near_upper
    matrix = rows_times(moves, 1 / scales[size:])
    lower, upper = np.where(near_lower, lower, -1.0), np.where(near_upper, upper, 1.0)
    tightest = Program(matrix, pull[:size] + matrix.T @ pull[size:], lower, upper)
    solved = Lp(tightest, clock).solve(lower, upper)
    if solved.verdict is not Verdict.OPTIMAL:
        return None
    return np.asarray(point + radius * np.clip(solved.values[:size], -1, 1))
