"""A model's rows and pairs in one numbering, rows first, so that any of them can be left out."""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Duals, Flags, Floats, Ints, Model, Pairs
from blc.model.definitions import resolved, with_inputs
from blc.model.edit import only_rows
from blc.tolerances import CHECK


def all_parts(model: Model) -> Ints:
    return np.arange(len(model.rows) + len(model.pairs))


def names_of(model: Model, parts: Ints) -> list[str]:
    names = model.rows.names + model.pairs.names
    return [names[part] for part in parts.tolist()]


def only_parts(model: Model, parts: Ints) -> Model:
    """`parts` is sorted, and holds every row whose dual the model uses."""
    rows, kept, old = parts[parts < len(model.rows)], parts[parts >= len(model.rows)], model.pairs
    at = kept - len(model.rows)
    pairs = Pairs(
        tuple(names_of(model, kept)),
        old.left[at],
        old.left_constant[at],
        old.right[at],
        old.right_constant[at],
    )
    duals = Duals(model.duals.columns, np.searchsorted(rows, model.duals.rows))
    return replace(only_rows(model, rows), pairs=pairs, duals=duals)


def columns_of(model: Model) -> Ints:
    """The variables that stand in some row or pair."""
    matrices = model.rows.matrix, model.pairs.left, model.pairs.right
    used = np.unique(np.concatenate([model.indicators.columns, *(matrix.indices for matrix in matrices)]))
    if model.definitions:
        used = np.array(sorted(with_inputs(model, used.tolist())), np.int64)
    return np.asarray(used[model.shown[used]], np.int64)


def broken_parts(model: Model, point: Floats) -> Ints:
    rows, pairs, activity = resolved(model, point).rows, model.pairs, model.rows.matrix @ point
    lesser = np.minimum(pairs.left @ point + pairs.left_constant, pairs.right @ point + pairs.right_constant)
    misses = np.append(np.maximum(rows.lower - activity, activity - rows.upper), np.abs(lesser))
    return np.flatnonzero(misses > CHECK)


def sole_followers(model: Model, rows: Ints) -> tuple[Ints, Flags]:
    """For rows with entries: the one follower that could own each, or the leader; and whether it is alone."""
    matrix, nobody = model.rows.matrix[rows], len(model.levels)
    owner = model.variables.owner.copy()
    owner[model.duals.columns] = nobody  # a follower's row cannot hold a dual
    owners, starts = owner[matrix.indices], matrix.indptr[:-1]
    last = np.maximum.reduceat(owners, starts)
    first = np.minimum.reduceat(np.where(owners == LEADER, nobody, owners), starts)
    alone = np.minimum.reduceat(owners, starts) == last
    return np.where((first == last) & (last != nobody), last, LEADER), alone
