"""Recognise interdiction in a model, whatever file it came from.

A leader's binary x interdicts a follower's variable `0 <= y <= u` if a follower's row on just these two says
`y <= u (1 - x)`, in any scaling and with any large enough u. The model is a monotone interdiction if the
leader reaches the follower in no other way, and the follower can always give up an interdicted variable.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model, entry_rows
from blc.structure import Declined
from blc.tolerances import ZERO_WEIGHT
from blc.words import counted


@dataclass(frozen=True, eq=False)
class Interdiction:
    interdictors: Ints
    """For each variable of the model, the binary that forbids it, or -1."""
    links: Flags
    """The rows that say so."""
    limits: Floats
    """For each variable, its upper bound where it is not forbidden."""

    def __str__(self) -> str:
        return f"the leader's binaries forbid {counted(int(self.links.sum()), 'variable')}"


def monotone_interdiction(model: Model) -> Interdiction | Declined:
    variables, rows, matrix = model.variables, model.rows, model.rows.matrix
    leaders = variables.owner == LEADER
    links = (rows.owner != LEADER) & (np.bincount(entry_rows(matrix), leaders[matrix.indices], len(rows)) > 0)
    if not links.any() or (np.diff(matrix.indptr)[links] != 2).any():
        return Declined("the leader does not reach the followers only through rows on two variables")
    starts = matrix.indptr[:-1][links]
    leader_first = leaders[matrix.indices[starts]]
    of_x, of_y = starts + ~leader_first, starts + leader_first
    x, y = matrix.indices[of_x], matrix.indices[of_y]
    # As `y + weight * x <= limit`, with nothing that binds from below.
    positive, weight = matrix.data[of_y] > 0, matrix.data[of_x] / matrix.data[of_y]
    limit = np.where(positive, rows.upper[links], rows.lower[links]) / matrix.data[of_y]
    floor = np.where(positive, rows.lower[links], rows.upper[links]) / matrix.data[of_y]
    is_link = ~leaders[y] & variables.binary[x] & (variables.lower[y] == 0) & (weight > 0) & (floor <= 0)
    if not (is_link & (np.abs(limit - weight) <= ZERO_WEIGHT * weight)).all() or len(np.unique(y)) < len(y):
        return Declined("a linking row does not have the form y <= u (1 - x)")
    if locks(model, links)[0][y].any():
        return Declined("a follower cannot always give up a forbidden variable")
    interdictors, limits = np.full(len(variables), -1), variables.upper.copy()
    interdictors[y], limits[y] = x, np.minimum(limits[y], limit)
    return Interdiction(interdictors, links, limits)


def locks(model: Model, ignored_rows: Flags | bool = False) -> tuple[Flags, Flags]:
    """Which variables some follower's row may keep from falling, and which from rising."""
    rows, size = model.rows, len(model.variables)
    row, positive = entry_rows(rows.matrix), rows.matrix.data > 0
    counted = (rows.owner != LEADER) & ~np.asarray(ignored_rows)
    has_lower, has_upper = (counted & np.isfinite(rows.lower))[row], (counted & np.isfinite(rows.upper))[row]
    down, up = np.where(positive, has_lower, has_upper), np.where(positive, has_upper, has_lower)
    return np.bincount(rows.matrix.indices, down, size) > 0, np.bincount(rows.matrix.indices, up, size) > 0
