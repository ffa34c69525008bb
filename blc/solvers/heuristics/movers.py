"""The one loop that gives work to the moves that have lately found better points."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from blc.engines.highs_base import NumericalFailure
from blc.engines.work import Budget, spend
from blc.errors import UnsupportedError
from blc.solvers import tuning
from blc.solvers.heuristics.walk import Move, Walk

_END = object()


@dataclass(eq=False)
class _Mover:
    steps: Iterator[object]
    debt: float = 0.0
    """It grows with work in vain, and more slowly with merit. The least goes next."""
    merit: float = 0.0
    """Its share of the last gains."""
    rest: float = tuning.WORK_OF_A_CALL
    """What a step adds to the debt if the move had nothing to do."""


def taking_turns(walk: Walk, moves: Iterable[Move]) -> Iterator[object]:
    """It yields after each step, and ends when no move is left."""
    movers = [_Mover(move(walk)) for move in moves]
    while movers:
        mover = min(movers, key=lambda each: each.debt)
        cost = walk.cost
        with Budget() as step:
            try:
                if next(mover.steps, _END) is _END:
                    movers.remove(mover)
            except (NumericalFailure, UnsupportedError):
                movers.remove(mover)
        mover.rest = tuning.WORK_OF_A_CALL if step.spent else min(2 * mover.rest, tuning.TURN)
        gain = (
            min((cost - walk.cost) / (tuning.SLIGHT_GAIN * abs(walk.cost) or 1.0), 1.0)
            if walk.cost < cost
            else 0.0
        )
        for each in movers:
            each.merit *= 1 - tuning.FORGETTING * gain
        mover.merit += tuning.FORGETTING * gain
        mover.debt += (1 - gain) * (step.spent + mover.rest) / (tuning.SIDE_SHARE + mover.merit)
        spend(min((each.rest for each in movers), default=0.0))
        yield None
