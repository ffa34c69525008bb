"""One node of the compiled search: bound it, draw conclusions, and choose a branching.

This is the scheme of Hansen, Jaumard and Savard (1992) on two tableaux.
"""

from collections.abc import Callable
from typing import Any

from blc.kernels.lp.proofs import point_holds, proves_bound
from blc.kernels.lp.simplex import solve
from blc.kernels.lp.tableau import refactor
from blc.kernels.lp.vectors import copy
from blc.kernels.pairs.apart import branch_apart, relax_apart
from blc.kernels.pairs.branching import branch_in_primal, learn, narrow_by_reduced_costs
from blc.kernels.pairs.conflicts import NO_PAIR, PRIMAL, propagate_conflicts, remember_conflict
from blc.kernels.pairs.multipliers import decide_on_multipliers
from blc.kernels.pairs.state import Search, note_pruned
from blc.kernels.runtime.jit import kernel
from blc.kernels.verdicts import CLOSED, FAILED, FOUND, OPTIMAL, PAUSED, TIGHTENED, UNBOUNDED
from blc.tolerances import OBJECTIVE_RESOLUTION

_FREE_ROUNDS = 100
PIVOTS_PER_VARIABLE_IN_A_NODE = 50


@kernel
def pivots_of(s: Search) -> int:
    return int(s.primal.meter.pivots + s.dual.meter.pivots)


@kernel
def accept_point(s: Search) -> bool:
    """Keep the primal's point if both points satisfy the original rows."""
    if not (point_holds(s.primal) and point_holds(s.dual)):
        return False
    columns = len(s.primal.nonbasic)
    copy(s.primal.value[:columns], s.point)
    copy(s.dual.value[: len(s.point) - columns], s.point[columns:])
    return True


@kernel
def _raise_bound(s: Search) -> bool:
    """Take the relaxation's value as the node's bound, if it can be proven."""
    objective = s.primal.state.objective
    rounding = OBJECTIVE_RESOLUTION * (1.0 + abs(objective))
    if objective > s.state.bound + rounding:
        if not proves_bound(s.primal, 0, 0.0, objective - 100.0 * rounding):
            return False
        s.state.bound = s.primal.meter.proven
    return True


@kernel
def relax(s: Search) -> int:
    """Solve the node's relaxation, and learn from it what the last branching cost."""
    t = s.primal
    status = solve(t, s.state.cutoff)
    if status == CLOSED:
        note_pruned(s)
    if s.state.side >= 0 and status in (OPTIMAL, CLOSED):
        reached = t.state.objective if status == OPTIMAL else s.state.cutoff
        learn(s, s.state.side, reached - s.state.parent_objective, s.state.distance)
        s.state.side = -1
    if status != OPTIMAL:
        return status
    if not _raise_bound(s):
        return FAILED
    narrow_by_reduced_costs(s)
    return OPTIMAL


@kernel
def _decide_apart(s: Search) -> int:
    status = relax_apart(s)
    if status != OPTIMAL:
        return status
    status = branch_apart(s)
    if status == OPTIMAL:
        return FOUND if accept_point(s) else FAILED
    return status


@kernel
def _decide(s: Search) -> int:
    if s.state.split and not propagate_conflicts(s):
        return CLOSED
    if s.state.apart:
        return _decide_apart(s)
    status = relax(s)
    if status == CLOSED and s.state.split:
        remember_conflict(s, PRIMAL, NO_PAIR)
    if status != OPTIMAL and status != UNBOUNDED:
        return status
    bounded = status == OPTIMAL
    # Pairs come before integers, which are mostly integral once the follower's face is known.
    status = decide_on_multipliers(s, bounded) if len(s.dual.value) else OPTIMAL
    if status == OPTIMAL:
        status = branch_in_primal(s, bounded)
    if status == OPTIMAL:
        # A ray of the inducible region is never taken on a tableau's word.
        return FOUND if bounded and accept_point(s) else FAILED
    return status


@kernel
def _after_round(s: Search, status: int, rounds: int, failures: int) -> int:
    """TIGHTENED to go over the node again: it is tighter, or it has failed once and gets fresh tableaux.

    A round may take no pivot, so late ones count as a pivot each. That way no node outlasts a pause.
    """
    if status == FAILED and failures == 1:
        refactor(s.primal)
        refactor(s.dual)
        return TIGHTENED
    if status == TIGHTENED and rounds > _FREE_ROUNDS:
        s.primal.meter.pivots += 1
        return PAUSED if s.primal.meter.pivots >= s.primal.meter.pause_at else status
    return status


def until_settled(decide: Callable[[Any], int]) -> Callable[[Any, Search], int]:
    """A handler's decision on a node, made again for as long as it is TIGHTENED."""

    @kernel
    def settle(handler: Any, s: Search) -> int:
        status = TIGHTENED
        rounds = failures = 0
        while status == TIGHTENED:
            status = decide(handler)
            rounds += 1
            failures += status == FAILED
            status = _after_round(s, status, rounds, failures)
        patience = PIVOTS_PER_VARIABLE_IN_A_NODE * (len(s.primal.value) + len(s.dual.value) + 100)
        return FAILED if status == PAUSED and pivots_of(s) - s.state.node_began > patience else status

    return settle


_settle = until_settled(_decide)


@kernel
def examine(s: Search) -> int:
    """CLOSED, BRANCHED, FOUND, PAUSED, or FAILED if the node needs another solver."""
    return _settle(s, s)
