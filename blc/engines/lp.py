"""A linear program that is solved again and again under changing bounds and costs."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict, new_highs, run_here, run_watched
from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, Program
from blc.model.views import add_rows
from blc.tolerances import FEASIBILITY, LEAST_DESCENT, SUM_ERROR, ZERO_WEIGHT

_SHORT_RUN_SECONDS = 0.1
_PRESOLVE_FROM_NONZEROS = 50_000
_LARGE_ROWS = 3_000
_ENTRIES_OF_A_SPARSE_LINE = 10
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
_UNSCALED = {"simplex_scale_strategy": 0}


@dataclass(frozen=True)
class LpSolution:
    verdict: Verdict
    objective: float = np.inf
    values: Floats = field(default_factory=lambda: np.zeros(0))
    """Of the columns, then the rows. For an unbounded program, a point inside an improving ray."""


class Lp:
    """The program should be scaled. `solve` raises `Stopped` when the clock runs out."""

    def __init__(self, program: Program, clock: Clock, presolve: bool = False) -> None:
        self.program = program
        self.clock = clock
        self._loaded = program
        self._highs = self._load(program, presolve=presolve or is_large(program))

    def solve(
        self, lower: Floats | None = None, upper: Floats | None = None, cost: Floats | None = None
    ) -> LpSolution:
        """Solve with these parts in place of the program's own, from the last basis."""
        own = self.program
        wanted = Program(
            own.matrix,
            own.cost if cost is None else cost.copy(),
            own.lower if lower is None else lower.copy(),
            own.upper if upper is None else upper.copy(),
        )
        if (wanted.lower > wanted.upper + FEASIBILITY).any():
            return LpSolution(Verdict.INFEASIBLE)
        wanted = replace(wanted, upper=np.maximum(wanted.lower, wanted.upper))
        if not wanted.matrix.nnz:
            return _solve_box(wanted)
        self._update(wanted)
        status = self._run(self._highs)
        if status == HighsModelStatus.kOptimal:
            return _optimum(self._highs, wanted)
        if status == HighsModelStatus.kInfeasible and self._highs.getBasis().valid:
            return self._confirm_empty(wanted)
        return self._solve_in_steps(wanted)

    def solve_relaxation(self, lower: Floats | None = None, upper: Floats | None = None) -> LpSolution:
        """Like `solve`. Without a basis, a large sparse program goes to the interior-point method."""
        highs, (m, n) = self._highs, self.program.matrix.shape
        sparse = self.program.matrix.nnz < _ENTRIES_OF_A_SPARSE_LINE * (m + n)
        if m <= _LARGE_ROWS or not sparse or highs.getBasis().valid:
            return self.solve(lower, upper)
        highs.setOptionValue("solver", "ipm")
        solution = self.solve(lower, upper)
        highs.setOptionValue("solver", "choose")
        return solution

    def add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        """The basis is kept."""
        places = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, *places, matrix.data)
        self.program = add_rows(self.program, matrix, lower, upper)
        self._loaded = add_rows(self._loaded, matrix, lower, upper)
        vars(self).pop("transposed", None)

    def optimum(self, cost: Floats) -> LpSolution | None:
        """Like `solve`, for a caller who does not care why there is no optimum."""
        self._update(replace(self.program, cost=cost))
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)  # the last basis is still feasible
        solved = self._run(self._highs) == HighsModelStatus.kOptimal
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        return _optimum(self._highs, self._loaded) if solved else None

    def multipliers(self) -> Floats:
        """After an optimal solve: how the optimum changes with the active bound of each column and row."""
        if not self.program.matrix.nnz:
            return np.concatenate([self.program.cost, np.zeros(self.program.matrix.shape[0])])
        solution = self._highs.getSolution()
        return np.concatenate([solution.col_dual, solution.row_dual])

    def basis(self) -> Ints | None:
        """After an optimal solve: the basic column or row in each line of the tableau, if HiGHS has one."""
        if not self.program.matrix.nnz:
            return np.arange(self.program.columns, self.program.size)
        status, basic = self._highs.getBasicVariables()
        if status != HighsStatus.kOk:
            return None
        return np.asarray(np.where(basic >= 0, basic, self.program.columns - 1 - basic), np.int64)

    def is_basic(self) -> Flags | None:
        """For each column and row. Unlike `basis`, it can be asked after the interior-point method."""
        basis = self._highs.getBasis()
        return (
            np.array([each == HighsBasisStatus.kBasic for each in basis.col_status + basis.row_status])
            if basis.valid
            else None
        )

    def tableau_row(self, line: int, basic: int) -> Floats:
        """How `basic`, which is `basis()[line]`, changes with each nonbasic column and row."""
        matrix = self.program.matrix
        if not matrix.nnz:
            return np.zeros(self.program.size)
        weights = self._highs.getBasisInverseRow(line)[1]
        equation = np.concatenate([self.transposed @ weights, -weights])
        rates = -equation / equation[basic]
        rates[basic] = 0.0
        return np.asarray(rates)

    @cached_property
    def transposed(self) -> Any:
        return self.program.matrix.T

    @staticmethod
    def _load(program: Program, presolve: bool = False, **options: Any) -> Any:
        tolerances = {"primal_feasibility_tolerance": FEASIBILITY, "dual_feasibility_tolerance": FEASIBILITY}
        return new_highs(program, None, presolve="on" if presolve else "off", **(tolerances | options))

    def _update(self, wanted: Program) -> None:
        n, highs, loaded = wanted.columns, self._highs, self._loaded
        changed = np.flatnonzero((wanted.lower != loaded.lower) | (wanted.upper != loaded.upper))
        columns = changed[changed < n].astype(np.int32)
        if columns.size:
            highs.changeColsBounds(len(columns), columns, wanted.lower[columns], wanted.upper[columns])
        for row in changed[changed >= n].tolist():
            highs.changeRowBounds(row - n, wanted.lower[row], wanted.upper[row])
        repriced = np.flatnonzero(wanted.cost != loaded.cost).astype(np.int32)
        if repriced.size:
            highs.changeColsCost(len(repriced), repriced, wanted.cost[repriced])
        self._loaded = wanted

    def _run(self, highs: Any) -> Any:
        self.clock.check()
        size, entries = self.program.size, self.program.matrix.nnz
        pivot = 3_000 + 15 * size + entries  # in nanoseconds, as measured on grids, roads and dense models

        def work_so_far(data: Any) -> float:
            return float(
                pivot * (max(data.simplex_iteration_count, 0) + 100 * max(data.ipm_iteration_count, 0))
            )

        large = is_large(self.program)
        status = None if large else run_here(highs, _SHORT_RUN_SECONDS)
        work = 200_000 + 150 * size + 20 * entries
        if not large:
            work += pivot * max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        if large or status == HighsModelStatus.kTimeLimit:
            status = run_watched(highs, self.clock, work_so_far)
        if status in (HighsModelStatus.kTimeLimit, HighsModelStatus.kInterrupt):
            raise Stopped
        spend(work)
        return status

    def _confirm_empty(self, program: Program) -> LpSolution:
        """Where rounding alone may have made the program infeasible, allow for it and solve again."""
        doubt = _doubt(self._highs, program)
        if not doubt:
            return LpSolution(Verdict.INFEASIBLE)
        lenient = self._load(program, primal_feasibility_tolerance=doubt)
        status = self._run(lenient)
        if status == HighsModelStatus.kOptimal:
            self._highs = lenient
            lenient.setOptionValue("primal_feasibility_tolerance", FEASIBILITY)
            return _optimum(lenient, program)
        empty = status == HighsModelStatus.kInfeasible and not _doubt(lenient, program)
        return LpSolution(Verdict.INFEASIBLE if empty else Verdict.FAILED)

    def _solve_in_steps(self, program: Program) -> LpSolution:
        """Ask separately for a point, a ray and an optimum. None of these programs can be unbounded."""
        search = self._load(replace(program, cost=np.zeros(program.columns)))
        status = self._run(search)
        if status == HighsModelStatus.kInfeasible:
            return LpSolution(Verdict.FAILED if _doubt(search, program) else Verdict.INFEASIBLE)
        if status != HighsModelStatus.kOptimal:
            return LpSolution(Verdict.FAILED)
        cone = self._load(recession_cone(program))
        if self._run(cone) != HighsModelStatus.kOptimal:
            return LpSolution(Verdict.FAILED)
        ray = _optimum(cone, program)
        if ray.objective < -LEAST_DESCENT:
            return LpSolution(Verdict.UNBOUNDED, -np.inf, _optimum(search, program).values + ray.values)
        # Not the interior-point method: on such programs its clean-up overruns a buffer in HiGHS 1.16.
        for options in ({"simplex_strategy": _PRIMAL_SIMPLEX}, {"presolve": True}, _UNSCALED):
            self._highs = self._load(program, **options)
            if self._run(self._highs) == HighsModelStatus.kOptimal:
                return _optimum(self._highs, program)
        return LpSolution(Verdict.FAILED)


def is_large(program: Program) -> bool:
    return program.matrix.nnz > _PRESOLVE_FROM_NONZEROS or program.matrix.shape[0] > _LARGE_ROWS


def _optimum(highs: Any, program: Program) -> LpSolution:
    solution = highs.getSolution()
    values = np.array(solution.col_value + solution.row_value)
    return LpSolution(Verdict.OPTIMAL, float(program.cost @ values[: program.columns]), values)


def _doubt(highs: Any, program: Program) -> float:
    """The rounding error in HiGHS's proof of infeasibility if it could explain the contradiction, else 0."""
    limits = np.abs(np.concatenate([program.lower, program.upper]))
    if SUM_ERROR * limits[limits < np.inf].max(initial=0.0) < 0.1 * FEASIBILITY:
        return 0.0
    _, exists, ray = highs.getDualRay()
    if not exists:
        return 0.0
    weights = np.concatenate([-(ray @ program.matrix), ray]) / np.abs(ray).max()
    at = np.where(weights > 0, program.lower, program.upper)
    counted = np.isfinite(at) & (np.abs(weights) > ZERO_WEIGHT)
    terms = weights[counted] * at[counted]
    rounding = SUM_ERROR * float(np.abs(terms).sum())
    return rounding if rounding > FEASIBILITY and terms.sum() <= rounding else 0.0


def recession_cone(program: Program) -> Program:
    reach = np.where(np.arange(program.size) < program.columns, 1.0, np.inf)
    lower = np.where(np.isfinite(program.lower), 0.0, -reach)
    return replace(program, lower=lower, upper=np.where(np.isfinite(program.upper), 0.0, reach))


def _solve_box(program: Program) -> LpSolution:
    """HiGHS passes over the rows of a program without entries."""
    n, cost = program.columns, program.cost
    if (program.lower[n:] > FEASIBILITY).any() or (program.upper[n:] < -FEASIBILITY).any():
        return LpSolution(Verdict.INFEASIBLE)
    lower, upper = program.lower[:n], program.upper[:n]
    inside = np.clip(0.0, lower, upper)
    best = np.where(cost > 0, lower, np.where(cost < 0, upper, inside))
    if np.isinf(best).any():
        point = np.where(np.isinf(best), inside - np.sign(cost), best)
        return LpSolution(Verdict.UNBOUNDED, -np.inf, program.with_rows(point))
    return LpSolution(Verdict.OPTIMAL, float(cost @ best), program.with_rows(best))
