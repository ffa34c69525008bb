"""Checks of a tableau's claims against the original matrix. Nothing is pruned or accepted without one.

Any multipliers y for the rows give `cost @ x = (cost - y @ matrix) @ x + y @ activities`, whose least value
over the bounds is a valid bound, however wrong the tableau that suggested y may be.
"""

import numpy as np

from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import activity, add_row
from blc.kernels.lp.vectors import fill
from blc.kernels.runtime.jit import kernel
from blc.tolerances import FORGIVEN_VIOLATION, LARGEST_RESIDUAL, LEAST_CONTRADICTION, SUM_ERROR, ZERO_WEIGHT

# A contradiction must survive when each unbounded variable whose weight is noise moves this far.
_REACH = 1e6


@kernel
def combine(t: Tableau, with_cost: float, variable: int, multiple: float) -> None:
    """Put the weights of all variables into `t.spare`. `t.row` is the row of basic `variable`."""
    m, n = len(t.basic), len(t.nonbasic)
    weights = t.spare
    fill(weights, 0.0)
    for j in range(n):
        weights[t.nonbasic[j]] = with_cost * t.reduced[j] - multiple * t.row[j]
    weights[variable] += multiple
    for j in range(n):
        weights[j] = with_cost * t.cost[j]
    for i in range(m):
        multiplier = weights[n + i] - with_cost * t.cost[n + i]
        if multiplier != 0.0:
            add_row(t, i, -multiplier, weights)


@kernel
def _least_value(t: Tableau) -> tuple[float, float, float, float]:
    """The least weighted sum over the bounds, and how far rounding may have moved it.

    Then the sum and the largest of the weights that no bound holds.
    """
    total = size = loose_sum = loose_largest = 0.0
    for variable in range(len(t.value)):
        weight = t.spare[variable]
        at = t.lower[variable] if weight > 0.0 else t.upper[variable]
        loose = abs(weight) < ZERO_WEIGHT or abs(at) == np.inf
        term = weight * (t.value[variable] if loose else at)
        total += term
        size += abs(term)
        error = abs(weight) if loose else 0.0
        loose_sum += error
        loose_largest = max(loose_largest, error)
    return total, SUM_ERROR * size, loose_sum, loose_largest


@kernel
def proves_bound(t: Tableau, variable: int, multiple: float, cutoff: float) -> bool:
    """Whether the reduced costs, less a multiple of `t.row`, show that the objective reaches the cutoff."""
    combine(t, 1.0, variable, multiple)
    bound, rounding, _, error = _least_value(t)
    t.meter.proven = bound = bound - rounding
    return error <= LARGEST_RESIDUAL and bound >= cutoff


@kernel
def proves_empty(t: Tableau, variable: int, direction: float) -> bool:
    """Whether `t.row` shows that basic `variable` cannot rise (direction 1) or fall (-1) to its bound."""
    combine(t, 0.0, variable, direction)
    contradiction, rounding, error, _ = _least_value(t)
    t.meter.proven = np.inf
    return contradiction > LEAST_CONTRADICTION + rounding + _REACH * error


@kernel
def point_holds(t: Tableau) -> bool:
    """Whether the values of the rows follow from those of the columns, and are within their bounds."""
    m, n = len(t.basic), len(t.nonbasic)
    for i in range(m):
        basic = t.basic[i]
        if max(t.lower[basic] - t.value[basic], t.value[basic] - t.upper[basic]) > FORGIVEN_VIOLATION:
            return False
        value = t.value[n + i]
        free = t.lower[n + i] == -np.inf and t.upper[n + i] == np.inf
        if not free and not abs(activity(t, i, t.value) - value) <= LARGEST_RESIDUAL * (1.0 + abs(value)):
            return False
    return True
