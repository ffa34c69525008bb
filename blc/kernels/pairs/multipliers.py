"""The follower's side of a node: its multipliers, what follows from them, and the branching on a pair.

The followers' dual, with the multipliers fixed so far, minimises the sum of slack times multiplier. At zero
the primal's point is in the inducible region.
"""

import numpy as np

from blc.kernels.lp.simplex import solve
from blc.kernels.lp.vectors import ranked, winner
from blc.kernels.pairs.branching import estimate, learn, propose, strong_branch
from blc.kernels.pairs.conflicts import DUAL, NO_PAIR, PRIMAL, remember_conflict
from blc.kernels.pairs.state import (
    Search,
    change_bound,
    dual_change,
    excess,
    is_upper,
    multiplier,
    note_pruned,
    penalty,
    variable_of,
)
from blc.kernels.runtime.jit import inlined, kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, FAILED, OPTIMAL, TIGHTENED, UNBOUNDED

_PAIRS_PER_CANDIDATE = 100
_MOST_CANDIDATES = 3
_DROPPED = -1


@kernel
def note_slacks(s: Search) -> None:
    for pair in range(s.state.split):
        s.slack[pair] = excess(s.primal, s.changes[pair, 0], s.values[pair, 0])


@kernel
def minimise_multipliers(s: Search) -> int:
    """Solve the dual with `scores` as the costs of the multipliers."""
    largest = 1e-300
    for pair in range(s.state.split):
        largest = max(largest, s.scores[pair])
    for pair in range(s.state.split):
        change, cost = dual_change(s, pair), s.scores[pair] / largest
        s.dual.cost[variable_of(change)] = cost if is_upper(change) else -cost
    s.dual.state.shifted = True
    return solve(s.dual, np.inf)


@inlined
def violated(s: Search, pair: int) -> bool:
    return s.slack[pair] > 0.0 and multiplier(s, pair) > 0.0


@kernel
def _drop(s: Search, pair: int) -> None:
    """The slack cannot be made zero below the cutoff, so its multiplier must be."""
    note_pruned(s)
    remember_conflict(s, PRIMAL, pair)
    s.penalty[pair] = np.inf
    change_bound(s.dual, dual_change(s, pair), s.values[pair, 1])


@kernel
def _drop_costly_multipliers(s: Search) -> bool:
    dropped = False
    for pair in range(s.state.split):
        if s.penalty[pair] < 0.0 and violated(s, pair):
            s.penalty[pair] = penalty(s.primal, s.changes[pair, 0], s.values[pair, 0], s.state.cutoff)
            if s.penalty[pair] == np.inf:
                _drop(s, pair)
                dropped = True
    return dropped


@kernel
def _tighten_forced_slacks(s: Search) -> int:
    """Where nothing can lower a multiplier, its slack must be zero: a monotonicity relation."""
    outcome = OPTIMAL
    for pair in range(s.state.split):
        if violated(s, pair) and penalty(s.dual, dual_change(s, pair), s.values[pair, 1], np.inf) == np.inf:
            remember_conflict(s, DUAL, pair)
            if not change_bound(s.primal, s.changes[pair, 0], s.values[pair, 0]):
                return CLOSED
            outcome = TIGHTENED
    return outcome


@kernel
def _score_pairs(s: Search) -> float:
    """Put slack times multiplier into `scores`. Returns what counts as a small objective gain."""
    count, total = 0, 0.0
    for pair in range(s.state.split):
        s.scores[pair] = 0.0
        if violated(s, pair):
            s.scores[pair] = max(s.slack[pair] * multiplier(s, pair) * s.weights[pair], 1e-200)
            count, total = count + 1, total + s.penalty[pair]
    return 0.1 * total / max(count, 1) + 1e-12


@kernel
def _best_pair(s: Search) -> int:
    best = 0
    for pair in range(s.state.split):
        best = max(best, ranked(s.scores[pair], pair))
    return winner(best)


@kernel
def _branch(s: Search, bounded: bool) -> int:
    """Score each broken pair by its product and by what its tight side costs, and strong-branch on the best.

    A large product makes the loose side hard for the dual, and a large cost makes the tight side short.
    """
    small = _score_pairs(s)
    chosen = _best_pair(s)
    if chosen < 0:
        return OPTIMAL
    for pair in range(s.state.split if bounded else 0):
        if s.scores[pair] > 0.0:
            gain = s.strong_gains[pair]
            if gain < 0.0:
                gain = estimate(
                    s, s.primal, 0.0, 2 * pair, s.changes[pair, 0], s.values[pair, 0], s.penalty[pair]
                )
            if gain == np.inf:
                _drop(s, pair)
                return _DROPPED
            s.scores[pair] *= gain / small + 1.0
    best = 0.0
    for _ in range(min(1 + s.state.split // _PAIRS_PER_CANDIDATE, _MOST_CANDIDATES) if bounded else 0):
        pair = _best_pair(s)
        if pair < 0:
            break
        if s.strong_gains[pair] < 0.0:
            s.strong_gains[pair] = max(
                strong_branch(s, s.primal, s.state.cutoff, s.changes[pair, 0], s.values[pair, 0]), 0.0
            )
            learn(
                s,
                2 * pair,
                min(s.strong_gains[pair], s.state.cutoff - s.primal.state.objective),
                s.slack[pair],
            )
        if s.strong_gains[pair] == np.inf:
            _drop(s, pair)
            return _DROPPED
        score, s.scores[pair] = s.scores[pair] * (s.strong_gains[pair] / small + 1.0), 0.0
        if score > best:
            chosen, best = pair, score
    propose(s, 0, s.changes[chosen, 0], s.values[chosen, 0], 2 * chosen)
    propose(s, 1, s.changes[chosen, 1], s.values[chosen, 1], -1)
    return BRANCHED


@kernel
def decide_on_multipliers(s: Search, bounded: bool) -> int:
    """OPTIMAL if the point is in the inducible region; else BRANCHED, TIGHTENED, or why the dual stopped."""
    note_slacks(s)
    for pair in range(s.state.split):
        s.penalty[pair], s.strong_gains[pair] = -1.0 if bounded else 0.0, -1.0
        s.scores[pair] = s.slack[pair] * s.weights[pair]
    s.state.strong_branchings = 0
    status = minimise_multipliers(s)
    for _ in range(s.state.split + 2):  # each round drops a multiplier
        if status != OPTIMAL:
            break
        if not _drop_costly_multipliers(s):
            status = _tighten_forced_slacks(s)
            if status == OPTIMAL:
                status = _branch(s, bounded)
            if status != _DROPPED:
                return status
        status = solve(s.dual, np.inf)
    if status == CLOSED:
        remember_conflict(s, DUAL, NO_PAIR)
    return FAILED if status in (OPTIMAL, UNBOUNDED) else status  # no cost is negative, so a ray is rounding
