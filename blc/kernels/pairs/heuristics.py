"""Bilevel feasible points from a node that is not yet settled."""

import numpy as np

from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import restore, save, set_bounds
from blc.kernels.pairs.branching import disjunction
from blc.kernels.pairs.multipliers import minimise_multipliers, note_slacks
from blc.kernels.pairs.node import accept_point
from blc.kernels.pairs.propagation import propagate
from blc.kernels.pairs.state import (
    Search,
    change_bound,
    dual_change,
    excess,
    is_upper,
    multiplier,
    variable_of,
)
from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import OPTIMAL
from blc.tolerances import CLEAR_DESCENT, FEASIBILITY

_REACH = 2.0  # in gaps of the node
_MOST_FACES = 20


@kernel
def _enter_face(s: Search) -> bool:
    """Make the slack of every positive multiplier zero. That face lies in the inducible region."""
    for pair in range(s.state.split):
        if multiplier(s, pair) > 0.0 and not change_bound(s.primal, s.changes[pair, 0], s.values[pair, 0]):
            return False
    return True


@kernel
def _dive(s: Search) -> bool:
    """Enforce broken disjunctions one by one, the nearest side first.

    Two dives in three only round integers up, which settles far more where they are choices of one in many.
    """
    t, only_up = s.primal, s.state.dives % 3 > 0
    s.state.dives += 1
    disjunctions = len(s.changes) + len(s.integers)
    for _ in range(2 * (disjunctions - s.state.split) + 1):
        if solve(t, s.state.cutoff - (s.dual.state.objective if s.state.apart else 0.0)) != OPTIMAL:
            return False
        nearest, chosen_change, chosen_value = np.inf, -1, 0.0
        for index in range(s.state.split, disjunctions):
            change, value, other_change, other_value = disjunction(s, index)
            distance, other_distance = excess(t, change, value), excess(t, other_change, other_value)
            if other_distance < distance or (only_up and distance > 0.0 and index >= len(s.changes)):
                distance, change, value = other_distance, other_change, other_value
            if 0.0 < distance < nearest:
                nearest, chosen_change, chosen_value = distance, change, value
        if chosen_change < 0:
            return True
        if not (change_bound(t, chosen_change, chosen_value) and propagate(s, chosen_change)):
            return False
    return False


@kernel
def _release(t: Tableau, change: int) -> None:
    variable = variable_of(change)
    if is_upper(change):
        set_bounds(t, variable, t.lower[variable], t.first_bounds[1, variable])
    else:
        set_bounds(t, variable, t.first_bounds[0, variable], t.upper[variable])


@kernel
def _move_to_next_face(s: Search) -> bool:
    """Among the multipliers that suit the point, take those that free the slacks it presses on most."""
    t, largest = s.primal, 0.0
    note_slacks(s)
    for pair in range(s.state.split):
        change = s.changes[pair, 0]
        place = t.place[variable_of(change)]
        pressure = t.reduced[-1 - place] * (-1.0 if is_upper(change) else 1.0) if place < 0 else 0.0
        s.scores[pair] = max(pressure, 0.0)
        largest = max(largest, s.scores[pair])
        _release(s.dual, dual_change(s, pair))
        if s.slack[pair] > 0.0:
            change_bound(s.dual, dual_change(s, pair), s.values[pair, 1])
    if largest <= FEASIBILITY or minimise_multipliers(s) != OPTIMAL:
        return False
    for pair in range(s.state.split):
        _release(t, s.changes[pair, 0])
    return _enter_face(s) and solve(t, np.inf) == OPTIMAL


@kernel
def _search_faces(s: Search) -> None:
    """Go from face to neighbouring face while that pays."""
    for _ in range(_MOST_FACES):
        before = s.primal.state.objective
        if not _move_to_next_face(s) or s.primal.state.objective > before - CLEAR_DESCENT * (
            1.0 + abs(before)
        ):
            return


@kernel
def try_face(s: Search) -> bool:
    """Look on the face of the present multipliers, and on faces near it, for a point below the cutoff."""
    t, level = s.primal, s.state.depth + 1
    save(t, level)
    save(s.dual, level)
    feasible = _enter_face(s)
    if feasible and s.state.split and not s.state.apart:
        # A face that is worse than the incumbent may lie next to a better one.
        feasible = solve(t, s.state.cutoff + _REACH * (s.state.cutoff - s.state.bound)) == OPTIMAL
        if feasible:
            _search_faces(s)
            feasible = solve(s.dual, np.inf) == OPTIMAL and _enter_face(s)
    found = feasible and _dive(s) and accept_point(s)
    restore(t, level)
    restore(s.dual, level)
    return found
