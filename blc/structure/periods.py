"""Periods: the parts into which a model falls without a few rows that tie them, such as ramps or a storage.

As in the decomposition code GCG, rows are sorted into classes by their shape, and whole classes are tried as
the ties. The shape does not depend on names, order or scaling.
"""

from dataclasses import dataclass, replace

import numpy as np

from blc.model import LEADER, Flags, Ints, Matrix, Model, entry_rows, matrix_from_entries
from blc.model.affine import Affine, as_matrix
from blc.model.arrays import column_parts
from blc.model.classes import is_leaders_decision
from blc.model.edit import selection, stacked
from blc.model.memo import once_per_model
from blc.structure import Declined
from blc.structure.objectives import parts_of_any_followers

_LEAST_PERIODS = 3
_LARGEST_SHARE = 0.5
_MOST_CLASSES = 12


@dataclass(frozen=True, eq=False)
class Periods:
    of_variable: Ints
    """-1 for a variable of the leader that no follower's variable is joined to."""
    ties: Ints
    """The rows."""

    def __len__(self) -> int:
        return int(self.of_variable.max()) + 1

    def of_rows(self, matrix: Matrix) -> Matrix:
        """Which periods each row touches."""
        period = self.of_variable[matrix.indices]
        kept = period >= 0
        shape = matrix.shape[0], len(self)
        return matrix_from_entries(entry_rows(matrix)[kept], period[kept], np.ones(kept.sum()), shape)


@once_per_model
def periods_of_the_leader(model: Model) -> Periods | Declined:
    """Those that only rows of the leader tie."""
    if model.is_plain and len(parts_of_any_followers(model)) < _LEAST_PERIODS:
        return Declined("the followers' rows hold it together")
    return _first_that_splits(model, [np.zeros(len(model.rows), bool)])


@once_per_model
def periods(model: Model) -> Periods | Declined:
    """With ties of the leader if those will do, and otherwise with as few of the followers' as can be."""
    rows = model.rows
    is_theirs = rows.owner != LEADER
    shapes = np.column_stack([is_theirs, rows.lower == rows.upper, np.diff(rows.matrix.indptr)])
    classes = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    common = np.argsort(-np.bincount(classes, is_theirs), kind="stable")[:_MOST_CLASSES]
    candidates = [
        is_theirs & (rows.lower != rows.upper),
        *(is_theirs & (classes == it) for it in common.tolist()),
    ]
    found = periods_of_the_leader(model)
    return found or _first_that_splits(model, sorted(filter(np.any, candidates), key=np.count_nonzero))


def _first_that_splits(model: Model, candidates: list[Flags]) -> Periods | Declined:
    is_ours = model.rows.owner == LEADER
    is_coupling = is_ours & (abs(model.rows.matrix) @ ~is_leaders_decision(model) > 0)
    joins = _joins_beside_rows(model)
    for ours in (is_coupling, is_ours)[: 1 + (is_ours != is_coupling).any()]:
        for theirs in candidates:
            if (found := _without(model, joins, ours | theirs)) is not None:
                return found
    return Declined("no class of rows ties it together")


def _joins_beside_rows(model: Model) -> Matrix:
    """Rows whose variables belong together: those of products, pairs, terms, switches and multipliers."""
    n, matrix = len(model.variables), model.rows.matrix
    products = [level.objective.products for level in model.levels]
    first = np.concatenate([each.first for each in products])
    second = np.concatenate([each.second for each in products])
    terms = [Affine(dict.fromkeys([each.column, *each.inputs], 1.0)) for each in model.definitions]
    return stacked(
        selection(first, n) + selection(second, n),
        abs(model.pairs.left) + abs(model.pairs.right),
        as_matrix(terms, n)[0],
        selection(model.indicators.columns, n) + abs(matrix[model.indicators.rows]),
        selection(model.duals.columns, n) + abs(matrix[model.duals.rows]),
    )


def _without(model: Model, joins: Matrix, is_tie: Flags) -> Periods | None:
    matrix, is_theirs = model.rows.matrix, model.variables.owner != LEADER
    part = column_parts(stacked(joins, matrix[np.flatnonzero(~is_tie)]), np.ones(len(is_theirs), bool))[0]
    sizes = np.bincount(part, is_theirs)
    has_rows = np.bincount(
        part[matrix[np.flatnonzero(~is_tie & (model.rows.owner != LEADER))].indices], minlength=len(sizes)
    )
    has_rows = has_rows if model.is_plain else sizes  # with terms, even bounds alone make a problem
    if np.count_nonzero(has_rows) < _LEAST_PERIODS or sizes.max() > _LARGEST_SHARE * sizes.sum():
        return None
    if sizes[has_rows == 0].sum() > _LARGEST_SHARE * sizes.sum() / np.count_nonzero(has_rows):
        return None
    found = Periods(np.where(sizes > 0, np.cumsum(sizes > 0) - 1, -1)[part], np.flatnonzero(is_tie))
    is_loose = abs(matrix) @ (found.of_variable < 0) > 0
    is_across = np.diff(found.of_rows(matrix).indptr) + is_loose > 1
    return replace(found, ties=np.flatnonzero(is_across))
