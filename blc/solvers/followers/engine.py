"""One scaled LP, MIP or convex QP, on the kernels where they serve, and else on HiGHS."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blc.engines.clock import Clock
from blc.engines.gomory import with_gomory_cuts
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, solve_mip
from blc.engines.qp import Qp
from blc.engines.work import Budget, spend
from blc.kernels.runtime.builds import RESPONSES
from blc.kernels.verdicts import CLOSED, FINISHED, FOUND, PAUSED
from blc.model import Flags, Floats, Matrix, Program, scale_columns
from blc.solvers import tuning
from blc.solvers.core.kernel_loading import StandIn, has_kernels
from blc.structure.tableau_size import work_of_a_pivot

if TYPE_CHECKING:
    from blc.kernels.pairs.optimum import Optimisation


@dataclass(frozen=True, eq=False)
class Goal:
    """How far a MIP must be solved. By default that is to its optimum."""

    enough: float = -math.inf
    """Any point that costs no more will do."""
    cutoff: float = math.inf
    """Only points that cost less are wanted. Without one, the verdict is INFEASIBLE."""
    most_nodes: int | None = None
    """Of HiGHS, after which the verdict is STOPPED, and the point is the best so far."""
    start: Floats | None = None
    takes_any_tie: bool = False
    """The best tie is not worth a second MIP, or an LP on the KKT conditions, where ties are rare."""


OPTIMUM = Goal()
QUICK = Goal(most_nodes=tuning.QUICK_NODES)
"""How far a heuristic has MIPs solved."""


class Engine:
    """It reads `cost`, `lower` and `upper`, and writes `values` and `multipliers`, which its owner keeps.

    All five run over the columns and then the rows. Values are NaN without a point, and the multipliers are
    those of the LP, in which the integers may be fixed. `units` is what 1 of each column is in the model.
    """

    def __init__(
        self,
        matrix: Matrix,
        arrays: Floats,
        integer: Flags,
        units: Floats,
        curvature: "Matrix | None",
        clock: Clock,
        has_lasting_limits: bool = False,
    ) -> None:
        self._has_lasting_limits = has_lasting_limits
        self._matrix = matrix
        self._cost, self._lower, self._upper, self._values, self._multipliers = arrays
        self._integer = integer
        self._is_integer = bool(integer.any())
        self._units = units
        self._curvature = curvature
        self._clock = clock
        self._work_of_a_pivot = work_of_a_pivot(self._program())
        self._known: dict[bytes, Floats] = {}
        self._patience = tuning.MOMENT
        self._failures = 0
        self._calls_without_kernels = 0
        self._stronger: Engine | None = None
        """It has cuts, which hold under the limits of the last slow solve."""
        self._slow_limits = b""
        self._tries_at_cuts = tuning.TRIES_IN_VAIN

    def solve(self, goal: Goal, step: float = 0.0) -> Verdict:
        """The costs of points differ by multiples of `step`. Raises `Stopped` when the clock runs out."""
        if (self._lower > self._upper).any():
            self._values[:] = self._multipliers[:] = np.nan
            return Verdict.INFEASIBLE
        if self._curvature is not None:
            return self._quadratic(self._curvature)
        if not (self._is_integer and goal.enough == -math.inf and goal.cutoff == math.inf):
            return self._with_any_cuts(goal, step)
        key = self._cost.tobytes() + self._lower.tobytes() + self._upper.tobytes()
        if key in self._known:
            self._values[:], self._multipliers[:] = self._known[key]
            return Verdict.OPTIMAL
        verdict = self._with_any_cuts(goal, step)
        if 5 * len(self._known) * len(self._values) > tuning.DENSE_NUMBERS:
            self._known.clear()
        if verdict is Verdict.OPTIMAL:
            self._known[key] = np.array([self._values, self._multipliers])
        return verdict

    def _program(self) -> Program:
        columns = self._matrix.shape[1]
        return Program(self._matrix, self._cost[:columns].copy(), self._lower.copy(), self._upper.copy())

    def _with_any_cuts(self, goal: Goal, step: float) -> Verdict:
        """A slow MIP in which only the costs change is strengthened, for this call and those to come."""
        if not (self._is_integer and (self._tries_at_cuts > 0 or self._stronger)):
            return self._linear(goal, step)
        limits = self._lower.tobytes() + self._upper.tobytes()
        if self._has_lasting_limits and not self._slow_limits and has_kernels(RESPONSES, self._clock):
            self._slow_limits = limits
            if self._matrix.nnz and (verdict := self._on_kernels(goal, step, tuning.WORK_OF_A_SET_UP)):
                return verdict
            self._strengthen(is_solved=False)
        is_repeated = limits == self._slow_limits
        with Budget() as budget:
            verdict = self._on_stronger(goal, step) if is_repeated else None
            verdict = verdict or self._linear(goal, step)
        if budget.spent > tuning.WORK_OF_A_SET_UP and verdict is Verdict.OPTIMAL:
            if not (is_repeated or self._stronger):
                self._slow_limits = limits
            elif is_repeated and self._tries_at_cuts > 0:
                self._strengthen(is_solved=True)
        return verdict

    def _strengthen(self, is_solved: bool) -> None:
        """Without an optimum to measure the cuts by, they must raise the bound by a clear share of it."""
        columns = len(self._integer)
        program = replace((self._stronger or self)._program(), cost=self._cost[:columns].copy())
        program, before, after = with_gomory_cuts(program, self._integer, self._units, self._clock)
        self._tries_at_cuts -= 1
        wanted = (
            tuning.WORTHWHILE_GAIN * (self._cost @ self._values - before)
            if is_solved
            else tuning.CLEAR_GAIN * abs(before)
        )
        if after > before + max(wanted, 0.0):
            arrays = np.zeros((5, program.size))
            arrays[1:3] = program.lower, program.upper
            self._stronger = Engine(program.matrix, arrays, self._integer, self._units, None, self._clock)
        elif is_solved:
            self._tries_at_cuts //= 4

    def _on_stronger(self, goal: Goal, step: float) -> Verdict | None:
        """It finds the integers. The rest is solved without the cuts, whose margins would show in it."""
        if (stronger := self._stronger) is None:
            return None
        stronger._cost[: len(self._integer)] = self._cost[: len(self._integer)]
        verdict = stronger._linear(goal, step)
        if verdict is Verdict.INFEASIBLE and goal.cutoff < math.inf:
            self._values[:] = self._multipliers[:] = np.nan
            return verdict
        if verdict is not Verdict.OPTIMAL:
            return None
        at = np.flatnonzero(self._integer)
        limits = self._lower[at], self._upper[at]
        self._lower[at] = self._upper[at] = np.rint(stronger._values[at] * self._units[at]) / self._units[at]
        try:
            return verdict if self._linear(OPTIMUM, 0.0) is verdict else None
        finally:
            self._lower[at], self._upper[at] = limits

    def _linear(self, goal: Goal, step: float) -> Verdict:
        if not self._matrix.nnz:
            return self._on_highs(goal)
        if not has_kernels(RESPONSES, self._clock):
            with StandIn(RESPONSES, self._clock):
                return self._on_highs(goal)
        self._calls_without_kernels -= 1
        if self._calls_without_kernels < 0 and (verdict := self._on_kernels(goal, step, self._patience)):
            self._failures = max(self._failures - 1, 0)
            return verdict
        if self._calls_without_kernels < 0:
            self._calls_without_kernels = 2**self._failures - 1
            self._failures += 1
        with Budget() as on_highs:
            verdict = self._on_highs(goal)
        # A mean, since the times of one MIP swing widely with its limits.
        self._patience = max(tuning.MOMENT, math.sqrt(self._patience * 2 * on_highs.spent))
        return verdict

    @cached_property
    def _optimisation(self) -> "Optimisation":
        from blc.kernels.pairs.optimum import new_optimisation
        from blc.solvers.core.tableaux import plain_search

        spend(2_000_000)
        search = plain_search(self._program(), self._integer, self._units, self._clock)
        return new_optimisation(search, self._cost, self._lower, self._upper, self._values, self._multipliers)

    def _on_kernels(self, goal: Goal, step: float, patience: float) -> Verdict | None:
        """None if they fail, or need more work than that."""
        from blc.kernels.pairs.optimum import WORK, optimise

        optimisation = self._optimisation
        pivots = int(min(tuning.TURN, patience) / self._work_of_a_pivot) + 1
        optimisation.request[:] = goal.enough, goal.cutoff, step, pivots, 1.0, 0.0
        work = 0.0
        event = PAUSED
        while event == PAUSED and work < patience:
            if work:
                self._clock.check()
            event = optimise(optimisation)
            work += tuning.WORK_OF_A_CALL + self._work_of_a_pivot * (3 + optimisation.request.item(WORK))
        spend(work)
        if event in (CLOSED, FINISHED):
            self._values[:] = np.nan
            self._multipliers[:] *= np.nan if event == CLOSED else 1.0
            return Verdict.INFEASIBLE
        return Verdict.OPTIMAL if event == FOUND else None

    @cached_property
    def _lp(self) -> Lp:
        return Lp(self._program(), self._clock)

    def _on_highs(self, goal: Goal) -> Verdict:
        program = self._program()
        self._values[:] = self._multipliers[:] = np.nan
        relaxed = self._lp.solve(program.lower, program.upper, program.cost)
        if relaxed.verdict is Verdict.OPTIMAL:
            self._multipliers[:] = self._lp.multipliers()
            if not ((relaxed.values[: program.columns] * self._units)[self._integer] % 1).any():
                self._values[:] = relaxed.values
                return Verdict.OPTIMAL
        if not self._is_integer or relaxed.verdict is Verdict.INFEASIBLE:
            return relaxed.verdict
        stretch = np.where(self._integer, self._units, 1.0)
        start = None if goal.start is None else goal.start * stretch
        settings = MipSettings(most_nodes=goal.most_nodes, start=start, is_one_of_many=True)
        found = solve_mip(scale_columns(program, stretch), self._integer, self._clock, settings)
        self._clock.check()
        if found.point is not None:
            self._values[:] = program.with_rows(found.point / stretch)
        return found.verdict

    @cached_property
    def _qp(self) -> Qp:
        assert self._curvature is not None
        return Qp(self._program(), self._curvature, self._clock)

    def _quadratic(self, curvature: Matrix) -> Verdict:
        """Newton steps and an LP make the interior point exact."""
        program = self._program()
        start = None
        if program.columns >= tuning.LEAST_FOR_AN_INTERIOR_START:
            from blc.engines.interior import near_optimum

            start = near_optimum(program, curvature, self._clock)
        solution = self._qp.solve_from(start, program)
        self._values[:] = self._multipliers[:] = np.nan
        if solution.verdict is Verdict.OPTIMAL:
            self._values[:] = solution.values
            self._multipliers[:] = self._qp.last_multipliers
        return solution.verdict
