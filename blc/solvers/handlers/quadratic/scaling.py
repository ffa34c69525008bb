"""A model with a quadratic leader as the search sees it."""

from dataclasses import replace

import numpy as np

from blc.model import Floats, Matrix, Model, Pairs, entry_rows
from blc.model.edit import rows_times, with_objective
from blc.model.quadratic import hessian
from blc.passes.systems.pair_system import PairSystem, pair_system


def quadratic_system(model: Model) -> tuple[PairSystem, Matrix]:
    """The pair system and the Hessian in its units. The unit of cost suits the products too."""
    system = pair_system(model)
    curvature = hessian(model.objective, len(system.scale_factors))
    if not curvature.nnz:
        return system, curvature
    curvature.data *= system.scale_factors[entry_rows(curvature)] * system.scale_factors[curvature.indices]
    cost = system.primal.cost * system.cost_scale
    logs = np.log2(np.abs(np.concatenate([cost[cost != 0], curvature.data])))
    unit = float(np.exp2(np.round(min(np.median(logs), logs.min() + 8))))
    primal = replace(system.primal, cost=cost / unit)
    curvature.data /= unit
    return replace(system, primal=primal, cost_scale=unit, cost_step=0.0), curvature


def scaled_model(model: Model, bounds: Floats) -> tuple[Model, Floats]:
    """A single-level model within these bounds, in units that suit absolute tolerances, and those units."""
    variables, rows, pairs, objective = model.variables, model.rows, model.pairs, model.objective
    scales = np.where(variables.integer, 1.0, pair_system(model).scale_factors)
    lower, upper = bounds / scales
    matrix, factors = _normalised(rows.matrix, scales)
    left, left_factors = _normalised(pairs.left, scales)
    right, right_factors = _normalised(pairs.right, scales)
    products = objective.products
    products = replace(products, weights=products.weights * scales[products.first] * scales[products.second])
    objective = replace(objective, weights=objective.weights * scales[objective.columns], products=products)
    scaled = replace(
        with_objective(model, objective),
        variables=replace(variables, lower=lower, upper=upper),
        rows=replace(rows, matrix=matrix, lower=rows.lower * factors, upper=rows.upper * factors),
        pairs=Pairs(
            pairs.names, left, pairs.left_constant * left_factors, right, pairs.right_constant * right_factors
        ),
    )
    return scaled, scales


def _normalised(matrix: Matrix, scales: Floats) -> tuple[Matrix, Floats]:
    """The matrix in these units with each row's entries around 1, and the factors of the rows."""
    matrix = matrix.copy()
    matrix.data = matrix.data * scales[matrix.indices]
    logs = np.bincount(entry_rows(matrix), np.log2(np.abs(matrix.data)), matrix.shape[0])
    factors = np.exp2(-np.round(logs / np.maximum(np.diff(matrix.indptr), 1)))
    return rows_times(matrix, factors), factors
