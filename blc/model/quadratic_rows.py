"""Rows that hold products of variables, and which of them blc can take."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from blc.model.arrays import Ints, Matrix, entry_rows, matrix_from_entries
from blc.model.edit import only_columns
from blc.model.ir import LEADER, Model, Operation
from blc.model.quadratic import is_semidefinite
from blc.model.views import pair_sides

_INTEGER_FACTOR = "A product is linear if one factor is an integer with bounds"
FOLLOWERS_ROWS_ARE_LINEAR = (
    f"a follower's quadratic row is not supported. {_INTEGER_FACTOR}. A square may go into the follower's "
    "objective, or be approximated by a piecewise-linear term such as <<1, 2; 1, 3, 5>> y"
)
_NOT_CONVEX = (
    "a quadratic row of the leader must be convex, as x^2 + y^2 <= 8 is, and so no equality. "
    f"{_INTEGER_FACTOR}. Any other product may stand in the leader's objective"
)


class QuadraticRow(NamedTuple):
    """The products of the row are `x[columns] @ hessian @ x[columns] / 2`."""

    row: int
    columns: Ints
    hessian: Matrix


def product_factors(model: Model) -> dict[int, list[int]]:
    return {each.column: each.inputs for each in model.definitions if each.operation is Operation.PRODUCT}


def quadratic_rows(model: Model, products: Mapping[int, list[int]]) -> Iterator[QuadraticRow]:
    matrix = only_columns(model.rows.matrix, np.array(list(products), np.int64))
    for row in np.unique(entry_rows(matrix)).tolist():
        entries = slice(*matrix.indptr[row : row + 2])
        factors = np.array([products[column] for column in matrix.indices[entries].tolist()]).T
        columns, places = np.unique(factors, return_inverse=True)
        places, weights = places.reshape(2, -1), np.tile(matrix.data[entries], 2)
        shape = len(columns), len(columns)
        yield QuadraticRow(
            row, columns, matrix_from_entries(places.ravel(), places[::-1].ravel(), weights, shape)
        )


def unsupported_products(model: Model, products: Mapping[int, list[int]]) -> tuple[int, str] | None:
    """The first row that cannot hold these products, and why. Pairs are numbered after the rows."""
    rows, pairs = model.rows, model.pairs
    for row, _, hessian in quadratic_rows(model, products):
        start = f"row {rows.names[row]} multiplies variables, and"
        if rows.owner[row] != LEADER:
            return row, f"{start} {FOLLOWERS_ROWS_ARE_LINEAR}"
        sides = (hessian, rows.upper[row]), (-hessian, rows.lower[row])
        if any(np.isfinite(limit) and not is_semidefinite(curved) for curved, limit in sides):
            return row, f"{start} {_NOT_CONVEX}"
    if (held := entry_rows(only_columns(pair_sides(model)[0], np.array(list(products), np.int64)))).size:
        pair = int(held[0]) % len(pairs)
        return len(rows) + pair, (
            f"{pairs.names[pair]} multiplies variables where only linear terms may stand. {_INTEGER_FACTOR}"
        )
    return None


def has_higher_degree(model: Model) -> bool:
    """Whether a term that is a product stands anywhere but in a row."""
    factors = product_factors(model)
    used = [factor for pair in factors.values() for factor in pair]
    for objective in (level.objective for level in model.levels if factors):
        used += [*objective.columns, *objective.products.first, *objective.products.second]
    return not factors.keys().isdisjoint(used)
