"""Branch and cut for an integer follower, on the walk of `pair_tree`."""

from collections import defaultdict

import numpy as np

from blc.kernels import pair_tree
from blc.kernels.integer_answers import (
    NO_ANSWER,
    RECENT,
    UNKNOWN,
    best_recent,
    linking_is_whole,
    makes_incumbent,
    note_shift,
    recall,
    remember,
    solve_follower,
)
from blc.kernels.integer_clauses import (
    answer_clause,
    branch_on_clause,
    shortest_direction_clause,
    weigh_clause,
)
from blc.kernels.integer_cuts import add_interdiction_cut, add_intersection_cut, restore_cuts, save_cuts
from blc.kernels.integer_state import NEEDS_ANSWER, IntegerSearch, new_integer_search, new_structure
from blc.kernels.jit import entry, kernel
from blc.kernels.pair_branching import branch_in_primal
from blc.kernels.pair_node import accept_point, is_undecided, relax
from blc.kernels.pair_state import BRANCHED, FOUND, TIGHTENED
from blc.kernels.pair_tree import FINISHED, GO_ON, act, allow, backtrack
from blc.kernels.simplex import FAILED, OPTIMAL, PAUSED, UNBOUNDED

_INTERDICTION_CUTS_IN_A_NODE = 3


@kernel
def _use_directions(z: IntegerSearch) -> int:
    """An improving step of the follower gives one cut in a node, and a branching if that has two sides."""
    if not shortest_direction_clause(z):
        return OPTIMAL
    status = weigh_clause(z)
    if status != OPTIMAL:
        return status
    if z.state.cuts_here == 0 and add_intersection_cut(z):
        return TIGHTENED
    return branch_on_clause(z) if z.state.literals == 2 else OPTIMAL


@kernel
def _use_old_answers(z: IntegerSearch) -> int:
    slot = best_recent(z, z.leader.primal.value[z.state.cost_variable])
    return weigh_clause(z) if slot != UNKNOWN and answer_clause(z, slot) else OPTIMAL


@kernel
def _ask_follower(z: IntegerSearch) -> int:
    """The linking variables are whole. OPTIMAL if the point's cost is the follower's optimum, or below."""
    slot = recall(z)
    if slot == UNKNOWN:
        if z.follower.primal.meter.pivots >= z.state.pause_follower_at:
            return PAUSED
        slot = solve_follower(z)
    if slot == UNKNOWN:
        return NEEDS_ANSWER
    if slot == NO_ANSWER:  # then the point must be fractional
        status = branch_in_primal(z.leader, True)
        return FAILED if status == OPTIMAL else status
    if makes_incumbent(z, slot):
        return FOUND
    if z.state.interdiction and add_interdiction_cut(z, 1):
        return TIGHTENED
    if not answer_clause(z, slot):
        return OPTIMAL
    status = weigh_clause(z)
    return branch_on_clause(z) if status == OPTIMAL else status


@kernel
def _decide(z: IntegerSearch) -> int:
    s = z.leader
    status = relax(s)
    if status != OPTIMAL:
        return FAILED if status == UNBOUNDED else status
    note_shift(z)
    may_cut = z.state.interdiction and z.state.cuts_here < _INTERDICTION_CUTS_IN_A_NODE
    if may_cut and add_interdiction_cut(z, RECENT):
        return TIGHTENED
    whole = linking_is_whole(z)
    status = _use_directions(z)
    if status == OPTIMAL:
        status = _use_old_answers(z)
    if status == OPTIMAL and whole:
        status = _ask_follower(z)
    if status == OPTIMAL:
        status = branch_in_primal(s, True)
    if status == OPTIMAL:
        return FOUND if whole and accept_point(s) else FAILED
    return status


@kernel
def _examine(z: IntegerSearch) -> int:
    status, failures = TIGHTENED, 0
    while is_undecided(z.leader, status, failures):
        status = _decide(z)
        failures += status == FAILED
    return status


@entry
def advance(z: IntegerSearch, pivots: int, nodes: int) -> int:
    """As `pair_tree.advance`. After NEEDS_ANSWER the caller gives the follower's answer to `remember`."""
    s = z.leader
    allow(s, pivots)
    last_node, z.state.pause_follower_at = s.state.nodes + nodes, z.follower.primal.meter.pivots + pivots
    while s.state.nodes < last_node:
        if s.state.closed and not backtrack(s):
            return FINISHED
        if z.state.entered != s.state.entered:
            z.state.entered, z.state.cuts_here = s.state.entered, 0
            restore_cuts(z, s.state.parent_depth)
        status = _examine(z)
        if status == BRANCHED:
            save_cuts(z, s.state.depth)
        event = act(s, status)
        if event != GO_ON:
            return event
    return PAUSED


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    searches = pair_tree.primed_search(), pair_tree.primed_search()
    none = np.zeros(2)
    z = new_integer_search(*searches, new_structure(defaultdict(lambda: none)), 0)
    advance(z, 0, 0)
    remember(z, none)
