"""A small MIP that is solved again and again under other limits, depth first from the last root's basis."""

import numpy as np

from blc.kernels.lp.proofs import point_holds, proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau, tiny_tableau
from blc.kernels.lp.tableau import has_room, restore, save, set_bounds, start
from blc.kernels.lp.vectors import copy, fill
from blc.kernels.runtime.jit import Floats, Ints, entry, kernel
from blc.kernels.verdicts import CLOSED, FAILED, FINISHED, FOUND, OPTIMAL
from blc.tolerances import FEASIBILITY, LARGEST_RESIDUAL


@kernel
def _most_fractional(t: Tableau, integers: Ints, units: Floats) -> int:
    best, largest = -1, FEASIBILITY
    for k in range(len(integers)):
        value = t.value[integers[k]] / units[k]
        if abs(value - np.round(value)) > largest:
            best, largest = k, abs(value - np.round(value))
    return best


@kernel
def _search(t: Tableau, integers: Ints, units: Floats, targets: Floats, point: Floats, branches: Ints) -> int:
    """The tableau is at the root's optimum."""
    enough, cutoff, step = targets[0], targets[1], targets[2]
    level, outcome = 0, FINISHED
    while True:
        status = solve(t, cutoff)
        if status != OPTIMAL and status != CLOSED:
            return FAILED
        k = _most_fractional(t, integers, units) if status == OPTIMAL and t.state.objective < cutoff else -2
        if k >= 0:
            if not has_room(t, level + 1):
                return FAILED
            level += 1
            save(t, level)
            branches[level], column = k, integers[k]
            set_bounds(t, column, np.ceil(t.value[column] / units[k]) * units[k], t.upper[column])
            continue
        if k == -1:
            cost = t.state.objective
            margin = LARGEST_RESIDUAL * (1.0 + abs(cost))
            if not (point_holds(t) and (cost <= enough or proves_bound(t, 0, 0.0, cost - margin))):
                return FAILED
            copy(t.value, point)
            outcome, cutoff = FOUND, cost - max(step - margin, 0.1 * margin)
            if cost <= enough:
                return FOUND
        if level == 0:
            return outcome
        restore(t, level)
        k = branches[level]
        level -= 1
        set_bounds(t, integers[k], t.lower[integers[k]], np.floor(t.value[integers[k]] / units[k]) * units[k])


@entry
def respond(
    t: Tableau,
    limits: Floats,
    integers: Ints,
    units: Floats,
    targets: Floats,
    point: Floats,
    multipliers: Floats,
    branches: Ints,
) -> int:
    """FOUND a point, FINISHED with none below the cutoff, CLOSED if the LP has none at all, or FAILED.

    `targets` are a cost that is good enough, the cutoff, the step between costs, and the most pivots.
    """
    n = len(t.nonbasic)
    for row in range(limits.shape[1]):
        if t.lower[n + row] != limits[0, row] or t.upper[n + row] != limits[1, row]:
            set_bounds(t, n + row, limits[0, row], limits[1, row])
    t.meter.pause_at = t.meter.pivots + int(targets[3])
    status = solve(t, np.inf)
    if status != OPTIMAL:
        return CLOSED if status == CLOSED else FAILED
    fill(multipliers, 0.0)
    for j in range(n):
        if t.nonbasic[j] >= n:
            multipliers[t.nonbasic[j] - n] = t.reduced[j]
    save(t, 0)
    outcome = _search(t, integers, units, targets, point, branches)
    restore(t, 0)
    return outcome


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    t, none = tiny_tableau(), np.zeros(0, np.int64)
    start(t)
    respond(t, np.zeros((2, 2)), none, np.zeros(0), np.ones(4), np.zeros(4), np.zeros(2), none)
