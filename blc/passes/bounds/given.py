"""A big-M constant that the user gave, and whether it can be shown to cut off the optimum."""

import numpy as np

from blc.model import Floats, Model, Status
from blc.model.definitions import as_point
from blc.model.edit import with_rows
from blc.model.views import pair_sides
from blc.passes.bounds.constants import Constants, doubts_of_huge
from blc.passes.bounds.evidence import constant_part, without_constants
from blc.passes.bounds.side_bounds import SideBounds
from blc.passes.form import Solver, Trust
from blc.tolerances import CHECK


def given_constants(
    model: Model, glcp: Model, bounds: SideBounds, solve: Solver, values: Floats
) -> Constants:
    """`glcp` is the KKT form of `model`."""
    doubts = () if (values >= bounds.proven).all() else _cut_off(model, glcp, bounds, solve, values)
    return Constants(values, Trust.GIVEN, doubts + doubts_of_huge(bounds.demand(glcp), values))


def _cut_off(model: Model, glcp: Model, bounds: SideBounds, solve: Solver, values: Floats) -> tuple[str, ...]:
    best = solve(without_constants(model))
    constant = constant_part(model)
    if best.status is Status.UNBOUNDED:
        truth = "the model is unbounded"
    elif best.objective is None:
        return ()
    else:
        needed = bounds.at(as_point(model, best.values), values)
        if needed is not None and (needed <= values).all():
            return ()
        truth = f"the model reaches {best.objective + constant:.12g}"
    matrix, constants = pair_sides(glcp)
    limits = values.T.ravel() - constants
    capped = solve(with_rows(without_constants(glcp), ["cap"] * len(constants), matrix, -np.inf, limits))
    if capped.status is Status.INFEASIBLE:
        return (f"the given big-M cuts off the optimum: {truth}, but the file is infeasible",)
    if capped.bound is None:
        return ()
    loss = np.inf if best.objective is None else model.objective.sense.sign * (capped.bound - best.objective)
    if loss <= CHECK * max(abs(capped.bound), 1e-3):
        return ()
    at_best = f"{capped.bound + constant:.12g}"
    return (f"the given big-M cuts off the optimum: {truth}, but the file at best {at_best}",)
