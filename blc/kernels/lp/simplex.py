"""The dual and the primal simplex method on a `Tableau`, with Harris's ratio tests."""

import numpy as np

from blc.kernels.lp.proofs import proves_bound, proves_empty
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import move, pivot, read_column, read_row, refactor, reprice
from blc.kernels.lp.vectors import fill, ranked, winner
from blc.kernels.runtime.jit import inlined, kernel
from blc.kernels.verdicts import CLOSED, FAILED, OPTIMAL, PAUSED, UNBOUNDED
from blc.tolerances import (
    COST_PERTURBATION,
    DOUBTFUL_PIVOT,
    FEASIBILITY,
    FORGIVEN_VIOLATION,
    LEAST_PIVOT,
    ZERO_WEIGHT,
)

_TIE = 1.0 + ZERO_WEIGHT
_STALL = 30
_STEP_ALONG_RAY = 100.0
_OLDEST = 2000


@kernel
def _scatter(index: int, salt: int) -> float:
    """A number in [1, 2) that looks random and is the same in every run."""
    return 1.0 + (((index + 1) * (salt + 7919) * 2654435761 >> 8) & 1023) / 1024.0


@kernel
def _leaving_row(t: Tableau) -> int:
    best = 0
    for i in range(len(t.basic)):
        variable = t.basic[i]
        value = t.value[variable]
        violation = max(t.lower[variable] - value, value - t.upper[variable])
        best = max(best, ranked(violation * violation / t.row_norm[i] if violation > FEASIBILITY else 0.0, i))
    return winner(best)


@inlined
def _help_and_price(t: Tableau, j: int, direction: float) -> tuple[float, float]:
    """How fast nonbasic j can move the variable of `t.row` in a direction, and at what cost."""
    entry = direction * t.row[j]
    rise, fall = t.can_rise[j], t.can_fall[j]
    return max(entry * rise, -entry * fall), max(t.reduced[j] * (rise - fall), 0.0)


@kernel
def least_ratio(t: Tableau, direction: float, allowance: float) -> float:
    """The least cost of moving the variable of `t.row` by one unit; infinite if it cannot move."""
    best = 0
    for j in range(len(t.row)):
        speed, price = _help_and_price(t, j, direction)
        best = max(best, ranked(speed / (price + allowance + 1e-200) if speed > LEAST_PIVOT else 0.0, j))
    if winner(best) < 0:
        return np.inf
    speed, price = _help_and_price(t, winner(best), direction)
    return (price + allowance) / speed


@kernel
def _entering_column(t: Tableau, direction: float) -> int:
    limit = least_ratio(t, direction, FEASIBILITY) * _TIE
    best = 0
    for j in range(len(t.row)):
        speed, price = _help_and_price(t, j, direction)
        best = max(best, ranked(speed if (price <= limit * speed) & (speed > LEAST_PIVOT) else 0.0, j))
    return winner(best)


@kernel
def _perturb(t: Tableau) -> None:
    for j in range(len(t.reduced)):
        t.reduced[j] += (t.can_rise[j] - t.can_fall[j]) * COST_PERTURBATION * _scatter(j, t.state.age)
    t.state.shifted = True


@kernel
def exchange(t: Tableau, i: int, j: int, target: float) -> None:
    """Pivot, with the leaving variable going to `target`."""
    move(t, j, t.value[t.nonbasic[j]] + (target - t.value[t.basic[i]]) / t.row[j])
    t.value[t.basic[i]] = target
    pivot(t, i, j)


@kernel
def _dual_simplex(t: Tableau, cutoff: float) -> int:
    stalled = 0
    while True:
        i = _leaving_row(t)
        if i < 0:
            return OPTIMAL
        if t.meter.pivots >= t.meter.pause_at:
            return PAUSED
        variable = t.basic[i]
        direction = 1.0 if t.value[variable] < t.lower[variable] else -1.0
        target = t.lower[variable] if direction > 0.0 else t.upper[variable]
        violation = abs(target - t.value[variable])
        read_row(t, i, t.row)
        j = _entering_column(t, direction)
        if j < 0 or abs(t.row[j]) < DOUBTFUL_PIVOT:
            if proves_empty(t, variable, direction):
                return CLOSED
            if violation < FORGIVEN_VIOLATION:
                t.value[variable] = target
                t.meter.pivots += 1
                continue
            if j < 0:
                return FAILED
        speed, price = _help_and_price(t, j, direction)
        gain = violation * price / speed
        if t.state.objective + gain >= cutoff and not t.state.shifted:
            if proves_bound(t, variable, direction * price / speed, cutoff):
                return CLOSED
            cutoff = np.inf
        if price == 0.0:
            t.reduced[j] = 0.0
        read_column(t, j)
        exchange(t, i, j, target)
        stalled = stalled + 1 if price < FEASIBILITY else 0
        if stalled == _STALL:
            _perturb(t)
            stalled = 0


@inlined
def _gain_rate(t: Tableau, j: int) -> float:
    rate = max(-t.reduced[j] * t.can_rise[j], t.reduced[j] * t.can_fall[j])
    return rate if rate > FEASIBILITY else 0.0


@kernel
def _improving_column(t: Tableau) -> int:
    best = 0
    for j in range(len(t.reduced)):
        rate = _gain_rate(t, j)
        best = max(best, ranked(rate * rate / t.column_norm[j], j))
    return winner(best)


@kernel
def blocking_row(t: Tableau, direction: float) -> tuple[int, float]:
    """The row that stops the variable of `t.column`, or -1, and the length of the step."""
    column, rooms, best = t.column, t.spare, 0
    for i in range(len(t.basic)):
        variable = t.basic[i]
        above, below = t.upper[variable] - t.value[variable], t.value[variable] - t.lower[variable]
        rooms[i] = max(above if direction * column[i] > 0.0 else below, 0.0)
    for i in range(len(t.basic)):
        speed = abs(column[i])
        best = max(best, ranked(speed / (rooms[i] + FEASIBILITY) if speed > LEAST_PIVOT else 0.0, i))
    first = winner(best)
    if first < 0:
        return -1, np.inf
    limit, best = (rooms[first] + FEASIBILITY) / abs(column[first]) * _TIE, 0
    for i in range(len(t.basic)):
        speed = abs(column[i])
        best = max(best, ranked(speed if (rooms[i] <= limit * speed) & (speed > LEAST_PIVOT) else 0.0, i))
    return winner(best), rooms[winner(best)] / abs(column[winner(best)])


@kernel
def primal_simplex(t: Tableau) -> int:
    """Optimise from a feasible basis, with Devex pricing."""
    fill(t.column_norm, 1.0)
    stalled = flips = 0
    while True:
        j = _improving_column(t)
        if j < 0:
            return OPTIMAL
        if t.meter.pivots >= t.meter.pause_at:
            return PAUSED
        variable = t.nonbasic[j]
        direction = 1.0 if t.reduced[j] < 0.0 else -1.0
        far_bound = t.upper[variable] if direction > 0.0 else t.lower[variable]
        read_column(t, j)
        i, step = blocking_row(t, direction)
        if abs(far_bound - t.value[variable]) <= step:
            if abs(far_bound) == np.inf:
                move(t, j, t.value[variable] + direction * _STEP_ALONG_RAY)
                return UNBOUNDED
            move(t, j, far_bound)
            flips += 1
            t.meter.pivots += flips > len(t.reduced)  # only a NaN flips a column again and again
            continue
        flips = 0
        read_row(t, i, t.row)
        if abs(t.row[j]) < 0.5 * LEAST_PIVOT:
            return FAILED
        _update_column_norms(t, j)
        leaving = t.basic[i]
        exchange(t, i, j, t.upper[leaving] if direction * t.column[i] > 0.0 else t.lower[leaving])
        stalled = stalled + 1 if step < FEASIBILITY else 0
        if stalled >= _STALL:  # a scattered choice breaks any cycle
            for other in range(len(t.column_norm)):
                t.column_norm[other] = _scatter(other, t.state.age) ** 16


@kernel
def _update_column_norms(t: Tableau, j: int) -> None:
    scale = min(t.column_norm[j] / (t.row[j] * t.row[j]), 1e20)
    for other in range(len(t.row)):
        t.column_norm[other] = max(t.column_norm[other], t.row[other] * t.row[other] * scale)
    t.column_norm[j] = max(scale, 1.0)


@kernel
def regain_feasibility(t: Tableau, cutoff: float) -> int:
    """The dual method from any basis: costs that are in its way are shifted."""
    for j in range(len(t.reduced)):
        rate = _gain_rate(t, j)
        if rate > 0.0:
            t.reduced[j] = (t.can_rise[j] - t.can_fall[j]) * min(rate, 1e-3) * _scatter(j, 0)
            t.state.shifted = True
    return _dual_simplex(t, cutoff)


@kernel
def _solve_once(t: Tableau, cutoff: float) -> int:
    status = OPTIMAL if _leaving_row(t) < 0 else regain_feasibility(t, cutoff)
    if status != OPTIMAL:
        return status
    if t.state.shifted:
        reprice(t)
    status = primal_simplex(t)
    if status == OPTIMAL and t.state.objective >= cutoff:
        if proves_bound(t, 0, 0.0, cutoff):
            return CLOSED
        return OPTIMAL if proves_bound(t, 0, 0.0, cutoff - FEASIBILITY * (1.0 + abs(cutoff))) else FAILED
    return status


@kernel
def solve(t: Tableau, cutoff: float) -> int:
    """Minimise from the present basis. A failure gets a second try on a tableau made afresh."""
    status = FAILED if t.state.age > _OLDEST else _solve_once(t, cutoff)
    if status == FAILED:
        refactor(t)
        status = _solve_once(t, cutoff)
    return status
