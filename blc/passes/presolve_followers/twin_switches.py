"""Binaries that close the same thing, such as arcs in series or the reactions of one pathway.

An equality `a u + b v = 0` makes u zero just when v is. Of the binaries that close such variables, and that
cost the leader the same, one is enough. One that closes what is always zero is not needed at all, and what
it closes is fixed at zero.
"""

import numpy as np

from blc.model import LEADER, Flags, Model, Program, entry_rows
from blc.model.arrays import connected_parts
from blc.model.edit import only_columns, with_bounds
from blc.model.views import relaxation
from blc.passes.form import Form, extension, unchanged
from blc.passes.presolve_followers.closing import closed_by_each, left_open
from blc.structure.objectives import follower_parts
from blc.structure.switches import switched_limits


def without_twin_switches(source: Model) -> Form:
    if not (parts := follower_parts(source)) or len(source.pairs) or not len(switched_limits(source).limit):
        return unchanged(source)
    switches, variables, rows = switched_limits(source), source.variables, source.rows
    program, n = switches.program, len(variables)
    is_live = _may_be_nonzero(program)
    balances = (program.lower[n:] == 0) & (program.upper[n:] == 0)
    balances = abs(only_columns(program.matrix[np.flatnonzero(balances)], np.flatnonzero(is_live)))
    series = balances[np.flatnonzero(np.diff(balances.indptr) == 2)]
    pathway = connected_parts((series.T @ series).tocsr())

    responses = np.diff(only_columns(rows.matrix, np.flatnonzero(variables.owner != LEADER)).indptr)
    is_switching = (rows.owner != LEADER) & (responses == 1) & (np.diff(rows.matrix.indptr) == 2)
    closes, closed_at = closed_by_each(switches)
    products = source.objective.products
    closes[np.concatenate([parts.slopes.indices, products.first, products.second])] = -1
    closes[rows.matrix[np.flatnonzero((rows.owner != LEADER) & ~is_switching)].indices] = -1
    ours = np.flatnonzero(rows.owner == LEADER)
    columns, direction, costs = rows.matrix[ours].T.tocsr(), 2.0 * closed_at - 1, relaxation(source).cost
    # Opening must not cost the leader anything, nor break one of its rows.
    rises = columns.data * direction[entry_rows(columns)] < 0
    limit = np.where(rises, rows.upper[ours][columns.indices], rows.lower[ours][columns.indices])
    closes[entry_rows(columns)[np.isfinite(limit)]] = -1
    closes[costs * direction < 0] = -1

    is_spare, seen = np.zeros(n, bool), set()
    for j in np.flatnonzero(closes >= 0).tolist():
        at = slice(*columns.indptr[j : j + 2])
        key = pathway[closes[j]], closed_at[j], costs[j], *columns.indices[at], *columns.data[at]
        is_spare[j] = key in seen or not is_live[closes[j]]
        seen.add(key)
    if not is_spare.any():
        return unchanged(source)
    model, is_dead = left_open(source, is_spare, closed_at), ~is_live & (variables.owner != LEADER)
    lower, upper = (np.where(is_dead, 0.0, bound) for bound in (model.variables.lower, model.variables.upper))
    return extension(source, with_bounds(model, lower, upper), "twin switches fixed")


def _may_be_nonzero(program: Program) -> Flags:
    """In a balance, a term can be positive only if another can be negative. This finds dead ends exactly."""
    n = program.columns
    balances = program.matrix[np.flatnonzero((program.lower[n:] == 0) & (program.upper[n:] == 0))]
    rows, columns, is_negative = entry_rows(balances), balances.indices, 1 * (balances.data < 0)
    has_sign = np.array([program.upper[:n] > 0, program.lower[:n] < 0])
    before = -1
    while before != (before := has_sign.sum()):
        for side in (is_negative, 1 - is_negative):
            opposes = has_sign[1 - side, columns]
            is_alone = np.bincount(rows, opposes)[rows] == opposes
            has_sign[side[is_alone], columns[is_alone]] = False
    # A variable whose bounds exclude zero shows that there is no point at all, which the search will report.
    return np.asarray(has_sign.any(axis=0) | (program.lower[:n] > 0) | (program.upper[:n] < 0))
