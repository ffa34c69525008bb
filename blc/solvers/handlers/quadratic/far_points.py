"""Are all far points worse than a known one? Then a box holds the optimum, though the model is unbounded.

A point whose largest unbounded factor is 1 / t in size is written as x = d / t. Rows and pairs are linear in
(d, t), and `t^2 (cost - cutoff)` is quadratic in them. For small t that is a bounded problem, which SCIP can
solve. If its least value is positive, no such point reaches the cutoff.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.scip_quadratic import solve_quadratic
from blc.model import Floats, Ints, Level, Matrix, Model, Objective, Pairs, Products, Rows, Variables
from blc.model.edit import placed, selection, stacked
from blc.model.views import relaxation
from blc.solvers import tuning
from blc.tolerances import GAP_OF_ANY_POINT, SCIP_CONTRADICTION


def are_far_points_worse(model: Model, reach: float, cutoff: float, clock: Clock) -> bool:
    """Far is beyond `reach`. The cost is the products and the linear terms of their factors, to minimise."""
    variables, products = model.variables, model.objective.products
    factors = np.union1d(products.first, products.second)
    cone = _homogenised(model, factors, reach, cutoff)
    for side, bounds in ((-1.0, variables.lower), (1.0, variables.upper)):
        for column in factors[side * bounds[factors] > reach].tolist():
            lower, upper = cone.variables.lower.copy(), cone.variables.upper.copy()
            lower[column] = upper[column] = side
            part = replace(cone, variables=replace(cone.variables, lower=lower, upper=upper))
            if (
                not solve_quadratic(
                    part, clock, lambda cost: GAP_OF_ANY_POINT * abs(cost), lambda *_: None, tuning.MANY_NODES
                ).bound
                > SCIP_CONTRADICTION
            ):
                return False
    return True


def _homogenised(model: Model, factors: Ints, reach: float, cutoff: float) -> Model:
    """The last variable is `reach * t`, which lies between 0 and 1."""
    program, pairs, objective = relaxation(model), model.pairs, model.objective
    n, products = program.columns, objective.products

    def with_t(matrix: Matrix, constants: Floats) -> Matrix:
        return placed(matrix, n + 1) + selection(np.full(len(constants), n), n + 1, constants / reach)

    lines = stacked(selection(np.arange(n), n), program.matrix)
    below, above = np.flatnonzero(np.isfinite(program.lower)), np.flatnonzero(np.isfinite(program.upper))
    matrix = stacked(with_t(lines[below], -program.lower[below]), with_t(-lines[above], program.upper[above]))
    count, limit = matrix.shape[0], np.where(np.isin(np.arange(n), factors), 1.0, np.inf)
    lower = np.append(np.where(program.lower[:n] >= 0, 0.0, -limit), 0.0)
    upper = np.append(np.where(program.upper[:n] <= 0, 0.0, limit), 1.0)
    weights = np.concatenate(
        [objective.sense.sign * products.weights, program.cost[factors] / reach, [-cutoff / reach**2]]
    )
    first, second = (
        np.concatenate([products.first, factors, [n]]),
        np.append(products.second, np.full(len(factors) + 1, n)),
    )
    return Model(
        Variables(
            tuple(map(str, range(n + 1))), np.zeros(n + 1, np.int64), lower, upper, np.zeros(n + 1, bool)
        ),
        Rows(
            tuple(map(str, range(count))),
            np.zeros(count, np.int64),
            matrix,
            np.zeros(count),
            np.full(count, np.inf),
        ),
        (
            Level(
                "leader",
                Objective(products=Products(first, second, weights / np.abs(products.weights).max())),
            ),
        ),
        Pairs(
            pairs.names,
            with_t(pairs.left, pairs.left_constant),
            np.zeros(len(pairs)),
            with_t(pairs.right, pairs.right_constant),
            np.zeros(len(pairs)),
        ),
    )
