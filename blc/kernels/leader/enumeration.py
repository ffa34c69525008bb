"""A binary leader's choices, as a path and a handler of the walk.

A node first *tries* each flip that may gain, and then descends into them, the best first, so that its first
plunge is the greedy one. A flip that is done with is forbidden to its siblings. Level 0 holds the tableaux at
rest, and its one child, the last "binary", stands for all the flips at the top of the subtree.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.leader.choices import SETTINGS, Choices, cuts_response, evaluate, impose, tableau
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import tiny_tableau
from blc.kernels.lp.tableau import flush, has_room, save, start
from blc.kernels.lp.vectors import add_multiple, copy
from blc.kernels.runtime.bundle import Bundle, addresses
from blc.kernels.runtime.jit import Floats, Ints, Record, entry, kernel, record
from blc.kernels.verdicts import BRANCHED, CLOSED, DEFERRED, FAILED, FINISHED, FOUND, GO_ON, PAUSED
from blc.kernels.walk import WALK_FIELDS, walk_with

ALLOWED = 1 << 30

_STATE = np.dtype(
    [
        *WALK_FIELDS,
        ("only_tightens", np.int64),  # no flip gives a follower room
        ("is_monotone", np.int64),  # and none helps the leader in any other way
        ("last_level", np.int64),  # whose children have no children
        ("level", np.int64),
        ("child", np.int64),  # of that level, which is the present node
        ("is_trial", np.int64),  # it is only tried, and not descended into
        ("responds", np.int64),  # the followers have a response to it
        ("pause_at", np.int64),  # in pivots
    ]
)


@dataclass(eq=False)
class Enumeration(Bundle):
    choices: Choices
    state: Record
    flip_costs: Floats
    spending: Floats
    only_if_cutting: Ints
    forbidden_at: Ints  # the level that has taken or forbidden each binary
    relief: Floats
    # For each level.
    own_cost: Floats
    room: Floats
    bound: Floats
    children: Ints
    costs: Floats
    count: Ints
    tried: Ints
    descended: Ints


def new_enumeration(
    choices: Choices, flip_costs: Floats, spending: Floats, only_if_cutting: Ints
) -> Enumeration:
    """The arrays end with an entry of zeros for the top of a subtree."""
    levels, (binaries, rows) = len(choices.source), spending.shape
    return Enumeration(
        choices, record(_STATE), flip_costs, spending, only_if_cutting, np.zeros(binaries, np.int64),
        np.zeros(rows), np.zeros(levels), np.zeros((levels, rows)), np.zeros(levels),
        np.zeros((levels, binaries), np.int64), np.zeros((levels, binaries)),
        *np.zeros((3, levels), np.int64),
    )  # fmt: skip


@kernel
def _fits(e: Enumeration, binary: int, level: int, with_relief: bool) -> bool:
    for row in range(len(e.relief)):
        spent = max(e.spending[binary, row], 0.0) + e.relief[row] if with_relief else e.spending[binary, row]
        if spent > e.room[level, row]:
            return False
    return True


@kernel
def _list_children(e: Enumeration, level: int, responds: bool) -> None:
    binaries, count = len(e.flip_costs) - 1, 0
    for row in range(len(e.relief)):
        e.relief[row] = 0.0
        for binary in range(binaries):
            e.relief[row] += min(e.spending[binary, row], 0.0) * (e.forbidden_at[binary] == ALLOWED)
    for binary in range(binaries if level <= e.state.last_level else 0):
        if (
            e.forbidden_at[binary] == ALLOWED
            and _fits(e, binary, level, True)
            and not (
                responds and e.only_if_cutting[binary] and not cuts_response(e.choices, binary, 1, level)
            )
        ):
            e.children[level, count] = binary
            count += 1
    e.count[level], e.tried[level], e.descended[level] = count, 0, 0


@kernel
def _spare_siblings(e: Enumeration, level: int, cost: float) -> None:
    """An opposed leader gains nothing by a last flip that leaves the response just found feasible."""
    for at in range(e.tried[level], e.count[level]):
        sibling = e.children[level, at]
        least = cost + e.own_cost[level] + e.flip_costs[sibling]
        if least >= e.state.cutoff and not cuts_response(e.choices, sibling, 1, level + 1):
            e.forbidden_at[sibling], e.state.floor = level, min(e.state.floor, least)


@kernel
def _is_dead(e: Enumeration, responds: bool, floor: float) -> bool:
    """Whether no further flips can make a choice gain."""
    if responds and floor >= e.state.cutoff:
        e.state.floor = min(e.state.floor, floor)
        return True
    return bool(e.state.only_tightens and not responds)


@kernel
def _try(e: Enumeration, level: int, binary: int) -> int:
    c = e.choices
    is_last = level >= e.state.last_level
    c.is_flipped[binary] = 1
    with_floor = e.state.is_monotone and not (is_last or c.settings.rate)
    responds, cost, floor = evaluate(c, binary, level + 1, False, with_floor)
    c.is_flipped[binary] = 0
    if np.isnan(cost):
        e.forbidden_at[binary] = level
        return FAILED
    own = e.own_cost[level] + e.flip_costs[binary]
    e.costs[level, e.tried[level] - 1] = own + cost
    if is_last or _is_dead(e, responds, own + floor if with_floor else -np.inf):
        e.forbidden_at[binary] = level
    if is_last and responds and c.settings.rate and not cuts_response(c, binary, 0, level + 1):
        _spare_siblings(e, level, cost)
    if not _fits(e, binary, level, False):
        return CLOSED
    if own + cost < e.state.cutoff:
        e.state.nodes += 1
        return FOUND
    e.state.floor = min(e.state.floor, own + cost)
    return CLOSED


@kernel
def _best_child(e: Enumeration, level: int) -> int:
    best = -1
    for at in range(e.count[level]):
        is_open = e.forbidden_at[e.children[level, at]] == ALLOWED
        if is_open and (best < 0 or e.costs[level, at] < e.costs[level, best]):
            best = at
    return int(e.children[level, best]) if best >= 0 else -1


@kernel
def _enter(e: Enumeration, level: int, binary: int) -> int:
    c = e.choices
    below = level + 1
    for touch in range(c.touch_starts[binary], c.touch_starts[binary + 1]):
        if level and not has_room(tableau(c, c.touched[touch]), below):
            return DEFERRED
    if below + 1 == len(e.count):
        return DEFERRED
    c.is_flipped[binary] = 1
    with_floor = e.state.is_monotone and not c.settings.rate
    responds, cost, floor = evaluate(c, binary, below, True, with_floor)
    e.own_cost[below] = e.own_cost[level] + e.flip_costs[binary]
    e.bound[below] = max(e.bound[level], e.own_cost[below] + floor if with_floor else -np.inf)
    if np.isnan(cost) or _is_dead(e, responds, e.bound[below]):
        c.is_flipped[binary] = 0
        return FAILED if np.isnan(cost) else CLOSED
    e.state.responds = responds
    return BRANCHED


@kernel
def _examine(e: Enumeration) -> int:
    state = e.state
    return _try(e, state.level, state.child) if state.is_trial else _enter(e, state.level, state.child)


@kernel
def _descend(e: Enumeration) -> int:
    level = e.state.level
    copy(e.room[level], e.room[level + 1])
    add_multiple(e.room[level + 1], -1.0, e.spending[e.state.child])
    _list_children(e, level + 1, e.state.responds > 0)
    e.descended[level] = e.state.child
    e.state.level += 1
    return GO_ON


@entry
def ascend(e: Enumeration) -> None:
    level = e.state.level
    for at in range(e.count[level]):
        e.forbidden_at[e.children[level, at]] = ALLOWED
    e.state.level -= 1
    if level:
        e.choices.is_flipped[e.descended[level - 1]] = 0


@kernel
def _select(e: Enumeration) -> int:
    """The present node counts as closed at once, since each is visited in one go."""
    state = e.state
    while state.level >= 0:
        if e.choices.settings.pivots >= state.pause_at:
            return PAUSED
        level = state.level
        state.bound = e.bound[level]
        state.is_trial = e.tried[level] < e.count[level]
        if state.is_trial:
            state.child = e.children[level, e.tried[level]]
            e.tried[level] += 1
            if e.forbidden_at[state.child] == ALLOWED:
                return GO_ON
        else:
            state.child = _best_child(e, level)
            if state.child >= 0:
                e.forbidden_at[state.child] = level
                return GO_ON
            ascend(e)
    return FINISHED


_walk = walk_with(_select, _examine, _descend)


@entry
def advance(e: Enumeration, pivots: int, nodes: int) -> int:
    """FOUND, FAILED and DEFERRED are about `state.child`. After the last two its subtree is the caller's."""
    e.state.closed = True
    e.state.pause_at = e.choices.settings.pivots + pivots
    return _walk(e, e, nodes)


@entry
def solve_at_rest(c: Choices, group: int, pivots: int) -> bool:
    """Work on the tableau that every subtree starts from. True once it is done, and a checkpoint."""
    t = tableau(c, group)
    for variable in range(c.group_starts[group], c.group_starts[group + 1]):
        impose(c, group, variable)
    t.meter.pause_at = t.meter.pivots + pivots
    if solve(t, np.inf) == PAUSED and t.meter.pivots < 50 * len(t.value):
        return False
    flush(t)
    save(t, 0)
    return True


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    t, none, floats = tiny_tableau(), np.zeros(8, np.int64), np.zeros((2, 4))
    c = Choices(
        record(SETTINGS), t, addresses([t]), none, none, none, none, none, floats, none, none, none, none,
        floats, floats[0], np.zeros((2, 1), np.int64), np.zeros((2, 1, 3)), floats, floats,
    )  # fmt: skip
    e = new_enumeration(c, floats[0], floats, none)
    start(t)
    solve_at_rest(c, 0, 10)
    ascend(e)
    advance(e, 0, 0)
