"""Equalities such as `d = abs(e)` that may be inequalities, because nobody wants d larger than it must be.

Files can state a term in no other way. Without this, every such use would count as not convex.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Affine, Model, Operation, entry_rows
from blc.model.affine import row_of
from blc.model.definitions import with_spans
from blc.model.edit import only_columns
from blc.model.views import pair_sides


def with_loose_equalities(model: Model) -> tuple[Model, list[tuple[int, Affine]]]:
    """And for each of these rows, the variable that it defines with what that must equal."""
    rows, variables = model.rows, model.variables
    maxima = np.array(
        [each.column for each in model.definitions if each.operation is Operation.MAX], np.int64
    )
    terms = only_columns(rows.matrix, maxima)
    rising, falling = (
        np.bincount(entry_rows(terms), each, len(rows)) for each in (terms.data > 0, terms.data < 0)
    )
    is_candidate = (rows.lower == rows.upper) & ((rising > 0) != (falling > 0))
    is_candidate[model.indicators.rows] = False
    if not is_candidate.any():
        return model, []
    movable, by_column = _movable(model), rows.matrix.T.tocsr()
    least, most = with_spans(model.definitions, variables.lower, variables.upper)
    lower, upper, defined = rows.lower.copy(), rows.upper.copy(), []
    for row in np.flatnonzero(is_candidate).tolist():
        function, sign = row_of(rows.matrix, row).shifted(-rows.upper[row]), 1.0 if rising[row] else -1.0
        for column, weight in function.terms.items():
            way = sign * np.sign(weight)  # in which the variable takes up the slack
            if movable[column] and _is_welcome(model, row, column, way, row_of(by_column, column)):
                value = function.minus(Affine({column: weight})).times(-1 / weight)
                low, high = value.span(lambda at: (least[at], most[at]))
                if high <= variables.upper[column] if way > 0 else low >= variables.lower[column]:
                    (lower if sign > 0 else upper)[row] = -sign * np.inf
                    defined.append((column, value))
                    break
    return replace(model, rows=replace(rows, lower=lower, upper=upper)), defined


def _movable(model: Model) -> np.ndarray:
    movable = ~model.variables.integer
    movable[pair_sides(model)[0].indices] = movable[model.duals.columns] = False
    for definition in model.definitions:
        movable[definition.column] = False
        movable[definition.inputs] &= definition.operation is Operation.NAME
    for level in model.levels:
        movable[level.objective.products.first] = movable[level.objective.products.second] = False
    return movable


def _is_welcome(model: Model, row: int, column: int, way: float, entries: Affine) -> bool:
    """Whether the row's owner would move the variable this way. A follower must gain by it."""
    rows, owner = model.rows, model.variables.owner[column]
    objective = model.levels[owner].objective
    loss = way * objective.sense.sign * objective.weights[objective.columns == column].sum()
    if owner != rows.owner[row] or loss > 0 or (loss == 0 and owner != LEADER):
        return False
    for other, weight in entries.terms.items():
        is_free = np.isinf(rows.upper[other] if weight * way > 0 else rows.lower[other])
        if other != row and not (is_free if rows.owner[other] == owner else rows.owner[other] == LEADER):
            return False
    return True
