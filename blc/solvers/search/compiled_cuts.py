"""The compiled search on a MIP with lazy rows.

Cuts hold in the whole tree. They are gathered during a plunge, and the next one begins on a tableau that has
them, from the basis of the last root. Cuts that stay slack wait in a pool.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blc.kernels.pairs.state import CHECKPOINTS
from blc.kernels.verdicts import DEFERRED, FOUND, PAUSED
from blc.model import Floats, Matrix, entry_rows
from blc.model.edit import rows_times, stacked
from blc.model.views import add_rows
from blc.solvers.core.tableaux import tableau_of, take_basis
from blc.solvers.search.compiled import CompiledExplorer, root_search
from blc.solvers.search.system_tree import Node, SystemTree
from blc.tolerances import FEASIBILITY, LEAST_CUT_VIOLATION

Separate = Callable[[Floats, bool], tuple[Matrix, Floats]]
"""From a point of the master, and whether it is integral, to valid rows `matrix @ point <= limits`.

It offers the points that it meets as incumbents.
"""


_MOST_ROOT_ROUNDS = 200
_ROUNDS_WITHOUT_PROGRESS = 5
_NODES_BETWEEN_CUTS = 10
_IDLE_ROUNDS = 6
_DEPTH_OF_A_PLUNGE = 0.4  # as a share of the gap at its top
_WORK_OF_A_RENEWAL = 2e6


class CutExplorer(CompiledExplorer):
    def __init__(self, tree: SystemTree, separate: Separate) -> None:
        super().__init__(tree)
        self._separate, self._size = separate, tree.system.primal.size
        self._pool, self._limits = tree.system.primal.matrix[:0], np.zeros(0)
        self._known: set[bytes] = set()
        self._in_use, self._last_needed = np.zeros((2, 0), np.int64)
        self._round, self._has_news, self._must_renew = 0, False, False
        self._note_root()

    def explore(self, node: Node) -> None:
        if not node.depth:
            self._cut_the_root()
            if self._tree.relaxed is not None and not self._tree.job.trace:
                self._tree.push(replace(node, depth=1))  # so that the heuristics see the root's point
                return
        if node.basis is not None:  # another thread's basis may name cuts that this one lacks
            tight = node.basis.tight_rows - self._size
            tight = tight[(tight >= 0) & (tight < len(self._limits))]
            self._last_needed[tight] = self._round
            self._has_news |= not np.isin(tight, self._in_use).all()
        if self._has_news:
            self._renew()
        super().explore(node)

    def _cut_the_root(self) -> None:
        bounds: list[float] = []
        while len(bounds) < _MOST_ROOT_ROUNDS and not self._tree.job.must_stop:
            bounds.append(float(self._search.primal.state.objective))
            recent = bounds[-1] - bounds[max(len(bounds) - 1 - _ROUNDS_WITHOUT_PROGRESS, 0)]
            is_stalling = len(bounds) > _ROUNDS_WITHOUT_PROGRESS and recent < 1e-3 * (bounds[-1] - bounds[0])
            if is_stalling or not self._gather(self._root_values[: self._pool.shape[1]], False):
                return
            self._renew()

    def _advance(self, nodes: int) -> int:
        event, search = super()._advance(min(nodes, _NODES_BETWEEN_CUTS)), self._search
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
            self._state.defer_from = top.bound + _DEPTH_OF_A_PLUNGE * gap
        return super()._step(top, nodes) and not self._must_renew

    def _leave_relaxed_point(self) -> None:
        """The separation rounds the master's points."""

    def _takes_point(self) -> bool:
        """The separation has offered what it stands for."""
        return bool(
            self._search.primal.cost[: len(self._search.point)] @ self._search.point >= self._tree.cutoff
        )

    def _gather(self, point: Floats, is_integral: bool) -> bool:
        """Whether the point breaks some cut that is not in use."""
        matrix, limits = self._separate(point, is_integral)
        least = 10 * FEASIBILITY if is_integral else LEAST_CUT_VIOLATION
        largest = np.full(len(limits), 1e-300)
        np.maximum.at(largest, entry_rows(matrix), np.abs(matrix.data))
        new = []
        for row in np.flatnonzero(matrix @ point - limits > least * largest).tolist():
            entries = slice(*matrix.indptr[row : row + 2])
            key = matrix.indices[entries].tobytes() + matrix.data[entries].tobytes() + limits[row].tobytes()
            new += [row] * (key not in self._known)
            self._known.add(key)
        if new:
            factors = np.exp2(-np.floor(np.log2(largest[new])))
            self._pool = stacked(self._pool, rows_times(matrix[np.array(new)], factors))
            self._limits = np.append(self._limits, limits[new] * factors)
            self._last_needed = np.append(self._last_needed, np.full(len(new), self._round))
        is_broken = self._pool @ point - self._limits > least
        is_broken[self._in_use] = False
        self._last_needed[is_broken] = self._round
        self._has_news |= bool(is_broken.any())
        return bool(is_broken.any())

    def _renew(self) -> None:
        system, size, before = self._tree.system, self._size, self._search
        self._last_needed[self._in_use[~self._root_basis[size:]]] = self._round
        # Cuts stay longer as the search goes on, so that it cannot go round in circles.
        in_use = np.flatnonzero(self._last_needed >= self._round - _IDLE_ROUNDS - self._round // 50)
        is_basic, values = np.ones(size + len(self._limits), bool), np.zeros(size + len(self._limits))
        old, new = (np.append(np.arange(size), size + cuts) for cuts in (self._in_use, in_use))
        is_basic[old], values[old] = self._root_basis, self._root_values
        rows = self._pool[in_use], np.full(len(in_use), -np.inf), self._limits[in_use]
        system = replace(system, primal=add_rows(system.primal, *rows))
        tableau = tableau_of(system.primal, CHECKPOINTS)
        take_basis(tableau, is_basic[new], values[new])
        self._use(system, root_search(system, self._tree.job.clock, primal=tableau))
        self._labels[:] = new
        self._state.dives = before.state.dives
        self._search.gains[:], self._search.samples[:] = before.gains, before.samples
        self._in_use, self._round, self._has_news, self._must_renew = in_use, self._round + 1, False, False
        self._tree.spend(_WORK_OF_A_RENEWAL + self._pivots_made() * self._work_of_a_pivot)
        self._note_root()

    def _note_root(self) -> None:
        tableau = self._search.primal
        self._root_basis, self._root_values = tableau.place >= 0, tableau.value.copy()
