"""The same model with its variables and rows in reverse order, so that a solver takes another path."""

from dataclasses import replace

from blc.model import Duals, Model, Products, Rows, Variables
from blc.passes.form import Form


def mirrored(source: Model) -> Form:
    old, rows, pairs = source.variables, source.rows, source.pairs
    last = len(old) - 1
    levels = []
    for level in source.levels:
        objective, products = level.objective, level.objective.products
        products = Products(last - products.first, last - products.second, products.weights)
        levels.append(
            replace(level, objective=replace(objective, columns=last - objective.columns, products=products))
        )
    model = replace(
        source,
        variables=Variables(
            old.names[::-1], old.owner[::-1], old.lower[::-1], old.upper[::-1], old.integer[::-1]
        ),
        rows=Rows(
            rows.names[::-1], rows.owner[::-1], rows.matrix[::-1, ::-1], rows.lower[::-1], rows.upper[::-1]
        ),
        pairs=replace(pairs, left=pairs.left[:, ::-1], right=pairs.right[:, ::-1]),
        levels=tuple(levels),
        duals=Duals(columns=last - source.duals.columns, rows=len(rows) - 1 - source.duals.rows),
    )
    return Form(model, ("mirrored",), source, lambda point: point[::-1])
