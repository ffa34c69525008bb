"""Other wordings of one model, made from its arrays."""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Objective, matrix_from_entries
from blc.model.edit import selection, with_bounds, with_objective, with_rows, with_variables


def bounds_as_rows(model, draw):
    variables = model.variables
    at = np.flatnonzero(
        np.isfinite(variables.upper) & ~variables.integer & (draw.random(len(variables)) < 0.5)
    )
    upper = variables.upper.copy()
    upper[at] = np.inf
    rows = selection(at, len(variables))
    loose = with_bounds(model, variables.lower, upper)
    return with_rows(loose, ["bound"] * len(at), rows, -np.inf, variables.upper[at], variables.owner[at])


def with_slacks(model, draw):
    rows = model.rows
    is_one_sided = np.isinf(rows.lower) & np.isfinite(rows.upper) & (draw.random(len(rows)) < 0.5)
    is_one_sided[model.duals.rows] = False
    at = np.flatnonzero(is_one_sided)
    model, slacks = with_variables(model, ["slack"] * len(at), 0.0, np.inf, owner=rows.owner[at])
    matrix = model.rows.matrix + matrix_from_entries(at, slacks, np.ones(len(at)), model.rows.matrix.shape)
    return replace(
        model, rows=replace(rows, matrix=matrix, lower=np.where(is_one_sided, rows.upper, rows.lower))
    )


def with_defined_objective(model, draw):
    objective = model.objective
    model, (total,) = with_variables(model, ["total"], -np.inf, np.inf)
    row = np.append(objective.dense(total), -1.0)
    model = with_rows(
        model, ["total"], matrix_from_entries(0 * row, range(len(row)), row, (1, len(row))), 0, 0, LEADER
    )
    return with_objective(
        model, Objective(objective.sense, [total], [1.0], objective.constant, objective.products)
    )


def reworded(model, seed):
    draw = np.random.default_rng(seed)
    for wording in (bounds_as_rows, with_slacks, with_defined_objective):
        model = wording(model, draw)
    return model
