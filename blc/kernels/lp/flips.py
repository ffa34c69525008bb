"""The followers' LP under one more flip of the leader, warm-started from a checkpoint."""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.proofs import point_holds, proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.tableau import Tableau, flush, has_room, new_tableau, restore, save, set_bounds, start
from blc.kernels.lp.vectors import copy
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, kernel
from blc.kernels.verdicts import CLOSED, FAILED, FOUND, OPTIMAL
from blc.tolerances import FEASIBILITY, TIE_OF_DATA

_PIVOTS_PER_VARIABLE = 10


@dataclass(eq=False)
class Flips(Bundle):
    tableau: Tableau
    is_flipped: Ints
    # The switched limits, sorted by variable. `starts` says where those of each variable begin.
    starts: Ints
    switch: Ints
    flipped: Ints
    limits: Floats
    # The variables that each binary has a limit on.
    reach_starts: Ints
    reach: Ints
    face_limits: Floats
    leader_cost: Floats
    response: Floats


@kernel
def _impose(f: Flips, variable: int) -> bool:
    t = f.tableau
    lower, upper = t.first_bounds[0, variable], t.first_bounds[1, variable]
    for k in range(f.starts[variable], f.starts[variable + 1]):
        if f.is_flipped[f.switch[k]] == f.flipped[k]:
            lower, upper = max(lower, f.limits[0, k]), min(upper, f.limits[1, k])
    set_bounds(t, variable, lower, max(lower, upper))
    return bool(lower <= upper + FEASIBILITY)


@kernel
def _solve(t: Tableau, cutoff: float) -> int:
    t.meter.pause_at = t.meter.pivots + _PIVOTS_PER_VARIABLE * len(t.value)
    return solve(t, cutoff)


@kernel
def _may_gain(f: Flips, level: int, cutoff: float, on_the_face: bool) -> bool:
    """False with a proof that no response, or no optimal one, takes the leader below the cutoff."""
    t = f.tableau
    save(t, level)
    for j in range(len(t.nonbasic) if on_the_face else 0):
        if abs(t.reduced[j]) > TIE_OF_DATA:
            set_bounds(t, t.nonbasic[j], t.value[t.nonbasic[j]], t.value[t.nonbasic[j]])
    for variable in range(len(t.value)):
        if t.lower[variable] == -np.inf and t.upper[variable] == np.inf:
            set_bounds(t, variable, f.face_limits[0, variable], f.face_limits[1, variable])
    copy(f.leader_cost, t.cost)
    t.state.shifted = True
    status = _solve(t, cutoff)
    restore(t, level)
    return status != CLOSED


@kernel
def _examine(f: Flips, level: int, rate: float, cutoff: float) -> int:
    """CLOSED if there is no response, FOUND if the best one may be below the cutoff, and else OPTIMAL."""
    t = f.tableau
    status = _solve(t, np.inf)
    if status != OPTIMAL or not point_holds(t):
        return CLOSED if status == CLOSED else FAILED
    copy(t.value, f.response)
    if rate:  # any response shows that the optimal one costs no more
        return FOUND if rate * t.state.objective < cutoff else OPTIMAL
    if not proves_bound(t, 0, 0.0, t.state.objective - FEASIBILITY * (1.0 + abs(t.state.objective))):
        return FAILED
    return FOUND if _may_gain(f, level, cutoff, True) else OPTIMAL


@entry
def try_flips(f: Flips, level: int, binaries: Ints, rate: float, cutoffs: Floats, verdicts: Ints) -> None:
    """Try each binary on its own from a checkpoint. The tableau is left as the last one has it."""
    t = f.tableau
    for at in range(len(binaries)):
        restore(t, level)
        t.state.guarded = t.state.slot + 1
        binary, feasible = binaries[at], True
        f.is_flipped[binary] = 1
        for k in range(f.reach_starts[binary], f.reach_starts[binary + 1]):
            feasible &= _impose(f, f.reach[k])
        verdicts[at] = _examine(f, level + 1, rate, cutoffs[at]) if feasible else CLOSED
        f.is_flipped[binary] = 0


@entry
def any_response_may_gain(f: Flips, level: int, cutoff: float) -> bool:
    return _may_gain(f, level, cutoff, False)


@entry
def keep(f: Flips, level: int) -> bool:
    """Make the present tableau a checkpoint, if there is room."""
    if not has_room(f.tableau):
        return False
    if f.tableau.state.etas:
        flush(f.tableau)
    save(f.tableau, level)
    return True


@entry
def solve_at_rest(f: Flips, pivots: int) -> int:
    t = f.tableau
    for variable in range(len(t.value)):
        _impose(f, variable)
    t.meter.pause_at = t.meter.pivots + pivots
    return solve(t, np.inf)


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    tableau, none = (
        new_tableau(np.ones((2, 2)), np.ones(4), np.zeros(4), np.ones(4), 4),
        np.zeros(8, np.int64),
    )
    f = Flips(
        tableau,
        none,
        none,
        none,
        none,
        np.zeros((2, 4)),
        none,
        none,
        np.zeros((2, 4)),
        np.ones(4),
        np.zeros(4),
    )
    start(tableau)
    solve_at_rest(f, 10)
    keep(f, 0)
    any_response_may_gain(f, 1, 0.0)
    try_flips(f, 0, none[:1], 0.0, np.zeros(1), none[:1].copy())
