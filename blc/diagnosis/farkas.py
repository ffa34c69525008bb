"""A Farkas proof that a linear program has no point: a sum of rows that the bounds cannot meet."""

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import TOLERANCE, Lp
from blc.model import Floats, Ints, Program

_LEAST_MARGIN = 1e-6


def farkas_proof(program: Program, clock: Clock) -> tuple[Ints, Ints] | None:
    """Its rows, and its bounds: lower ones are numbered as their columns, and upper ones follow.

    The proof is checked by arithmetic, which at 20,000 rows is far quicker than another solve.
    """
    n, matrix, weights = program.columns, program.matrix, _row_weights(program, clock)
    weights[np.abs(weights) <= TOLERANCE] = 0.0
    slopes = -np.asarray(weights @ matrix)
    slopes[np.abs(slopes) <= TOLERANCE * (np.abs(weights) @ abs(matrix))] = 0.0
    # This sum of columns and rows is 0 at every point, and at least the sum of `terms` within the limits.
    both = np.append(slopes, weights)
    terms = both[both != 0] * np.where(both > 0, program.lower, program.upper)[both != 0]
    if terms.sum() <= _LEAST_MARGIN + TOLERANCE * np.abs(terms).sum():
        return None
    return np.flatnonzero(weights), np.flatnonzero(np.append(both[:n], -both[:n]) > 0)


def _row_weights(program: Program, clock: Clock) -> Floats:
    """Let every row be broken by up to t, and minimise t. The rows with a multiplier are what holds t up.

    A sum of violations would name all separate conflicts at once.
    """
    (m, n), matrix = program.matrix.shape, program.matrix
    give, endless = sparse.csr_array(np.ones((m, 1))), np.full(m, np.inf)
    elastic = Program(
        sparse.block_array([[matrix, give], [matrix, -give]], format="csr"),
        np.append(np.zeros(n), 1.0),
        np.concatenate([program.lower[:n], [0.0], program.lower[n:], -endless]),
        np.concatenate([program.upper[:n], [np.inf], endless, program.upper[n:]]),
    )
    lp = Lp(elastic, clock)
    if lp.solve_relaxation().verdict is not Verdict.OPTIMAL:
        return np.zeros(m)
    return np.asarray(lp.multipliers()[n + 1 :].reshape(2, m).sum(axis=0))
