"""From a model with prices, duals or quadratic terms to one that is as linear as it can exactly be."""

from functools import partial

from blc.engines.clock import Clock
from blc.model import Feature, Model, features
from blc.model.classes import NONLINEAR
from blc.model.quadratic import nonconvex_follower
from blc.passes.form import Form, chained, unchanged
from blc.passes.integer_prices import (
    has_prices_before_integers,
    obstacle_to_prices_in_rows,
    obstacle_to_value_function_cuts,
    with_continuous_routes,
    with_prices_in_rows,
)
from blc.passes.integer_products import linear_integer_products
from blc.passes.kkt import Conditions, duality_partners, kkt
from blc.passes.revenue import linear_revenue

_NEEDS_KKT = NONLINEAR - {Feature.QUADRATIC_LEADER}
GAME_WITHOUT_AN_ORDER = (
    "one follower uses another's variables. That is a game among the followers, so say in their headings "
    "how it is played: `in equilibrium` if they move at once, or `after` if one foresees the other. "
    "With `after`, they may see only bounded integers of the leader, unless the model is two-stage robust. "
    "From Pyomo, pass in_equilibrium=True, or put one block within the other. "
    "If they share one aim, make them one follower"
)


def obstacle_to_optimality_conditions(model: Model) -> str | None:
    """Why blc cannot tell whether the followers' responses are optimal."""
    present = features(model)
    if Feature.FOLLOWER_GAME in present:
        return GAME_WITHOUT_AN_ORDER
    if Feature.INTEGER_FOLLOWER in present and (beyond := present & _NEEDS_KKT - {Feature.PRICES}):
        return f"the model has {' and '.join(sorted(beyond))}, which need continuous followers"
    name = nonconvex_follower(model) if Feature.QUADRATIC_FOLLOWER in present else None
    if name is not None:
        return (
            f"the objective of {name} is not convex in its own variables (concave, if it maximises), "
            "so its KKT conditions would also admit responses that are not optimal"
        )
    return None


def obstacle_to_linearising(model: Model) -> str | None:
    present = features(model)
    if not present & (NONLINEAR | {Feature.FOLLOWER_GAME}):
        return None
    if obstacle := obstacle_to_optimality_conditions(model):
        return obstacle
    if has_prices_before_integers(model) and (obstacle := obstacle_to_prices_in_rows(model)):
        return obstacle
    if Feature.INTEGER_FOLLOWER in present and len(linear_integer_products(model).model.objective.products):
        return (
            "with an integer follower, every product in the leader's objective needs a bounded integer factor"
        )
    return None


def obstacle_to_solving(model: Model) -> str | None:
    obstacle = obstacle_to_linearising(model)
    if not obstacle or not has_prices_before_integers(model) or obstacle_to_optimality_conditions(model):
        return obstacle
    further = None if with_continuous_routes(model) else obstacle_to_value_function_cuts(model)
    return further and f"{obstacle}, and {further}"


def linearised(model: Model, clock: Clock, scaled: bool = True) -> Form:
    """The form keeps its followers if they are linear and no identity helps. Products may remain."""
    present = features(model)
    if has_prices_before_integers(model):
        return chained(with_prices_in_rows(model), linear_integer_products)
    if not present & _NEEDS_KKT:
        form = linear_integer_products(model)
        if not len(form.model.objective.products) or Feature.INTEGER_FOLLOWER in present:
            return form
    conditions = Conditions(model, scaled)
    form = kkt(conditions) if model.followers else unchanged(model)
    revenue = partial(linear_revenue, partners=duality_partners(conditions), clock=clock)
    form = chained(form, revenue, linear_integer_products)
    helped = not len(form.model.objective.products)
    return form if helped or present & _NEEDS_KKT else linear_integer_products(model)


def with_linear_revenue(conditions: Conditions, clock: Clock) -> Model:
    """The KKT conditions, with the leader's objective as linear as they can make it."""
    return linear_revenue(kkt(conditions).model, duality_partners(conditions), clock).model
