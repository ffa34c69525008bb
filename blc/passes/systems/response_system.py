"""A model with an integer follower, as the compiled branch and cut sees it.

The leader's LP is the relaxation with further rows: the leader's part of each follower's row, where that is
more than one variable, and the follower's cost. Independent followers count as one, with the sum of their
costs. The follower's LP is cut out of the leader's, so both have the same units.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from blc.model import LEADER, Floats, Ints, Matrix, Model, Program
from blc.model.edit import as_single_level, only_columns, stacked, submatrix, with_rows
from blc.model.steps import on_steps, row_steps
from blc.model.views import comparable_follower_costs, follower_costs
from blc.passes.bounds.extremes import interval_maxima
from blc.passes.systems.pair_system import PairSystem, pair_system, plain_system
from blc.structure.interdiction import monotone_interdiction
from blc.tolerances import EXACT_STEP, FINEST_STEP


@dataclass(frozen=True, eq=False)
class ResponseSystem:
    relaxed: Model
    """The single-level model that `leader` is the system of."""
    leader: PairSystem
    follower: PairSystem
    cost_variable: int
    cost_step: float
    structure: dict[str, Ints | Floats]
    """The fields of the kernels' `Structure`."""
    exact: bool


def response_system(model: Model, exact: bool = False) -> ResponseSystem:
    """`exact` is for bounded integers alone, whose rows have steps that may be finer than the tolerances."""
    variables, n, first_added = model.variables, len(model.variables), len(model.variables) + len(model.rows)
    movable = variables.lower != variables.upper
    columns = np.flatnonzero((variables.owner != LEADER) & movable)
    # A follower's variable that is fixed counts as the leader's, unless it is zero.
    outside = np.flatnonzero(((variables.owner == LEADER) | ~movable) & ((variables.lower != 0) | movable))
    theirs = np.flatnonzero(model.rows.owner != LEADER)
    theirs = theirs[np.diff(submatrix(model.rows.matrix, theirs, columns).indptr) > 0]
    matrix = model.rows.matrix[theirs]
    parts, constants = _leaders_parts(matrix, variables.lower, movable, outside)

    lengths = np.diff(parts.indptr)
    costs = follower_costs(model) if exact else comparable_follower_costs(model)
    cost = only_columns(sparse.csr_array(costs[None, :]), columns)
    added = stacked(parts[np.flatnonzero(lengths > 1)], cost)
    names = [*(f"leader_part({model.rows.names[row]})" for row in theirs[lengths > 1]), "follower_cost"]
    most, least = (
        interval_maxima(added, variables.lower, variables.upper),
        -interval_maxima(-added, variables.lower, variables.upper),
    )
    relaxed = with_rows(as_single_level(model), names, added, least, most)
    finest = EXACT_STEP if exact else FINEST_STEP
    grains = row_steps(relaxed.rows.matrix, variables.integer, finest)
    relaxed = _on_steps(_boxed(relaxed) if exact else relaxed, grains)
    leader = pair_system(relaxed, by_rows=exact)
    scales = np.concatenate([leader.scale_factors, leader.row_scales])
    steps = np.concatenate([1.0 * variables.integer, grains]) / scales[: n + len(relaxed.rows)]

    link_variables, link_factors = np.zeros(len(theirs), np.int64), np.zeros(len(theirs))
    link_variables[lengths > 1], link_factors[lengths > 1] = first_added + np.arange((lengths > 1).sum()), 1.0
    single = parts.indptr[:-1][lengths == 1]
    link_variables[lengths == 1], link_factors[lengths == 1] = parts.indices[single], parts.data[single]
    rows, cost_variable = n + theirs, n + len(relaxed.rows) - 1
    link_factors *= scales[link_variables] / scales[rows]

    primal = leader.primal
    limits = on_steps(model.rows.lower[theirs], model.rows.upper[theirs], grains[theirs])
    row_lower, row_upper = limits / scales[rows]
    column_lower, column_upper = (
        variables.lower[columns] / scales[columns],
        variables.upper[columns] / scales[columns],
    )
    shifts = np.where(link_factors != 0, link_factors, np.nan) * [
        primal.lower[link_variables],
        primal.upper[link_variables],
    ]
    shifts = np.nan_to_num(shifts, nan=0.0, posinf=np.inf, neginf=-np.inf) + constants / scales[rows]
    follower = Program(
        submatrix(primal.matrix, theirs, columns),
        primal.matrix[[cost_variable - n]].toarray()[0, columns],
        np.concatenate([column_lower, primal.lower[rows] - shifts.max(axis=0)]),
        np.concatenate([column_upper, primal.upper[rows] - shifts.min(axis=0)]),
    )
    linking = np.unique(parts.indices).astype(np.int64)
    interdiction = monotone_interdiction(model)
    interdictors = interdiction.interdictors[columns] if interdiction else np.full(len(columns), -1)
    structure = {
        "steps": np.append(steps, np.zeros(primal.size - len(steps))),
        "columns": columns,
        "rows": rows,
        "row_lower": row_lower,
        "row_upper": row_upper,
        "row_steps": steps[rows],
        "column_lower": column_lower,
        "column_upper": column_upper,
        "column_steps": steps[columns],
        "link_variables": link_variables,
        "link_factors": link_factors,
        "link_constants": constants / scales[rows],
        "link_steps": steps[link_variables],
        "linking": linking,
        "linking_steps": steps[linking],
        "interdictors": interdictors,
        "interdictor_scales": scales[interdictors],
    }
    follower_system = plain_system(follower, np.flatnonzero(variables.integer[columns]), scales[columns])
    return ResponseSystem(
        relaxed, leader, follower_system, cost_variable, float(steps[cost_variable]), structure, exact
    )


def _leaders_parts(
    matrix: Matrix, lower: Floats, movable: np.ndarray, outside: Ints
) -> tuple[Matrix, Floats]:
    """What the variables outside the follower's choice add to each row: a varying part and a constant."""
    fixed = outside[~movable[outside]]
    return only_columns(matrix, outside[movable[outside]]), np.asarray(matrix[:, fixed] @ lower[fixed])


def _on_steps(model: Model, steps: Floats) -> Model:
    lower, upper = on_steps(model.rows.lower, model.rows.upper, steps)
    return replace(model, rows=replace(model.rows, lower=lower, upper=upper))


def _boxed(model: Model) -> Model:
    """With finite limits on all rows, no multiplier of a proof is too small to count."""
    rows, box = model.rows, (model.variables.lower, model.variables.upper)
    least, most = -interval_maxima(-rows.matrix, *box), interval_maxima(rows.matrix, *box)
    lower = np.where(np.isinf(rows.lower), np.minimum(2 * least - most, rows.upper), rows.lower)
    upper = np.where(np.isinf(rows.upper), np.maximum(2 * most - least, rows.lower), rows.upper)
    return replace(model, rows=replace(rows, lower=lower, upper=upper))
