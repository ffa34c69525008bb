"""The choice of a branching within the primal: on an integer variable, or on a pair of the leader's own.

Each side's objective gain is estimated from what it cost before (pseudo-costs). Until a side has a
history it gets strong branching, which takes only a few lazy pivots.
"""

import numpy as np

from blc.kernels.lp.proofs import proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import restore, save, set_bounds
from blc.kernels.pairs.state import Search, change_bound, excess, penalty
from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, OPTIMAL, TIGHTENED
from blc.tolerances import INTEGER_BOUND_SLACK

_RELIABLE = 2
_MANY_INTEGERS = 40
_INTEGERS_KEPT = 12
_STRONG_BRANCHING_PIVOTS = 20
_STRONG_BRANCHINGS_IN_A_NODE = 20


@kernel
def disjunction(s: Search, index: int) -> tuple[int, float, int, float]:
    """The two bound changes of a pair or of an integer variable. `index` runs over pairs, then integers."""
    pairs = len(s.changes)
    if index < pairs:
        return s.changes[index, 0], s.values[index, 0], s.changes[index, 1], s.values[index, 1]
    variable, step = s.integers[index - pairs], s.steps[index - pairs]
    below = np.floor(s.primal.value[variable] / step) * step
    return 2 * variable + 1, below, 2 * variable, below + step


@kernel
def propose(s: Search, child: int, change: int, value: float, side: int) -> None:
    """Define a child of the coming branching. `side` is its place in the pseudo-costs, or -1."""
    depth = s.state.depth
    s.branch_changes[depth, child], s.branch_values[depth, child], s.branch_sides[depth, child] = (
        change,
        value,
        side,
    )


@kernel
def learn(s: Search, side: int, gain: float, distance: float) -> None:
    if distance > 0.0 and gain < np.inf:
        s.gains[side] += max(gain, 0.0) / distance
        s.samples[side] += 1.0


@kernel
def strong_branch(s: Search, t: Tableau, cutoff: float, change: int, value: float) -> float:
    """How much a bound change raises the objective within a few pivots; infinite if it closes the node."""
    level, before, pause_at = s.state.depth + 1, t.state.objective, t.meter.pause_at
    save(t, level)
    t.meter.pause_at = t.meter.pivots + _STRONG_BRANCHING_PIVOTS
    change_bound(t, change, value)
    gain = np.inf if solve(t, cutoff) == CLOSED else t.state.objective - before
    t.meter.pause_at = pause_at
    restore(t, level)
    return gain


@kernel
def estimate(s: Search, t: Tableau, rest: float, side: int, change: int, value: float, gain: float) -> float:
    """The likely objective gain of a broken bound change, given its penalty; infinite only if proven.

    `rest` is what another LP adds to the bound.
    """
    distance, cutoff = excess(t, change, value), s.state.cutoff - rest
    if (
        gain < np.inf
        and s.samples[side] < _RELIABLE
        and s.state.strong_branchings < _STRONG_BRANCHINGS_IN_A_NODE
    ):
        s.state.strong_branchings += 1
        gain = strong_branch(s, t, cutoff, change, value)
        learn(s, side, min(gain, cutoff - t.state.objective), distance)
    elif s.samples[side] > 0.0:
        gain = max(gain, distance * s.gains[side] / s.samples[side])
    if gain == np.inf:
        s.state.floor = min(s.state.floor, rest + t.meter.proven)
    return gain


@kernel
def _gain_in_primal(s: Search, side: int, change: int, value: float) -> float:
    return estimate(s, s.primal, 0.0, side, change, value, penalty(s.primal, change, value, s.state.cutoff))


@kernel
def _guess(s: Search, index: int, average: float) -> float:
    """The score of an integer by pseudo-costs alone. A side without a history counts as an average one."""
    change, value, other_change, other_value = disjunction(s, index)
    down = (
        excess(s.primal, change, value) * (s.gains[2 * index] + 0.5 * average) / (s.samples[2 * index] + 0.5)
    )
    up = excess(s.primal, other_change, other_value) * (s.gains[2 * index + 1] + 0.5 * average)
    return float(down * up / (s.samples[2 * index + 1] + 0.5) * s.priorities[index])


@kernel
def _list_candidates(s: Search, bounded: bool) -> int:
    """The broken disjunctions. Of many fractional integers only the most promising stay, the best first."""
    count = pairs = 0
    gains, samples = 1e-9, 1e-9
    # On a ray, integrality says nothing.
    for index in range(s.state.split, len(s.changes) + (len(s.integers) if bounded else 0)):
        change, value, other_change, other_value = disjunction(s, index)
        if min(excess(s.primal, change, value), excess(s.primal, other_change, other_value)) > 0.0:
            s.candidates[count] = index
            count, pairs = count + 1, pairs + (index < len(s.changes))
            gains += s.gains[2 * index] + s.gains[2 * index + 1]
            samples += s.samples[2 * index] + s.samples[2 * index + 1]
    if count - pairs <= _MANY_INTEGERS:
        return count
    for at in range(pairs, count):
        s.guesses[at] = _guess(s, s.candidates[at], gains / samples)
    for at in range(pairs, pairs + _INTEGERS_KEPT):
        for other in range(at + 1, count):
            if s.guesses[other] > s.guesses[at]:
                s.guesses[at], s.guesses[other] = s.guesses[other], s.guesses[at]
                s.candidates[at], s.candidates[other] = s.candidates[other], s.candidates[at]
    return pairs + _INTEGERS_KEPT


@kernel
def branch_in_primal(s: Search, bounded: bool) -> int:
    """Take the broken disjunction with the largest product of objective gains, the cheaper side first."""
    t, best = s.primal, -1.0
    s.state.strong_branchings = 0
    for at in range(_list_candidates(s, bounded)):
        index = s.candidates[at]
        change, value, other_change, other_value = disjunction(s, index)
        distance = min(excess(t, change, value), excess(t, other_change, other_value))
        gain = _gain_in_primal(s, 2 * index, change, value) if bounded else 0.0
        if gain == np.inf:
            return TIGHTENED if change_bound(t, other_change, other_value) else CLOSED
        other_gain = _gain_in_primal(s, 2 * index + 1, other_change, other_value) if bounded else 0.0
        if other_gain == np.inf:
            return TIGHTENED if change_bound(t, change, value) else CLOSED
        score = (gain + 1e-4 * distance) * (other_gain + 1e-4 * distance) * s.priorities[index]
        if score > best:
            best, first = score, int(other_gain < gain)
            propose(s, first, change, value, 2 * index)
            propose(s, 1 - first, other_change, other_value, 2 * index + 1)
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
            reach = np.floor((s.state.cutoff - bound) / abs(weight * step) + INTEGER_BOUND_SLACK) * step
            s.state.floor = min(s.state.floor, bound + abs(weight) * (reach + step))
            set_bounds(t, variable, max(lower, at - reach), min(upper, at + reach))
