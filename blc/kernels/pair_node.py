"""One node of the compiled search: bound it, draw conclusions, and choose a branching.

This is the scheme of Hansen, Jaumard and Savard (1992) on two tableaux. The followers' dual, with the
multipliers fixed so far, minimises the sum of slack times multiplier; at zero the point is rational.
"""

import numpy as np

from blc.kernels.jit import inlined, kernel
from blc.kernels.pair_branching import branch_in_primal, learn, narrow_by_reduced_costs, propose
from blc.kernels.pair_state import (
    BRANCHED,
    DEFERRED,
    FOUND,
    TIGHTENED,
    Search,
    dual_key,
    excess,
    multiplier,
    note_pruned,
    penalty,
    restrict,
)
from blc.kernels.proofs import point_holds, proves_bound
from blc.kernels.simplex import CLOSED, FAILED, OPTIMAL, UNBOUNDED, solve
from blc.kernels.tableau import refactor
from blc.kernels.vectors import copy


@kernel
def solve_dual(s: Search) -> int:
    """Find the multipliers that come closest to being complementary to the primal's point."""
    largest = 1e-300
    for pair in range(s.state.split):
        s.slack[pair] = excess(s.primal, s.keys[pair, 0], s.values[pair, 0])
        largest = max(largest, s.slack[pair] * s.weights[pair])
    for pair in range(s.state.split):
        key, cost = dual_key(s, pair), s.slack[pair] * s.weights[pair] / largest
        s.dual.cost[key >> 1] = cost if key & 1 else -cost
    s.dual.state.shifted = True
    return solve(s.dual, np.inf)


@inlined
def _violated(s: Search, pair: int) -> bool:
    return s.slack[pair] > 0.0 and multiplier(s, pair) > 0.0


@kernel
def _drop_costly_multipliers(s: Search) -> bool:
    """Where a slack cannot be made zero below the cutoff, its multiplier must be."""
    dropped = False
    for pair in range(s.state.split):
        if s.penalty[pair] < 0.0 and _violated(s, pair):
            s.penalty[pair] = penalty(s.primal, s.keys[pair, 0], s.values[pair, 0], s.state.cutoff)
            if s.penalty[pair] == np.inf:
                note_pruned(s)
                restrict(s.dual, dual_key(s, pair), s.values[pair, 1])
                dropped = True
    return dropped


@kernel
def _tighten_forced_slacks(s: Search) -> int:
    """Where nothing can lower a multiplier, its slack must be zero: a monotonicity relation."""
    outcome = OPTIMAL
    for pair in range(s.state.split):
        if _violated(s, pair) and penalty(s.dual, dual_key(s, pair), s.values[pair, 1], np.inf) == np.inf:
            if not restrict(s.primal, s.keys[pair, 0], s.values[pair, 0]):
                return CLOSED
            outcome = TIGHTENED
    return outcome


@kernel
def _settle_multipliers(s: Search, bounded: bool) -> int:
    for pair in range(s.state.split):
        s.penalty[pair] = -1.0 if bounded else 0.0
    status = solve_dual(s)
    while status == OPTIMAL and _drop_costly_multipliers(s):
        status = solve(s.dual, np.inf)
    if status == UNBOUNDED:  # no cost can be negative, so this is rounding
        return FAILED
    return _tighten_forced_slacks(s) if status == OPTIMAL else status


@kernel
def _branch_on_split_pair(s: Search) -> int:
    chosen, best = -1, -1.0
    for pair in range(s.state.split):
        if _violated(s, pair):
            score = s.slack[pair] * multiplier(s, pair) * s.weights[pair]
            if score > best:
                chosen, best = pair, score
    if chosen < 0:
        return OPTIMAL
    for child in range(2):
        propose(s, child, s.keys[chosen, child], s.values[chosen, child], -1)
    return BRANCHED


@kernel
def accept_point(s: Search) -> bool:
    """Keep the primal's point if both points satisfy the original rows."""
    if not (point_holds(s.primal) and point_holds(s.dual)):
        return False
    copy(s.primal.value[: len(s.point)], s.point)
    return True


@kernel
def _raise_bound(s: Search) -> bool:
    """Take the relaxation's value as the node's bound, if it can be proven."""
    objective = s.primal.state.objective
    rounding = 1e-9 * (1.0 + abs(objective))
    if objective > s.state.bound + rounding:
        if not proves_bound(s.primal, 0, 0.0, objective - 100.0 * rounding):
            return False
        s.state.bound = s.primal.meter.proven
    return True


@kernel
def relax(s: Search) -> int:
    """Solve the node's relaxation, and learn from it what the last branching cost."""
    t = s.primal
    status = solve(t, s.state.cutoff)
    if status == CLOSED:
        note_pruned(s)
    if s.state.side >= 0 and status in (OPTIMAL, CLOSED):
        reached = t.state.objective if status == OPTIMAL else s.state.cutoff
        learn(s, s.state.side, reached - s.state.parent_objective, s.state.distance)
        s.state.side = -1
    if status != OPTIMAL:
        return status
    if not _raise_bound(s):
        return FAILED
    if s.state.bound > s.state.defer_above:
        return DEFERRED
    narrow_by_reduced_costs(s)
    return OPTIMAL


@kernel
def _decide(s: Search) -> int:
    status = relax(s)
    if status != OPTIMAL and status != UNBOUNDED:
        return status
    bounded = status == OPTIMAL
    status = _settle_multipliers(s, bounded) if len(s.dual.value) else OPTIMAL
    if status == OPTIMAL:
        status = branch_in_primal(s, bounded)
    if status == OPTIMAL:
        status = _branch_on_split_pair(s)
    if status == OPTIMAL:
        # A ray of rational points is never taken on a tableau's word.
        return FOUND if bounded and accept_point(s) else FAILED
    return status


@kernel
def examine(s: Search) -> int:
    """CLOSED, BRANCHED, FOUND, DEFERRED, PAUSED, or FAILED if the node needs another solver."""
    retried = False
    while True:
        status = _decide(s)
        if status == FAILED and not retried:
            retried = True
            refactor(s.primal)
            refactor(s.dual)
        elif status != TIGHTENED:
            return status
