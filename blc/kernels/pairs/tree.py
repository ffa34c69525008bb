"""The path of a search on LPs: bound changes, with a checkpoint of the tableaux at each depth."""

import numpy as np

from blc.kernels.lp.proofs import proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau, tiny_tableau
from blc.kernels.lp.tableau import flush, has_room, refactor, restore, save, start
from blc.kernels.lp.vectors import fill
from blc.kernels.pairs.heuristics import try_face
from blc.kernels.pairs.node import PIVOTS_PER_VARIABLE_IN_A_NODE, examine, pivots_of
from blc.kernels.pairs.propagation import propagate
from blc.kernels.pairs.state import Search, excess_in_either, impose, new_search, objective_of
from blc.kernels.runtime.jit import Floats, Ints, entry, kernel
from blc.kernels.verdicts import BRANCHED, DEFERRED, FINISHED, FOUND, GO_ON, OPTIMAL, PAUSED
from blc.kernels.walk import walk_with


@kernel
def _allow(t: Tableau, pivots: int) -> None:
    t.meter.pause_at = t.meter.pivots + pivots


@kernel
def _enter(s: Search, feasible: bool, bound: float) -> None:
    s.state.closed, s.state.bound = not feasible, bound
    s.state.entered += 1
    s.state.tried_face, s.state.node_began = False, pivots_of(s)


@entry
def solve_root(t: Tableau, pivots: int) -> bool:
    """Work on the tableau that every subtree starts from; false until it is ready."""
    _allow(t, pivots)
    if solve(t, np.inf) == PAUSED and t.meter.pivots < PIVOTS_PER_VARIABLE_IN_A_NODE * len(t.value):
        return False
    flush(t)
    save(t, 0)
    return True


@entry
def least_value(t: Tableau, variable: int, sign: float, pivots: int) -> float:
    """A proven bound on a variable times a sign, or -inf. The tableau is left at the point that meets it."""
    fill(t.cost, 0.0)
    t.cost[variable], t.state.shifted = sign, True
    _allow(t, pivots)
    is_proven = solve(t, np.inf) == OPTIMAL and proves_bound(t, 0, 0.0, -np.inf)
    return float(t.meter.proven) if is_proven else -np.inf


@kernel
def enter_root(s: Search) -> None:
    for t in (s.primal, s.dual):
        restore(t, 0)
        t.state.guarded = t.state.slot + 1
    s.state.depth = 0
    s.state.parent_depth = s.state.side = -1
    _enter(s, True, -np.inf)


@entry
def begin(s: Search, changes: Ints, values: Floats, bound: float) -> None:
    """Go to the top of the subtree that these bound changes define."""
    enter_root(s)
    feasible = True
    for index in range(len(changes)):
        feasible = feasible and impose(s, changes[index], values[index])
    _enter(s, feasible, bound)


@kernel
def _enter_child(s: Search, depth: int, child: int) -> None:
    change, value = s.branch_changes[depth, child], s.branch_values[depth, child]
    s.state.parent_depth, s.state.side = depth, s.branch_sides[depth, child]
    if s.state.side >= 0:
        s.state.distance, s.state.parent_objective = excess_in_either(s, change, value), objective_of(s)
    feasible = impose(s, change, value) and propagate(s, change)
    _enter(s, feasible, s.branch_bounds[depth])


@kernel
def _can_descend(s: Search) -> bool:
    return has_room(s.primal, s.state.depth + 1) and has_room(s.dual, s.state.depth + 1)


@kernel
def descend(s: Search) -> int:
    if not _can_descend(s):
        return DEFERRED
    depth = s.state.depth
    save(s.primal, depth + 1)
    save(s.dual, depth + 1)
    s.branch_bounds[depth] = s.state.bound
    s.state.depth += 1
    _enter_child(s, depth, 0)
    return GO_ON


@entry
def backtrack(s: Search) -> bool:
    """Leave the present node for the next one that is open and below the cutoff, if there is one."""
    while s.state.depth > 0:
        s.state.depth -= 1
        depth = s.state.depth
        if s.branch_bounds[depth] >= s.state.cutoff:
            s.state.floor = min(s.state.floor, s.branch_bounds[depth])
            continue
        restore(s.primal, depth + 1)
        restore(s.dual, depth + 1)
        _enter_child(s, depth, 1)
        if not s.state.closed:
            return True
    return False


@kernel
def select(s: Search) -> int:
    return GO_ON if backtrack(s) else FINISHED


@kernel
def _heuristic_finds_point(s: Search) -> bool:
    share = 0.5 if s.state.cutoff == np.inf else 0.15
    before = pivots_of(s)
    if s.state.tried_face or s.state.heuristic_pivots > share * before:
        return False
    s.state.tried_face = True
    found = try_face(s)
    s.state.heuristic_pivots += pivots_of(s) - before + 1
    return found


@kernel
def allow(s: Search, pivots: int) -> None:
    _allow(s.primal, pivots)
    _allow(s.dual, pivots)


@kernel
def _examine(s: Search) -> int:
    if s.state.bound >= s.state.defer_from and s.state.parent_depth >= 0:
        return DEFERRED
    status = examine(s)
    return FOUND if status == BRANCHED and _can_descend(s) and _heuristic_finds_point(s) else status


_walk = walk_with(select, _examine, descend)


@entry
def advance(s: Search, pivots: int, nodes: int) -> int:
    """After DEFERRED or FAILED the caller takes the present node away and marks it closed."""
    allow(s, pivots)
    return _walk(s, s, nodes)


@kernel
def _list_changes(t: Tableau, first_change: int, changes: Ints, values: Floats, count: int) -> int:
    for variable in range(len(t.value)):
        if t.lower[variable] != t.first_bounds[0, variable]:
            changes[count], values[count] = first_change + 2 * variable, t.lower[variable]
            count += 1
        if t.upper[variable] != t.first_bounds[1, variable]:
            changes[count], values[count] = first_change + 2 * variable + 1, t.upper[variable]
            count += 1
    return count


@entry
def describe(s: Search, changes: Ints, values: Floats) -> int:
    """Write out the bound changes that define the present node, and return their number."""
    count = _list_changes(s.primal, 0, changes, values, 0)
    return _list_changes(s.dual, 2 * len(s.primal.value), changes, values, count)


def prime() -> None:
    primed_search()


def primed_search() -> Search:
    """Call every entry once on a tiny search, so that it is compiled or read from the cache."""
    tableaux = [tiny_tableau(), tiny_tableau()]
    none = np.zeros((0, 2))
    s = new_search(
        tableaux[0], tableaux[1], (none.astype(int), none, np.zeros(0)), 0, np.zeros(0, int), np.zeros(0)
    )
    for t in tableaux:
        start(t)
        refactor(t)
        least_value(t, 0, 1.0, 10)
        solve_root(t, 10)
    changes, values = np.zeros(16, np.int32), np.zeros(16)
    begin(s, changes[:0], values[:0], -np.inf)
    advance(s, 10, 10)
    describe(s, changes, values)
    backtrack(s)
    return s
