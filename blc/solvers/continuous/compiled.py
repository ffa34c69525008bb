"""The search on the compiled kernels. Importing this module imports Numba."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from blc.engines.clock import Clock, Stopped
from blc.kernels.lp.tableau import Tableau, new_tableau, start
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.pairs.state import CHECKPOINTS, Search, new_search
from blc.kernels.verdicts import DEFERRED, FINISHED, FOUND, PAUSED
from blc.model import Floats, Program
from blc.passes.systems.pair_system import PairSystem
from blc.solvers.core.trace import Decision
from blc.solvers.tree.log import Log
from blc.solvers.tree.system_tree import Node, SystemTree

# Work is counted in pivots and nodes, not in seconds, so that a run can be repeated exactly.
_CELLS_BETWEEN_PAUSES = 200_000_000
_LEAST_PLUNGE = 100
_WORK_OF_A_CELL = 0.1  # in a pivot


def _pivots_between_pauses(system: PairSystem) -> int:
    cells = (program.columns * program.matrix.shape[0] for program in (system.primal, system.dual))
    return _CELLS_BETWEEN_PAUSES // max(*cells, 20_000)


def _solved_tableau(program: Program, pivots: int, clock: Clock) -> Tableau:
    cost = np.concatenate([program.cost, np.zeros(program.matrix.shape[0])])
    upper = np.maximum(program.lower, program.upper)  # they may cross by a rounding error
    tableau = new_tableau(program.matrix.toarray(), cost, program.lower, upper, CHECKPOINTS)
    start(tableau)
    while not pair_tree.solve_root(tableau, pivots):
        clock.check()
    return tableau


def root_search(system: PairSystem, clock: Clock) -> Search:
    """Raises `Stopped` if the clock runs out before the root is solved."""
    pivots = _pivots_between_pauses(system)
    primal, dual = _solved_tableau(system.primal, pivots, clock), _solved_tableau(system.dual, pivots, clock)
    pairs = system.changes, system.values, system.weights
    return new_search(primal, dual, pairs, system.split, system.integers, system.steps)


class CompiledExplorer:
    def __init__(self, tree: SystemTree, system: PairSystem | None = None) -> None:
        """`system` is the tree's, unless it is given."""
        system = system or tree.system
        self._tree, self._log = tree, Log(tree) if tree.job.trace else None
        self._pivots = _pivots_between_pauses(system)
        self._search = root_search(system, tree.job.clock)
        self._state = self._search.state
        self._parents: list[int | None] = []
        room = 2 * (system.primal.size + system.dual.size)
        self._changes, self._values = np.zeros(room, np.int32), np.zeros(room)

    def explore(self, node: Node) -> None:
        """Search depth first for a while. What is left goes back to the tree."""
        tree, search, state = self._tree, self._search, self._state
        state.nodes, before = 0, self._pivots_made()
        # Longer plunges as the tree grows keep the number of open nodes in check.
        allowance = _LEAST_PLUNGE + len(tree) // 10
        pair_tree.begin(search, node.changes, node.values, node.bound)
        self._parents = [node.parent]
        with contextlib.suppress(Stopped):
            while state.nodes < allowance and self._step(node, allowance - state.nodes):
                tree.job.clock.check()
                tree.report(node.bound)
        while not state.closed or pair_tree.backtrack(search):
            self._hand_back(node)
        tree.count(int(state.nodes))
        tree.job.budget.spend(_WORK_OF_A_CELL * (self._pivots_made() - before) * search.primal.matrix.size)
        tree.close(float(state.floor))

    def _pivots_made(self) -> int:
        return int(self._search.primal.meter.pivots + self._search.dual.meter.pivots)

    def _step(self, top: Node, nodes: int) -> bool:
        """Let the kernels run until they need something, and see to it. False once the subtree is done."""
        tree, state = self._tree, self._state
        state.cutoff = tree.cutoff
        event = self._advance_traced(self._log) if self._log else self._advance(nodes)
        if (
            event == FOUND
            and tree.offer(self._search.point, tree.checks_kernels)
            and tree.cutoff < state.cutoff
        ):
            return True
        if event not in (PAUSED, FINISHED):
            self._hand_back(top, failed=event != DEFERRED)
        return event != FINISHED

    def _advance(self, nodes: int) -> int:
        return pair_tree.advance(self._search, self._pivots, nodes)

    def _advance_traced(self, log: Log) -> int:
        """Advance by one node, and record it if it gets decided."""
        search, state = self._search, self._state
        if state.closed and not pair_tree.backtrack(search):
            return FINISHED
        changes, values = self._bound_changes()
        depth, nodes, parent = int(state.depth), int(state.nodes), self._parent()
        self._tree.close(float(state.floor))
        state.floor = math.inf  # so that it shows what this node alone was pruned at
        event = self._advance(1)
        if state.depth > depth:
            branch = int(search.branch_changes[depth, 0]), float(search.branch_values[depth, 0])
            self._parents[depth + 1 :] = [
                log.record(changes, values, parent, state.bound, ("branch", Decision.BRANCHED), branch)
            ]
        elif state.nodes > nodes:
            verdict = ("bound", Decision.PRUNED) if state.floor < math.inf else ("empty", Decision.INFEASIBLE)
            log.record(changes, values, parent, state.floor, verdict)
        return event

    def _parent(self) -> int | None:
        """The number in the trace of the present node's parent."""
        return self._parents[min(int(self._state.parent_depth) + 1, len(self._parents) - 1)]

    def _bound_changes(self) -> tuple[NDArray[np.int32], Floats]:
        count = pair_tree.describe(self._search, self._changes, self._values)
        return self._changes[:count].copy(), self._values[:count].copy()

    def _hand_back(self, top: Node, failed: bool = False) -> None:
        # The kernels do not count second children, of which there may be an endless chain.
        depth = top.depth + max(int(self._state.depth), 1)
        failed = failed or self._tree.system.is_runaway(depth)
        self._tree.push(Node(*self._bound_changes(), float(self._state.bound), depth, failed, self._parent()))
        self._state.closed = True
