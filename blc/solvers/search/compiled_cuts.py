"""The compiled search on a MIP with lazy rows.

Cuts hold in the whole tree. They are gathered during a plunge, and the next one begins on a tableau that has
them, from the basis of the last root.
"""

import math
from dataclasses import replace

import numpy as np

from blc.engines.work import spend
from blc.kernels.pairs.state import CHECKPOINTS
from blc.kernels.verdicts import DEFERRED, FOUND, PAUSED
from blc.model import Flags, Floats
from blc.model.views import add_rows
from blc.solvers import tuning
from blc.solvers.core.tableaux import tableau_of, take_basis
from blc.solvers.search.compiled import CompiledExplorer, root_search
from blc.solvers.search.pool import CutPool, Relaxed
from blc.solvers.search.system_tree import Node, SystemTree


class CutExplorer(CompiledExplorer):
    def __init__(self, tree: SystemTree, pool: CutPool) -> None:
        super().__init__(tree)
        self._pool = pool
        self._size = tree.system.primal.size
        self._in_use = np.zeros(0, np.int64)
        self._last_needed = np.zeros(len(pool), np.int64)
        self._round = 0
        self._has_news = len(pool) > 0
        self._must_renew = False
        self._note_root()

    def explore(self, node: Node) -> None:
        if not node.depth:
            self._pool.add_in_rounds(self._relaxed_root, self._add_at_the_root, tuning.MOST_ROUNDS)
            if self._tree.relaxed is not None and not self._tree.job.trace:
                self._tree.push(replace(node, depth=1))  # so that the heuristics see the root's point
                return
        if node.basis is not None:  # another thread's basis may name cuts that this one lacks
            tight = node.basis.tight_rows - self._size
            tight = tight[(tight >= 0) & (tight < len(self._last_needed))]
            self._last_needed[tight] = self._round
            self._has_news |= not np.isin(tight, self._in_use).all()
        if self._has_news:
            self._renew()
        super().explore(node)

    def _relaxed_root(self) -> Relaxed | None:
        point = self._root_values[: self._tree.system.primal.columns]
        objective = float(self._search.primal.state.objective)
        return None if self._tree.job.must_stop else Relaxed(point, objective, is_integral=False)

    def _add_at_the_root(self, is_broken: Flags) -> bool:
        if has_news := self._note_broken(is_broken):
            self._renew()
        return has_news

    def _advance(self, nodes: int) -> int:
        event, search = super()._advance(min(nodes, tuning.NODES_BETWEEN_SIDE_STEPS)), self._search
        self._last_needed[self._in_use[search.primal.place[self._size :] < 0]] = self._round
        values = search.primal.value[: len(search.point)]
        if event == PAUSED and not self._state.closed:
            self._gather(values, False)
        elif event == FOUND and self._gather(search.point, True) and not self._takes_point():
            # The point of a dive says nothing against the node.
            self._must_renew = np.array_equal(search.point, values)
            return DEFERRED if self._must_renew else PAUSED
        return event

    def _step(self, top: Node, nodes: int) -> bool:
        if math.isfinite(gap := self._tree.cutoff - top.bound):
            self._state.defer_from = top.bound + tuning.DEPTH_OF_A_PLUNGE * gap
        return super()._step(top, nodes) and not self._must_renew

    def _leave_relaxed_point(self) -> None:
        """The separation rounds the master's points."""

    def _takes_point(self) -> bool:
        """The separation has offered what it stands for."""
        return bool(
            self._search.primal.cost[: len(self._search.point)] @ self._search.point >= self._tree.cutoff
        )

    def _gather(self, point: Floats, is_integral: bool) -> bool:
        return self._note_broken(self._pool.broken_by(point, is_integral))

    def _note_broken(self, is_broken: Flags) -> bool:
        """Whether one of them is not in use."""
        self._last_needed = np.append(
            self._last_needed, np.full(len(is_broken) - len(self._last_needed), self._round)
        )
        is_broken[self._in_use] = False
        self._last_needed[is_broken] = self._round
        self._has_news |= bool(is_broken.any())
        return bool(is_broken.any())

    def _renew(self) -> None:
        system, size, before = self._tree.system, self._size, self._search
        self._last_needed[self._in_use[~self._root_basis[size:]]] = self._round
        # Cuts stay longer as the search goes on, so that it cannot go round in circles.
        in_use = np.flatnonzero(self._last_needed >= self._round - tuning.ROUNDS_IN_VAIN - self._round // 50)
        is_basic, values = np.ones(size + len(self._pool), bool), np.zeros(size + len(self._pool))
        old, new = (np.append(np.arange(size), size + cuts) for cuts in (self._in_use, in_use))
        is_basic[old], values[old] = self._root_basis, self._root_values
        system = replace(system, primal=add_rows(system.primal, *self._pool.rows(in_use)))
        tableau = tableau_of(system.primal, CHECKPOINTS, spent=before.primal)
        take_basis(tableau, is_basic[new], values[new])
        self._use(system, root_search(system, self._tree.job.clock, primal=tableau))
        self._labels[:] = new
        self._state.dives = before.state.dives
        self._search.gains[:], self._search.samples[:] = before.gains, before.samples
        self._in_use, self._round, self._has_news, self._must_renew = in_use, self._round + 1, False, False
        spend(tuning.WORK_OF_A_SET_UP + self._metered()[0] * self._work_of_a_pivot)
        self._note_root()

    def _note_root(self) -> None:
        tableau = self._search.primal
        self._root_basis, self._root_values = tableau.place >= 0, tableau.value.copy()
