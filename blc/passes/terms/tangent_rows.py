"""The convex quadratic rows of the leader, relaxed to tangents.

A row's products are a sum of squares w (r x - c)^2 / 2. Each square gets a variable s, which lies above the
tangents at some offsets d = r x - c. The centre c completes the square, so that large terms do not cancel.
"""

from dataclasses import dataclass, replace

import numpy as np

from blc.model import Floats, Ints, Matrix, Model, matrix_from_entries
from blc.model.edit import keeping, placed, rows_times, selection, stacked, with_rows, with_variables
from blc.model.quadratic import as_squares
from blc.model.quadratic_rows import product_factors, quadratic_rows
from blc.passes.bounds.extremes import interval_maxima
from blc.tolerances import CANCELLED_COEFFICIENT


@dataclass(frozen=True, eq=False)
class Squares:
    model: Model
    """Plain, and without tangents. It has the source's `decisions`, and then a variable for each square."""
    decisions: Ints
    roots: Matrix
    weights: Floats
    centres: Floats
    rows: Ints
    radii: Floats
    """An offset that no point exceeds, or else a guess of its size."""

    @property
    def columns(self) -> Ints:
        return len(self.decisions) + np.arange(len(self.weights))

    def offsets(self, point: Floats) -> Floats:
        return np.asarray(self.roots @ point - self.centres)

    def shortfalls(self, point: Floats) -> Floats:
        """How far each variable lies below its square."""
        return np.asarray(0.5 * self.weights * self.offsets(point) ** 2 - point[self.columns])

    def tangents(self, squares: Ints, offsets: Floats) -> tuple[Matrix, Floats]:
        """As rows with upper limits."""
        slopes = self.weights[squares] * offsets
        matrix = rows_times(self.roots[squares], slopes) - selection(
            self.columns[squares], self.roots.shape[1]
        )
        return matrix, slopes * (self.centres[squares] + 0.5 * offsets)

    def with_tangents(self, squares: Ints, offsets: Floats) -> Model:
        names = [f"{self.model.rows.names[row]}_tangent" for row in self.rows[squares].tolist()]
        matrix, limits = self.tangents(squares, offsets)
        return with_rows(self.model, names, matrix, -np.inf, limits)


def as_sums_of_squares(source: Model) -> Squares:
    products = product_factors(source)
    is_decision = ~np.isin(np.arange(len(source.variables)), list(products))
    model, place = keeping(source, is_decision, np.ones(len(source.rows), bool)), np.cumsum(is_decision) - 1
    variables, rows, n = model.variables, model.rows, len(model.variables)
    signs, parts = np.ones(len(rows)), [(rows.matrix[:0], np.zeros(0), np.zeros(0), np.zeros(0, np.int64))]
    for row, columns, hessian in quadratic_rows(source, products):
        if np.isfinite(rows.upper[row]) or np.isfinite(rows.lower[row]):
            signs[row] = 1.0 if np.isfinite(rows.upper[row]) else -1.0
            own, sizes = as_squares(signs[row] * hessian)
            slopes = signs[row] * rows.matrix[[row]][:, place[columns]].toarray()[0]
            centre = _completing(own, -slopes) / sizes
            parts.append((own @ selection(place[columns], n), sizes, centre, np.full(len(sizes), row)))
    roots, (weights, centres, of_row) = (
        stacked(*(part[0] for part in parts)),
        (np.concatenate([part[at] for part in parts]) for at in (1, 2, 3)),
    )
    most, least = (
        sign * interval_maxima(sign * roots, variables.lower, variables.upper) for sign in (1.0, -1.0)
    )
    centres, count = np.clip(centres, least, most), len(weights)
    in_row = matrix_from_entries(of_row, np.arange(count), np.ones(count), (len(rows), count))
    own, moved = rows_times(rows.matrix, signs), in_row @ rows_times(roots, weights * centres)
    linear = own + moved
    linear = linear.multiply(abs(linear) > CANCELLED_COEFFICIENT * abs(own)).tocsr()
    linear.eliminate_zeros()
    lower, upper = np.where(signs > 0, [rows.lower, rows.upper], [-rows.upper, -rows.lower])
    upper = upper + in_row @ (0.5 * weights * centres**2)
    room = (upper + interval_maxima(-linear, variables.lower, variables.upper))[of_row]
    radii = np.minimum(
        np.sqrt(2 * np.maximum(room, 0.0) / weights), np.maximum(most - centres, centres - least)
    )
    radii = np.where(np.isfinite(radii) & (radii > 0), radii, np.maximum(np.abs(centres), 1.0))
    model, columns = with_variables(model, [f"{rows.names[row]}_square" for row in of_row], 0.0, np.inf)
    matrix = placed(linear, n + count) + in_row @ selection(columns, n + count)
    model = replace(model, rows=replace(rows, matrix=matrix, lower=lower, upper=upper))
    return Squares(
        model, np.flatnonzero(is_decision), placed(roots, n + count), weights, centres, of_row, radii
    )


def _completing(roots: Matrix, slopes: Floats) -> Floats:
    """The multiples of the roots that come nearest to the slopes."""
    if roots.nnz == roots.shape[0]:
        return np.asarray(roots @ slopes)
    return np.asarray(np.linalg.lstsq(roots.T.toarray(), slopes)[0])
