"""The moves, and the one loop that gives work to those that have lately found better points."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from blc import deferred
from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.engines.work import SECOND, Budget, spend
from blc.solvers.core.job import Job, Outcome
from blc.solvers.followers.oracle import obstacle_to_asking
from blc.solvers.heuristics.walk import Move, Walk

_LEAST_WORK_OF_A_STEP = 20_000
_LONGEST_REST = 0.05 * SECOND
_END = object()

MOVES: dict[str, Move] = {
    name: deferred.function(f"solvers.heuristics.{where}")
    for name, where in {
        "first points": "first_points:first_points",
        "prices": "prices:search_prices",
        "rounding": "first_points:rounding",
        "compiled swaps": "swaps:compiled_swaps",
        "flips and swaps": "swaps:flips_and_swaps",
    }.items()
}


@dataclass(eq=False)
class _Mover:
    steps: Iterator[object]
    debt: float = 0.0
    """Its work since it last found a better point. The least goes next."""
    rest: float = _LEAST_WORK_OF_A_STEP
    """What a step adds to the debt if the move had nothing to do."""


def search(job: Job, moves: Mapping[str, Move] = MOVES) -> Outcome:
    """It goes on until the job must stop, or no move is left."""
    if obstacle_to_asking(job.model):
        return Outcome("auto", hands_on=True)
    walk = Walk(job)
    movers = [_Mover(move(walk)) for move in moves.values()]
    with Budget() as budget, contextlib.suppress(Stopped):
        while movers and not job.must_stop:
            walk.exchange(budget.spent)
            mover = min(movers, key=lambda each: each.debt)
            cost, before = walk.cost, budget.spent
            try:
                if next(mover.steps, _END) is _END:
                    movers.remove(mover)
            except NumericalFailure:
                movers.remove(mover)
            work = budget.spent - before
            mover.rest = _LEAST_WORK_OF_A_STEP if work else min(2 * mover.rest, _LONGEST_REST)
            if walk.cost >= cost:
                mover.debt += work + mover.rest
            spend(mover.rest)
    walk.exchange(math.inf)
    return Outcome("auto", job.incumbent.point, hands_on=True)
