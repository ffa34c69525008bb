"""Sub-MIPs round the incumbent: what it shares with a node's relaxation is fixed, and the rest is searched.

This is the relaxation induced neighbourhood search of Danna, Rothberg and Le Pape (2005), for pairs too.
"""

import contextlib
from functools import cached_property

import numpy as np

from blc.engines.clock import Stopped
from blc.engines.work import Budget
from blc.model import Floats
from blc.solvers import tuning
from blc.solvers.search.system_tree import Explore, Node, SystemTree
from blc.tolerances import FORGIVEN_VIOLATION


def with_neighbourhoods(tree: SystemTree, explore: Explore) -> Explore:
    """The system's columns must be the model's, and it may have no second LP."""
    applies = not tree.system.dual.size and tree.column_names == tree.job.model.variables.names
    return _Neighbourhoods(tree, explore).explore if applies and not tree.job.trace else explore


class _Neighbourhoods:
    """They use the tree's own LP and cuts, so they are a part of its search and not moves."""

    def __init__(self, tree: SystemTree, explore: Explore) -> None:
        self._tree = tree
        self._explore = explore
        self._system = tree.system
        self._searched = Budget()
        self._own = Budget()
        self._due = tuning.SIDE_STEP
        self._paid_at = 0.0
        self._freed = 0.0

    @cached_property
    def _draw(self) -> "np.random.Generator":
        return np.random.default_rng(0)

    def explore(self, node: Node) -> None:
        tree = self._tree
        with self._searched:
            self._explore(node)
        if tree.relaxed is None or self._searched.spent < self._due or not tree.goes_on:
            return
        cost = tree.cost
        with self._own, contextlib.suppress(Stopped):
            self._search(tree.relaxed)
        has_paid = tree.cost < cost
        self._paid_at = self._own.spent if has_paid else self._paid_at
        share = 1.0 if self._own.spent < 2 * self._paid_at else tuning.SIDE_SHARE
        self._due = max(
            self._own.spent / share, self._searched.spent * (1.0 if has_paid else tuning.BACK_OFF)
        )

    def _search(self, relaxed: Floats) -> None:
        tree = self._tree
        last = tree.nodes + tuning.PLUNGE
        # An integral node has broken a lazy row, but may be close to a good point far from the incumbent.
        counts = relaxed[self._system.integers] / self._system.steps
        is_integral = counts.size > 0 and np.allclose(counts, counts.round())
        is_alone = is_integral and self._draw.choice([False, True])
        with tree.aside(self._round(relaxed, None if is_alone else tree.job.incumbent.point)):
            tree.search(self._explore, lambda: tree.nodes >= last)
            # A neighbourhood that is soon searched could have been larger.
            self._freed = min(max(self._freed + tuning.FIRST_STEP * (2 * tree.finished - 1), 0.0), 0.5)
        tree.relaxed = relaxed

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
