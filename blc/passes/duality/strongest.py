"""The strongest MIP without a binary for each pair, and its constants."""

from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.model import Floats, Model
from blc.passes.bounds.constants import Demand, Fallback, derive_constants, moderate_constants
from blc.passes.duality.linking_bits import linking_as_binaries
from blc.passes.duality.primal_dual import PrimalDual, primal_dual
from blc.passes.duality.value_function import with_value_function_rows, without_agreeing_parts
from blc.passes.form import Form, Solver, Trust, chained
from blc.passes.integer_products import linear_integer_products
from blc.passes.tightening import tightened
from blc.structure import Declined

_SMALL = 1e-2
_ROOM_IF_SMALL = 16.0

WHY = {
    "high-point": "the leader wants what the followers want",
    "value-function": "each follower picks its best open option",
    "primal-dual": "the leader reaches the followers through integers alone",
    "dual": "the leader opposes the followers, who have a response to every choice",
}


def without_easy_followers(model: Model, clock: Clock) -> Form:
    """The parts that need no multipliers become the leader's. The form is named if no follower is left."""
    form = chained(without_agreeing_parts(model, clock), with_value_function_rows)
    if form.model.followers or not form.chain:
        return form
    form = chained(form, partial(tightened, sharply=True))
    name = "value-function" if "value-function rows" in form.chain else "high-point"
    return replace(form, form=name, why=WHY[name], big_m=Trust.PROVEN)


def duality_form(
    model: Model, compact: bool, clock: Clock, solve: Solver | None = None, fallback: Fallback = Fallback.SET
) -> Form | Declined:
    """Without `solve`, it declines unless every constant is proven and moderate."""
    binary = linking_as_binaries(model)
    if isinstance(found := primal_dual(binary.model, compact, clock), Declined):
        return found
    demand = _demand(found)
    constants = (
        derive_constants(found.model, demand, solve, fallback, clock) if solve else moderate_constants(demand)
    )
    if constants is None:
        return Declined("the multipliers have no moderate, proven bounds")
    name = "dual" if found.left_out.all() else "primal-dual"
    if solve:
        constants = replace(constants, values=_clear_of_tolerances(constants.values))
    with_products = chained(binary, lambda _: found.form(constants.values.ravel()))
    form = chained(with_products, linear_integer_products)
    if len(form.model.pairs) > len(with_products.model.pairs):
        return Declined("a product in the leader's objective has a factor without moderate bounds")
    constants.warn()
    hint = ("`--form compact` may leave out the variables of the followers that the leader opposes.",)
    notes = constants.notes + (hint if found.opposed.any() and not compact else ())
    return replace(
        form, form=name, why=WHY[name], big_m=constants.trust, notes=notes, doubts=constants.doubts
    )


def proven_duality_form(model: Model, clock: Clock) -> Form | Declined:
    """For a solve: a linear MIP with the model's optimum."""
    easy = without_easy_followers(model, clock)
    rest = (
        duality_form(easy.model, True, clock) if easy.model.followers else linear_integer_products(easy.model)
    )
    if isinstance(rest, Declined):
        return rest
    form = chained(easy, lambda _: rest)
    is_mip = form.form and not (len(form.model.pairs) or len(form.model.objective.products))
    return form if is_mip else Declined("its form would keep pairs or products")


def _clear_of_tolerances(constants: Floats) -> Floats:
    """The room above a tiny multiplier would vanish in another solver's absolute tolerances."""
    return np.maximum(constants, np.minimum(_ROOM_IF_SMALL * constants, _SMALL))


def _demand(found: PrimalDual) -> Demand:
    """The binary is the other side of each multiplier's pair, and needs no constant."""
    bounds = found.bounds

    def at(point: Floats) -> Floats | None:
        multipliers = bounds.at(point)
        return (
            None if multipliers is None else (np.maximum(multipliers, 0.0) * found.dual.need_bounds)[:, None]
        )

    return Demand(
        "the multipliers of", found.labels, bounds.proven[:, None], bounds.scale_factors[:, None], at
    )
