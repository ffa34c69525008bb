"""Prices that move along a line, with the followers' LP kept optimal from breakpoint to breakpoint.

Between two breakpoints the response stands still, and prices and multipliers move evenly. So the leader's
objective is best at a breakpoint, with the response from one side or the other.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.simplex import blocking_row, exchange, solve
from blc.kernels.lp.state import Tableau, tiny_tableau
from blc.kernels.lp.tableau import (
    move,
    read_column,
    read_row,
    recompute,
    refactor,
    reprice,
    restore,
    save,
    start,
)
from blc.kernels.lp.vectors import add_multiple, copy
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, kernel
from blc.tolerances import CLEAR_DESCENT, LEAST_PIVOT

KEPT, BEFORE_A_WALK = 0, 1
"""The checkpoints of the followers' tableau."""
_MOST_BREAKPOINTS = 400
_LEAST_RIVALRY = 0.01


@dataclass(eq=False)
class Market(Bundle):
    """`point` holds the leader's variables, and then the followers' as the columns of `responses`."""

    responses: Tableau
    point: Floats
    direction: Floats
    # Column `priced[k]` costs `slope[k]` more for each unit of `point[price[k]]`.
    base_cost: Floats
    priced: Ints
    price: Ints
    slope: Floats
    # `point[dual[k]]` is `worth[k]` times the reduced cost of variable `dual_of[k]`.
    dual: Ints
    dual_of: Ints
    worth: Floats
    # The leader's objective.
    linear: Floats
    first: Ints
    second: Ints
    weight: Floats
    rivals: Floats  # the direction of each price that would have kept a reduced cost still
    rate: Floats  # of each reduced cost, along the direction
    no_cost: Floats


@entry
def leaders_cost(m: Market) -> float:
    t, ours = m.responses, len(m.direction)
    copy(t.value[: len(t.nonbasic)], m.point[ours:])
    for k in range(len(m.dual)):
        place = t.place[m.dual_of[k]]
        m.point[m.dual[k]] = m.worth[k] * t.reduced[-1 - place] if place < 0 else 0.0
    total = 0.0
    for j in range(len(m.point)):
        total += m.linear[j] * m.point[j]
    for k in range(len(m.weight)):
        total += m.weight[k] * m.point[m.first[k]] * m.point[m.second[k]]
    return total


@entry
def resolve(t: Tableau, pivots: int) -> int:
    """After its costs or bounds have been written over."""
    recompute(t)
    t.meter.pause_at = t.meter.pivots + pivots
    return solve(t, np.inf)


@kernel
def _put_costs(m: Market, base: Floats, prices: Floats) -> None:
    t = m.responses
    copy(base, t.cost[: len(base)])
    for k in range(len(m.priced)):
        t.cost[m.priced[k]] += m.slope[k] * prices[m.price[k]]
    reprice(t)


@entry
def respond(m: Market, pivots: int) -> int:
    t = m.responses
    _put_costs(m, m.base_cost, m.point)
    t.meter.pause_at = t.meter.pivots + pivots
    return solve(t, np.inf)


@kernel
def _next_breakpoint(m: Market) -> tuple[int, float]:
    t, nearest, step = m.responses, -1, np.inf
    for j in range(len(t.nonbasic)):
        speed = max(-m.rate[j] * t.can_rise[j], m.rate[j] * t.can_fall[j])
        if speed > LEAST_PIVOT and abs(t.reduced[j]) < step * speed:
            nearest, step = j, abs(t.reduced[j]) / speed
    return nearest, step


@kernel
def _cross(m: Market, j: int) -> bool:
    """Let nonbasic j move. False if nothing stops it."""
    t, direction = m.responses, 1.0 if m.rate[j] < 0.0 else -1.0
    variable = t.nonbasic[j]
    far_bound = t.upper[variable] if direction > 0.0 else t.lower[variable]
    read_column(t, j)
    i, step = blocking_row(t, direction)
    if abs(far_bound - t.value[variable]) <= step:
        if abs(far_bound) < np.inf:
            move(t, j, far_bound)
        return bool(abs(far_bound) < np.inf)
    read_row(t, i, t.row)
    if abs(t.row[j]) < 0.5 * LEAST_PIVOT:
        return False
    factor, leaving = m.rate[j] / t.row[j], t.basic[i]
    add_multiple(m.rate, -factor, t.row)
    m.rate[j] = factor
    exchange(t, i, j, t.upper[leaving] if direction * t.column[i] > 0.0 else t.lower[leaving])
    return True


@kernel
def _note_rivals(m: Market) -> None:
    for k in range(len(m.priced)):
        place = m.responses.place[m.priced[k]]
        if place < 0 and abs(m.rate[-1 - place]) > _LEAST_RIVALRY and m.rivals[m.price[k]] == 0.0:
            m.rivals[m.price[k]] = -m.rate[-1 - place] / m.slope[k]


@kernel
def _walk(m: Market, longest: float, last: int, least_gain: float) -> tuple[int, float]:
    """Go on to stop number `last`; the odd ones are at a breakpoint, and the even ones just beyond it.

    Returns the best stop, and how far the prices have moved.
    """
    t = m.responses
    _put_costs(m, m.no_cost, m.direction)
    copy(t.reduced, m.rate)
    _put_costs(m, m.base_cost, m.point)
    _note_rivals(m)
    best, least, moved, j = 0, leaders_cost(m) - least_gain, 0.0, -1
    for stop in range(1, last + 1):
        if stop % 2:
            j, step = _next_breakpoint(m)
            if step >= longest - moved:
                j, step = -1, longest - moved
            if step == np.inf:
                break
            moved += step
            add_multiple(t.reduced, step, m.rate)
            add_multiple(m.point[: len(m.direction)], step, m.direction)
            if step == 0.0:
                continue
        elif j < 0 or not _cross(m, j):
            break
        elif stop <= 8:
            _note_rivals(m)
        cost = leaders_cost(m)
        if cost < least:
            best, least = stop, cost
    return best, moved


@entry
def walk(m: Market, longest: float) -> bool:
    """Move the prices to the best stop along the direction. False if that is where they are."""
    t, prices = m.responses, m.point[: len(m.direction)]
    least_gain = CLEAR_DESCENT * abs(leaders_cost(m))
    save(t, BEFORE_A_WALK)
    best, moved = _walk(m, longest, 2 * _MOST_BREAKPOINTS, least_gain)
    restore(t, BEFORE_A_WALK)
    add_multiple(prices, -moved, m.direction)
    if best:
        _walk(m, longest, best, least_gain)
    return best > 0


@entry
def keep(t: Tableau) -> None:
    if t.state.slot > 1:  # nothing needs the earlier factorisations any more
        t.state.slot = t.state.guarded = 0
        refactor(t)
    save(t, KEPT)


@entry
def go_back(t: Tableau) -> None:
    restore(t, KEPT)
    save(t, KEPT)


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    t, none, floats = tiny_tableau(), np.zeros(0, np.int64), np.zeros(4)
    m = Market(
        t, floats, floats[:2], floats[:2], none, none, floats, none, none, floats, floats, none, none,
        floats[:0], floats[:2], np.zeros(len(t.reduced)), floats[:2],
    )  # fmt: skip
    start(t)
    resolve(t, 10)
    respond(m, 10)
    keep(t)
    walk(m, 0.0)
    leaders_cost(m)
    go_back(t)
