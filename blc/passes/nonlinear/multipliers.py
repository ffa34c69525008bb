"""The multipliers of a follower's rows at a response, from an LP that makes the gradients balance."""

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import Lp
from blc.model import Floats, Model, Program
from blc.model.arrays import times, weighted_rows
from blc.model.derivatives import Derivatives
from blc.model.edit import rows_times, selection, stacked
from blc.passes.nonlinear.flat import DOMAIN
from blc.passes.nonlinear.responses import Followers
from blc.tolerances import CHECK


def multipliers_at(
    follower: Followers, point: Floats, tolerance: float, clock: Clock
) -> tuple[Floats, float]:
    """For all columns and then all rows, how the cost grows with their limits; and the relative imbalance.

    A row with a `dual()` keeps its value at the point. Raises `NumericalFailure`.
    """
    model, problem = follower.model, follower.problem
    n, sizes, derivatives = len(point), problem.sizes(point), Derivatives(model, point)
    own = np.flatnonzero(problem.free & ~derivatives.at_cusps(sizes, tolerance))
    lines = np.append(own, n + follower.rows)
    matrix = stacked(selection(own, n), model.rows.matrix[follower.rows])
    gradients = matrix @ derivatives.slopes
    values, allowed = (
        times(matrix, point),
        tolerance * times(abs(gradients), np.maximum(sizes, problem.units)),
    )
    lower = np.append(model.variables.lower, model.rows.lower)[lines]
    upper = np.append(model.variables.upper, model.rows.upper)[lines]
    least = np.where(values >= upper - allowed, -np.inf, 0.0)
    most = np.where(values <= lower + allowed, np.inf, 0.0)
    is_given = np.isin(model.duals.rows, follower.rows)
    at = np.searchsorted(lines, n + model.duals.rows[is_given])
    given = point[model.duals.columns[is_given]] * model.levels[follower.levels[0]].objective.sense.sign
    least[at] = most[at] = given.clip(least[at], most[at])
    terms = derivatives.size_of_gradient(problem.cost) + weighted_rows(np.abs(given), abs(gradients[at]))
    terms += times(abs(derivatives.hessian(problem.cost)), sizes * problem.free)
    unit = float(terms[own].max(initial=0.0)) or 1.0
    misfit = np.abs(given - least[at]) * abs(gradients[at][:, own]).sum(axis=1) / unit
    kinks = derivatives.kinks(follower.is_ours, sizes, tolerance)[0] @ derivatives.slopes
    weights = 1 / np.maximum(terms[own], 0.1 * unit)
    balance = rows_times(stacked(gradients, kinks)[:, own].T.tocsr(), weights * unit)
    slack, count = sparse.eye_array(len(own)), len(own)
    free = np.full(kinks.shape[0], np.inf)
    wanted = derivatives.gradient(problem.cost)[own] * weights
    program = Program(
        sparse.hstack([balance, slack, -slack], format="csr"),
        np.append(np.zeros(balance.shape[1]), np.ones(2 * count)),
        np.concatenate([least / unit, -free, np.zeros(2 * count), wanted]),
        np.concatenate([most / unit, free, np.full(2 * count, np.inf), wanted]),
    )
    solution = Lp(program, clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        raise NumericalFailure
    multipliers = np.zeros(n + len(model.rows))
    multipliers[lines] = solution.values[: len(lines)] * unit
    imbalance = solution.values[balance.shape[1] : program.columns]
    return multipliers, float(np.append(imbalance, misfit).max(initial=0.0))


def duals_at(flat: Model, point: Floats, clock: Clock) -> dict[str, dict[str, float]]:
    """For each follower and each of its rows, `dual(row)`. Raises `NumericalFailure` if it has none."""
    found = {}
    for level in flat.followers:
        follower = Followers(flat, [level])
        multipliers, imbalance = multipliers_at(follower, point, CHECK, clock)
        if imbalance > 10 * CHECK:
            raise NumericalFailure
        values = flat.levels[level].objective.sense.sign * multipliers[len(point) + follower.rows] + 0.0
        names = (flat.rows.names[at] for at in follower.rows.tolist())
        found[flat.levels[level].name] = {
            name: value
            for name, value in zip(names, values.tolist(), strict=True)
            if not name.startswith(DOMAIN)
        }
    return found
