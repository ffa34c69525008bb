"""Interdiction as one MIP over the leader's variables and the follower's dual (Wood, 1993).

If the leader pays -k times the follower's cost, with k > 0, both it and the follower's dual want the dual
objective large, so no pair is needed. That objective is the sum of each multiplier times its right-hand
side. Where only binaries move those sides, each product of a multiplier and a binary takes two linear rows,
given the bounds that `network` proves for the multipliers.

The MIP also admits choices at which the follower is infeasible. Its bound is always valid, and its optimum
is the model's whenever the follower has a response there.
"""

import numpy as np
from scipy import sparse

from blc.model import LEADER, Floats, Ints, Matrix, Model, Program, linking_columns
from blc.model.duality import FollowerDual, follower_dual
from blc.model.edit import placed, selection, stacked
from blc.model.views import add_rows, as_model, follower_costs, relaxation
from blc.passes.form import Form, leaders_only
from blc.passes.kkt import distances_from_bounds
from blc.structure import Declined
from blc.structure.networks import network_bounds
from blc.structure.objectives import proportional_objectives

# As a multiple of the follower's smallest cost. Beyond it HiGHS's tolerances would decide the result.
_LARGEST_CONSTANT = 1e5


def dual_form(model: Model) -> Form | Declined:
    """The columns are the leader's variables in their order, the multipliers, and the products."""
    objectives, variables = proportional_objectives(model), model.variables
    if not objectives or objectives.rate > 0 or not variables.binary[linking_columns(model)].all():
        return Declined("the objectives are not opposed, or a linking variable is not binary")
    if (variables.lower > variables.upper).any() or (model.rows.lower > model.rows.upper).any():
        return Declined("some bounds cross")
    rate = -objectives.rate
    dual, costs = follower_dual(model), follower_costs(model)
    primal, width = relaxation(model), dual.program.columns
    leaders = np.flatnonzero(model.variables.owner == LEADER)
    worth, constant, moved = _dual_objective(model, dual, leaders)
    products = moved.tocoo()
    multiplier, switch = products.row.astype(np.int64), products.col.astype(np.int64)

    if not len(switch):
        return Declined("the leader moves no right-hand side")
    reach = network_bounds(dual.program)[:width]
    in_costs = reach * abs(dual.program.matrix).max(axis=0).toarray().ravel()
    if in_costs[multiplier].max() > _LARGEST_CONSTANT * np.abs(costs[costs != 0]).min():
        return Declined("the multipliers have no moderate, proven bounds")
    lowest = np.maximum(dual.program.lower[:width], -reach)

    own_rows, count = np.flatnonzero(model.rows.owner == LEADER), len(switch)
    at, free, size = primal.columns + own_rows, np.full(count, np.inf), len(leaders) + width + count
    matrix = stacked(
        placed(primal.matrix[own_rows][:, leaders], size), placed(dual.program.matrix, size, len(leaders))
    )
    program = Program(
        matrix,
        np.concatenate([primal.cost[leaders], -rate * worth, rate * np.abs(products.data)]),
        np.concatenate([primal.lower[leaders], lowest, -free, primal.lower[at], dual.program.lower[width:]]),
        np.concatenate([primal.upper[leaders], reach, free, primal.upper[at], dual.program.upper[width:]]),
    )
    program = _with_products(program, len(leaders) + multiplier, switch, np.sign(products.data))
    integer = np.concatenate([model.variables.integer[leaders], np.zeros(width + count, bool)])
    mip = as_model(program, integer, model.objective.sense.sign * model.objective.constant - rate * constant)
    return leaders_only(model, mip, "the follower's dual", np.arange(len(leaders)))


def _dual_objective(model: Model, dual: FollowerDual, leaders: Ints) -> tuple[Floats, float, Matrix]:
    """`worth`, `constant` and `moved` in `multipliers @ (worth - moved @ x[leaders]) + constant`."""
    primal, width = relaxation(model), dual.program.columns
    n, sources, decided = primal.columns, dual.source[:width], dual.source[width:]
    limits = np.where(dual.of_upper, primal.upper[dual.source], primal.lower[dual.source])
    # Each of the follower's variables is measured from the bound whose multiplier is its dual row's slack.
    rest = np.where(model.variables.owner == LEADER, 0.0, primal.lower[:n])
    rest[decided] = np.where(np.isfinite(limits[width:]), limits[width:], 0.0)
    sides = distances_from_bounds(primal, sources, dual.of_upper[:width])
    moved = sparse.csr_array(sides.matrix[:, leaders])
    return 0.0 - sides.constants - sides.matrix @ rest, float(follower_costs(model) @ rest), moved


def _with_products(program: Program, multipliers: Ints, switches: Ints, signs: Floats) -> Program:
    """Keep each of the last columns at or above `sign * multiplier * switch`; its cost presses it down."""
    size, count = program.columns, len(signs)
    ends = signs * np.array([program.lower[multipliers], program.upper[multipliers]])
    least, most = ends.min(axis=0), ends.max(axis=0)
    product = selection(np.arange(size - count, size), size)
    matrix = stacked(
        product - selection(switches, size, least),
        product - selection(multipliers, size, signs) - selection(switches, size, most),
    )
    matrix.eliminate_zeros()
    return add_rows(program, matrix, np.concatenate([np.zeros(count), -most]), np.full(2 * count, np.inf))
