"""Followers whose matrix is that of a network, and the bounds on their multipliers.

The dual's rows do not depend on the leader, so some optimal multipliers are always a basic solution of them.
If the matrix is totally unimodular once each multiplier is measured in its own unit, the inverse of a basis
holds only 0, 1 and -1. No basic multiplier then exceeds the sum of the largest costs in its connected part.
Unimodularity is recognised by the test of Heller and Tompkins, on the matrix or its transpose.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, Program, entry_rows, matrix_from_entries
from blc.model.arrays import joined_nodes
from blc.model.duality import follower_dual
from blc.structure import Declined
from blc.words import counted

_ENTRIES_OF_A_NETWORK_LINE = 4


@dataclass(frozen=True)
class NetworkFollowers:
    variables: int

    def __str__(self) -> str:
        return f"the followers' matrices are totally unimodular, with {counted(self.variables, 'variable')}"


def network_followers(model: Model) -> NetworkFollowers | Declined:
    theirs = model.variables.owner != LEADER
    if not model.followers or model.variables.integer[theirs].any():
        return Declined("the model has no follower, or an integer one")
    entries = np.diff(model.rows.matrix.indptr)[model.rows.owner != LEADER].sum()
    if entries <= _ENTRIES_OF_A_NETWORK_LINE * (len(model.variables) + len(model.rows)):
        dual = follower_dual(model).program
        if dual.matrix.nnz and np.isfinite(network_bounds(dual)).all():
            return NetworkFollowers(int(theirs.sum()))
    return Declined("a follower's matrix is not that of a network")


def network_bounds(dual: Program) -> Floats:
    """A bound on the size of each column and on the slack of each row; infinite if unknown."""
    n, matrix = dual.columns, dual.matrix
    rows, columns = entry_rows(matrix), matrix.indices.astype(np.int64)
    part = joined_nodes(dual.size, columns, n + rows)
    parts = int(part.max(initial=-1)) + 1

    unit = np.ones(n)
    unit[columns] = np.abs(matrix.data)
    uneven = np.bincount(part[columns], np.abs(matrix.data) != unit[columns], parts) > 0
    signs = matrix_from_entries(rows, columns, np.sign(matrix.data), matrix.shape)
    by_rows = np.bincount(part[:n], _unbalanced(signs), parts) > 0
    by_columns = np.bincount(part[n:], _unbalanced(signs.T.tocsr()), parts) > 0

    costs = np.where(np.isfinite(dual.upper[n:]), dual.upper[n:], dual.lower[n:])
    # A basis holds no more of the follower's variables than it has rows with several of them.
    most = 1 + np.bincount(part[:n], np.bincount(columns, minlength=n) > 1, parts)
    order = np.lexsort((-np.abs(costs), part[n:]))
    of_row = part[n:][order]
    is_among_largest = np.arange(len(order)) - np.searchsorted(of_row, of_row) < most[of_row]
    total = np.bincount(of_row[is_among_largest], np.abs(costs)[order][is_among_largest], parts)
    total = np.where(uneven | (by_rows & by_columns), np.inf, total)
    return np.asarray(total[part] / np.concatenate([unit, np.ones(len(costs))]))


def _unbalanced(signs: Matrix) -> Flags:
    """The columns that keep the matrix from having, after changes of sign, at most a 1 and a -1 in each row.

    A column with a single entry is left out, since it cannot spoil unimodularity.
    """
    n = signs.shape[1]
    kept = (np.bincount(signs.indices, minlength=n) > 1)[signs.indices]
    rows, columns, data = entry_rows(signs)[kept], signs.indices[kept].astype(np.int64), signs.data[kept]
    count = np.bincount(rows, minlength=signs.shape[0])[rows]
    first, second = columns[count == 2].reshape(-1, 2).T
    flipped: Ints = n * (data[count == 2].reshape(-1, 2).prod(axis=1) > 0)
    # Node j is "column j as it is", and node n + j is "column j negated".
    tails, heads = (
        np.concatenate([first, first + n]),
        np.concatenate([second + flipped, second + n - flipped]),
    )
    side = joined_nodes(2 * n, tails, heads)
    unbalanced: Flags = side[:n] == side[n:]
    unbalanced[columns[count > 2]] = True
    return unbalanced
