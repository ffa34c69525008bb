"""One form for the wordings of a model, so that the detectors see the same in all of them.

A row on one variable becomes a bound. A continuous variable that only one equality holds is solved for, if it
is that row's slack or has no bounds. So a variable that only defines an objective is replaced by its
expression. The multipliers that `dual()` names stay as they are.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, Objective, entry_rows
from blc.model.arrays import weighted_rows
from blc.model.edit import keeping, only_columns, rows_times
from blc.model.views import pair_sides
from blc.passes.form import Form, chained, extension, unchanged
from blc.passes.presolve import singletons_as_bounds
from blc.structure.ranges import Doubt, ranges
from blc.structure.trips import follower_trips
from blc.tolerances import SUM_ERROR

_ROUNDS = 4


def canonical(source: Model) -> Form:
    """It is no step of the route, which is the same in every wording."""
    form = unchanged(source)
    if not (source.followers or len(source.pairs)) or ranges(source).doubt is Doubt.SEVERE:
        return form
    for _ in range(_ROUNDS):
        before = form.model
        form = chained(form, _with_bounds_for_rows, _without_singletons)
        if form.model is before:
            break
    return replace(form, chain=())


def _with_bounds_for_rows(source: Model) -> Form:
    model = singletons_as_bounds(source)
    return unchanged(source) if model is source else extension(source, model, "bounds")


def _without_singletons(source: Model) -> Form:
    """Row i says `z = formula @ point + constant`, and then holds the bounds of z."""
    variables, rows, n = source.variables, source.rows, len(source.variables)
    matrix = rows.matrix
    row_of = entry_rows(matrix)
    is_usable = rows.lower == rows.upper
    is_usable[source.duals.rows] = False
    columns = matrix.indices
    is_pivot = is_usable[row_of] & _may_go(source)[columns] & (rows.owner[row_of] == variables.owner[columns])
    is_pivot &= np.diff(matrix.indptr)[row_of] > 1
    if is_pivot.any() and (trips := follower_trips(source)):
        is_pivot &= ~np.isin(columns, trips.column)  # an arc that costs nothing only looks like a slack
    if not is_pivot.any():
        return unchanged(source)
    entries = np.flatnonzero(is_pivot)
    # With several to choose from, the row is an inequality whichever goes, so one without bounds is best.
    is_free = np.isinf(variables.lower) & np.isinf(variables.upper)
    entries = entries[np.lexsort((~is_free[columns[entries]], row_of[entries]))]
    entries = entries[np.unique(row_of[entries], return_index=True)[1]]
    at, gone, pivots = row_of[entries], columns[entries].astype(np.int64), matrix.data[entries]
    is_kept = ~np.isin(np.arange(n), gone)
    rest = only_columns(matrix, np.flatnonzero(is_kept))
    formulas, constants = rows_times(rest[at], -1 / pivots), rows.lower[at] / pivots
    ends = rows.lower[at] - pivots * np.array([variables.lower[gone], variables.upper[gone]])
    lower, upper = rows.lower.copy(), rows.upper.copy()
    lower[at], upper[at] = ends.min(axis=0), ends.max(axis=0)
    levels = []
    for place, level in enumerate(source.levels):
        is_decided = _decides(source, place)[variables.owner[gone]]
        objective = _put_in(level.objective, gone, is_decided, formulas, constants)
        levels.append(replace(level, objective=objective))
    changed = replace(source, rows=replace(rows, matrix=rest, lower=lower, upper=upper), levels=tuple(levels))
    has_limit = np.ones(len(rows), bool)
    has_limit[at] = ~is_free[gone]

    def back(point: Floats) -> Floats:
        lifted = np.zeros(n)
        lifted[is_kept] = point
        lifted[gone] = formulas @ lifted + constants
        return lifted

    return Form(keeping(changed, is_kept, has_limit), ("singletons",), source, back)


def _may_go(model: Model) -> Flags:
    """The continuous variables in one row that are free, or have one bound and are in no objective."""
    variables = model.variables
    may_go = (np.bincount(model.rows.matrix.indices, minlength=len(variables)) == 1) & ~variables.integer
    may_go &= variables.lower < variables.upper
    if not may_go.any():
        return np.zeros(len(variables), bool)
    may_go[model.duals.columns] = may_go[pair_sides(model)[0].indices] = False
    is_free = np.isinf(variables.lower) & np.isinf(variables.upper)
    may_go &= np.isinf(variables.upper - variables.lower)
    for level in model.levels:
        objective = level.objective
        may_go[objective.columns] &= is_free[objective.columns]
        may_go[objective.products.first] = may_go[objective.products.second] = False
    return np.asarray(may_go)


def _decides(model: Model, place: int) -> Flags:
    """The levels whose variables move with this level's choice: itself, and those that respond to it."""
    return np.array([place in (LEADER, other, level.after) for other, level in enumerate(model.levels)])


def _put_in(
    objective: Objective, gone: Ints, is_decided: Flags, formulas: Matrix, constants: Floats
) -> Objective:
    """A variable that the level takes as given is left out, since its formula may hold the level's own."""
    if not np.isin(objective.columns, gone).any():
        return objective
    linear = objective.dense(formulas.shape[1])
    weights = linear[gone] * is_decided
    sizes = np.abs(linear) + np.abs(weights) @ abs(formulas)
    linear += weighted_rows(weights, formulas)
    linear[gone] = 0.0
    linear[np.abs(linear) <= SUM_ERROR * sizes] = 0.0
    constant = objective.constant + float(weights @ constants)
    return replace(objective, columns=np.arange(len(linear)), weights=linear, constant=constant)
