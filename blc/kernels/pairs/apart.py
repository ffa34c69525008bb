"""A node whose primal and dual each have an objective of their own, so that its bound is their sum.

That is what the revenue identity leaves of a leader who sets prices: the response costs the leader something,
the prices and multipliers earn it something, and only the pairs join the two.
"""

import numpy as np

from blc.kernels.lp.proofs import proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.pairs.branching import estimate, learn, propose
from blc.kernels.pairs.conflicts import DUAL, NO_PAIR, remember_conflict
from blc.kernels.pairs.state import Search, excess, excess_in_either, impose, objective_of, penalty
from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, FAILED, OPTIMAL, TIGHTENED, UNBOUNDED
from blc.tolerances import OBJECTIVE_RESOLUTION


@kernel
def _relax_one(s: Search, side: int) -> int:
    """The dual comes second, so it can stop at what the primal has left of the cutoff."""
    t, rest = (s.dual, s.shares[0]) if side == DUAL else (s.primal, -np.inf)
    status = solve(t, s.state.cutoff - rest)
    if status == CLOSED and t.meter.proven == np.inf:
        remember_conflict(s, side, NO_PAIR)
    elif status == CLOSED:
        s.state.floor = min(s.state.floor, rest + t.meter.proven)
    if status != OPTIMAL:
        return FAILED if status == UNBOUNDED else status
    rounding = OBJECTIVE_RESOLUTION * (1.0 + abs(t.state.objective))
    if not proves_bound(t, 0, 0.0, t.state.objective - 100.0 * rounding):
        return FAILED
    s.shares[side] = t.meter.proven
    return OPTIMAL


@kernel
def relax_apart(s: Search) -> int:
    status = _relax_one(s, 0)
    if status == OPTIMAL:
        status = _relax_one(s, DUAL)
    if s.state.side >= 0 and status in (OPTIMAL, CLOSED):
        reached = objective_of(s) if status == OPTIMAL else s.state.cutoff
        learn(s, s.state.side, reached - s.state.parent_objective, s.state.distance)
        s.state.side = -1
    if status == OPTIMAL:
        s.state.bound = max(s.state.bound, s.shares[0] + s.shares[1])
    return status


@kernel
def _gain(s: Search, pair: int, side: int) -> float:
    """A side that no point can meet gives a conflict. One that is merely too dear depends on the other LP."""
    t, first_change = (s.dual, 2 * len(s.primal.value)) if side == DUAL else (s.primal, 0)
    change, value, rest = s.changes[pair, side] - first_change, s.values[pair, side], s.shares[1 - side]
    least = penalty(t, change, value, s.state.cutoff - rest)
    if least == np.inf and t.meter.proven == np.inf:
        remember_conflict(s, side, pair)
    return estimate(s, t, rest, 2 * pair + side, change, value, least)


@kernel
def branch_apart(s: Search) -> int:
    """As `branch_in_primal`, with each side of a pair tried in its own LP."""
    best, s.state.strong_branchings = -1.0, 0
    for pair in range(s.state.split):
        distance = excess(s.primal, s.changes[pair, 0], s.values[pair, 0])
        if distance > 0.0:
            distance = min(distance, excess_in_either(s, s.changes[pair, 1], s.values[pair, 1]))
        if distance == 0.0:
            continue
        gain = _gain(s, pair, 0)
        other_gain = _gain(s, pair, DUAL) if gain < np.inf else 0.0
        first = int(other_gain < gain)
        if max(gain, other_gain) == np.inf:
            return TIGHTENED if impose(s, s.changes[pair, first], s.values[pair, first]) else CLOSED
        score = (gain + 1e-4 * distance) * (other_gain + 1e-4 * distance)
        if score > best:
            best = score
            for side in range(2):
                propose(s, side ^ first, s.changes[pair, side], s.values[pair, side], 2 * pair + side)
    return BRANCHED if best >= 0.0 else OPTIMAL
