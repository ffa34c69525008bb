"""The search on the compiled kernels. Importing this module imports Numba."""

import math
from dataclasses import replace

import numpy as np

from blc.kernels import pair_tree
from blc.kernels.pair_node import DEFERRED, FOUND
from blc.kernels.pair_state import CHECKPOINTS, new_search
from blc.kernels.simplex import PAUSED
from blc.kernels.tableau import Tableau, new_tableau, start
from blc.model import Program
from blc.solvers.search.tree import Node, Tree

# Work is counted in pivots and nodes, not in seconds, so that a run can be repeated exactly.
_CELLS_BETWEEN_PAUSES = 200_000_000
_LEAST_PLUNGE = 100


def _tableau(program: Program) -> Tableau:
    cost = np.concatenate([program.cost, np.zeros(program.matrix.shape[0])])
    upper = np.maximum(program.lower, program.upper)  # they may cross by a rounding error
    tableau = new_tableau(program.matrix.toarray(), cost, program.lower, upper, CHECKPOINTS)
    start(tableau)
    return tableau


class CompiledExplorer:
    def __init__(self, tree: Tree, check_points: bool) -> None:
        """Raises `Stopped` if the clock runs out before the root is solved."""
        self._tree = tree
        self._check_points = check_points
        system = tree.system
        primal, dual = _tableau(system.primal), _tableau(system.dual)
        self._pivots = _CELLS_BETWEEN_PAUSES // max(primal.matrix.size, dual.matrix.size, 20_000)
        for tableau in (primal, dual):
            while not pair_tree.solve_root(tableau, self._pivots):
                tree.job.clock.check()
        pairs = system.keys, system.values, system.weights
        self._search = new_search(primal, dual, pairs, system.split, system.integers, system.steps)
        self._state = self._search.state
        room = 2 * (system.primal.size + system.dual.size)
        self._keys, self._values = np.zeros(room, np.int32), np.zeros(room)

    def explore(self, node: Node) -> None:
        """Search depth first for a while. What is left goes back to the tree."""
        tree, search, state = self._tree, self._search, self._state
        state.nodes, state.defer_above = 0, math.inf
        # Longer plunges as the tree grows keep the number of open nodes in check.
        allowance = _LEAST_PLUNGE + len(tree) // 10
        pair_tree.begin(search, node.keys, node.values, node.bound)
        while True:
            state.cutoff = tree.cutoff
            event = pair_tree.advance(search, self._pivots, allowance + 1 - state.nodes)
            if event == pair_tree.FINISHED:
                break
            if event == FOUND and tree.offer(search.point, self._check_points) and tree.cutoff < state.cutoff:
                continue
            if event != PAUSED:
                self._hand_back(node, troubled=event != DEFERRED)
                state.closed = True
            elif state.nodes > allowance or tree.job.clock.expired:
                self._hand_back_all(node)
                break
            tree.report(node.bound)
        tree.nodes += int(state.nodes)
        tree.pruned(float(state.floor))

    def _hand_back(self, top: Node, troubled: bool = False) -> None:
        count = pair_tree.describe(self._search, self._keys, self._values)
        keys, values = self._keys[:count].copy(), self._values[:count].copy()
        # The kernels do not count second children, of which there may be an endless chain.
        depth = top.depth + max(int(self._state.depth), 1)
        node = Node(keys, values, float(self._state.bound), depth, troubled)
        self._tree.push(replace(node, troubled=True) if self._tree.system.is_runaway(depth) else node)

    def _hand_back_all(self, top: Node) -> None:
        while not self._state.closed or pair_tree.backtrack(self._search):
            self._hand_back(top)
            self._state.nodes -= 1  # it is counted when it is taken up
            self._state.closed = True
