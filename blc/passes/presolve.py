"""Fewer rows, and an integer follower's settled variables fixed, for the same bilevel feasible points.

The variables stay as they are numbered. Only bounds are used to judge a row, never another row: a leader's
row does not bind the follower. The leader's bounds hold before any follower moves, and a follower's are
its own.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Feature, Model, features
from blc.model.edit import only_columns, only_rows
from blc.model.program import INFINITE_FROM
from blc.passes.bounds.extremes import interval_maxima
from blc.passes.bounds.follower_bounds import with_settled_variables
from blc.passes.form import Form, extension, unchanged
from blc.structure.tableau_size import too_large_for_tableau

_ROUNDS = 10


def presolved(source: Model) -> Form:
    model = _with_fewer_rows(source)
    # The branch and cut fixes them by itself, which is enough where its tableau fits.
    settles = Feature.INTEGER_FOLLOWER in features(source) and bool(too_large_for_tableau(source))
    for _ in range(_ROUNDS * settles):
        if (settled := with_settled_variables(model)) is model:
            break
        model = _with_fewer_rows(settled)
    return unchanged(source) if model is source else extension(source, model, "presolve")


def _with_fewer_rows(model: Model) -> Model:
    return _without_idle_rows(singletons_as_bounds(_without_fixed_entries(model)))


def _without_fixed_entries(model: Model) -> Model:
    """A fixed variable goes into the sides of its rows, and so joins no blocks."""
    variables, rows = model.variables, model.rows
    # Only zeros and products of integers are moved, because those are not rounded.
    fixed = (variables.lower == variables.upper) & (variables.lower == np.round(variables.lower))
    if not fixed[rows.matrix.indices].any():
        return model
    inexact = rows.matrix.indices[rows.matrix.data != np.round(rows.matrix.data)]
    fixed[inexact] &= variables.lower[inexact] == 0
    shift = rows.matrix @ np.where(fixed, variables.lower, 0.0)
    matrix = only_columns(rows.matrix, np.flatnonzero(~fixed))
    return replace(
        model, rows=replace(rows, matrix=matrix, lower=rows.lower - shift, upper=rows.upper - shift)
    )


def singletons_as_bounds(model: Model) -> Model:
    """A row on one variable is a bound if the variable is its owner's, or the leader's."""
    variables, rows, matrix = model.variables, model.rows, model.rows.matrix
    single = np.setdiff1d(np.flatnonzero(np.diff(matrix.indptr) == 1), model.duals.rows)
    owner = variables.owner[matrix.indices[matrix.indptr[single]]]
    single = single[(owner == LEADER) | (owner == rows.owner[single])]
    if not single.size:
        return model
    columns, entries = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    ends = np.array([rows.lower[single], rows.upper[single]]) / entries
    lower, upper = variables.lower.copy(), variables.upper.copy()
    np.maximum.at(lower, columns, np.where(entries > 0, ends[0], ends[1]))
    np.minimum.at(upper, columns, np.where(entries > 0, ends[1], ends[0]))
    # Rounding may have crossed the bounds, or moved one past an integer. Such rows stay rows.
    limits = np.nan_to_num([lower, upper], posinf=0.0, neginf=0.0)
    doubtful = (lower > upper) | (variables.integer & (limits != np.round(limits)).any(axis=0))
    doubtful |= (np.abs(limits) >= INFINITE_FROM).any(axis=0)
    bounded = replace(
        variables,
        lower=np.where(doubtful, variables.lower, lower + 0.0),
        upper=np.where(doubtful, variables.upper, upper + 0.0),
    )
    kept = np.setdiff1d(np.arange(len(rows)), single[~doubtful[columns]])
    return model if len(kept) == len(rows) else only_rows(replace(model, variables=bounded), kept)


def _without_idle_rows(model: Model) -> Model:
    """Without the rows that hold everywhere within the bounds."""
    rows, box = model.rows, (model.variables.lower, model.variables.upper)
    needed = interval_maxima(rows.matrix, *box) > rows.upper
    if not needed.all():
        needed |= interval_maxima(rows.matrix, *box[::-1]) < rows.lower
    return model if needed.all() else only_rows(model, np.flatnonzero(needed))
