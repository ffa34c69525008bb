"""An LP or a MIP that is solved again and again under other costs and limits, from its last basis."""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.proofs import point_holds, proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import activity, recompute, refactor, restore, save
from blc.kernels.lp.vectors import copy, dot, fill
from blc.kernels.pairs.state import Search
from blc.kernels.pairs.tree import advance, allow, enter_root, primed_search
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Record, entry, kernel, record
from blc.kernels.verdicts import CLOSED, FAILED, FINISHED, FOUND, OPTIMAL, PAUSED
from blc.tolerances import FEASIBILITY, LARGEST_RESIDUAL, ZERO_WEIGHT

# The places of a request, which is an array because Python writes one much faster than a record.
_ENOUGH = 0  # a point that costs no more ends the search
_CUTOFF = 1  # only points below this are wanted
_STEP = 2  # the costs of points differ by multiples of this, unless it is 0
_PIVOTS = 3  # before a pause
_IS_NEW = 4  # the costs and limits have changed, so no search is resumed
WORK = 5  # the pivots and nodes of the last call

_STATE = np.dtype([("is_walking", np.int64), ("has_point", np.int64)])


@dataclass(eq=False)
class Optimisation(Bundle):
    """The arrays run over the columns and then the rows. The multipliers are those of the root's LP."""

    search: Search
    state: Record
    request: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    values: Floats
    multipliers: Floats


def new_optimisation(search: Search, *arrays: Floats) -> Optimisation:
    return Optimisation(search, record(_STATE), np.zeros(WORK + 1), *arrays)


@kernel
def _take_data(z: Optimisation) -> None:
    """A nonbasic variable follows the bound that holds it."""
    t = z.search.primal
    copy(z.cost, t.cost)
    copy(z.lower, t.lower)
    copy(z.upper, t.upper)
    copy(z.lower, t.first_bounds[0])
    copy(z.upper, t.first_bounds[1])
    for j in range(len(t.nonbasic)):
        variable = t.nonbasic[j]
        bound = t.lower[variable] if t.reduced[j] > 0.0 else t.upper[variable]
        if abs(t.reduced[j]) > FEASIBILITY and abs(bound) < np.inf:
            t.value[variable] = bound
    age = t.state.age
    recompute(t)
    t.state.age = age


@kernel
def _is_proven(t: Tableau) -> bool:
    margin = LARGEST_RESIDUAL * (1.0 + abs(t.state.objective))
    return point_holds(t) and proves_bound(t, 0, 0.0, t.state.objective - margin)


@kernel
def _solve_root(z: Optimisation) -> int:
    t = z.search.primal
    status = solve(t, np.inf)
    if status == OPTIMAL and not _is_proven(t):
        refactor(t)
        status = solve(t, np.inf)
        if status == OPTIMAL and not _is_proven(t):
            return FAILED
    fill(z.multipliers, 0.0)
    for j in range(len(t.nonbasic)):
        z.multipliers[t.nonbasic[j]] = t.reduced[j]
    return status


@kernel
def _is_integral(s: Search) -> bool:
    for k in range(len(s.integers)):
        count = s.primal.value[s.integers[k]] / s.steps[k]
        if count != np.rint(count):
            return False
    return True


@kernel
def _walk(z: Optimisation) -> int:
    s, state = z.search, z.state
    last_pivot = s.primal.meter.pivots + int(z.request[_PIVOTS])
    while True:
        event = advance(s, last_pivot - s.primal.meter.pivots, int(z.request[_PIVOTS]))
        if event != FOUND:
            return event
        cost = dot(s.point, s.primal.cost)
        least_gain = FEASIBILITY + ZERO_WEIGHT * abs(cost)
        if cost - least_gain >= s.state.cutoff:
            return FAILED
        copy(s.point, z.values)
        state.has_point = True
        if cost <= z.request[_ENOUGH]:
            return FINISHED
        s.state.cutoff = cost - max(0.999 * z.request[_STEP], 2.0 * least_gain)


@kernel
def _complete(z: Optimisation) -> bool:
    """Round the integers, and solve for the rest afresh. A large cost would magnify their fractions."""
    s, t = z.search, z.search.primal
    for k in range(len(s.integers)):
        whole = np.rint(z.values[s.integers[k]] / s.steps[k]) * s.steps[k]
        z.values[s.integers[k]] = whole
        if len(s.integers) < len(s.point):
            t.lower[s.integers[k]] = t.upper[s.integers[k]] = whole
    if len(s.integers) == len(s.point):
        for i in range(len(t.basic)):
            z.values[len(s.point) + i] = activity(t, i, z.values)
        return True
    t.state.guarded = t.state.slot + 1
    recompute(t)
    allow(s, int(z.request[_PIVOTS]))
    is_solved = solve(t, np.inf) == OPTIMAL and point_holds(t)
    copy(t.value, z.values)
    restore(t, 0)
    return is_solved


@kernel
def _optimise(z: Optimisation) -> int:
    s, t, state = z.search, z.search.primal, z.state
    if z.request[_IS_NEW]:
        if state.is_walking:
            restore(t, 0)
        z.request[_IS_NEW] = 0.0
        state.is_walking = state.has_point = False
        _take_data(z)
    if not state.is_walking:
        allow(s, int(z.request[_PIVOTS]))
        status = _solve_root(z)
        if status != OPTIMAL:
            return status if status in (PAUSED, CLOSED) else FAILED
        if _is_integral(s):
            copy(t.value, z.values)
            return FOUND
        save(t, 0)
        save(s.dual, 0)
        enter_root(s)
        s.state.cutoff = z.request[_CUTOFF]
        state.is_walking = True
    event = _walk(z)
    if event != FINISHED:
        return event if event == PAUSED else FAILED
    restore(t, 0)
    state.is_walking = False
    if not state.has_point:
        return FINISHED
    return FOUND if _complete(z) else FAILED


@entry
def optimise(z: Optimisation) -> int:
    """FOUND a point, FINISHED with none below the cutoff, CLOSED if the LP has none, PAUSED or FAILED."""
    s = z.search
    before = s.primal.meter.pivots + s.state.nodes
    event = _optimise(z)
    z.request[WORK] = s.primal.meter.pivots + s.state.nodes - before
    return event


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    optimise(new_optimisation(primed_search(), *np.zeros((5, 4))))
