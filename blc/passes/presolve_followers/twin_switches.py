"""Binaries that close the same thing, such as arcs in series or the reactions of one pathway.

An equality `a u + b v = 0` makes u zero just when v is. Of the binaries that close such variables, and that
cost the leader the same, one is enough. One that closes what is always zero is not needed at all.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model, entry_rows
from blc.model.arrays import connected_parts
from blc.model.edit import only_columns, rows_times, with_bounds
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import follower_parts
from blc.structure.switches import Switches, switched_limits


def without_twin_switches(source: Model) -> Form:
    if not (parts := follower_parts(source)) or len(source.pairs) or not len(switched_limits(source).limit):
        return unchanged(source)
    switches, variables, rows = switched_limits(source), source.variables, source.rows
    program, n = switches.program, len(variables)
    is_live = (np.array(implied_bounds(program)) != 0).any(axis=0)
    balances = (program.lower[n:] == 0) & (program.upper[n:] == 0)
    balances = abs(only_columns(program.matrix[np.flatnonzero(balances)], np.flatnonzero(is_live)))
    series = balances[np.flatnonzero(np.diff(balances.indptr) == 2)]
    pathway = connected_parts((series.T @ series).tocsr())

    responses = np.diff(only_columns(rows.matrix, np.flatnonzero(variables.owner != LEADER)).indptr)
    is_switching = (rows.owner != LEADER) & (responses == 1) & (np.diff(rows.matrix.indptr) == 2)
    closes, closed_at = _closed_by_each(switches)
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
    return extension(
        source, _left_open(source, is_spare, (1 - closed_at).astype(float)), "twin switches fixed"
    )


def _left_open(model: Model, is_spare: Flags, open_at: Floats) -> Model:
    """They leave the followers' rows, whose limits take their values."""
    rows, variables = model.rows, model.variables
    spare = rows_times(only_columns(rows.matrix, np.flatnonzero(is_spare)), 1.0 * (rows.owner != LEADER))
    shift = spare @ open_at
    rows = replace(rows, matrix=rows.matrix - spare, lower=rows.lower - shift, upper=rows.upper - shift)
    lower, upper = (np.where(is_spare, open_at, bound) for bound in (variables.lower, variables.upper))
    return with_bounds(replace(model, rows=rows), lower, upper)


def _closed_by_each(switches: Switches) -> tuple[Ints, Ints]:
    """For each variable, the one that it makes zero, and at which value. -1 unless that is all it does."""
    program, n = switches.program, switches.program.columns
    closes, closed_at = np.full(n, -1), np.zeros(n, np.int64)
    closes[switches.switch], closed_at[switches.switch] = switches.variable, switches.state
    lower, upper = program.lower[closes], program.upper[closes]
    np.maximum.at(lower, switches.switch[~switches.is_upper], switches.limit[~switches.is_upper])
    np.minimum.at(upper, switches.switch[switches.is_upper], switches.limit[switches.is_upper])
    does_more: Flags = (closes[switches.switch] != switches.variable) | (
        closed_at[switches.switch] != switches.state
    )
    closes[switches.switch[does_more]] = -1
    return np.where((lower == 0) & (upper == 0) & (closes < n), closes, -1), closed_at
