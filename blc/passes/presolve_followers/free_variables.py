"""A follower's free variable is eliminated through one of its equalities, where that fills in few entries.

The multipliers of the other rows stay as they are, so a row with a `dual()` is never used up.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Floats, Model, Objective, matrix_from_entries
from blc.model.edit import keeping
from blc.model.views import pair_sides
from blc.passes.form import Form, unchanged
from blc.tolerances import CANCELLED_COEFFICIENT

Terms = dict[int, float]

_MOST_FILL = 12  # the entries that one elimination may add beyond those that it removes
_LEAST_PIVOT = 1e-3  # of the largest entry in its row


def without_free_variables(source: Model) -> Form:
    variables, rows, n = source.variables, source.rows, len(source.variables)
    free = (
        (variables.owner != LEADER)
        & ~variables.integer
        & np.isinf(variables.lower)
        & np.isinf(variables.upper)
    )
    free[pair_sides(source)[0].indices] = False
    for products in (level.objective.products for level in source.levels):
        free[products.first] = free[products.second] = False
    usable = (rows.lower == rows.upper) & (rows.owner != LEADER)
    usable[source.duals.rows] = False
    if not (free.any() and usable.any()):
        return unchanged(source)
    # Each objective is a line too. Entry n of a line is its constant.
    spans = zip(
        np.split(rows.matrix.indices, rows.matrix.indptr[1:-1]),
        np.split(rows.matrix.data, rows.matrix.indptr[1:-1]),
        strict=True,
    )
    parts: list[tuple[np.ndarray, Floats]] = [
        *spans,
        *((level.objective.columns, level.objective.weights) for level in source.levels),
    ]
    lines = [dict(zip(columns.tolist(), weights.tolist(), strict=True)) for columns, weights in parts]
    pivots = _eliminate(
        lines, np.flatnonzero(free).tolist(), {i: rows.lower[i] for i in np.flatnonzero(usable).tolist()}, n
    )
    if not pivots:
        return unchanged(source)
    constants = np.array([line.pop(n, 0.0) for line in lines])
    m, kept, kept_rows = len(rows), np.ones(n, bool), np.ones(len(rows), bool)
    kept[[column for column, _, _ in pivots]] = kept_rows[[row for _, row, _ in pivots]] = False
    entries = [entry for line in lines[:m] for entry in line.items()]
    places = np.repeat(np.arange(m), [len(line) for line in lines[:m]])
    matrix = matrix_from_entries(places, [j for j, _ in entries], [a for _, a in entries], (m, n))
    levels = tuple(
        replace(level, objective=_with_terms(level.objective, line, constant))
        for level, line, constant in zip(source.levels, lines[m:], constants[m:].tolist(), strict=True)
    )
    changed = replace(rows, matrix=matrix, lower=rows.lower - constants[:m], upper=rows.upper - constants[:m])

    def back(point: Floats) -> Floats:
        lifted = np.ones(n + 1)
        lifted[:n][kept] = point
        for column, _, formula in reversed(pivots):
            lifted[column] = sum(weight * lifted[j] for j, weight in formula.items())
        return lifted[:n]

    model = keeping(replace(source, rows=changed, levels=levels), kept, kept_rows)
    return Form(model, ("free variables eliminated",), source, back)


def _with_terms(objective: Objective, terms: Terms, constant: float) -> Objective:
    columns, weights = np.array([*terms], np.int64), np.array([*terms.values()])
    return replace(objective, columns=columns, weights=weights, constant=objective.constant + constant)


def _eliminate(
    lines: list[Terms], free: list[int], sides: dict[int, float], one: int
) -> list[tuple[int, int, Terms]]:
    """Each eliminated variable with its row and its formula. The cheapest go first (Markowitz's rule)."""
    holders: dict[int, set[int]] = {column: set() for column in free}
    for i, line in enumerate(lines):
        for column in line.keys() & holders.keys():
            holders[column].add(i)
    pivots = []
    for allowed in (-2, 0, 4, _MOST_FILL, _MOST_FILL):
        for column in [*holders]:
            users = holders[column]
            steady = [
                i
                for i in users
                if i in sides
                and abs(lines[i][column])
                >= _LEAST_PIVOT * max(abs(a) for j, a in lines[i].items() if j != one)
            ]
            if not steady:
                continue
            row = min(steady, key=lambda i: (len(lines[i]), i))
            if (len(lines[row]) - 2) * (len(users) - 2) - 2 > allowed:
                continue
            line, lines[row] = lines[row], {}
            pivot, line[one] = line.pop(column), line.get(one, 0.0) - sides.pop(row)
            formula = {j: -a / pivot for j, a in line.items() if a}
            pivots.append((column, row, formula))
            for j in formula.keys() & holders.keys():
                holders[j].discard(row)
            for i in holders.pop(column) - {row}:
                _substitute(lines[i], lines[i].pop(column), formula)
                for j in formula.keys() & holders.keys():
                    (holders[j].add if j in lines[i] else holders[j].discard)(i)
    return pivots


def _substitute(line: Terms, weight: float, formula: Terms) -> None:
    for j, entry in formula.items():
        line[j] = line.get(j, 0.0) + weight * entry
        if abs(line[j]) <= CANCELLED_COEFFICIENT * abs(weight * entry):
            del line[j]
