"""A model's rows and pairs in one numbering, rows first, so that any of them can be left out."""

from dataclasses import replace

import numpy as np

from blc.model import Duals, Ints, Model, Pairs
from blc.model.edit import only_rows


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
    return np.unique(np.concatenate([matrix.indices for matrix in matrices])).astype(np.int64)
