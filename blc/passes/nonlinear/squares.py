"""Quadratic functions as sums of squares, and the rows that are second-order cones."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from blc.model import Affine, Definition, Matrix, Operation, matrix_from_entries
from blc.model.affine import Span, row_of
from blc.model.quadratic import as_squares, is_semidefinite
from blc.tolerances import CONVEXITY

ONE = -1
"""In place of a column, for the constant 1."""
_LARGEST_CONE = 500

Quadratic = dict[tuple[int, int], float]
"""The weight of each product of two columns."""


class SecondOrderCone(NamedTuple):
    """The length of the `members` is at most the `axis`."""

    axis: Affine
    members: list[Affine]


def as_quadratic(function: Affine, defined: Mapping[int, Definition]) -> Quadratic | None:
    """None if it holds any term but products of two variables."""
    form: Quadratic = {(ONE, ONE): function.constant}
    for column, weight in function.terms.items():
        definition = defined.get(column)
        factors = (
            definition.inputs if definition and definition.operation is Operation.PRODUCT else [ONE, column]
        )
        if any(factor in defined for factor in factors):
            return None
        form[factors[0], factors[1]] = weight
    return form


def squares_of(form: Quadratic) -> list[Affine] | None:
    """The functions whose squares add up to it. None if there are none."""
    if all(first == second for first, second in form):
        if min(form.values(), default=0.0) < 0:
            return None
        return [_linear({at: weight**0.5}) for (at, _), weight in form.items() if weight]
    columns, matrix = _symmetric(form)
    if not is_semidefinite(matrix):
        return None
    rows, weights = as_squares(matrix)
    return [
        _linear(row_of(rows, at).times(weight**0.5).moved(columns.__getitem__).terms)
        for at, weight in enumerate(weights.tolist())
    ]


def second_order_cone(form: Quadratic, span_of: Callable[[int], Span]) -> SecondOrderCone | None:
    """The set where the form is at most 0, if the bounds leave only one half of a double cone.

    Squares are completed for as long as that can be done. What is left holds the axis, as in -t^2 or -u v.
    """
    columns, sparse = _symmetric(form)
    if not 0 < len(columns) <= _LARGEST_CONE:
        return None
    matrix = sparse.toarray()
    least = CONVEXITY * np.abs(matrix).max()
    members = []
    while matrix.diagonal().max() > least:
        pivot = int(matrix.diagonal().argmax())
        members.append(matrix[pivot] / np.sqrt(matrix[pivot, pivot]))
        matrix = matrix - np.outer(members[-1], members[-1])
    values, vectors = np.linalg.eigh(matrix)
    if np.count_nonzero(values < -least) != 1:
        return None
    roots = np.where(np.abs(vectors) > CONVEXITY, vectors, 0.0).T * np.sqrt(np.abs(values))[:, None]
    axis, *others = (
        _linear(dict(zip(columns, row.tolist(), strict=True)))
        for row in (roots[0], *members, *roots[values > least])
    )
    low, high = axis.span(span_of)
    slack = CONVEXITY * abs(axis.constant)
    return (
        SecondOrderCone(axis if low >= -slack else axis.negated(), others)
        if low >= -slack or high <= slack
        else None
    )


def _symmetric(form: Quadratic) -> tuple[list[int], Matrix]:
    entries = {key: weight for key, weight in form.items() if weight}
    columns, places = np.unique(np.array(list(entries), np.int64), return_inverse=True)
    first, second = places.reshape(-1, 2).T
    halves = np.tile(list(entries.values()), 2) / 2
    shape = len(columns), len(columns)
    return columns.tolist(), matrix_from_entries(
        np.append(first, second), np.append(second, first), halves, shape
    )


def _linear(weights: Mapping[int, float]) -> Affine:
    return Affine.summed(((at, weight) for at, weight in weights.items() if at != ONE), weights.get(ONE, 0.0))
