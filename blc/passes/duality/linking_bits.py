"""Bounded integers of the leader, written in binary within the followers' rows and costs."""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Model, Products, linking_columns, matrix_from_entries
from blc.model.edit import rows_times
from blc.model.quadratic import follower_slopes
from blc.passes.form import Form, extension, unchanged
from blc.passes.integer_products import with_bits

_WIDEST = 2**12


def linking_as_binaries(source: Model, only_prices: bool = False) -> Form:
    """Unchanged unless that makes every variable through which the leader reaches a follower binary."""
    variables = source.variables
    least, most = np.ceil(variables.lower), np.floor(variables.upper)
    reaching = np.union1d(
        [] if only_prices else linking_columns(source), follower_slopes(source).indices
    ).astype(np.int64)
    wide = reaching[~variables.binary[reaching]]
    if (
        not wide.size
        or not (variables.integer & (variables.owner == LEADER) & (most - least <= _WIDEST))[wide].all()
    ):
        return unchanged(source)
    model, bits = with_bits(source, wide, least, most)
    size, rows = len(model.variables), model.rows
    # Row j says what variable j is, less its least value, in the variables that stay.
    terms = [(j, j, 1.0) for j in range(size) if j not in bits] + [(j, *bit) for j in bits for bit in bits[j]]
    old, new, worth = np.array(terms).T
    spelt = matrix_from_entries(old.astype(int), new.astype(int), worth, (size, size))
    origin, theirs = np.zeros(size), rows.owner != LEADER
    origin[wide] = least[wide]
    of_followers = rows_times(rows.matrix, 1.0 * theirs)
    matrix, shift = rows_times(rows.matrix, 1.0 * ~theirs) + of_followers @ spelt, of_followers @ origin
    levels = []
    for level in model.levels:
        objective, products = level.objective, level.objective.products
        square = matrix_from_entries(products.first, products.second, products.weights, (size, size))
        moved, linear = (
            (spelt.T @ square @ spelt).tocoo(),
            np.asarray(spelt.T @ ((square + square.T) @ origin)),
        )
        changed = replace(
            objective,
            columns=np.append(objective.columns, np.flatnonzero(linear)),
            weights=np.append(objective.weights, linear[linear != 0]),
            constant=objective.constant + float(origin @ np.asarray(square @ origin)),
            products=Products(moved.row.astype(np.int64), moved.col.astype(np.int64), moved.data),
        )
        levels.append(replace(level, objective=changed))
    rows = replace(rows, matrix=matrix, lower=rows.lower - shift, upper=rows.upper - shift)
    return extension(source, replace(model, rows=rows, levels=tuple(levels)), "linking integers in binary")
