"""Branch and cut for an integer follower, as a handler of the walk."""

from collections import defaultdict

import numpy as np

from blc.kernels.integer.clauses import (
    branch_on_clause,
    response_clause,
    shortest_direction_clause,
    weigh_clause,
)
from blc.kernels.integer.cuts import add_interdiction_cut, add_intersection_cut
from blc.kernels.integer.responses import (
    NO_RESPONSE,
    RECENT,
    UNKNOWN,
    best_recent,
    holds_exactly,
    linking_is_integral,
    makes_incumbent,
    note_shift,
    recall,
    remember,
    solve_follower,
)
from blc.kernels.integer.state import IntegerSearch, new_integer_search, new_structure
from blc.kernels.lp.spare_rows import restore_cuts, save_cuts
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.pairs.branching import branch_in_primal
from blc.kernels.pairs.node import accept_point, relax, until_settled
from blc.kernels.pairs.tree import allow, descend, select
from blc.kernels.runtime.jit import entry, kernel
from blc.kernels.verdicts import (
    BRANCHED,
    FAILED,
    FOUND,
    NEEDS_RESPONSE,
    OPTIMAL,
    PAUSED,
    TIGHTENED,
    UNBOUNDED,
)
from blc.kernels.walk import walk_with

_INTERDICTION_CUTS_IN_A_NODE = 3


@kernel
def _use_directions(z: IntegerSearch) -> int:
    """An improving step of the follower gives one cut in a node, and a branching if that has two sides."""
    if not shortest_direction_clause(z):
        return OPTIMAL
    status = weigh_clause(z)
    if status != OPTIMAL:
        return status
    if z.cuts.state.made_here == 0 and add_intersection_cut(z):
        return TIGHTENED
    return branch_on_clause(z) if z.state.literals == 2 else OPTIMAL


@kernel
def _use_old_responses(z: IntegerSearch) -> int:
    slot = best_recent(z, z.leader.primal.value[z.state.cost_variable])
    return weigh_clause(z) if slot != UNKNOWN and response_clause(z, slot) else OPTIMAL


@kernel
def _ask_follower(z: IntegerSearch) -> int:
    """The linking variables are integral. OPTIMAL if the point's cost is the follower's optimum, or below."""
    slot = recall(z)
    if slot == UNKNOWN:
        if z.follower.primal.meter.pivots >= z.state.pause_follower_at:
            return PAUSED
        slot = solve_follower(z)
    if slot == UNKNOWN:
        return NEEDS_RESPONSE
    if slot == NO_RESPONSE:  # then the point must be fractional
        status = branch_in_primal(z.leader, True)
        return FAILED if status == OPTIMAL else status
    if makes_incumbent(z, slot):
        return FOUND
    if z.state.interdiction and add_interdiction_cut(z, 1):
        return TIGHTENED
    if not response_clause(z, slot):
        return OPTIMAL
    status = weigh_clause(z)
    return branch_on_clause(z) if status == OPTIMAL else status


@kernel
def _decide(z: IntegerSearch) -> int:
    s = z.leader
    status = relax(s)
    if status != OPTIMAL:
        return FAILED if status == UNBOUNDED else status
    integral = linking_is_integral(z)
    note_shift(z, integral and z.state.exact)
    may_cut = z.state.interdiction and z.cuts.state.made_here < _INTERDICTION_CUTS_IN_A_NODE
    if may_cut and add_interdiction_cut(z, RECENT):
        return TIGHTENED
    status = _use_directions(z)
    if status == OPTIMAL:
        status = _use_old_responses(z)
    if status == OPTIMAL and integral:
        status = _ask_follower(z)
    if status == OPTIMAL:
        status = branch_in_primal(s, True)
    if status == OPTIMAL:
        return FOUND if integral and accept_point(s) and (not z.state.exact or holds_exactly(z)) else FAILED
    return status


_settle = until_settled(_decide)


@kernel
def _examine(z: IntegerSearch) -> int:
    restore_cuts(z.cuts, z.leader.state.entered, z.leader.state.parent_depth)
    status = _settle(z, z.leader)
    if status == BRANCHED:
        save_cuts(z.cuts, z.leader.state.depth)
    return status


_walk = walk_with(select, _examine, descend)


@entry
def advance(z: IntegerSearch, pivots: int, nodes: int) -> int:
    """After NEEDS_RESPONSE the caller gives the follower's response to `remember`."""
    allow(z.leader, pivots)
    z.state.pause_follower_at = z.follower.primal.meter.pivots + pivots
    return _walk(z, z.leader, nodes)


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    searches = pair_tree.primed_search(), pair_tree.primed_search()
    none = np.zeros(2)
    z = new_integer_search(*searches, new_structure(defaultdict(lambda: none)), 0)
    advance(z, 0, 0)
    remember(z, none)
