"""The compiled search for packing interdiction."""

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.kernels.packing import tree as kernels
from blc.kernels.packing.follower import new_packer, remember
from blc.kernels.verdicts import FAILED, FOUND, PAUSED
from blc.model import Flags, Floats, Program
from blc.model.arrays import times
from blc.model.edit import rows_times
from blc.model.views import as_follower
from blc.solvers import tuning
from blc.solvers.followers.engine import Goal
from blc.solvers.followers.oracle import Oracle
from blc.solvers.search.compiled import CompiledExplorer
from blc.solvers.search.system_tree import SystemTree
from blc.structure.packings import PackingInterdiction, dominances
from blc.tolerances import OBJECTIVE_RESOLUTION, STRICT_STEP


class PackingExplorer(CompiledExplorer):
    def __init__(self, tree: SystemTree, problem: PackingInterdiction) -> None:
        super().__init__(tree, spare_rows=tuning.SPARE_ROWS_OF_A_PACKING)
        self._problem, unit, search = problem, tree.system.cost_scale, self._search
        self._profits, self._costs = problem.profits / unit, np.append(problem.choices.cost / unit, 0.0)
        self._interdictors = problem.interdictors % len(self._costs)
        rows, items = problem.weights.shape
        upper = np.append(np.ones(items), problem.capacities)
        packings = Program(
            problem.weights, -self._profits, np.append(np.zeros(items), np.full(rows, -np.inf)), upper
        )
        self._oracle = Oracle(as_follower(packings, np.ones(items, bool)), tree.job.clock, whole=True)
        shares = rows_times(problem.weights, 1 / problem.capacities)
        sizes = times(shares.T.tocsr(), times(shares, np.ones(len(self._profits))) ** 2) + STRICT_STEP
        self._packer = new_packer(problem.weights, problem.capacities, sizes)
        parts = self._profits, self._interdictors, self._costs, dominances(problem)
        self._packing_search = kernels.new_packing_search(
            search, tuning.SPARE_ROWS_OF_A_PACKING, self._packer, *parts
        )
        at_stake = np.bincount(self._interdictors, self._profits, len(self._costs)) + np.abs(self._costs)
        search.gains[:], search.samples[:] = np.repeat(tuning.FIRST_PSEUDO_COST * at_stake, 2), 1.0
        search.priorities[:] = at_stake

    def _advance(self, nodes: int) -> int:
        event = kernels.advance(self._packing_search, self._pivots, nodes)
        try:
            return self._ask_follower(np.round(self._search.point[:-1])) if event == FOUND else event
        except NumericalFailure:
            return FAILED

    def _ask_follower(self, choice: Floats) -> int:
        """No packing in the pool refutes this choice."""
        packing, tree, problem = self._packer.taken.copy(), self._tree, self._problem
        enough = self._state.cutoff - self._costs @ choice
        better = self._better_than(packing, choice[self._interdictors] == 1, enough)
        if better is not None:
            remember(self._packer, packing := better)
            if self._profits @ better >= enough:
                return PAUSED
        point = np.zeros(len(tree.job.model.variables))
        point[problem.binaries], point[problem.columns] = choice[:-1], packing
        is_taken = tree.job.incumbent.offer(point, check=tree.checks_kernels)
        return PAUSED if is_taken and tree.cutoff < self._state.cutoff else FAILED

    def _better_than(self, packing: Floats, forbidden: Flags, enough: float) -> Floats | None:
        """The best packing that beats this one, or the first one that is worth `enough`."""
        profit = float(self._profits @ packing)
        limits = self._oracle.limits(packing)
        limits[1, : len(packing)] = ~forbidden
        least_gain = max(0.999 * self._oracle.step, OBJECTIVE_RESOLUTION)
        found = self._oracle.respond(packing, Goal(-enough, -profit - least_gain), limits=limits)
        if found.verdict is Verdict.INFEASIBLE:
            return None
        if (
            found.verdict is not Verdict.OPTIMAL
            or (times(self._problem.weights, found.point) > self._problem.capacities).any()
        ):
            raise NumericalFailure
        return found.point if self._profits @ found.point > profit else None

    def _leave_relaxed_point(self) -> None:
        """The heuristics know nothing of this LP."""
