"""The loop of a master and its rows: solve the master for a bound, refute its solution, and solve it again.

It serves the masters that are no LP, and so cannot take their rows inside one tree.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import Reason
from blc.solvers.core.job import Job, Outcome


class ProvenUnbounded(Exception):
    """The model itself is unbounded, and not only its master."""


class Master(ABC):
    """A relaxation. Its methods may raise `Stopped`, `NumericalFailure` and `ProvenUnbounded`."""

    step = "round"
    """What a trace calls a round."""

    @abstractmethod
    def solve(self) -> Outcome:
        """With a point in the master's own terms."""

    @abstractmethod
    def refine(self, solved: Outcome) -> bool:
        """Offer points, and add rows that the solution breaks. False if the next round would be the same."""

    def fixings(self, solved: Outcome) -> dict[str, float]:
        """For the trace."""
        return {}


def in_rounds(job: Job, name: str, master: Master) -> Outcome:
    """It hands on if the rounds end before the gap is closed."""
    best = Outcome(name)
    try:
        is_new = True
        while is_new and not job.must_stop:
            solved = master.solve()
            best = replace(best, bound=max(best.bound, solved.bound), nodes=best.nodes + solved.nodes)
            job.report(best.nodes, math.inf, best.bound)
            is_new = best.bound < job.cutoff and master.refine(solved)
            if job.trace:
                job.record_round(master.step, best.bound, master.fixings(solved))
            is_new &= best.bound < job.cutoff
    except (Stopped, NumericalFailure):
        pass
    except ProvenUnbounded:
        return replace(best, unbounded=True)
    if not job.incumbent.confirm():
        best = replace(best, bound=-math.inf)
    best = replace(best, point=job.incumbent.point, bound=min(best.bound, job.best_cost))
    return best if job.is_settled(best) else job.cut_short(replace(best, reason=Reason.NUMERICAL))
