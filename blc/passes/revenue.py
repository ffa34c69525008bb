"""Products in the objective of a GLCP that its own conditions make linear, such as price times quantity.

At every feasible point the two sides of a pair multiply to zero, and so does an equality with any variable.
Strong duality is one sum of such identities; weighting them differently gives its parts, for some variables
or some followers. An LP looks for the weights with which their products cancel those of the objective.
What remains of the identities is linear, and takes the products' place.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model.arrays import Flags, Floats, Ints, Matrix, entry_rows, matrix_from_entries
from blc.model.edit import only_columns, selection, stacked, with_objective
from blc.model.ir import Model, Objective, Products
from blc.model.program import Program, scale
from blc.model.quadratic import has_convex_leader
from blc.passes.form import Form, extension, unchanged
from blc.passes.integer_products import bounded_integers
from blc.tolerances import CANCELLED_COEFFICIENT

# The cost of leaving a product: one with an integer is made linear later, and squares may be convex.
_PRICE_OF_INTEGER = 1e-4
_PRICE_OF_SQUARE = 1e-2


def linear_revenue(model: Model, partners: tuple[Ints, Ints], clock: Clock) -> Form:
    """`partners` are equality rows, each with the variable that it is multiplied by in strong duality."""
    model = _with_fixed_factors_put_in(model)
    if not len(model.objective.products):
        return unchanged(model)
    identities = _Identities(model, partners)
    integer = bounded_integers(model)
    # In some units a hard product would be cheaper to leave than those with integers that replace it.
    weights = identities.cancelling_weights(integer, clock, all_of_them=True) if integer.any() else None
    weights = identities.cancelling_weights(integer, clock) if weights is None else weights
    reduced = _if_easier(model, identities, weights)
    if reduced is None and (identities.is_curvature != identities.is_square).any():
        weights = identities.cancelling_weights(integer, clock, may_be_convex=identities.is_curvature)
        reduced = _if_easier(model, identities, weights)
    return (
        unchanged(model) if reduced is None else extension(model, reduced, "products made linear by duality")
    )


def _if_easier(model: Model, identities: "_Identities", weights: Floats | None) -> Model | None:
    """The model less the identities, if its objective has become linear or convex but for integers."""
    if weights is None or not weights.any():
        return None
    reduced = with_objective(model, identities.subtracted(weights))
    integer = bounded_integers(model)
    left = reduced.objective.products
    hard = ~(integer[left.first] | integer[left.second])
    rest = replace(reduced.objective, products=left.only(hard))
    if hard.any() and (has_convex_leader(model) or not has_convex_leader(with_objective(model, rest))):
        return None
    return reduced


def made_linear(
    model: Model, function: Objective, partners: tuple[Ints, Ints], clock: Clock
) -> Objective | None:
    """The same function on all feasible points, without a product. None if the identities give none."""
    model = _with_fixed_factors_put_in(with_objective(model, function))
    if not len(model.objective.products):
        return model.objective
    identities = _Identities(model, partners)
    weights = identities.cancelling_weights(np.zeros(len(model.variables), bool), clock, all_of_them=True)
    linear = None if weights is None else identities.subtracted(weights)
    return None if linear is None or len(linear.products) else linear


def _with_fixed_factors_put_in(model: Model) -> Model:
    objective, variables = model.objective, model.variables
    products, fixed = objective.products, variables.lower == variables.upper
    linear = fixed[products.first] | fixed[products.second]
    if not linear.any():
        return model
    known = np.where(fixed[products.first], products.first, products.second)[linear]
    other = (products.first + products.second)[linear] - known
    columns = np.append(objective.columns, other)
    weights = np.append(objective.weights, products.weights[linear] * variables.lower[known])
    kept = products.only(~linear)
    return with_objective(model, replace(objective, columns=columns, weights=weights, products=kept))


class _Identities:
    """Each is `(left @ z + left_constant) * (right @ z + right_constant) = 0`."""

    def __init__(self, model: Model, partners: tuple[Ints, Ints]) -> None:
        self._model, size = model, len(model.variables)
        rows, factors = np.unique(np.hstack([np.array(partners), _rows_times_cofactors(model)]), axis=1)
        pairs = model.pairs
        self._left, self._left_constant = self._without_fixed(
            stacked(pairs.left, model.rows.matrix[np.asarray(rows, np.int64)]),
            np.append(pairs.left_constant, -model.rows.lower[rows]),
        )
        self._right, self._right_constant = self._without_fixed(
            stacked(pairs.right, selection(factors, size)),
            np.append(pairs.right_constant, np.zeros(len(rows))),
        )
        identity, first, second, weights = _multiplied_out(self._left, self._right)
        wanted = model.objective.products
        codes = np.append(
            np.minimum(first, second) * size + np.maximum(first, second), wanted.first * size + wanted.second
        )
        codes, monomial = np.unique(codes, return_inverse=True)
        self._first, self._second = np.divmod(codes, size)
        shape = len(codes), len(self._left_constant)
        self._terms = matrix_from_entries(monomial[: len(weights)], identity, weights, shape)
        self._terms.eliminate_zeros()
        self._wanted = np.bincount(monomial[len(weights) :], wanted.weights, len(codes))
        self.is_square = self._first == self._second
        squared = self._first[self.is_square & (np.diff(self._terms.indptr) > 0)]
        self.is_curvature = self.is_square | (np.isin(self._first, squared) & np.isin(self._second, squared))
        """The squares, and the products that the followers' own squares may outweigh."""

    def _without_fixed(self, matrix: Matrix, constants: Floats) -> tuple[Matrix, Floats]:
        variables = self._model.variables
        fixed = variables.lower == variables.upper
        rest = only_columns(matrix, np.flatnonzero(~fixed))
        return rest, np.asarray(constants + matrix @ np.where(fixed, variables.lower, 0.0))

    def cancelling_weights(
        self, integer: Flags, clock: Clock, all_of_them: bool = False, may_be_convex: Flags | None = None
    ) -> Floats | None:
        """Those that leave the least of the products. A new one must hold an integer, or be a square.

        With `all_of_them`, only products that hold an integer may be left. Those that `may_be_convex` count
        as squares.
        """
        count, identities = self._terms.shape
        square = self.is_square if may_be_convex is None else may_be_convex
        integral = integer[self._first] | integer[self._second]
        left_over = np.flatnonzero(integral if all_of_them else (self._wanted != 0) | square | integral)
        price = np.where(integral, _PRICE_OF_INTEGER, np.where(square, _PRICE_OF_SQUARE, 1.0))
        slack = selection(left_over, count)
        program = Program(
            stacked(self._terms.T.tocsr(), slack, -slack).T.tocsr(),
            np.concatenate([np.zeros(identities), price[left_over], price[left_over]]),
            np.concatenate([np.full(identities, -np.inf), np.zeros(2 * len(left_over)), self._wanted]),
            np.concatenate([np.full(identities + 2 * len(left_over), np.inf), self._wanted]),
        )
        scaled = scale(program)
        solution = Lp(scaled.program, clock).solve()
        return (
            (solution.values * scaled.scale_factors)[:identities]
            if solution.verdict is Verdict.OPTIMAL
            else None
        )

    def subtracted(self, weights: Floats) -> Objective:
        """The objective less the weighted identities: the same function on all feasible points."""
        objective, size = self._model.objective, len(self._model.variables)
        products = _cleaned(
            self._wanted - self._terms @ weights, np.abs(self._wanted) + abs(self._terms) @ np.abs(weights)
        )
        of_left, of_right, own = (
            weights * self._right_constant,
            weights * self._left_constant,
            objective.dense(size),
        )
        linear = _cleaned(
            own - of_left @ self._left - of_right @ self._right,
            np.abs(own) + np.abs(of_left) @ abs(self._left) + np.abs(of_right) @ abs(self._right),
        )
        constant = objective.constant - float(of_left @ self._left_constant)
        remaining = Products(self._first, self._second, products)
        return replace(
            objective, columns=np.arange(size), weights=linear, constant=constant, products=remaining
        )


def _cleaned(values: Any, sizes: Any) -> Floats:
    return np.where(np.abs(values) > CANCELLED_COEFFICIENT * sizes, values, 0.0)


def _rows_times_cofactors(model: Model) -> Ints:
    """For each product, every equality that holds one of its factors, with the other factor."""
    products, rows = model.objective.products, model.rows
    equalities = np.flatnonzero(rows.lower == rows.upper)
    size = len(model.variables)
    ends = np.append(products.first, products.second), np.append(products.second, products.first)
    reached = abs(rows.matrix[equalities]) @ matrix_from_entries(*ends, np.ones(len(ends[0])), (size, size))
    return np.array([equalities[entry_rows(reached)], reached.indices], np.int64)


def _multiplied_out(left: Matrix, right: Matrix) -> tuple[Ints, Ints, Ints, Floats]:
    """Every entry of a row of `left` with every entry of that row of `right`: row, columns and weight."""
    rows = entry_rows(left)
    repeats = np.diff(right.indptr)[rows]
    of_left = np.repeat(np.arange(left.nnz), repeats)
    of_right = (
        right.indptr[rows[of_left]]
        + np.arange(len(of_left))
        - np.repeat(np.cumsum(repeats) - repeats, repeats)
    )
    first, second = left.indices[of_left].astype(np.int64), right.indices[of_right].astype(np.int64)
    return rows[of_left], first, second, left.data[of_left] * right.data[of_right]
