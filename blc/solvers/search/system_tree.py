"""The tree of a search on a `PairSystem`, whose nodes are lists of bound changes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blc.engines.work import work_done
from blc.model import Floats, Ints
from blc.passes.systems.pair_system import PairSystem
from blc.solvers import tuning
from blc.solvers.core.job import Job
from blc.solvers.search.pool import CutPool
from blc.solvers.search.tree import Tree


class Basis(NamedTuple):
    basic: Ints
    norms: NDArray[np.float32]
    """Their weights for pricing."""
    tight_rows: Ints
    at_upper: Ints


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """A subtree: the bound changes that lead to it, and a proven bound."""

    changes: NDArray[np.int32]
    values: Floats
    bound: float
    depth: int
    failed: bool = False
    """The compiled search could not deal with it."""
    parent: int | None = None
    """Its number in the trace."""
    basis: Basis | None = None
    """That of its parent."""

    def child(self, change: int, value: float, bound: float, parent: int | None) -> "Node":
        changes, values = np.append(self.changes, np.int32(change)), np.append(self.values, value)
        return Node(changes, values, bound, self.depth + 1, parent=parent)


Explore = Callable[[Node], None]


class SystemTree(Tree[Node]):
    def __init__(self, job: Job, system: PairSystem, careful: bool = False) -> None:
        super().__init__(job, system.cost_scale, system.cost_step)
        self.system, self._careful = system, careful
        self.column_names, self.row_names = job.model.variables.names, job.model.rows.names
        self.pool: CutPool | None = None
        self.relaxed: Floats | None = None
        """The columns of a node's relaxation."""
        if not system.has_crossed_bounds:
            self.push(Node(np.zeros(0, np.int32), np.zeros(0), self.scaled(job.bound), 0))

    @property
    def checks_kernels(self) -> bool:
        """Whether the points of the kernels, which have passed the scaled rows, get the full check at once.

        A short search leaves that to its last point. In a long one the check may be long too, and must
        not come after the time limit.
        """
        return self._careful or work_done() > tuning.SHORT_SEARCH

    def note_relaxed(self, scaled_point: Floats) -> None:
        """For the heuristics."""
        self.relaxed = scaled_point
        self.job.suggest(partial(self.models_point, scaled_point))

    def offer(self, scaled_point: Floats, check: bool) -> bool:
        """Take a point as the incumbent if it is better. False if it fails the check."""
        return self.job.incumbent.offer(self.models_point(scaled_point), check=check)

    def offer_ray(self, scaled_point: Floats) -> bool:
        """Take the model as unbounded if this point of a face with an improving ray passes the check."""
        self.unbounded = self.job.is_bilevel_feasible(self.job.tidy(self.models_point(scaled_point)))
        return self.unbounded

    def models_point(self, scaled_point: Floats) -> Floats:
        """The system may be that of a form, whose first variables are the model's."""
        return (scaled_point * self.system.scale_factors)[: len(self.job.model.variables)]
