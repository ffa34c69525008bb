"""Clauses from the follower's improving responses and directions, and the branching on them.

A response v gives: the follower's cost is at most that of v, or the leader has made v break some row (Xu and
Wang, 2014). A direction w gives: moving by w breaks some row or bound (Wang and Xu, 2017).
"""

import numpy as np

from blc.kernels.integer.state import IntegerSearch, add_literal, beyond
from blc.kernels.pairs.branching import propose
from blc.kernels.pairs.state import change_bound, excess, note_pruned, penalty, variable_of
from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, OPTIMAL, TIGHTENED
from blc.tolerances import STRICT_STEP


@kernel
def response_clause(z: IntegerSearch, slot: int) -> bool:
    """Take the clause of a remembered response in hand. False if the point meets it."""
    shape = z.structure
    z.state.literals = 0
    step = z.state.cost_step
    above, _ = beyond(z.costs[slot], step, step)
    if not add_literal(z, z.state.cost_variable, -1.0, -above, step, step):
        return False
    if z.state.cost_step == 0.0:  # this literal is never branched on, so its opposite can be closed
        z.opposites[0] = z.costs[slot]
    for i in range(len(z.shift)):
        factor, variable, step = shape.link_factors[i], shape.link_variables[i], shape.link_steps[i]
        if factor == 0.0:
            continue
        grain = shape.row_steps[i] / abs(factor)
        for side, room in (
            (1.0, shape.row_upper[i] - z.activities[slot, i]),
            (-1.0, z.activities[slot, i] - shape.row_lower[i]),
        ):
            if room < np.inf and not add_literal(
                z, variable, side * np.sign(factor), room / abs(factor), step, grain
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
    if bound < np.inf and not add_literal(z, shape.columns[j], direction, bound - step, step, step):
        return False
    for i in range(len(z.shift)):
        movement = follower.matrix[i, j] * direction * step
        bound = shape.row_upper[i] if movement > 0.0 else -shape.row_lower[i]
        if movement == 0.0 or bound == np.inf:
            continue
        if shape.row_steps[i] == 0.0 and abs(movement) < 100.0 * STRICT_STEP:  # too fine to tell "strictly"
            return False
        grain = shape.row_steps[i]
        if not add_literal(z, shape.rows[i], np.sign(movement), bound - abs(movement), grain, grain):
            return False
    return True


@kernel
def shortest_direction_clause(z: IntegerSearch) -> bool:
    """Take in hand the shortest broken clause of a single step, if there is one."""
    fewest, chosen = len(z.changes), -1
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
        change, value, opposite = z.changes[at], z.values[at], z.opposites[at]
        gain = penalty(t, change, value, s.state.cutoff)
        if gain < np.inf:
            z.changes[left], z.values[left], z.opposites[left], z.penalties[left] = (
                change,
                value,
                opposite,
                gain,
            )
            left += 1
            continue
        note_pruned(s)
        moved = excess(t, change ^ 1, opposite) > 0.0
        if not change_bound(t, change ^ 1, opposite):
            return CLOSED
        if moved:
            return TIGHTENED
    z.state.literals = left
    if left > 1:
        return OPTIMAL
    return TIGHTENED if left and change_bound(t, z.changes[0], z.values[0]) else CLOSED


@kernel
def branch_on_clause(z: IntegerSearch) -> int:
    """The dearest literal holds, or it does not. That on the follower's cost is left to the last."""
    chosen = z.state.literals - 1
    for at in range(z.state.literals):
        if z.penalties[at] > z.penalties[chosen] and variable_of(z.changes[at]) != z.state.cost_variable:
            chosen = at
    propose(z.leader, 0, z.changes[chosen], z.values[chosen], -1)
    propose(z.leader, 1, z.changes[chosen] ^ 1, z.opposites[chosen], -1)
    return BRANCHED
