"""A variable whose range lies far from zero is measured from its lower bound, so that no digit is lost."""

from dataclasses import replace

import numpy as np

from blc.model import Floats, Matrix, Model
from blc.model.decimals import is_whole, meant_sum
from blc.model.edit import with_objective
from blc.passes.form import Form, unchanged

_FAR = 100.0  # times the length of its range


def shifted(source: Model) -> Form:
    variables = source.variables
    far = np.abs(variables.lower) > _FAR * np.maximum(variables.upper - variables.lower, 1.0)
    for products in (level.objective.products for level in source.levels):
        far[products.first] = far[products.second] = False
    far[source.duals.columns] = False
    if not far.any():
        return unchanged(source)
    origin = np.where(far, np.floor(variables.lower), 0.0)
    return Form(measured_from(source, origin), ("origins shifted",), source, lambda point: point + origin)


def measured_from(source: Model, origin: Floats) -> Model:
    """The model in the variables less the origin. Those that move must stand in no product."""
    variables, rows, pairs, objective = source.variables, source.rows, source.pairs, source.objective
    model = replace(
        source,
        variables=replace(
            variables, lower=_less(variables.lower, origin), upper=_less(variables.upper, origin)
        ),
        rows=replace(
            rows,
            lower=_moved(rows.lower, rows.matrix, -origin),
            upper=_moved(rows.upper, rows.matrix, -origin),
        ),
        pairs=replace(
            pairs,
            left_constant=_moved(pairs.left_constant, pairs.left, origin),
            right_constant=_moved(pairs.right_constant, pairs.right, origin),
        ),
    )
    moves = origin[objective.columns] != 0
    constant = meant_sum(objective.weights[moves], origin[objective.columns[moves]], objective.constant)
    return with_objective(model, replace(objective, constant=float(constant)))


def _less(bounds: Floats, origin: Floats) -> Floats:
    moved = bounds - origin
    is_exact = is_whole(bounds) & is_whole(origin)
    for at in np.flatnonzero((origin != 0) & np.isfinite(bounds) & ~is_exact).tolist():
        moved[at] = meant_sum(np.ones(1), -origin[at : at + 1], bounds[at])
    return moved


def _moved(constants: Floats, matrix: Matrix, origin: Floats) -> Floats:
    """`constants + matrix @ origin`, with a single rounding. Whole numbers need no fractions for that."""
    moved = constants.copy()
    moving = np.flatnonzero(origin[matrix.indices])
    if not moving.size:
        return moved
    weights = matrix.data[moving]
    values = origin[matrix.indices[moving]]
    starts = moving.searchsorted(matrix.indptr)
    rows = np.repeat(np.arange(len(constants)), np.diff(starts))
    sizes: Floats = np.abs(constants) + np.bincount(rows, np.abs(weights * values), len(constants))
    is_exact = is_whole(constants) & is_whole(sizes)
    is_exact[rows[~(is_whole(weights) & is_whole(values))]] = False
    moved[is_exact] += np.bincount(rows, weights * values, len(constants))[is_exact]
    for row in np.flatnonzero((np.diff(starts) > 0) & np.isfinite(constants) & ~is_exact).tolist():
        entries = slice(starts[row], starts[row + 1])
        moved[row] = meant_sum(weights[entries], values[entries], constants[row])
    return moved
