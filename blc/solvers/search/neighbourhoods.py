"""Sub-MIPs round the incumbent: what it shares with a node's relaxation is fixed, and the rest is searched.

This is the relaxation induced neighbourhood search of Danna, Rothberg and Le Pape (2005), for pairs too.
"""

import numpy as np

from blc.model import Floats
from blc.solvers.search.subtrees import Explore
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FORGIVEN_VIOLATION

_NODES_OF_A_SUB_MIP = 100
_STEP_OF_FREEDOM = 0.05
_SHARE_WITHOUT_THE_INCUMBENT = 0.5


class Neighbourhoods:
    def __init__(self, tree: SystemTree, explore: Explore) -> None:
        self._tree, self._explore, self._system = tree, explore, tree.system
        self._draw, self.work = np.random.default_rng(0), 0.0
        self._freed = 0.0

    @property
    def apply(self) -> bool:
        """The system's columns must be the model's, and it may have no second LP."""
        return not self._system.dual.size and self._tree.column_names == self._tree.job.model.variables.names

    def search(self, most_work: float) -> float:
        """One of them. Returns all the work that it has done."""
        tree = self._tree
        if (relaxed := tree.relaxed) is not None:
            before, last = tree.work, tree.nodes + _NODES_OF_A_SUB_MIP
            # An integral node has broken a lazy row, but may be close to a good point far from the incumbent.
            counts = relaxed[self._system.integers] / self._system.steps
            is_integral = counts.size > 0 and np.allclose(counts, counts.round())
            is_alone = is_integral and self._draw.random() < _SHARE_WITHOUT_THE_INCUMBENT
            point = None if is_alone else tree.job.incumbent.point
            with tree.aside(self._round(relaxed, point)):
                tree.search(self._explore, lambda: tree.nodes >= last)
                # A neighbourhood that is soon searched could have been larger.
                self._freed = min(max(self._freed + _STEP_OF_FREEDOM * (2 * tree.finished - 1), 0.0), 0.5)
            self.work, tree.relaxed = self.work + tree.work - before, relaxed
        return self.work

    def _round(self, relaxed: Floats, point: Floats | None) -> Node:
        system, primal = self._system, self._system.primal
        centre = relaxed if point is None else point / system.scale_factors
        holds, held = (
            system.excess(primal.with_rows(each), system.first_bounds) <= FORGIVEN_VIOLATION
            for each in (relaxed, centre)
        )
        # A pair with both sides zero stays free, so that the search can leave the face.
        sides = holds & held & ~held.all(axis=1, keepdims=True)
        sides &= (self._draw.random(len(sides)) >= self._freed)[:, None]
        whole = np.round(centre[system.integers] / system.steps) * system.steps
        agrees = np.abs(relaxed[system.integers] - whole) <= FORGIVEN_VIOLATION
        agrees &= self._draw.random(len(agrees)) >= self._freed
        fixed = system.integers[agrees]
        changes = np.concatenate([system.changes[sides], 2 * fixed, 2 * fixed + 1])
        values = np.concatenate([system.values[sides], whole[agrees], whole[agrees]])
        return Node(changes.astype(np.int32), values, -np.inf, 1)
