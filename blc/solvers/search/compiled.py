"""The search on the compiled kernels."""

import contextlib
import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blc.engines.clock import Clock, Stopped
from blc.engines.work import spend
from blc.kernels.lp.state import Tableau
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.pairs.state import CHECKPOINTS, Search, new_search
from blc.kernels.verdicts import DEFERRED, FINISHED, FOUND, PAUSED
from blc.model import Floats, Program
from blc.model.subproblem import Decision
from blc.model.views import add_rows
from blc.passes.presolve_followers.idle_limits import Nearest, by_highs
from blc.passes.systems.pair_system import PairSystem, variable_of
from blc.solvers import tuning
from blc.solvers.core.tableaux import tableau_of, take_basis
from blc.solvers.search.log import Log
from blc.solvers.search.system_tree import Basis, Node, SystemTree
from blc.structure.tableau_size import work_of_a_pivot
from blc.tolerances import LP_BOUND_MARGIN


def _pivots_between_pauses(system: PairSystem) -> int:
    """Work is counted in pivots and nodes, not in seconds, so that a run can be repeated exactly."""
    return int(tuning.TURN / max(work_of_a_pivot(system.primal), work_of_a_pivot(system.dual), 4_000)) + 1


def _solved_tableau(tableau: Tableau, pivots: int, clock: Clock) -> Tableau:
    while not pair_tree.solve_root(tableau, pivots):
        clock.check()
        spend(tuning.TURN)
    return tableau


def root_search(
    system: PairSystem, clock: Clock, dense: bool = False, primal: Tableau | None = None, apart: bool = False
) -> Search:
    """Raises `Stopped` if the clock runs out before the root is solved."""
    primal, pivots = (
        primal or tableau_of(system.primal, CHECKPOINTS, dense, clock),
        _pivots_between_pauses(system),
    )
    tableaux = primal, tableau_of(system.dual, CHECKPOINTS, dense, clock if apart else None)
    pairs = system.changes, system.values, system.weights
    primal, dual = (_solved_tableau(tableau, pivots, clock) for tableau in tableaux)
    return new_search(primal, dual, pairs, system.split, system.integers, system.steps, apart)


def described(search: Search) -> tuple[NDArray[np.int32], Floats]:
    """The bound changes that lead to the present node."""
    room = 2 * (len(search.primal.value) + len(search.dual.value))
    changes, values = np.empty(room, np.int32), np.empty(room)
    count = pair_tree.describe(search, changes, values)
    return changes[:count].copy(), values[:count].copy()


def by_the_kernels(program: Program, clock: Clock) -> tuple[Nearest, float]:
    """For `idle_limits`. HiGHS steps in where the kernels prove nothing."""
    tableau, otherwise = tableau_of(program, 1), cache(lambda: by_highs(program, clock)[0])
    pivots = int(tuning.TURN / work_of_a_pivot(program)) + 1
    _solved_tableau(tableau, pivots, clock)
    tableau.state.guarded = 0

    def nearest(at: int, sign: float) -> Floats | None:
        clock.check()
        before = int(tableau.meter.pivots)
        least = pair_tree.least_value(tableau, at, sign, 10 * pivots)
        spend((10 + int(tableau.meter.pivots) - before) * work_of_a_pivot(program))
        is_proven = sign * tableau.value[at] - least <= LP_BOUND_MARGIN * (1 + abs(tableau.value[at]))
        return tableau.value if is_proven else otherwise()(at, sign)

    return nearest, tuning.TIMES_AS_FAST_AS_HIGHS


class CompiledExplorer:
    def __init__(
        self, tree: SystemTree, system: PairSystem | None = None, spare_rows: int = 0, apart: bool = False
    ) -> None:
        """`system` is the tree's, unless it is given. Spare rows are for cuts, and make the tableau dense."""
        system, free = system or tree.system, np.full(spare_rows, np.inf)
        self._spare = system.primal.size, system.primal.size + spare_rows
        if spare_rows:
            empty = sparse.csr_array((spare_rows, system.primal.columns))
            system = replace(system, primal=add_rows(system.primal, empty, -free, free))
        self._tree, self._log = tree, Log(tree) if tree.job.trace else None
        self._parents: list[int | None] = []
        self._use(system, root_search(system, tree.job.clock, spare_rows > 0, apart=apart))
        self._state.lasting_rows -= spare_rows

    def _use(self, system: PairSystem, search: Search) -> None:
        self._search, self._state = search, search.state
        self._labels = np.arange(system.primal.size)
        """Of the primal's variables. They stay the same while cuts come and go."""
        self._pivots, self._work_of_a_pivot = _pivots_between_pauses(system), work_of_a_pivot(system.primal)
        if search.state.apart:
            self._work_of_a_pivot = (self._work_of_a_pivot + work_of_a_pivot(system.dual)) / 2

    def explore(self, node: Node) -> None:
        """Search depth first for a while. What is left goes back to the tree."""
        tree, search, state = self._tree, self._search, self._state
        state.nodes = 0
        # Longer plunges as the tree grows keep the number of open nodes in check.
        allowance = tuning.PLUNGE + len(tree) // 10
        pair_tree.begin(search, node.changes, node.values, node.bound)
        if node.basis is not None and not state.closed:
            self._resume(node.basis)
        self._parents = [node.parent]
        with contextlib.suppress(Stopped):
            while state.nodes < allowance and self._step(node, allowance - state.nodes):
                tree.job.clock.check()
                self._leave_relaxed_point()
                tree.report(node.bound)
        self._leave_relaxed_point()
        while not state.closed or pair_tree.backtrack(search):
            self._hand_back(node)
        tree.nodes += int(state.nodes)
        tree.close(float(state.floor))

    def _basis(self) -> Basis | None:
        """Factorising it costs a sparse tableau far less than the pivots from the root."""
        t, n = self._search.primal, len(self._search.primal.nonbasic)
        if len(t.bases) or self._state.apart or 2 * len(self._tree) * len(t.basic) > tuning.STORED_NUMBERS:
            return None
        labels, is_out = self._labels, t.place < 0
        norms = t.row_norm[: len(t.basic)].astype(np.float32)
        return Basis(labels[t.basic], norms, labels[n:][is_out[n:]], labels[is_out & (t.value > t.lower)])

    def _resume(self, basis: Basis) -> None:
        t = self._search.primal
        labels = self._labels
        size = max(labels[-1], *(part.max(initial=0) for part in (basis.basic, basis.tight_rows))) + 1
        is_at_upper = np.zeros(size, bool)
        is_at_upper[basis.at_upper] = True
        values = np.where(is_at_upper[labels] | np.isinf(t.lower), t.upper, t.lower)
        is_basic = np.arange(size) >= len(t.nonbasic)  # so is a row that the parent did not have
        is_basic[basis.basic] = True
        is_basic[basis.tight_rows] = False
        take_basis(t, is_basic[labels], np.where(np.isinf(values), 0.0, values))
        norms = np.ones(size)
        norms[basis.basic] = basis.norms
        t.row_norm[: len(t.basic)] = norms[labels[t.basic]]

    def _leave_relaxed_point(self) -> None:
        self._tree.note_relaxed(self._search.primal.value[: len(self._search.point)].copy())

    def _metered(self) -> tuple[int, int]:
        """The pivots made and the rows read. A field is read ten times as fast by its key as by its name."""
        primal = self._search.primal.meter
        dual = self._search.dual.meter
        return int(primal["pivots"] + dual["pivots"]), int(primal["reads"] + dual["reads"])

    def _step(self, top: Node, nodes: int) -> bool:
        """Let the kernels run until they need something, and see to it. False once the subtree is done."""
        tree, state = self._tree, self._state
        state.cutoff = tree.cutoff
        pivots_before, reads_before = self._metered()
        counted = int(state.nodes)
        event = self._advance_traced(self._log) if self._log else self._advance(nodes)
        if event not in (PAUSED, FINISHED) and not (event == FOUND and self._takes_point()):
            self._hand_back(top, failed=event != DEFERRED)
        counted = int(state.nodes) - counted
        pivots, reads = self._metered()
        pivots -= pivots_before
        pivots += max(
            tuning.PIVOTS_BESIDE_THE_LP * counted, (reads - reads_before - pivots) // tuning.READS_OF_A_PIVOT
        )
        spend(tuning.WORK_OF_A_NODE * (1 + counted) + pivots * self._work_of_a_pivot)
        return event != FINISHED

    def _found_point(self) -> Floats:
        return self._search.point

    def _takes_point(self) -> bool:
        """False if the search would only find the same point again."""
        tree = self._tree
        return tree.offer(self._found_point(), tree.checks_kernels) and tree.cutoff < self._state.cutoff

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
        changes, values = described(self._search)
        lasting = (variable_of(changes) < self._spare[0]) | (variable_of(changes) >= self._spare[1])
        return changes[lasting], values[lasting]

    def _hand_back(self, top: Node, failed: bool = False) -> None:
        # The kernels do not count second children, of which there may be an endless chain.
        depth = top.depth + max(int(self._state.depth), 1)
        failed = failed or self._tree.system.is_runaway(depth)
        self._tree.push(
            Node(
                *self._bound_changes(), float(self._state.bound), depth, failed, self._parent(), self._basis()
            )
        )
        self._state.closed = True
