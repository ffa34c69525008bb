"""One node of the compiled search: bound it, draw conclusions, and choose a branching.

This is the scheme of Hansen, Jaumard and Savard (1992) on two tableaux. The followers' dual, with the
multipliers fixed so far, minimises the sum of slack times multiplier; at zero the point is rational.
"""

import numpy as np

from blc.kernels.jit import inlined, kernel
from blc.kernels.pair_state import Search, dual_key, excess, multiplier, note_pruned, penalty, restrict
from blc.kernels.proofs import point_holds, proves_bound
from blc.kernels.simplex import CLOSED, FAILED, OPTIMAL, UNBOUNDED, solve
from blc.kernels.tableau import refactor
from blc.kernels.vectors import copy

BRANCHED = 5
FOUND = 6
"""`point` is bilevel feasible and below the cutoff."""
DEFERRED = 7
"""The node is better taken up later, from the root."""
_TIGHTENED = 8


@kernel
def disjunction(s: Search, index: int) -> tuple[int, float, int, float]:
    """The two restrictions, both in the primal, of an unsplit pair or of an integer variable.

    `index` runs from `split` over the pairs, and on over the integers.
    """
    pairs = len(s.keys)
    if index < pairs:
        return s.keys[index, 0], s.values[index, 0], s.keys[index, 1], s.values[index, 1]
    variable, step = s.integers[index - pairs], s.steps[index - pairs]
    below = np.floor(s.primal.value[variable] / step) * step
    return 2 * variable + 1, below, 2 * variable, below + step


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
            outcome = _TIGHTENED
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
def _propose(s: Search, first_key: int, first_value: float, second_key: int, second_value: float) -> None:
    depth = s.state.depth
    s.branch_keys[depth, 0], s.branch_values[depth, 0] = first_key, first_value
    s.branch_keys[depth, 1], s.branch_values[depth, 1] = second_key, second_value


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
    _propose(s, s.keys[chosen, 0], s.values[chosen, 0], s.keys[chosen, 1], s.values[chosen, 1])
    return BRANCHED


@kernel
def _branch_in_primal(s: Search, bounded: bool) -> int:
    """Take the broken disjunction with the largest product of penalties, the cheaper side first."""
    t, best = s.primal, -1.0
    # On a ray, integrality says nothing.
    for index in range(s.state.split, len(s.keys) + (len(s.integers) if bounded else 0)):
        key, value, other_key, other_value = disjunction(s, index)
        distance = min(excess(t, key, value), excess(t, other_key, other_value))
        if distance == 0.0:
            continue
        rise = other_rise = 0.0
        if bounded:
            rise = penalty(t, key, value, s.state.cutoff)
            if rise == np.inf:
                note_pruned(s)
                return _TIGHTENED if restrict(t, other_key, other_value) else CLOSED
            other_rise = penalty(t, other_key, other_value, s.state.cutoff)
            if other_rise == np.inf:
                note_pruned(s)
                return _TIGHTENED if restrict(t, key, value) else CLOSED
        score = (rise + 1e-4 * distance) * (other_rise + 1e-4 * distance)
        if score > best:
            best = score
            if rise <= other_rise:
                _propose(s, key, value, other_key, other_value)
            else:
                _propose(s, other_key, other_value, key, value)
    return BRANCHED if best >= 0.0 else OPTIMAL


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
def _decide(s: Search, bounded: bool) -> int:
    if bounded and not _raise_bound(s):
        return FAILED
    if s.state.bound > s.state.defer_above:
        return DEFERRED
    status = _settle_multipliers(s, bounded)
    if status == OPTIMAL:
        status = _branch_in_primal(s, bounded)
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
        status = solve(s.primal, s.state.cutoff)
        if status == CLOSED:
            note_pruned(s)
        if status != OPTIMAL and status != UNBOUNDED:
            return status
        status = _decide(s, status == OPTIMAL)
        if status == FAILED and not retried:
            retried = True
            refactor(s.primal)
            refactor(s.dual)
        elif status != _TIGHTENED:
            return status
