"""Parts with the same problem respond alike if the leader's weights on them are in proportion."""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Floats, Matrix, Model, Products, entry_rows
from blc.model.edit import keeping, with_objective, with_owners
from blc.model.quadratic import hessian
from blc.model.views import pair_sides, relaxation
from blc.passes.form import Form, unchanged
from blc.structure.objectives import follower_parts

_DIGITS = 13


def with_equal_parts_merged(source: Model) -> Form:
    if not (parts := follower_parts(source)) or len(parts) < 2:
        return unchanged(source)
    variables, rows, n = source.variables, source.rows, len(source.variables)
    sizes = np.bincount(parts.of_variable[parts.of_variable >= 0])
    lines = parts.of_row >= 0
    # Parts that differ in these sums are not looked at.
    sums = [sizes, np.bincount(parts.of_variable + 1, np.abs(parts.costs))[1:].astype(np.float32)]
    limits = np.nan_to_num(rows.upper, posinf=0.0) * (
        np.asarray(abs(rows.matrix) @ np.sqrt(1 + np.abs(parts.costs)))
    )
    sums.append(np.bincount(parts.of_row[lines], limits[lines], len(parts)).astype(np.float32))
    _, kind, alike = np.unique(np.array(sums), axis=1, return_inverse=True, return_counts=True)
    curvature, seen = hessian(source.objective, n), np.zeros(n, bool)
    seen[rows.matrix.indices[rows.owner[entry_rows(rows.matrix)] == LEADER]] = True
    seen[pair_sides(source)[0].indices] = True
    seen |= abs(curvature) @ (1.0 * (variables.owner != LEADER)) > 0
    twin, kept_rows, ours = np.arange(n), np.ones(len(rows), bool), relaxation(source).cost
    by_column = rows.matrix.T.tocsr()

    def entries(matrix: Matrix, at: int) -> list[tuple[int, float]]:
        span = slice(*matrix.indptr[at : at + 2])
        return list(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))

    def own_traits(j: int) -> tuple[object, ...]:
        column = sorted(a for _, a in entries(by_column, j))
        return (
            parts.costs[j],
            variables.lower[j],
            variables.upper[j],
            (*entries(parts.slopes, j),),
            (*column,),
        )

    firsts: dict[object, list[int]] = {}
    for part in np.flatnonzero((alike[kind.ravel()] > 1) & ~parts.with_any(seen)).tolist():
        columns, own_rows = (
            sorted(np.flatnonzero(parts.of_variable == part).tolist(), key=own_traits),
            np.flatnonzero(parts.of_row == part),
        )
        place = {j: n + k for k, j in enumerate(columns)}
        shape = sorted(
            (rows.lower[i], rows.upper[i], *sorted((place.get(j, j), a) for j, a in entries(rows.matrix, i)))
            for i in own_rows.tolist()
        )
        weights = [
            (k, *entry) for k, j in enumerate(columns) for entry in [(-1, ours[j]), *entries(curvature, j)]
        ]
        unit = max(abs(weight) for _, _, weight in weights) or 1.0
        shares = tuple((k, j, f"{weight / unit + 0.0:.{_DIGITS}g}") for k, j, weight in weights)
        first = firsts.setdefault((tuple(map(own_traits, columns)), tuple(shape), shares), columns)
        twin[columns], kept_rows[own_rows] = first, first is columns
    kept = twin == np.arange(n)
    if kept.all():
        return unchanged(source)
    objective, products = source.objective, source.objective.products
    products = Products(twin[products.first], twin[products.second], products.weights)
    model = keeping(
        with_objective(source, replace(objective, columns=twin[objective.columns], products=products)),
        kept,
        kept_rows,
    )
    copies = (np.cumsum(kept) - 1)[twin]

    def back(point: Floats) -> Floats:
        return np.asarray(point[copies])

    return Form(
        with_owners(model, model.variables.owner, model.rows.owner), ("equal followers merged",), source, back
    )
