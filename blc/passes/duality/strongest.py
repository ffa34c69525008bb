"""The strongest MIP without a binary for each pair, and its constants."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from blc.engines.clock import Clock
from blc.errors import BlcWarning, UnsupportedError
from blc.model import Floats, Model, Status
from blc.model.definitions import as_point
from blc.passes.bounds.constants import HUGE, LARGE, MARGIN, ROOM, WITHOUT_CONSTANTS, Constants, rounded_up
from blc.passes.duality.linking_bits import linking_as_binaries
from blc.passes.duality.primal_dual import PrimalDual, primal_dual
from blc.passes.duality.value_function import with_value_function_rows, without_agreeing_parts
from blc.passes.form import Form, Solver, Trust, chained
from blc.passes.integer_products import linear_integer_products
from blc.passes.tightening import tightened
from blc.structure import Declined
from blc.tolerances import LEAST_BIG_M
from blc.words import listed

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
    model: Model, compact: bool, clock: Clock, solve: Solver | None = None, strict: bool = False
) -> Form | Declined:
    """Without `solve`, it declines unless every constant is proven and moderate."""
    binary = linking_as_binaries(model)
    if isinstance(found := primal_dual(binary.model, compact, clock), Declined):
        return found
    proven, scales = found.bounds.proven, found.bounds.scale_factors
    if not (proven > LARGE * scales).any():
        constants = Constants(proven, Trust.PROVEN)
    elif solve is None:
        return Declined("the multipliers have no moderate, proven bounds")
    else:
        constants = _from_a_solve(found, solve, strict)
    values = np.where(
        constants.values > 0, rounded_up(np.maximum(constants.values, LEAST_BIG_M * scales)), 0.0
    )
    constants = replace(constants, values=values[found.dual.need_bounds])
    if (huge := values > HUGE * scales).any() and not constants.doubts:
        doubt = f"the bounds on the multipliers of {_named(found, huge)} are so large"
        doubt += " that a solver's integrality tolerance may let a wrong point through"
        constants = replace(constants, doubts=(f"{doubt}. Test its solution with `blc check`",))
    name = "dual" if found.left_out.all() else "primal-dual"
    form = chained(binary, lambda _: found.form(values), linear_integer_products)
    if len(form.model.pairs):
        return Declined("a product in the leader's objective has a factor without moderate bounds")
    for doubt in constants.doubts:
        warnings.warn(doubt, BlcWarning, stacklevel=2)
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


def _from_a_solve(found: PrimalDual, solve: Solver, strict: bool) -> Constants:
    proven, scales, needs = found.bounds.proven, found.bounds.scale_factors, found.dual.need_bounds
    result = solve(found.model)
    needed: Floats | None = np.zeros(len(proven)) if result.status is Status.INFEASIBLE else None
    if result.objective is not None:
        needed = found.bounds.at(as_point(found.model, result.values))
    enough = scales if needed is None else MARGIN * np.maximum(needed, 0.0) + ROOM * scales
    if needed is not None and result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        return Constants(enough * needs, Trust.CERTIFIED)
    if not (unknown := np.isinf(proven)).any():
        return Constants(proven, Trust.PROVEN)
    cause = "the model is unbounded" if result.status is Status.UNBOUNDED else "no optimum was proven in time"
    doubt = f"no bound could be shown for the multipliers of {_named(found, unknown)}, and {cause}"
    if strict:
        raise UnsupportedError(f"{doubt}. {WITHOUT_CONSTANTS}")
    doubt += f". They are assumed, so the file's optimum may be wrong. {WITHOUT_CONSTANTS}"
    return Constants(np.where(unknown, np.maximum(enough, LARGE * scales), proven), Trust.ASSUMED, (doubt,))


def _named(found: PrimalDual, chosen: np.ndarray) -> str:
    return listed([found.labels[k] for k in np.flatnonzero(chosen)])
