"""The compiled search on two LPs, where only the pairs join them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blc.kernels.lp.state import Tableau
from blc.model import Floats, Ints
from blc.passes.systems.apart import taken_apart
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.search.compiled import CompiledExplorer
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FEASIBILITY


class ApartExplorer(CompiledExplorer):
    """The tree keeps the numbering of the joint system, so that any other explorer can take a node."""

    def __init__(self, tree: SystemTree, system: PairSystem, order: Ints) -> None:
        super().__init__(tree, system, apart=True)
        self._outward = (2 * np.repeat(order, 2) + np.tile([0, 1], len(order))).astype(np.int32)
        self._inward = np.argsort(self._outward).astype(np.int32)
        self._columns = np.argsort(order[order < tree.system.primal.columns])

    @property
    def has_bounded_root(self) -> bool:
        return not any(_can_improve(tableau) for tableau in (self._search.primal, self._search.dual))

    def explore(self, node: Node) -> None:
        super().explore(replace(node, changes=self._inward[node.changes]))

    def _bound_changes(self) -> tuple[NDArray[np.int32], Floats]:
        changes, values = super()._bound_changes()
        return self._outward[changes], values

    def _found_point(self) -> Floats:
        return self._search.point[self._columns]

    def _leave_relaxed_point(self) -> None:
        parts = [
            tableau.value[: len(tableau.nonbasic)] for tableau in (self._search.primal, self._search.dual)
        ]
        self._tree.note_relaxed(np.concatenate(parts)[self._columns])


def _can_improve(tableau: Tableau) -> bool:
    rates = np.maximum(-tableau.reduced * tableau.can_rise, tableau.reduced * tableau.can_fall)
    return bool((rates > FEASIBILITY).any())


def fastest_explorer(tree: SystemTree) -> CompiledExplorer:
    """A ray is followed in the joint system alone, and a trace shows that one."""
    found = None if tree.job.trace else taken_apart(tree.system)
    if found is None or not (explorer := ApartExplorer(tree, *found)).has_bounded_root:
        return CompiledExplorer(tree)
    return explorer
