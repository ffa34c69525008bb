"""Branch and cut on a master problem whose rows are found as they are needed."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from blc.kernels.runtime.builds import PAIR_SEARCH
from blc.model import Floats, Matrix, entry_rows
from blc.model.edit import rows_times
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search.driver import Handler, search
from blc.solvers.search.pool import CutPool, Separate
from blc.solvers.search.sparse_cuts import SparseCutExplorer
from blc.solvers.search.system_tree import Explore, SystemTree


class LazyRows(Protocol):
    """A kind of row, with the master to which it is added."""

    @property
    def system(self) -> PairSystem: ...

    @property
    def names(self) -> tuple[str, ...]:
        """Of the master's columns."""

    def separator(self, tree: SystemTree) -> Separate:
        """Each thread asks for its own."""


def search_with_cuts(job: Job, name: str, rows: LazyRows) -> Outcome:
    """It hands on if it cannot settle some node."""
    explorers = _Explorers(rows)
    outcome = search(job, rows.system, PAIR_SEARCH, Handler(explorers.on_kernels, explorers.on_highs))
    return job.handed_on_unless_settled(replace(outcome, method=name))


def in_units_of(system: PairSystem, matrix: Matrix, limits: Floats) -> tuple[Matrix, Floats]:
    """Rows of the model over the system's columns, each with 1 as its largest entry."""
    scaled = matrix.copy()
    scaled.data *= system.scale_factors[scaled.indices]
    largest = np.full(len(limits), 1e-300)
    np.maximum.at(largest, entry_rows(scaled), np.abs(scaled.data))
    return rows_times(scaled, 1 / largest), limits / largest


@dataclass(frozen=True)
class _Explorers:
    rows: LazyRows

    def on_kernels(self, tree: SystemTree) -> Explore:
        from blc.solvers.search.compiled_cuts import CutExplorer

        return CutExplorer(tree, self._pool(tree)).explore

    def on_highs(self, tree: SystemTree) -> Explore:
        return SparseCutExplorer(tree, self._pool(tree)).explore

    def _pool(self, tree: SystemTree) -> CutPool:
        if tree.pool is None:
            tree.column_names = self.rows.names
            tree.pool = CutPool(tree.system.primal.columns, self.rows.separator(tree))
        return tree.pool
