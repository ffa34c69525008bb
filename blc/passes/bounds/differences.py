"""Bounds on the vertices of a dual whose rows limit differences, as that of a transportation problem does.

At a vertex, tight rows join each multiplier to one that is zero. It then exceeds that one by no more than the
shortest path between them.
"""

import numpy as np

from blc.model import Floats, Program

_MOST_MULTIPLIERS = 500


def difference_bounds(dual: Program) -> Floats:
    """For each column; infinite if unknown. The columns must be nonnegative, and the rows upper limits."""
    n, matrix = dual.columns, dual.matrix
    unknown = np.full(n, np.inf)
    is_plain = (dual.lower[:n] == 0).all() and np.isinf(dual.lower[n:]).all() and (dual.upper[n:] > 0).all()
    if not (is_plain and n <= _MOST_MULTIPLIERS and matrix.nnz and (np.diff(matrix.indptr) == 2).all()):
        return unknown
    units = np.ones(n)
    units[matrix.indices] = np.abs(matrix.data)
    signs = (matrix.data / units[matrix.indices]).reshape(-1, 2)
    if (np.abs(signs) != 1).any() or signs.sum(axis=1).any():
        return unknown
    ends = matrix.indices.reshape(-1, 2)
    distance = np.full((n, n), np.inf)
    np.minimum.at(distance, (ends[signs < 0], ends[signs > 0]), dual.upper[n:])
    # A tight row into a multiplier that is zero would make the other one negative.
    anchors = np.unique(ends[signs < 0])
    np.fill_diagonal(distance, 0.0)
    for via in anchors.tolist():
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    return np.asarray(distance[anchors].max(axis=0) / units)
