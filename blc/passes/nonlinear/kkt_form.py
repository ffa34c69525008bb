"""The single-level form of a nonlinear model with convex followers.

The KKT conditions of a convex follower admit only optimal responses. They admit all of them if a constraint
qualification holds, which is proven here by showing that no abnormal multipliers exist.
"""

from dataclasses import replace

from blc.engines.clock import Clock
from blc.errors import UnsupportedError
from blc.model import Model
from blc.model.algebra import OutsideDomain, as_objective
from blc.model.substitution import with_products, without_idle_terms
from blc.passes.form import Form
from blc.passes.nonlinear.conditions import Weight
from blc.passes.nonlinear.convexity import nonconvex_at_one_choice, obstacle_to_convexity
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.single_level import SingleLevel, has_multipliers

EXACT = "Exact: each follower is convex and has multipliers, so this form has the optimum of the model."
_NO_FORM = "no such form exists. `blc solve` solves the model as it is"


def kkt_form(source: Model, flat: Model, clock: Clock) -> Form:
    if flat.variables.integer[flat.variables.owner != 0].any():
        raise UnsupportedError(
            f"a follower has integer variables, so no KKT conditions describe its optimum: {_NO_FORM}"
        )
    doubt = obstacle_to_convexity(flat)
    if doubt and (name := nonconvex_at_one_choice(flat)):
        raise UnsupportedError(
            f"{name} is not convex, as far as blc can tell, so its KKT conditions would also admit responses "
            f"that are not optimal: {_NO_FORM}"
        )
    doubts = [f"{doubt}, so the form may admit responses that are not optimal"] if doubt else []
    try:
        single = SingleLevel(flat)
    except OutsideDomain as error:
        raise UnsupportedError(
            f"the term {error} is not defined at the fixed values of its variables"
        ) from None
    for level in flat.followers:
        follower, name = Followers(flat, [level]), flat.levels[level].name
        if single.add_conditions(follower, Weight.ONE).has_cusps:
            doubts.append(f"{name} has a root whose argument may be 0, where the form admits any response")
        if level not in flat.rows.owner[flat.duals.rows] and not has_multipliers(follower, clock):
            doubts.append(
                f"no constraint qualification is proven for {name}, so the form may lack the optimum"
            )
    objective = as_objective(single.images.value(flat.objective), flat.objective)
    leader = replace(flat.levels[0], objective=with_products(objective, single.algebra.pool.factors))
    model = replace(without_idle_terms(single.algebra.with_levels((leader,))), name=source.name)
    notes = [f"Not proven exact: {doubt}." for doubt in doubts[:3]] or [EXACT]
    return Form(
        model,
        ("KKT conditions",) * bool(flat.followers),
        source,
        lambda point: single.lifted(point)[: len(source.variables)],
        notes=tuple(notes) * bool(flat.followers),
        doubts=tuple(doubts),
        form="kkt" if flat.followers else None,
        why="the model is nonlinear" if flat.followers else None,
    )
