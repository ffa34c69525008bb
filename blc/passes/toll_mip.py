"""Toll setting as a MIP with a binary for each priced arc of each trip (Labbé, Marcotte and Savard, 1998).

Under given prices the leader's objective is linear in the flows, so among a follower's cheapest flows some
single route is best for it. A priced arc therefore carries all or nothing, and price times flow is linear
with the constants of `routes`. Dual feasibility and a duality gap of zero then make the route cheapest, with
no pair at all. Arcs that no prices can make worth taking are left out.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Ints, Model, Products, matrix_from_entries
from blc.model.edit import placed, selection, stacked, with_objective, with_rows, with_variables
from blc.passes.big_m import sides_as_rows
from blc.passes.bounds.extremes import Extremes
from blc.passes.form import Form, Trust, extension
from blc.passes.kkt import Conditions, kkt
from blc.passes.strong_duality import duality_inequalities
from blc.structure import Declined
from blc.structure.objectives import follower_parts
from blc.structure.tolls import Routes, priced_routes

_NOTE = "big-M: proven. The constants come from shortest paths, and keep an optimum of the model."


def toll_mip(source: Model, clock: Clock, compact: bool = True) -> Form | Declined:
    """`compact` says that a form without the flows would do as well."""
    routes, products = priced_routes(source), source.objective.products
    if isinstance(routes, Declined):
        return routes
    if compact and (parts := follower_parts(source)) and (parts.rates < 0).all():
        return Declined("the leader only opposes the followers, so their duals do better")
    arc_first = routes.price[products.first] == products.second
    if not (arc_first | (routes.price[products.second] == products.first)).all():
        return Declined("a product in the leader's objective is not a price times its arc's flow")
    arcs = np.flatnonzero((routes.price >= 0) & (routes.margin >= 0))
    rises = routes.margin[arcs] / routes.slope[arcs]
    reduced = _reduced(source, routes, arcs, rises)
    if reduced is None:
        return Declined("a price has no upper bound")
    conditions = Conditions(reduced)
    glcp = kkt(conditions).model
    model = sides_as_rows(glcp, np.zeros(2 * len(glcp.pairs), bool))
    model, paid = _with_payments(model, routes, arcs, rises)

    # Row j is the price of arc j times its flow.
    width, least = len(model.variables), reduced.variables.lower[routes.price[arcs]]
    entries = np.tile(arcs, 2), np.append(arcs, paid), np.append(least, routes.demand[arcs])
    revenue = matrix_from_entries(*entries, (len(source.variables), width))
    duality = duality_inequalities(conditions, Extremes(conditions.primal, clock))
    if len(duality.followers) < len(source.followers):
        return Declined("a follower has no strong-duality row")
    by_owner = matrix_from_entries(
        source.variables.owner[arcs], arcs, routes.slope[arcs], (len(source.levels), revenue.shape[0])
    )
    gaps = (
        placed(duality.costs, width)
        + by_owner[duality.followers] @ revenue
        - placed(duality.worth, width, revenue.shape[0])
    )
    names = [f"strong_duality_{source.levels[k].name}" for k in duality.followers]
    model = with_rows(model, names, gaps, -np.inf, duality.constants)

    earned = products.weights @ revenue[np.where(arc_first, products.first, products.second)]
    weights = source.objective.dense(width) + earned
    objective = replace(source.objective, columns=np.arange(width), weights=weights, products=Products())
    form = extension(source, with_objective(model, objective), "toll setting by routes", _NOTE)
    return replace(form, big_m=Trust.PROVEN)


def _reduced(model: Model, routes: Routes, arcs: Ints, rises: Floats) -> Model | None:
    """Without the arcs that are never used, and with no price higher than anyone would pay."""
    variables = model.variables
    prices = np.unique(routes.price[routes.price >= 0])
    highest = variables.lower.copy()
    np.maximum.at(highest, routes.price[arcs], variables.lower[routes.price[arcs]] + rises)
    highest = np.where(variables.integer, np.ceil(highest), highest)
    elsewhere = np.isin(prices, model.rows.matrix.indices) | np.isin(prices, model.objective.columns)
    upper = np.where(routes.margin < 0, 0.0, variables.upper)
    upper[prices] = np.where(elsewhere, upper[prices], np.minimum(upper, highest)[prices])
    return (
        replace(model, variables=replace(variables, upper=upper))
        if np.isfinite(upper[prices]).all()
        else None
    )


def _with_payments(model: Model, routes: Routes, arcs: Ints, rises: Floats) -> tuple[Model, Ints]:
    """`paid` is the price above its least if the arc is `taken`, and else zero."""
    names, prices = [model.variables.names[arc] for arc in arcs], routes.price[arcs]
    least, most = model.variables.lower[prices], model.variables.upper[prices]
    model, taken = with_variables(model, [f"taken_{name}" for name in names], 0, 1, integer=True)
    model, paid = with_variables(model, [f"paid_{name}" for name in names], 0, np.inf)
    width = len(model.variables)
    carried = selection(arcs, width) - selection(taken, width, routes.demand[arcs])
    model = with_rows(model, [f"{name}_all_or_nothing" for name in names], carried, 0.0, 0.0)
    unpaid = selection(prices, width) - selection(paid, width)
    matrix = stacked(
        selection(paid, width) - selection(taken, width, rises),
        -unpaid,
        unpaid + selection(taken, width, most - least),
    )
    labels = [
        f"{name}_{rule}" for rule in ("paid_if_taken", "paid_at_most", "paid_in_full") for name in names
    ]
    return with_rows(
        model, labels, matrix, -np.inf, np.concatenate([np.zeros(len(arcs)), -least, most]) + 0.0
    ), paid
