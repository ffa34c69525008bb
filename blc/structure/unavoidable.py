"""The variables whose values no choice of the leader can change, and the parts that nobody else reaches."""

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Model, entry_rows
from blc.model.arrays import column_parts, frozen
from blc.model.many_objectives import linear_terms
from blc.model.memo import once_per_model
from blc.model.views import pair_sides
from blc.structure.interdiction import locks
from blc.tolerances import DATA_ROUNDING, INTEGER_BOUND_SLACK

_LARGEST_EXACT_SUM = 1e15  # beyond it, a sum may lose a whole unit


@once_per_model
def plain_columns(model: Model) -> Flags:
    """The variables that stand in no product, switch no row, and have no part in a `dual()`."""
    is_plain = np.ones(len(model.variables), bool)
    for products in (level.objective.products for level in model.levels):
        if len(products):
            is_plain[products.first] = False
            is_plain[products.second] = False
    for definition in model.definitions:
        is_plain[[definition.column, *definition.inputs]] = False
    is_plain[model.indicators.columns] = False
    is_plain[model.duals.columns] = False
    return frozen(is_plain, bool)


@once_per_model
def bounding_rows(model: Model) -> Flags:
    """The rows that are only a bound on a variable of their owner."""
    rows, matrix = model.rows, model.rows.matrix
    is_bound = np.diff(matrix.indptr) == 1
    is_bound[model.indicators.rows] = False
    is_bound[model.duals.rows] = False
    columns = matrix.indices[matrix.indptr[:-1][is_bound]]
    is_bound[is_bound] = model.variables.owner[columns] == rows.owner[is_bound]
    return frozen(is_bound, bool)


@once_per_model
def own_bounds(model: Model) -> tuple[Floats, Floats]:
    """The bounds, with those that are written as rows."""
    variables, rows = model.variables, model.rows
    bounds = np.array([variables.lower, variables.upper])
    if (single := np.flatnonzero(bounding_rows(model))).size:
        entries = rows.matrix.indptr[single]
        ends = np.sort(np.array([rows.lower[single], rows.upper[single]]) / rows.matrix.data[entries], axis=0)
        np.maximum.at(bounds[0], rows.matrix.indices[entries], ends[0])
        np.minimum.at(bounds[1], rows.matrix.indices[entries], ends[1])
    is_fraction = variables.integer & (bounds != np.rint(bounds))
    if is_fraction.any():
        slack = INTEGER_BOUND_SLACK + DATA_ROUNDING * np.abs(np.where(is_fraction, bounds, 0.0))
        bounds = np.where(
            is_fraction, [np.ceil(bounds[0] - slack[0]), np.floor(bounds[1] + slack[1])], bounds
        )
    bounds.flags.writeable = False
    return bounds[0], bounds[1]


def idle_rows(model: Model, lower: Floats, upper: Floats) -> Flags:
    """The rows that hold everywhere within these bounds."""
    rows, matrix = model.rows, model.rows.matrix
    row_of_entry = entry_rows(matrix)
    ends = matrix.data * np.array([lower, upper])[:, matrix.indices]
    least = np.bincount(row_of_entry, np.minimum(*ends), len(rows))
    most = np.bincount(row_of_entry, np.maximum(*ends), len(rows))
    sizes = np.bincount(row_of_entry, np.maximum(*np.where(np.isinf(ends), 0.0, np.abs(ends))), len(rows))
    lost = np.where(sizes < _LARGEST_EXACT_SUM, 0.0, DATA_ROUNDING * sizes)
    return np.asarray((least - lost >= rows.lower) & (most + lost <= rows.upper))


def settled_values(model: Model, costs: Floats) -> Floats:
    """For each variable the one value that it can have, or NaN. `costs` are those of the followers.

    A variable that costs its follower something, and that no row keeps from falling, is at its lower bound
    in every optimal response. Likewise upwards.
    """
    rows, owner = model.rows, model.variables.owner
    lower, upper = own_bounds(model)
    held_up, held_down = locks(model, bounding_rows(model) | idle_rows(model, lower, upper))
    row_owners = rows.owner[entry_rows(rows.matrix)]
    is_foreign = (row_owners != LEADER) & (row_owners != owner[rows.matrix.indices])
    is_own_affair = np.ones(len(owner), bool)
    is_own_affair[rows.matrix.indices[is_foreign]] = False
    falls = is_own_affair & (costs > 0) & ~held_up
    rises = is_own_affair & (costs < 0) & ~held_down
    values = np.select([(lower == upper) | falls, rises], [lower, upper], np.nan)
    values[rows.matrix[model.duals.rows].indices] = np.nan
    return np.where(np.isfinite(values) & (lower <= upper) & plain_columns(model), values, np.nan)


def isolated_parts(model: Model, costs: Floats) -> tuple[Ints, Ints]:
    """Labels for the variables and the rows of each part of a follower's problem that stands alone, or -1.

    No other variable is in its rows, it is in no other row, and its ties matter to nobody.
    """
    rows, owner = model.rows, model.variables.owner
    row_of_entry = entry_rows(rows.matrix)
    is_shared = (
        np.bincount(row_of_entry, rows.owner[row_of_entry] != owner[rows.matrix.indices], len(rows)) > 0
    )
    is_shared[np.append(model.indicators.rows, model.duals.rows)] = True
    is_tied = (owner == LEADER) | ~plain_columns(model)
    is_tied[pair_sides(model)[0].indices] = True
    is_tied[rows.matrix.indices[is_shared[row_of_entry]]] = True
    if is_tied.all():
        return np.full(len(owner), -1), np.full(len(rows), -1)
    of_column, of_row = column_parts(rows.matrix, np.ones(len(owner), bool))
    is_isolated = np.bincount(of_column, is_tied) == 0
    if is_isolated.any():
        is_isolated &= _is_valued_alike(model, costs, of_column)
    is_isolated = np.append(is_isolated, False)
    return np.where(is_isolated[of_column], of_column, -1), np.where(is_isolated[of_row], of_row, -1)


def _is_valued_alike(model: Model, costs: Floats, parts: Ints) -> Flags:
    """The parts on which every objective is a multiple of the owner's."""
    levels, (columns,), weights = linear_terms([level.objective for level in model.levels])
    count = parts.max() + 1
    groups, group = np.unique(levels * count + parts[columns], return_inverse=True)
    across = np.bincount(group, weights * costs[columns])
    rates = across / np.maximum(np.bincount(parts, costs**2)[groups % count], np.finfo(float).tiny)
    is_off = np.abs(weights - rates[group] * costs[columns]) > 10 * DATA_ROUNDING * np.abs(weights)
    lacks_a_term = np.bincount(group) != np.bincount(parts, costs != 0)[groups % count]
    differs = (np.bincount(group, is_off) > 0) | lacks_a_term
    return np.asarray(np.bincount(groups % count, differs, count) == 0)
