"""What one more flip of the leader is worth: the followers' LPs, warm-started from checkpoints.

Followers that share only the leader's variables form *groups*, each with a tableau of its own. A flip touches
only some groups; the others keep what they had at the level above.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.proofs import point_holds, proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import restore, save, set_bounds
from blc.kernels.lp.vectors import copy, fill
from blc.kernels.runtime.bundle import Bundle, bundle_at
from blc.kernels.runtime.jit import Floats, Ints, Record, inlined, kernel
from blc.kernels.verdicts import CLOSED, OPTIMAL
from blc.tolerances import FEASIBILITY, LARGEST_RESIDUAL, TIE_OF_DATA

# What is known of a group: 1 if it has a response, the leader's cost of that, and the least of any response.
RESPONDS, COST, FLOOR = 0, 1, 2

SETTINGS = np.dtype(
    [
        ("rate", np.float64),  # if not 0, the leader's cost is this negative multiple of the followers'
        ("pessimistic", np.int64),
        ("pivots_of_an_lp", np.int64),
        ("pivots", np.int64),  # made so far
    ]
)


@dataclass(eq=False)
class Choices(Bundle):
    """The variables of all groups are numbered in one run."""

    settings: Record
    first_tableau: Tableau
    tableaux: Ints
    group_starts: Ints
    is_flipped: Ints
    # The switched limits, sorted by variable. `starts` says where those of each variable begin.
    starts: Ints
    switch: Ints
    flipped: Ints
    limits: Floats
    # The groups that each binary touches, and for each such touch the variables that it has a limit on.
    touch_starts: Ints
    touched: Ints
    reach_starts: Ints
    reach: Ints
    face_limits: Floats
    leader_cost: Floats
    # For each level.
    source: Ints  # the level at which each group was last solved
    facts: Floats
    responses: Floats  # while these stay feasible, further flips gain nothing
    points: Floats


@inlined
def tableau(c: Choices, group: int) -> Tableau:
    t: Tableau = bundle_at(c.first_tableau, c.tableaux[group])
    return t


@kernel
def impose(c: Choices, group: int, variable: int) -> bool:
    t, own = tableau(c, group), variable - c.group_starts[group]
    lower, upper = t.first_bounds[0, own], t.first_bounds[1, own]
    for k in range(c.starts[variable], c.starts[variable + 1]):
        if c.is_flipped[c.switch[k]] == c.flipped[k]:
            lower, upper = max(lower, c.limits[0, k]), min(upper, c.limits[1, k])
    set_bounds(t, own, lower, max(lower, upper))
    return bool(lower <= upper + FEASIBILITY)


@kernel
def _minimum(c: Choices, t: Tableau, needs_proof: bool) -> float:
    """Infinite if there is no point, and NaN if the tableau cannot tell."""
    before = t.meter.pivots
    t.meter.pause_at = before + c.settings.pivots_of_an_lp
    status = solve(t, np.inf)
    c.settings.pivots += t.meter.pivots - before + 1
    if status != OPTIMAL or not point_holds(t):
        return np.inf if status == CLOSED else np.nan
    least = t.state.objective - LARGEST_RESIDUAL * (1.0 + abs(t.state.objective))
    return t.state.objective if not needs_proof or proves_bound(t, 0, 0.0, least) else np.nan


@kernel
def _fix_the_face(t: Tableau) -> None:
    for j in range(len(t.nonbasic)):
        if abs(t.reduced[j]) > TIE_OF_DATA:
            set_bounds(t, t.nonbasic[j], t.value[t.nonbasic[j]], t.value[t.nonbasic[j]])


@inlined
def _is_free(t: Tableau, variable: int) -> bool:
    return bool(t.lower[variable] == -np.inf and t.upper[variable] == np.inf)


@kernel
def _best_cost(c: Choices, t: Tableau, first: int) -> float:
    """Of the present points that meet the coupling rows."""
    for variable in range(len(t.value)):
        if _is_free(t, variable):
            set_bounds(t, variable, c.face_limits[0, first + variable], c.face_limits[1, first + variable])
        t.cost[variable] = c.leader_cost[first + variable]
    t.state.shifted = True
    return _minimum(c, t, True)


@kernel
def _worst_cost(c: Choices, t: Tableau, first: int) -> float:
    """Infinite if some present point breaks a coupling row. The tableau ends at the point that shows it."""
    for variable in range(len(t.nonbasic), len(t.value)):
        for side in range(2 if _is_free(t, variable) else 0):
            sign = 1.0 - 2.0 * side
            limit = sign * c.face_limits[side, first + variable]
            if limit > -np.inf:
                fill(t.cost, 0.0)
                t.cost[variable], t.state.shifted = sign, True
                least = _minimum(c, t, True)
                if not limit - LARGEST_RESIDUAL <= least < np.inf:
                    return np.inf if least < limit else np.nan
    for variable in range(len(t.value)):
        t.cost[variable] = -c.leader_cost[first + variable]
    t.state.shifted = True
    most = -_minimum(c, t, True)
    return most if most > -np.inf else np.nan


@kernel
def _solve_group(c: Choices, touch: int, level: int, keep: bool, with_floor: bool) -> None:
    group = c.touched[touch]
    t, first, above = tableau(c, group), c.group_starts[group], c.source[level - 1, group]
    facts, feasible = c.facts[level, group], True
    restore(t, above)
    t.state.guarded = t.state.slot + 1
    if c.facts[above, group, RESPONDS]:
        for k in range(c.reach_starts[touch], c.reach_starts[touch + 1]):
            feasible &= impose(c, group, c.reach[k])
    else:  # limits may have crossed, which a tableau does not show
        for variable in range(first, c.group_starts[group + 1]):
            feasible &= impose(c, group, variable)
    # Against an opposed leader, any response shows that the optimal one costs no more.
    optimum = _minimum(c, t, not c.settings.rate) if feasible else np.inf
    c.source[level, group] = level
    facts[RESPONDS], facts[COST], facts[FLOOR] = optimum < np.inf, optimum, -np.inf
    if keep or with_floor:
        save(t, level)
    if not optimum < np.inf:
        return
    copy(t.value, c.responses[level, first:])
    if c.settings.rate:
        facts[COST] = c.settings.rate * optimum
    else:
        _fix_the_face(t)
        facts[COST] = _worst_cost(c, t, first) if c.settings.pessimistic else _best_cost(c, t, first)
        copy(t.value, c.points[level, first:])
        if c.settings.pessimistic:
            copy(t.value, c.responses[level, first:])
    if with_floor:
        restore(t, level)
        t.state.guarded = t.state.slot + 1
        floor = _best_cost(c, t, first)
        facts[FLOOR] = -np.inf if np.isnan(floor) else floor


@kernel
def evaluate(c: Choices, binary: int, level: int, keep: bool, with_floor: bool) -> tuple[bool, float, float]:
    """The facts of all groups together, once this binary is flipped. A cost of NaN is a failure.

    `keep` makes the level a checkpoint.
    """
    copy(c.source[level - 1], c.source[level])
    for touch in range(c.touch_starts[binary], c.touch_starts[binary + 1]):
        _solve_group(c, touch, level, keep, with_floor)
    responds, cost, floor = True, 0.0, 0.0
    for group in range(len(c.tableaux)):
        facts = c.facts[c.source[level, group], group]
        responds &= facts[RESPONDS] > 0.0
        cost += facts[COST]
        floor = np.inf if max(floor, facts[FLOOR]) == np.inf else floor + facts[FLOOR]
    return responds, cost, floor


@kernel
def cuts_response(c: Choices, binary: int, flipped: int, level: int) -> bool:
    """Whether the response at a level breaks a limit that holds when the binary is flipped, or is not."""
    for touch in range(c.touch_starts[binary], c.touch_starts[binary + 1]):
        response = c.responses[c.source[level, c.touched[touch]]]
        for at in range(c.reach_starts[touch], c.reach_starts[touch + 1]):
            variable = c.reach[at]
            for k in range(c.starts[variable], c.starts[variable + 1]):
                excess = max(c.limits[0, k] - response[variable], response[variable] - c.limits[1, k])
                if c.switch[k] == binary and c.flipped[k] == flipped and excess > FEASIBILITY:
                    return True
    return False
