"""Recognise interdiction in a model, whatever file it came from.

A leader's binary x interdicts a follower's variable `0 <= y <= u` if a follower's row on just these two says
`y <= u (1 - x)`, in any scaling and with any large enough u. The model is a monotone interdiction if the
leader reaches the follower in no other way, and the follower can always give up an interdicted variable.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model, entry_rows
from blc.passes.follower_bounds import locks


@dataclass(frozen=True, eq=False)
class Interdiction:
    interdictors: Ints
    """For each variable of the model, the binary that forbids it, or -1."""
    links: Flags
    """The rows that say so."""
    limits: Floats
    """For each variable, its upper bound where it is not forbidden."""


def monotone_interdiction(model: Model) -> Interdiction | None:
    variables, rows, matrix = model.variables, model.rows, model.rows.matrix
    leaders = variables.owner == LEADER
    links = (rows.owner != LEADER) & (np.bincount(entry_rows(matrix), leaders[matrix.indices], len(rows)) > 0)
    if not links.any() or (np.diff(matrix.indptr)[links] != 2).any():
        return None
    starts = matrix.indptr[:-1][links]
    leader_first = leaders[matrix.indices[starts]]
    of_x, of_y = starts + ~leader_first, starts + leader_first
    x, y = matrix.indices[of_x], matrix.indices[of_y]
    # As `y + weight * x <= limit`, with nothing that binds from below.
    positive, weight = matrix.data[of_y] > 0, matrix.data[of_x] / matrix.data[of_y]
    limit = np.where(positive, rows.upper[links], rows.lower[links]) / matrix.data[of_y]
    floor = np.where(positive, rows.lower[links], rows.upper[links]) / matrix.data[of_y]
    is_link = ~leaders[y] & variables.binary[x] & (variables.lower[y] == 0) & (weight > 0) & (floor <= 0)
    if not (is_link & (np.abs(limit - weight) <= 1e-12 * weight)).all() or len(np.unique(y)) < len(y):
        return None
    if locks(model, links)[0][y].any():
        return None
    interdictors, limits = np.full(len(variables), -1), variables.upper.copy()
    interdictors[y], limits[y] = x, np.minimum(limits[y], limit)
    return Interdiction(interdictors, links, limits)
