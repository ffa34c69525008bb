"""Revenues in the leader's rows and terms, made linear by duality as they are in its objective.

In: a flat model whose followers are linear or convex quadratic, and in which the leader multiplies variables,
as in a row that limits the risk of a profit.
Out: the KKT form without any product, if strong duality removes them all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import LEADER, Affine, Floats, Model
from blc.model.affine import as_matrix, row_of
from blc.model.algebra import as_affine, as_objective
from blc.model.definitions import evaluated, is_decision, used_by
from blc.model.edit import keeping, with_objective
from blc.model.ir import Operation
from blc.model.quadratic_rows import product_factors
from blc.model.substitution import with_products
from blc.model.views import pair_sides
from blc.passes.form import Form, chained
from blc.passes.kkt import Conditions, duality_partners, kkt
from blc.passes.linearise import obstacle_to_optimality_conditions
from blc.passes.nonlinear.scope import is_nonlinear
from blc.passes.revenue import made_linear
from blc.passes.terms.expansion import expanded
from blc.structure import Declined

STEP = "products made linear by duality"


def without_revenues(flat: Model, clock: Clock) -> Form | Declined:
    factors, decisions = product_factors(flat), is_decision(flat)
    is_quadratic = not flat.has_functions and all(decisions[pair].all() for pair in factors.values())
    if (
        not (is_quadratic and flat.followers)
        or flat.is_ordered
        or flat.variables.integer[flat.variables.owner != LEADER].any()
    ):
        return Declined("it has no KKT conditions with products alone")
    levels = [replace(level, objective=with_products(level.objective, factors)) for level in flat.levels[1:]]
    owner = flat.variables.owner * decisions
    model = replace(
        flat, variables=replace(flat.variables, owner=owner), levels=(flat.levels[LEADER], *levels)
    )
    if not decisions[used_by(model, model.followers)].all() or obstacle_to_optimality_conditions(model):
        return Declined("a follower is not linear or convex quadratic")
    conditions = Conditions(model)
    single, partners = kkt(conditions).model, duality_partners(conditions)

    def linear(function: Affine) -> Affine:
        if factors.keys().isdisjoint(function.terms):
            return function
        found = made_linear(single, with_products(as_objective(function), factors), partners, clock)
        if found is None:
            raise _StaysQuadratic
        return as_affine(found)

    try:
        form = _rewritten(single, linear)
    except _StaysQuadratic:
        return Declined("a product is no revenue")
    is_kept = ~np.isin(np.arange(len(form.variables)), list(factors))
    form = keeping(form, is_kept, np.ones(len(form.rows), bool))
    if is_nonlinear(form):
        return Declined("a product is no revenue")

    def back(point: Floats) -> Floats:
        whole = np.zeros(len(is_kept))
        whole[is_kept] = point
        return evaluated(flat, whole[: len(flat.variables)])

    return chained(Form(form, ("KKT conditions", STEP), flat, back), expanded)


class _StaysQuadratic(Exception):
    pass


def _rewritten(model: Model, linear: Callable[[Affine], Affine]) -> Model:
    """A defined variable is only shown, so it may keep no meaning."""
    rows = model.rows
    matrix, constants = as_matrix(
        [linear(row_of(rows.matrix, at)) for at in range(len(rows))], len(model.variables)
    )
    definitions = tuple(
        replace(
            each,
            arguments=(Affine({}),)
            if each.operation is Operation.NAME
            else tuple(map(linear, each.arguments)),
        )
        for each in model.definitions
    )
    if pair_sides(model)[0][:, list(product_factors(model))].nnz:
        raise _StaysQuadratic
    rows = replace(rows, matrix=matrix, lower=rows.lower - constants, upper=rows.upper - constants)
    objective = as_objective(linear(as_affine(model.objective)), model.objective)
    return with_objective(replace(model, rows=rows, definitions=definitions), objective)
