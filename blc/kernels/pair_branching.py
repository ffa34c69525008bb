"""The choice of a branching within the primal: on an integer variable, or on a pair of the leader's own.

Each side's rise in the objective is estimated from what it cost before (pseudo-costs). Until a side has a
history it is tried out, which takes only a few lazy pivots.
"""

import numpy as np

from blc.kernels.jit import kernel
from blc.kernels.pair_state import BRANCHED, TIGHTENED, Search, excess, note_pruned, penalty, restrict
from blc.kernels.proofs import proves_bound
from blc.kernels.simplex import CLOSED, OPTIMAL, solve
from blc.kernels.tableau import restore, save, set_bounds

_RELIABLE = 2
_PIVOTS_OF_A_TRIAL = 20
_TRIALS_IN_A_NODE = 20


@kernel
def disjunction(s: Search, index: int) -> tuple[int, float, int, float]:
    """The two restrictions of a pair or of an integer variable. `index` runs over pairs, then integers."""
    pairs = len(s.keys)
    if index < pairs:
        return s.keys[index, 0], s.values[index, 0], s.keys[index, 1], s.values[index, 1]
    variable, step = s.integers[index - pairs], s.steps[index - pairs]
    below = np.floor(s.primal.value[variable] / step) * step
    return 2 * variable + 1, below, 2 * variable, below + step


@kernel
def propose(s: Search, child: int, key: int, value: float, side: int) -> None:
    """Define a child of the coming branching. `side` is its place in the pseudo-costs, or -1."""
    depth = s.state.depth
    s.branch_keys[depth, child], s.branch_values[depth, child], s.branch_sides[depth, child] = (
        key,
        value,
        side,
    )


@kernel
def learn(s: Search, side: int, rise: float, distance: float) -> None:
    if distance > 0.0 and rise < np.inf:
        s.rises[side] += max(rise, 0.0) / distance
        s.samples[side] += 1.0


@kernel
def trial(s: Search, key: int, value: float) -> float:
    """How much a restriction raises the objective within a few pivots; infinite if it closes the node."""
    t, level = s.primal, s.state.depth + 1
    before, pause_at = t.state.objective, t.meter.pause_at
    save(t, level)
    t.meter.pause_at = t.meter.pivots + _PIVOTS_OF_A_TRIAL
    restrict(t, key, value)
    rise = np.inf if solve(t, s.state.cutoff) == CLOSED else t.state.objective - before
    t.meter.pause_at = pause_at
    restore(t, level)
    return rise


@kernel
def estimate(s: Search, side: int, key: int, value: float, rise: float) -> float:
    """The likely rise under a broken restriction, given its penalty; infinite only with a proof."""
    t = s.primal
    distance = excess(t, key, value)
    if rise < np.inf and s.samples[side] < _RELIABLE and s.state.trials < _TRIALS_IN_A_NODE:
        s.state.trials += 1
        rise = trial(s, key, value)
        learn(s, side, min(rise, s.state.cutoff - t.state.objective), distance)
    elif s.samples[side] > 0.0:
        rise = max(rise, distance * s.rises[side] / s.samples[side])
    if rise == np.inf:
        note_pruned(s)
    return rise


@kernel
def branch_in_primal(s: Search, bounded: bool) -> int:
    """Take the broken disjunction with the largest product of rises, the cheaper side first."""
    t, best = s.primal, -1.0
    s.state.trials = 0
    # On a ray, integrality says nothing.
    for index in range(s.state.split, len(s.keys) + (len(s.integers) if bounded else 0)):
        key, value, other_key, other_value = disjunction(s, index)
        distance = min(excess(t, key, value), excess(t, other_key, other_value))
        if distance == 0.0:
            continue
        rise = estimate(s, 2 * index, key, value, penalty(t, key, value, s.state.cutoff)) if bounded else 0.0
        if rise == np.inf:
            return TIGHTENED if restrict(t, other_key, other_value) else CLOSED
        other_rise = (
            estimate(
                s, 2 * index + 1, other_key, other_value, penalty(t, other_key, other_value, s.state.cutoff)
            )
            if bounded
            else 0.0
        )
        if other_rise == np.inf:
            return TIGHTENED if restrict(t, key, value) else CLOSED
        score = (rise + 1e-4 * distance) * (other_rise + 1e-4 * distance) * s.priorities[index]
        if score > best:
            best, first = score, int(other_rise < rise)
            propose(s, first, key, value, 2 * index)
            propose(s, 1 - first, other_key, other_value, 2 * index + 1)
    return BRANCHED if best >= 0.0 else OPTIMAL


@kernel
def narrow_by_reduced_costs(s: Search) -> None:
    """Keep each nonbasic integer within the steps that it can take below the cutoff."""
    t = s.primal
    if s.state.cutoff == np.inf or not len(s.integers) or not proves_bound(t, 0, 0.0, -np.inf):
        return
    bound = t.meter.proven
    for index in range(len(s.integers)):
        variable, step = s.integers[index], s.steps[index]
        weight, lower, upper = t.spare[variable], t.lower[variable], t.upper[variable]
        at = lower if weight > 0.0 else upper
        if abs(weight) * (upper - lower) > s.state.cutoff - bound > 0.0 and t.value[variable] == at:
            reach = np.floor((s.state.cutoff - bound) / abs(weight * step) + 1e-9) * step
            s.state.floor = min(s.state.floor, bound + abs(weight) * (reach + step))
            set_bounds(t, variable, max(lower, at - reach), min(upper, at + reach))
