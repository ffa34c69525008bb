"""Bounds on the multipliers of a small follower, from all the basic solutions of its dual.

The dual's rows do not depend on the leader, so some optimal multipliers are always one of these. Such bounds
are finite even where the dual is unbounded.
"""

import itertools
import math

import numpy as np

from blc.model import Floats, Program, scale
from blc.tolerances import DATA_ROUNDING, DOUBTFUL_BASIS, VERTEX_FEASIBILITY

_MOST_WORK = 2_000_000


def vertex_bounds(dual: Program) -> Floats:
    """A bound on the size of each column and on the slack of each row; infinite if unknown."""
    unknown = np.full(dual.size, np.inf)
    m, n = dual.matrix.shape
    if not 0 < m <= 12 or math.comb(dual.size, m) * m * m > _MOST_WORK:
        return unknown
    scaled = scale(dual)
    lower, upper = scaled.program.lower, scaled.program.upper
    # The unknowns are the columns and the rows' distances from their right-hand sides.
    movable = np.flatnonzero(lower != upper)
    sides = np.where(np.isfinite(upper[n:]), upper[n:], lower[n:])
    matrix = np.hstack([scaled.program.matrix.toarray(), -np.eye(m)])
    bases = np.array(list(itertools.combinations(movable, m)), int).reshape(-1, m)
    squares = matrix[:, bases].transpose(1, 0, 2)
    singular_values = np.linalg.svd(squares, compute_uv=False)
    soundness = singular_values[:, -1] / np.maximum(singular_values[:, 0], 1e-300)
    regular = soundness > DATA_ROUNDING
    if not regular.any() or (soundness[regular] < DOUBTFUL_BASIS).any():
        return unknown
    bases, values = bases[regular], np.linalg.solve(squares[regular], sides)
    shifted = values + np.concatenate([np.zeros(n), sides])[bases]
    allowed = VERTEX_FEASIBILITY * (1 + np.abs(values).max(axis=1, keepdims=True))
    feasible = ((shifted >= lower[bases] - allowed) & (shifted <= upper[bases] + allowed)).all(axis=1)
    largest = np.zeros(dual.size)
    np.maximum.at(largest, bases[feasible], np.abs(values[feasible]))
    return np.where(largest > DATA_ROUNDING, largest, 0.0) * scaled.scale_factors
