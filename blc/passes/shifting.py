"""A variable whose range lies far from zero is measured from its lower bound, so that no digit is lost."""

from dataclasses import replace

import numpy as np

from blc.model import Floats, Matrix, Model
from blc.model.decimals import meant_sum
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
    moved = bounds.copy()
    for at in np.flatnonzero((origin != 0) & np.isfinite(bounds)).tolist():
        moved[at] = meant_sum(np.ones(1), -origin[at : at + 1], bounds[at])
    return moved


def _moved(constants: Floats, matrix: Matrix, origin: Floats) -> Floats:
    """`constants + matrix @ origin`, with a single rounding."""
    moved = constants.copy()
    moving = np.flatnonzero(origin[matrix.indices])
    starts = moving.searchsorted(matrix.indptr)
    for row in np.flatnonzero((np.diff(starts) > 0) & np.isfinite(constants)).tolist():
        entries = moving[starts[row] : starts[row + 1]]
        moved[row] = meant_sum(matrix.data[entries], origin[matrix.indices[entries]], constants[row])
    return moved
