"""The table of moves, and the search that runs them."""

import contextlib
import math
from collections.abc import Mapping

from blc import deferred
from blc.engines.clock import Stopped
from blc.engines.work import Budget
from blc.solvers.core.job import Job, Outcome
from blc.solvers.heuristics.movers import taking_turns
from blc.solvers.heuristics.walk import Move, Walk

MOVES: dict[str, Move] = {
    name: deferred.function(f"solvers.heuristics.{where}")
    for name, where in {
        "first points": "first_points:first_points",
        "prices": "prices:search_prices",
        "rounding": "first_points:rounding",
        "steps": "local_search:steps",
        "polished steps": "local_search:polished_steps",
        "windows": "windows:windows",
        "stretches": "windows:stretches",
        "relaxed followers": "relaxed_followers:relaxed_followers",
        "high points": "first_points:high_points",
        "compiled swaps": "swaps:compiled_swaps",
        "flips and swaps": "swaps:flips_and_swaps",
    }.items()
}


def search(job: Job, moves: Mapping[str, Move] = MOVES) -> Outcome:
    """It goes on until the job must stop, or no move is left."""
    walk = Walk(job)
    walk.exchange(0.0)
    with Budget() as budget, contextlib.suppress(Stopped):
        for _ in taking_turns(walk, moves.values()):
            if job.must_stop:
                break
            walk.exchange(budget.spent)
    walk.exchange(math.inf)
    return Outcome("auto", job.incumbent.point, hands_on=True)
