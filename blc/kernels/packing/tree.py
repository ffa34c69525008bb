"""Branch and cut on the leader's binaries alone, after Fischetti, Ljubić, Monaci and Sinnl (2019).

The LP's last column is the leader's cost. Each packing gives an interdiction cut, lifted by items that
can stand in for forbidden ones. Packings come from a quick heuristic, at fractional points too.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.kernels.lp.spare_rows import SpareRows, add_cut, new_spare_rows, restore_cuts, save_cuts
from blc.kernels.lp.tableau import set_bounds
from blc.kernels.lp.vectors import add_multiple, copy, dot, fill
from blc.kernels.packing.follower import Packer, fits, load, new_packer, pack, remember
from blc.kernels.pairs.branching import learn, propose
from blc.kernels.pairs.node import relax, until_settled
from blc.kernels.pairs.state import MAX_DEPTH, Search
from blc.kernels.pairs.tree import allow, descend, primed_search, select
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, kernel
from blc.kernels.verdicts import BRANCHED, CLOSED, FOUND, OPTIMAL, TIGHTENED
from blc.kernels.walk import walk_with
from blc.tolerances import FEASIBILITY, LEAST_CUT_VIOLATION

_CUTS_IN_A_NODE = 6
_CUTS_AT_THE_TOP = 100  # of a subtree, which begins with none
_FORBID_FIRST_FROM = 0.3
_LEAST_GAIN = 1e-4


@dataclass(eq=False)
class PackingSearch(Bundle):
    leader: Search
    cuts: SpareRows
    packer: Packer
    profits: Floats
    interdictors: Ints
    costs: Floats  # of each binary, in the unit of the profits
    dominances: Ints  # pairs of binaries, of which the second is 1 only if the first is
    stands_in: Ints


def new_packing_search(
    leader: Search,
    spare_rows: int,
    packer: Packer,
    profits: Floats,
    interdictors: Ints,
    costs: Floats,
    dominances: Ints,
) -> PackingSearch:
    cuts = new_spare_rows(leader.primal, spare_rows, MAX_DEPTH + 1)
    arrays = (
        np.array(profits),
        np.array(interdictors, np.int64),
        np.array(costs),
        np.array(dominances, np.int64, order="C"),
    )
    return PackingSearch(leader, cuts, packer, *arrays, np.zeros(len(profits), np.uint8))


@kernel
def _follow_dominances(z: PackingSearch) -> bool:
    t = z.leader.primal
    for pair in range(len(z.dominances)):
        better, worse = z.dominances[pair, 0], z.dominances[pair, 1]
        if t.lower[worse] > t.upper[better]:
            return False
        if t.lower[worse] > t.lower[better]:
            set_bounds(t, better, 1.0, 1.0)
        elif t.upper[better] < t.upper[worse]:
            set_bounds(t, worse, 0.0, 0.0)
    return True


@kernel
def _lift(z: PackingSearch) -> None:
    """Where an item is more forbidden than one that fits in its place, the follower gains the difference."""
    p, x, weights = z.packer, z.leader.primal.value, z.cuts.weights
    for other in range(len(z.profits)):
        z.stands_in[other] = p.taken[other] > 0.0
    for place in range(len(p.order) - 1, -1, -1):
        item = p.order[place]
        forbidden = x[z.interdictors[item]]
        if not p.taken[item] or forbidden < LEAST_CUT_VIOLATION:
            continue
        load(p, item, -1.0)
        chosen, most = -1, LEAST_CUT_VIOLATION
        for other in range(len(z.profits)):
            gain = z.profits[other] * (forbidden - x[z.interdictors[other]])
            if gain > most and not z.stands_in[other] and fits(p, other):
                chosen, most = other, gain
        load(p, item, 1.0)
        if chosen >= 0:
            z.stands_in[chosen] = True
            weights[z.interdictors[item]] -= z.profits[chosen]
            weights[z.interdictors[chosen]] += z.profits[chosen]
            _reserve(p, item, chosen)


@kernel
def _reserve(p: Packer, item: int, other: int) -> None:
    """Keep room for whichever of the two is larger in each row. The item is loaded already."""
    k = p.starts[item]
    for at in range(p.starts[other], p.starts[other + 1]):
        while k < p.starts[item + 1] and p.rows[k] < p.rows[at]:
            k += 1
        is_shared = k < p.starts[item + 1] and p.rows[k] == p.rows[at]
        p.room[p.rows[at]] -= max(p.weights[at] - (p.weights[k] if is_shared else 0.0), 0.0)


@kernel
def _write_cut(z: PackingSearch) -> float:
    """Put a cut into `cuts.weights`, and return its limit."""
    x, p, weights = z.leader.primal.value, z.packer, z.cuts.weights
    for item in range(len(z.profits)):
        p.worth[item] = z.profits[item] * (1.0 - x[z.interdictors[item]] - FEASIBILITY)
    pack(p)
    fill(weights, 0.0)
    add_multiple(weights[: len(z.costs)], -1.0, z.costs)
    for item in range(len(z.profits)):
        weights[z.interdictors[item]] += z.profits[item] * p.taken[item]
    _lift(z)
    weights[len(z.costs)] = 1.0
    return dot(p.taken, z.profits)


@kernel
def _branch_on(s: Search, j: int) -> int:
    place_of_zero = int(s.primal.value[j] > _FORBID_FIRST_FROM)
    propose(s, place_of_zero, 2 * j + 1, 0.0, 2 * j)
    propose(s, 1 - place_of_zero, 2 * j, 1.0, 2 * j + 1)
    return BRANCHED


@kernel
def _most_promising(s: Search) -> int:
    """The fractional binary with the largest product of pseudo-costs, or -1."""
    chosen, best = -1, -1.0
    for j in range(len(s.integers)):
        x = s.primal.value[j]
        if FEASIBILITY < x < 1.0 - FEASIBILITY:
            down, up = s.gains[2 * j] / s.samples[2 * j], s.gains[2 * j + 1] / s.samples[2 * j + 1]
            score = (x * down + _LEAST_GAIN) * ((1.0 - x) * up + _LEAST_GAIN) * s.priorities[j]
            if score > best:
                chosen, best = j, score
    return chosen


@kernel
def _decide_choice(z: PackingSearch, limit: float) -> int:
    """The point is integral, and the cut in hand could not be added. It may still refute the point."""
    s, t, weights, free, cost = z.leader, z.leader.primal, z.cuts.weights, -1, limit
    for j in range(len(z.costs)):
        cost -= weights[j] * np.rint(t.value[j])
        if weights[j] and t.lower[j] < t.upper[j] and (free < 0 or abs(weights[j]) > abs(weights[free])):
            free = j
    if cost < s.state.cutoff:
        copy(t.value[: len(s.point)], s.point)
        return FOUND
    if free >= 0:
        return _branch_on(s, free)
    s.state.floor = min(s.state.floor, cost)
    return CLOSED


@kernel
def _decide(z: PackingSearch) -> int:
    s = z.leader
    status = relax(s) if _follow_dominances(z) else CLOSED
    if status != OPTIMAL:
        return status
    j = _most_promising(s)
    if j >= 0 and z.cuts.state.made_here >= (
        _CUTS_IN_A_NODE if s.state.parent_depth >= 0 else _CUTS_AT_THE_TOP
    ):
        return _branch_on(s, j)
    limit = _write_cut(z)
    if add_cut(z.cuts, limit):
        return TIGHTENED
    return _branch_on(s, j) if j >= 0 else _decide_choice(z, limit)


_settle = until_settled(_decide)


@kernel
def _examine(z: PackingSearch) -> int:
    """What the last branching cost shows only after the cuts, so `relax` must not learn it."""
    s = z.leader
    restore_cuts(z.cuts, s.state.entered, s.state.parent_depth)
    side, s.state.side = s.state.side, -1
    status = _settle(z, s)
    if side >= 0 and status in (CLOSED, BRANCHED):
        reached = s.primal.state.objective if status == BRANCHED else s.state.cutoff
        learn(s, side, reached - s.state.parent_objective, s.state.distance)
    if status == BRANCHED:
        save_cuts(z.cuts, s.state.depth)
    return status


_walk = walk_with(select, _examine, descend)


@entry
def advance(z: PackingSearch, pivots: int, nodes: int) -> int:
    """After FOUND, the caller adds the follower's packing to the pool."""
    allow(z.leader, pivots)
    return _walk(z, z.leader, nodes)


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    s, none, one = primed_search(), np.zeros((0, 2)), np.ones(1)
    packer = new_packer(sparse.csr_array(np.ones((1, 1))), one, one)
    advance(new_packing_search(s, 0, packer, one, np.zeros(1, int), one, none.astype(int)), 0, 0)
    remember(packer, one)
