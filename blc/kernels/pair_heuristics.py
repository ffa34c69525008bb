"""Bilevel feasible points from a node that is not yet settled."""

import numpy as np

from blc.kernels.jit import kernel
from blc.kernels.pair_branching import disjunction
from blc.kernels.pair_node import accept_point
from blc.kernels.pair_state import Search, excess, multiplier, restrict
from blc.kernels.simplex import OPTIMAL, solve
from blc.kernels.tableau import restore, save


@kernel
def _enter_face(s: Search) -> bool:
    """Make the slack of every positive multiplier zero. All points of that face are rational."""
    for pair in range(s.state.split):
        if multiplier(s, pair) > 0.0 and not restrict(s.primal, s.keys[pair, 0], s.values[pair, 0]):
            return False
    return True


@kernel
def _dive(s: Search) -> bool:
    """Enforce broken disjunctions one by one, the nearest side first."""
    t = s.primal
    disjunctions = len(s.keys) + len(s.integers)
    for _ in range(2 * (disjunctions - s.state.split) + 1):
        if solve(t, s.state.cutoff) != OPTIMAL:
            return False
        nearest, chosen_key, chosen_value = np.inf, -1, 0.0
        for index in range(s.state.split, disjunctions):
            key, value, other_key, other_value = disjunction(s, index)
            distance, other_distance = excess(t, key, value), excess(t, other_key, other_value)
            if other_distance < distance:
                distance, key, value = other_distance, other_key, other_value
            if 0.0 < distance < nearest:
                nearest, chosen_key, chosen_value = distance, key, value
        if chosen_key < 0:
            return True
        if not restrict(t, chosen_key, chosen_value):
            return False
    return False


@kernel
def try_face(s: Search) -> bool:
    """Look on the face of the present multipliers for a point below the cutoff."""
    level = s.state.depth + 1
    save(s.primal, level)
    found = _enter_face(s) and _dive(s) and accept_point(s)
    restore(s.primal, level)
    return found
