"""The handler for a master that is no LP, and so cannot take its rows while it is being solved.

Its tree has one node. A round solves the master for a bound, refutes the solution, and puts the node back.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial

from blc.engines.clock import Stopped
from blc.engines.highs_base import NumericalFailure
from blc.model import Reason
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.tree import Tree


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


@dataclass
class _Root:
    bound: float = -math.inf


class _Rounds(Tree[_Root]):
    @property
    def cutoff(self) -> float:
        """The masters aim at this one."""
        return self.scaled(self.job.cutoff)


def in_rounds(job: Job, name: str, master: Master) -> Outcome:
    """It hands on if the rounds end before the gap is closed."""
    tree = _Rounds(job)
    tree.push(root := _Root())
    try:
        tree.search(partial(_explore, tree, master))
    except (Stopped, NumericalFailure):
        pass
    except ProvenUnbounded:
        return Outcome(name, nodes=tree.nodes, unbounded=True)
    bound = tree.unscaled(root.bound) if job.incumbent.confirm() else -math.inf
    best = Outcome(name, job.incumbent.point, min(bound, job.best_cost), tree.nodes)
    return best if job.is_settled(best) else job.cut_short(replace(best, reason=Reason.NUMERICAL))


def _explore(tree: _Rounds, master: Master, root: _Root) -> None:
    solved = master.solve()
    root.bound = max(root.bound, tree.scaled(solved.bound))
    tree.nodes += solved.nodes
    tree.report(root.bound)
    is_new = root.bound < tree.cutoff and master.refine(solved)
    if tree.job.trace:
        tree.job.record_round(master.step, tree.unscaled(root.bound), master.fixings(solved))
    if is_new:
        tree.push(root)
    else:
        tree.close(root.bound)
