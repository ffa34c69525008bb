"""Clauses from the follower's improving answers and directions, and the branching on them.

An answer v gives: the follower's cost is at most that of v, or the leader has made v break some row (Xu and
Wang, 2014). A direction w gives: moving by w breaks some row or bound (Wang and Xu, 2017).
"""

import numpy as np

from blc.kernels.integer_state import LEAST_STEP, IntegerSearch, add_literal, beyond
from blc.kernels.jit import kernel
from blc.kernels.pair_branching import propose
from blc.kernels.pair_state import BRANCHED, TIGHTENED, excess, note_pruned, penalty, restrict
from blc.kernels.simplex import CLOSED, OPTIMAL


@kernel
def answer_clause(z: IntegerSearch, slot: int) -> bool:
    """Take the clause of a remembered answer in hand. False if the point meets it."""
    shape = z.structure
    z.state.literals = 0
    above, _ = beyond(z.costs[slot], z.state.cost_step)
    if not add_literal(z, z.state.cost_variable, -1.0, -above, z.state.cost_step):
        return False
    if z.state.cost_step == 0.0:  # this literal is never branched on, so its opposite can be closed
        z.opposites[0] = z.costs[slot]
    for i in range(len(z.shift)):
        factor, variable, step = shape.link_factors[i], shape.link_variables[i], shape.link_steps[i]
        if factor == 0.0:
            continue
        for side, room in (
            (1.0, shape.row_upper[i] - z.activities[slot, i]),
            (-1.0, z.activities[slot, i] - shape.row_lower[i]),
        ):
            if room < np.inf and not add_literal(
                z, variable, side * np.sign(factor), room / abs(factor), step
            ):
                return False
    return True


@kernel
def _direction_clause(z: IntegerSearch, j: int) -> bool:
    """Take in hand the clause of the step of an integer that pays. False if the point meets it."""
    shape, follower = z.structure, z.follower.primal
    step, direction = shape.column_steps[j], -np.sign(follower.cost[j])
    z.state.literals = 0
    bound = shape.column_upper[j] if direction > 0.0 else -shape.column_lower[j]
    if bound < np.inf and not add_literal(z, shape.columns[j], direction, bound - step, step):
        return False
    for i in range(len(z.shift)):
        change = follower.matrix[i, j] * direction * step
        bound = shape.row_upper[i] if change > 0.0 else -shape.row_lower[i]
        if change == 0.0 or bound == np.inf:
            continue
        if shape.row_steps[i] == 0.0 and abs(change) < 100.0 * LEAST_STEP:  # too fine to tell "strictly"
            return False
        if not add_literal(z, shape.rows[i], np.sign(change), bound - abs(change), shape.row_steps[i]):
            return False
    return True


@kernel
def shortest_direction_clause(z: IntegerSearch) -> bool:
    """Take in hand the shortest broken clause of a single step, if there is one."""
    fewest, chosen = len(z.keys), -1
    for j in range(len(z.structure.columns)):
        pays = z.structure.column_steps[j] * z.follower.primal.cost[j] != 0.0
        if pays and _direction_clause(z, j) and z.state.literals < fewest:
            fewest, chosen = z.state.literals, j
    return chosen >= 0 and _direction_clause(z, chosen)


@kernel
def weigh_clause(z: IntegerSearch) -> int:
    """Rule out the literals that cannot hold below the cutoff. OPTIMAL if two or more are left."""
    s, t = z.leader, z.leader.primal
    left, moved = 0, False
    for at in range(z.state.literals):
        key, value, opposite = z.keys[at], z.values[at], z.opposites[at]
        rise = penalty(t, key, value, s.state.cutoff)
        if rise < np.inf:
            z.keys[left], z.values[left], z.opposites[left], z.penalties[left] = key, value, opposite, rise
            left += 1
            continue
        note_pruned(s)
        moved = excess(t, key ^ 1, opposite) > 0.0
        if not restrict(t, key ^ 1, opposite):
            return CLOSED
        if moved:
            return TIGHTENED
    z.state.literals = left
    if left > 1:
        return OPTIMAL
    return TIGHTENED if left and restrict(t, z.keys[0], z.values[0]) else CLOSED


@kernel
def branch_on_clause(z: IntegerSearch) -> int:
    """The dearest literal holds, or it does not. That on the follower's cost is left to the last."""
    chosen = z.state.literals - 1
    for at in range(z.state.literals):
        if z.penalties[at] > z.penalties[chosen] and z.keys[at] >> 1 != z.state.cost_variable:
            chosen = at
    propose(z.leader, 0, z.keys[chosen], z.values[chosen], -1)
    propose(z.leader, 1, z.keys[chosen] ^ 1, z.opposites[chosen], -1)
    return BRANCHED
