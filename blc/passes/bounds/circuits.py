"""From which weight on one cost outweighs another along every circuit of a linear follower.

A circuit is a direction that leaves as many of the follower's variables and rows unchanged as any can. A
response is optimal just if no circuit that it can follow lowers its cost. Circuits depend on the matrix
alone, so two costs with the same sign along each have the same optimal responses, whatever the leader does.
"""

import itertools
import math

import numpy as np
from scipy import sparse

from blc.model import Flags, Floats, Matrix, Program, scale
from blc.model.steps import common_step
from blc.structure.networks import network_bounds
from blc.tolerances import DATA_ROUNDING, DOUBTFUL_BASIS, ZERO_RATE, ZERO_WEIGHT

_MOST_ENTRIES = 20_000
# In entries of the small matrices. It is not a time, so that the same model always gives the same file.
_WORK_OF_ONE = 5_000_000
_WORK_OF_ALL = 20_000_000


def decisive_weight(matrix: Matrix, is_equality: Flags, major: Floats, minor: Floats, parts: int) -> float:
    """A t such that `t |major @ g| >= minor @ |g|` along each circuit g that changes `major`; or infinity.

    So many `parts` of a model share the work.
    """
    weight = _in_a_network(matrix, major, minor)
    if math.isinf(weight) and (matrix.shape[0] + matrix.shape[1]) * matrix.shape[1] <= _MOST_ENTRIES:
        weight = _by_listing(matrix, is_equality, major, minor, min(_WORK_OF_ONE, _WORK_OF_ALL // parts))
    if math.isinf(weight) and _is_constant(matrix[np.flatnonzero(is_equality)], major):
        return 0.0
    return weight


def _in_a_network(matrix: Matrix, major: Floats, minor: Floats) -> float:
    """There a circuit holds only 0, 1 and -1."""
    step = common_step(major)
    if not step or np.isinf(minor).any():
        return math.inf
    rows = matrix.shape[0]
    sizes = np.append(np.zeros(rows), minor)
    return float(network_bounds(Program(matrix.T.tocsr(), np.zeros(rows), sizes, sizes))[rows:].max() / step)


def _by_listing(matrix: Matrix, is_equality: Flags, major: Floats, minor: Floats, work: int) -> float:
    size = sum(matrix.shape)
    scaled = scale(Program(matrix, np.zeros(len(major)), np.zeros(size), np.zeros(size)))
    circuits = _circuits(scaled.program.matrix.toarray(), is_equality, work)
    if circuits is None:
        return math.inf
    units = scaled.scale_factors[: len(major)]
    changes = np.abs(circuits @ (major * units))
    counts = changes > ZERO_RATE * np.abs(major * units).max()
    moves = np.abs(circuits[counts])
    others = (moves * np.where(moves > ZERO_RATE, minor * units, 0.0)).sum(axis=1)
    return float((others / changes[counts]).max(initial=0.0))


def _circuits(matrix: Floats, is_equality: Flags, work: int) -> Floats | None:
    """One a line, of length 1. None if they are too many, or if rounding blurs one."""
    space = _null_space(matrix[is_equality])
    if space is None or not len(space):
        return space
    lines = np.vstack([np.eye(matrix.shape[1]), matrix[~is_equality]]) @ space.T
    lengths = np.linalg.norm(lines, axis=1)
    lines = lines[lengths > ZERO_WEIGHT] / lengths[lengths > ZERO_WEIGHT, None]
    apart = np.minimum(*(np.abs(lines[:, None] + sign * lines).max(axis=2) for sign in (-1, 1)))
    lines = lines[~np.tril(apart <= ZERO_WEIGHT, -1).any(axis=1)]
    held = len(space) - 1
    if not held:
        return space
    if math.comb(len(lines), held) * len(space) ** 2 > work:
        return None
    _, values, vectors = np.linalg.svd(lines[np.array(list(itertools.combinations(range(len(lines)), held)))])
    return None if _is_blurred(values) else np.asarray(vectors[values[:, -1] > DOUBTFUL_BASIS, -1] @ space)


def _null_space(matrix: Floats) -> Floats | None:
    if not len(matrix):
        return np.eye(matrix.shape[1])
    _, values, vectors = np.linalg.svd(matrix)
    return None if _is_blurred(values) else vectors[(values > DOUBTFUL_BASIS).sum() :]


def _is_blurred(singular_values: Floats) -> bool:
    return bool(((singular_values > 10 * DATA_ROUNDING) & (singular_values <= DOUBTFUL_BASIS)).any())


def _is_constant(equalities: Matrix, cost: Floats) -> bool:
    """Whether the cost is a sum of multiples of the equalities."""
    from scipy.sparse.linalg import lsqr  # few models need it

    if not equalities.nnz:
        return False
    columns = sparse.csr_array(equalities.T)
    weights = lsqr(columns, cost, atol=0.0, btol=0.0, conlim=0.0)[0]
    return bool(np.abs(columns @ weights - cost).max() <= DATA_ROUNDING * np.abs(cost).max())
