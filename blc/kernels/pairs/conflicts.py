"""Learned conflicts: the few fixings that a proof really rested on, reused all over the tree.

A conflict of the primal is a set of slacks that cannot all be zero below the cutoff. One of the dual is a
set of multipliers that cannot all be zero. Once all but one are, that pair's other side must be zero.
"""

from blc.kernels.lp.state import Tableau
from blc.kernels.pairs.state import Search, impose, is_upper, variable_of
from blc.kernels.runtime.jit import kernel
from blc.tolerances import ZERO_WEIGHT

PRIMAL = 0
DUAL = 1
NO_PAIR = -1


@kernel
def remember_conflict(s: Search, side: int, tested: int) -> None:
    """Learn from the proof just made in the primal or the dual, with pair `tested` fixed there as well."""
    t, first_change = (s.dual, 2 * len(s.primal.value)) if side == DUAL else (s.primal, 0)
    conflict, count = s.draft, int(tested != NO_PAIR)
    conflict[0] = tested
    for variable in range(len(t.value)):
        on_upper = int(t.spare[variable] < 0.0)
        bound = t.upper[variable] if on_upper else t.lower[variable]
        if abs(t.spare[variable]) < ZERO_WEIGHT or bound == t.first_bounds[on_upper, variable]:
            continue
        pair = s.pair_of_change[first_change + 2 * variable + on_upper]
        if pair == NO_PAIR or bound != s.values[pair, side] or count == len(conflict):
            return
        if pair != tested:
            conflict[count] = pair
            count += 1
    slot = s.learned[side] % s.conflicts.shape[1]
    s.learned[side] += 1
    s.conflict_sizes[side, slot] = count
    for at in range(count):
        s.conflicts[side, slot, at] = conflict[at]


@kernel
def _note_fixed(s: Search, t: Tableau, side: int, first_change: int) -> None:
    for pair in range(s.state.split):
        change, value = s.changes[pair, side] - first_change, s.values[pair, side]
        s.is_fixed[side, pair] = (
            t.upper[variable_of(change)] <= value
            if is_upper(change)
            else t.lower[variable_of(change)] >= value
        )


@kernel
def _open_members(s: Search, side: int, slot: int) -> int:
    """Count up to two, and move them to the front, where the next look finds them at once."""
    conflict, count = s.conflicts[side, slot], 0
    for at in range(s.conflict_sizes[side, slot]):
        if not s.is_fixed[side, conflict[at]]:
            conflict[count], conflict[at] = conflict[at], conflict[count]
            count += 1
            if count == 2:
                break
    return count


@kernel
def propagate_conflicts(s: Search) -> bool:
    """False if the node holds a whole conflict."""
    _note_fixed(s, s.primal, PRIMAL, 0)
    _note_fixed(s, s.dual, DUAL, 2 * len(s.primal.value))
    for side in range(2):
        for slot in range(min(s.learned[side], s.conflicts.shape[1])):
            count, pair = _open_members(s, side, slot), s.conflicts[side, slot, 0]
            if count == 0:
                return False
            if count == 1 and not s.is_fixed[1 - side, pair]:
                s.is_fixed[1 - side, pair] = True
                if not impose(s, s.changes[pair, 1 - side], s.values[pair, 1 - side]):
                    return False
    return True
