"""The data of the compiled search over complementarity pairs, and the changes that it makes to bounds.

The search has two LPs: the leader's relaxation (primal) and the followers' dual. A *bound change* is a number
and a value: number `2 v + 1` lowers the upper bound of variable v to the value, and `2 v` raises its lower
bound. The dual's variables are numbered after the primal's. A pair is two bound changes, of which one must
hold. In the first `split` pairs the second is in the dual: a slack is zero, or its multiplier is.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.proofs import proves_bound, proves_empty
from blc.kernels.lp.simplex import least_ratio
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import read_row, set_bounds
from blc.kernels.lp.vectors import fill
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, inlined, kernel, record
from blc.kernels.walk import WALK_FIELDS
from blc.tolerances import FEASIBILITY

_CONFLICTS = 1000
_LONGEST_CONFLICT = 14
MAX_DEPTH = 200
CHECKPOINTS = MAX_DEPTH + 3
"""Level 0 holds the root, level d + 1 the branching at depth d, and the next two are for strong branching."""

_STATE = np.dtype(
    [
        *WALK_FIELDS,
        ("split", np.int64),
        ("lasting_rows", np.int64),  # of the primal; the others hold the cuts of one subtree or another
        ("apart", np.int64),  # the dual has an objective too, which counts towards the bound
        ("defer_from", np.float64),  # a node with a bound from here on waits for its turn
        ("depth", np.int64),
        ("parent_depth", np.int64),  # of the branching that made the present node
        ("entered", np.int64),  # how many nodes have been the present one
        ("side", np.int64),  # of the branching that made the present node, until its cost has been learned
        ("distance", np.float64),  # by which its parent broke that side
        ("parent_objective", np.float64),
        ("strong_branchings", np.int64),
        ("tried_face", np.int64),
        ("node_began", np.int64),  # in pivots
        ("heuristic_pivots", np.int64),
        ("dives", np.int64),
    ]
)


@dataclass(eq=False)
class Search(Bundle):
    primal: Tableau
    dual: Tableau
    changes: Ints  # two for each pair
    values: Floats
    weights: Floats  # bring the products of the two sides to one unit
    integers: Ints
    steps: Floats  # what 1 is for each integer variable, after scaling
    step_of: Floats  # the same for each column, or 0
    state: Record
    point: Floats  # the point last found
    shares: Floats  # the proven bounds of the two LPs, if they are apart
    slack: Floats  # of each split pair, at the primal's point
    penalty: Floats  # of making that slack zero; negative until it is known
    strong_gains: Floats  # what strong branching on that gave; likewise
    scores: Floats
    # The sides of the branching at each depth. The second is still to be explored.
    branch_changes: Ints
    branch_values: Floats
    branch_sides: Ints
    branch_bounds: Floats
    # Pseudo-costs, for both sides of each pair and each integer.
    gains: Floats
    samples: Floats
    # Conflicts of the primal and of the dual; the oldest are overwritten.
    conflicts: Ints
    conflict_sizes: Ints
    learned: Ints
    draft: Ints
    is_fixed: Ints
    pair_of_change: Ints
    priorities: Floats  # factors on the score of each pair and each integer
    candidates: Ints  # for a branching
    guesses: Floats  # of their scores


def new_search(
    primal: Tableau,
    dual: Tableau,
    pairs: tuple[Ints, Floats, Floats],
    split: int,
    integers: Ints,
    steps: Floats,
    apart: bool = False,
) -> Search:
    changes, values, weights = pairs
    state = record(_STATE)
    state.split, state.apart, state.floor, state.defer_from = split, apart, np.inf, np.inf
    state.lasting_rows = len(primal.basic)
    pair_of_change = np.full(2 * (len(primal.value) + len(dual.value)), -1, np.int64)
    pair_of_change[changes[:split]] = np.arange(split)[:, None]
    return Search(
        primal,
        dual,
        np.array(changes, np.int64, order="C"),
        np.array(values, order="C"),
        np.array(weights),
        np.array(integers, np.int64),
        np.array(steps),
        np.bincount(integers, steps, len(primal.nonbasic)).astype(float),
        state,
        point=np.zeros(len(primal.nonbasic) + apart * len(dual.nonbasic)),
        shares=np.zeros(2),
        slack=np.zeros(split),
        penalty=np.zeros(split),
        strong_gains=np.zeros(split),
        scores=np.zeros(split),
        branch_changes=np.zeros((MAX_DEPTH + 1, 2), np.int64),
        branch_values=np.zeros((MAX_DEPTH + 1, 2)),
        branch_sides=np.zeros((MAX_DEPTH + 1, 2), np.int64),
        priorities=np.ones(len(changes) + len(integers)),
        candidates=np.zeros(len(changes) + len(integers), np.int64),
        guesses=np.zeros(len(changes) + len(integers)),
        conflicts=np.zeros((2, _CONFLICTS, _LONGEST_CONFLICT), np.uint32),
        conflict_sizes=np.zeros((2, _CONFLICTS), np.uint8),
        learned=np.zeros(2, np.int64),
        draft=np.zeros(_LONGEST_CONFLICT, np.int64),
        is_fixed=np.zeros((2, split), np.uint8),
        pair_of_change=pair_of_change,
        gains=np.zeros(2 * (len(changes) + len(integers))),
        samples=np.zeros(2 * (len(changes) + len(integers))),
        branch_bounds=np.zeros(MAX_DEPTH + 1),
    )


@inlined
def variable_of(change: int) -> int:
    return change >> 1


@inlined
def is_upper(change: int) -> int:
    return change & 1


@inlined
def excess(t: Tableau, change: int, value: float) -> float:
    """By how much the tableau's point breaks a bound change; 0 within the tolerance."""
    variable = variable_of(change)
    if is_upper(change):
        amount = min(t.value[variable], t.upper[variable]) - value
    else:
        amount = value - max(t.value[variable], t.lower[variable])
    return amount if amount > FEASIBILITY else 0.0


@inlined
def excess_in_either(s: Search, change: int, value: float) -> float:
    first_dual = 2 * len(s.primal.value)
    return (
        excess(s.primal, change, value) if change < first_dual else excess(s.dual, change - first_dual, value)
    )


@inlined
def objective_of(s: Search) -> float:
    return float(s.primal.state.objective + (s.dual.state.objective if s.state.apart else 0.0))


@inlined
def dual_change(s: Search, pair: int) -> int:
    return int(s.changes[pair, 1] - 2 * len(s.primal.value))


@inlined
def multiplier(s: Search, pair: int) -> float:
    return excess(s.dual, dual_change(s, pair), s.values[pair, 1])


@kernel
def _changed_bounds(t: Tableau, change: int, value: float) -> tuple[float, float]:
    lower, upper = t.lower[variable_of(change)], t.upper[variable_of(change)]
    if is_upper(change):
        return lower, min(upper, value if value < lower - FEASIBILITY else max(value, lower))
    return max(lower, value if value > upper + FEASIBILITY else min(value, upper)), upper


@kernel
def change_bound(t: Tableau, change: int, value: float) -> bool:
    """Apply a bound change, unless it would cross the other bound."""
    lower, upper = _changed_bounds(t, change, value)
    if lower > upper:
        return False
    set_bounds(t, variable_of(change), lower, upper)
    return True


@kernel
def impose(s: Search, change: int, value: float) -> bool:
    """Apply a bound change to whichever LP it belongs to."""
    first_dual = 2 * len(s.primal.value)
    return (
        change_bound(s.primal, change, value)
        if change < first_dual
        else change_bound(s.dual, change - first_dual, value)
    )


@kernel
def penalty(t: Tableau, change: int, value: float, cutoff: float) -> float:
    """How much the objective of an optimal tableau must rise under a bound change that its point breaks.

    Infinite only with a checked proof that nothing below the cutoff is left; its bound is `meter.proven`,
    and its weights are in `spare`.
    """
    variable, direction = variable_of(change), -1.0 if is_upper(change) else 1.0
    lower, upper = _changed_bounds(t, change, value)
    t.meter.proven = np.inf
    if lower > upper:  # the other bound is the whole proof
        fill(t.spare, 0.0)
        t.spare[variable] = -direction
        return np.inf
    if t.place[variable] >= 0:
        read_row(t, t.place[variable], t.row)
        ratio = least_ratio(t, direction, 0.0)
    else:
        ratio = max(direction * t.reduced[-1 - t.place[variable]], 0.0)
    gain = ratio * abs(value - t.value[variable])
    if t.state.objective + gain < cutoff:
        return float(gain)
    before = t.lower[variable], t.upper[variable]
    t.lower[variable], t.upper[variable] = lower, upper
    if ratio == np.inf:
        proven = proves_empty(t, variable, direction)
    else:
        proven = proves_bound(t, variable, direction * ratio if t.place[variable] >= 0 else 0.0, cutoff)
    t.lower[variable], t.upper[variable] = before
    return np.inf if proven else 0.0


@kernel
def note_pruned(s: Search) -> None:
    s.state.floor = min(s.state.floor, s.primal.meter.proven)
