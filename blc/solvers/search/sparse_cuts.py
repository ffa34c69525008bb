"""The search on HiGHS, on a MIP with lazy rows."""

from dataclasses import replace

import numpy as np

from blc.engines.highs_base import NumericalFailure, Verdict
from blc.engines.lp import LpSolution
from blc.model import Flags, Floats
from blc.solvers import tuning
from blc.solvers.search.pool import CutPool, Relaxed
from blc.solvers.search.sparse import SparseExplorer
from blc.solvers.search.system_tree import SystemTree


class SparseCutExplorer(SparseExplorer):
    """Only the separation offers points, since only it knows what the master's stand for."""

    def __init__(self, tree: SystemTree, pool: CutPool) -> None:
        super().__init__(tree)
        self._pool = pool
        self._in_use = np.zeros(0, np.int64)

    def _relaxed(self, bounds: Floats) -> LpSolution:
        solutions: list[LpSolution] = []

        def relax() -> Relaxed | None:
            solutions.append(solution := self._solved(bounds))
            if solution.verdict is not Verdict.OPTIMAL or solution.objective >= self._tree.cutoff:
                return None
            has_broken_pair = self._system.excess(solution.values, bounds).prod(axis=1).any()
            is_integral = not (has_broken_pair or self._most_fractional(solution.values, bounds))
            return Relaxed(solution.values[: self._system.primal.columns], solution.objective, is_integral)

        rounds = tuning.FEW_ROUNDS if self._in_use.size else tuning.MOST_ROUNDS
        self._pool.add_in_rounds(relax, self._add, rounds)
        return solutions[-1]

    def _solved(self, bounds: Floats) -> LpSolution:
        limits = np.hstack([bounds[:, : self._size], self._pool.rows(self._in_use)[1:]])
        solution = self._primal.solve_relaxation(*limits)
        if solution.verdict is Verdict.UNBOUNDED:
            raise NumericalFailure
        return replace(solution, values=solution.values[: self._size])

    def _add(self, is_broken: Flags) -> bool:
        new = np.setdiff1d(np.flatnonzero(is_broken), self._in_use)
        if new.size:
            self._primal.add_rows(*self._pool.rows(new))
            self._in_use = np.append(self._in_use, new)
        return bool(new.size)

    def _leave_relaxed_point(self, point: Floats) -> None:
        """The separation rounds the master's points."""

    def _take_point(self, point: Floats, bound: float) -> None:
        self._tree.close(bound)

    def _try_face(self, values: Floats, excess: Floats, bounds: Floats) -> None:
        """Its points would break lazy rows."""

    def _solve_face(self, face: Floats) -> Verdict:
        return Verdict.FAILED

    def _undecided_pair(self, bounds: Floats) -> None:
        return None
