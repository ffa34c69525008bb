"""A program that is solved again and again, with some columns given and the rest in independent parts.

Each part keeps its basis, and one whose costs and limits have not changed is not solved again.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import round_integer_bounds
from blc.engines.work import Uninterrupted, spend
from blc.model import Flags, Floats, Ints, Matrix, Program, scale
from blc.model.arrays import column_parts, entry_rows, matrix_from_entries, times
from blc.model.edit import program_on, rows_times, stacked, submatrix
from blc.solvers import tuning
from blc.solvers.followers.engine import OPTIMUM, Engine, Goal
from blc.tolerances import FEASIBILITY, FORGIVEN_VIOLATION, SUM_ERROR, TIE_OF_DATA, WIDEST_COSTS

# Small parts share an engine, until its pivots cost as much as a call. The trees of integer ones multiply.
_LINES_OF_AN_ENGINE = {"linear": 800, "integer": 24, "quadratic": 4_000}


@dataclass(frozen=True, eq=False)
class Answer:
    """Its arrays run over the columns and rows of the whole program. Values are NaN where there is none."""

    verdict: Verdict
    _program: "WarmProgram"
    _given: Floats
    _shift: Floats
    _scaled: Floats
    """The values, the multipliers and the units of cost, in the order of the engines."""

    @cached_property
    def values(self) -> Floats:
        program = self._program
        values = np.zeros(program.size)
        values[: len(self._given)] = self._given
        values[program.order] = (self._scaled[0] + self._shift) * program.scales
        values[program.integers] = np.rint(values[program.integers])
        return values

    @property
    def point(self) -> Floats:
        return self.values[: len(self._given)]

    @cached_property
    def multipliers(self) -> Floats:
        """How the optimum of the LP changes with the active limit of each column and row."""
        multipliers = np.zeros(self._program.size)
        multipliers[self._program.order] = self._scaled[1] * self._scaled[2] / self._program.scales
        return multipliers

    def held(self, tie: float = TIE_OF_DATA) -> Ints:
        """1 where a multiplier holds every optimum at its lower limit, -1 at its upper one, and else 0."""
        held = np.zeros(self._program.size, np.int64)
        held[self._program.order] = (self._scaled[1] > tie) * 1 - (self._scaled[1] < -tie)
        return held

    def meets(self, limits: Floats) -> Flags:
        """Which of these lower and upper limits it is at."""
        allowed = np.zeros(self._program.size)
        allowed[self._program.order] = FORGIVEN_VIOLATION * self._program.scales
        return np.asarray(np.abs(self.values - limits) <= allowed + SUM_ERROR * np.abs(self.values))


class WarmProgram:
    """Only the `free` columns and the `used` rows count. A `whole` one is not split, and can take a goal.

    `curvature` is the Hessian of a convex objective, which needs continuous columns.
    """

    def __init__(
        self,
        program: Program,
        integer: Flags,
        free: Flags,
        used: Flags,
        clock: Clock,
        curvature: "Matrix | None" = None,
        whole: bool = False,
    ) -> None:
        n = program.columns
        spend(2_000_000 + 200 * program.matrix.nnz + 2_000 * program.size)
        program = round_integer_bounds(program, integer & free)
        self.program = program
        self.size = program.size
        self.integers = np.flatnonzero(integer & free)
        columns = np.flatnonzero(free)
        rows = np.flatnonzero(used)
        lines = np.append(columns, n + rows)
        own = replace(program_on(program, lines), cost=np.zeros(len(columns)))
        scaled = scale(own, integer[columns].astype(float))
        units = scaled.scale_factors[: len(columns)]
        bends = None if curvature is None else _in_units(curvature[columns][:, columns], units)
        part, engine = _parts(own.matrix, integer[columns], bends, whole)
        is_row = np.arange(len(lines)) >= len(columns)
        place = np.lexsort((part, is_row, engine))
        self.order = lines[place]
        """The columns and then the rows of each engine, and at last the rows without a free column."""
        self.scales = scaled.scale_factors[place]
        self._part = part[place]
        self._columns = np.flatnonzero(~is_row[place])
        self._starts = np.searchsorted(engine[place], np.arange(engine[: len(columns)].max(initial=-1) + 2))
        self._links = _links(program, free, self.order, self.scales)
        self._has_links = bool(self._links.nnz)
        self._limits = np.array([program.lower, program.upper])[:, self.order] / self.scales
        self._arrays = np.zeros((6, len(lines)))
        """Cost, lower and upper limits, values, multipliers, and the unit of cost."""
        self._arrays[1:3] = self._limits
        self._least_units = np.zeros(self._part.max(initial=0) + 1)
        if bends is not None:
            np.maximum.at(self._least_units, part[: len(columns)], bends.diagonal())
        self._is_curved = self._least_units > 0
        self._own_cost = self._scaled_cost(program.cost)
        self._arrays[[0, 5]] = self._own_cost
        self._engines = []
        is_only_priced = not (self._has_links or free.all())
        for first, last in pairwise(self._starts.tolist()):
            members = place[first:last]
            at = members[members < len(columns)]
            matrix = submatrix(scaled.program.matrix, members[len(at) :] - len(columns), at)
            bend = None
            if bends is not None and self._is_curved[part[at[0]]]:
                bend = rows_times(bends[at][:, at], 1 / self._arrays[5, first : first + len(at)])
            arrays = self._arrays[:5, first:last]
            self._engines.append(
                Engine(matrix, arrays, integer[columns[at]], units[at], bend, clock, is_only_priced)
            )
        self._verdicts: list[Verdict | None] = [None] * len(self._engines)
        self._is_whole = len(self._engines) == 1 and bool(self._part[self._columns[-1]] == 0)
        self._work = tuning.WORK_OF_A_CALL + 30 * len(lines) + 2 * self._links.nnz

    def solve(
        self,
        point: Floats,
        cost: Floats | None = None,
        limits: Floats | None = None,
        goal: Goal = OPTIMUM,
        step: float = 0.0,
    ) -> Answer:
        """With the given columns as at the point. Raises `Stopped` when the clock runs out.

        The costs of points differ by multiples of `step`, unless that is 0.
        """
        spend(self._work)  # first, since another strategy may then ask too
        arrays = self._arrays
        shift = times(self._links, point) if self._has_links else np.zeros(len(self.order))
        wanted = (self._limits if limits is None else limits.take(self.order, axis=1) / self.scales) - shift
        costs = self._own_cost if cost is None else self._scaled_cost(cost)
        np.maximum(wanted[0], wanted[1], out=wanted[1], where=wanted[0] <= wanted[1] + FEASIBILITY)
        if any(self._verdicts):
            is_changed = (wanted[0] != arrays[1]) | (wanted[1] != arrays[2]) | (costs[0] != arrays[0])
            changed = np.logical_or.reduceat(is_changed[: self._starts[-1]], self._starts[:-1])
            for at in changed.nonzero()[0].tolist():
                self._verdicts[at] = None
        arrays[::5] = costs
        arrays[1:3] = wanted
        with Uninterrupted():
            verdict = self._solve_parts(goal, step)
        if self._has_broken_row(wanted, shift):
            verdict = Verdict.INFEASIBLE
        return Answer(verdict, self, point.copy(), shift, arrays[3:].copy())

    def _solve_parts(self, goal: Goal, step: float) -> Verdict:
        """Parts without a point do not stop it, since some callers can use the others."""
        is_whole = self._is_whole
        is_plain = not is_whole or (goal.enough == -math.inf and goal.cutoff == math.inf)
        verdicts = self._verdicts.copy()
        for at, known in enumerate(verdicts):
            if known is None:
                unit = self._arrays.item(5, 0) if is_whole else math.inf
                verdicts[at] = self._engines[at].solve(self._goal_of(at, goal, unit), step / unit)
                self._verdicts[at] = (
                    verdicts[at] if is_plain and verdicts[at] is not Verdict.STOPPED else None
                )
        worst_first = Verdict.INFEASIBLE, Verdict.UNBOUNDED, Verdict.FAILED, Verdict.STOPPED
        return next((verdict for verdict in worst_first if verdict in verdicts), Verdict.OPTIMAL)

    def _goal_of(self, at: int, goal: Goal, unit: float) -> Goal:
        if goal is OPTIMUM:
            return goal
        start = None
        if goal.start is not None:
            own = self._columns[slice(*np.searchsorted(self._columns, self._starts[at : at + 2]))]
            start = goal.start[self.order[own]] / self.scales[own]
        if unit == math.inf:
            return Goal(most_nodes=goal.most_nodes, start=start)
        return Goal(goal.enough / unit, goal.cutoff / unit, goal.most_nodes, start)

    def _has_broken_row(self, wanted: Floats, shift: Floats) -> bool:
        """Among those without a free column."""
        first = self._starts[-1]
        if first == len(shift):
            return False
        allowed = FEASIBILITY * (1 + np.abs(shift[first:]))
        return bool((np.maximum(wanted[0, first:], -wanted[1, first:]) > allowed).any())

    def _scaled_cost(self, cost: Floats) -> Floats:
        """And its units. Each part has its own, so that none drowns in the costs of another."""
        scaled = np.zeros((2, len(self.order)))
        scaled[0, self._columns] = cost[self.order[self._columns]] * self.scales[self._columns]
        paid = np.flatnonzero(scaled[0])
        part = self._part[paid]
        sizes = np.abs(scaled[0, paid])
        count = len(self._least_units)
        largest = np.zeros(count)
        np.maximum.at(largest, part, sizes)
        typical = np.exp2(
            np.bincount(part, np.log2(sizes), count) / np.bincount(part, minlength=count).clip(1)
        )
        units = np.where(self._is_curved, self._least_units, np.maximum(typical, largest / WIDEST_COSTS))
        scaled[1] = np.exp2(np.round(np.log2(units)))[self._part]
        scaled[0] /= scaled[1]
        return scaled


def _links(program: Program, free: Flags, order: Ints, scales: Floats) -> Matrix:
    """What the given columns add to each of these lines, scaled."""
    matrix = program.matrix
    place = np.full(program.size, -1)
    place[order] = np.arange(len(order))
    lines = place[program.columns + entry_rows(matrix)]
    kept = (lines >= 0) & ~free[matrix.indices]
    entries = matrix.data[kept] / scales[lines[kept]]
    return matrix_from_entries(lines[kept], matrix.indices[kept], entries, (len(order), program.columns))


def _in_units(curvature: Matrix, units: Floats) -> Matrix:
    return rows_times(rows_times(curvature, units).T.tocsr(), units)


def _parts(matrix: Matrix, integer: Flags, curvature: "Matrix | None", whole: bool) -> tuple[Ints, Ints]:
    """The part and the engine of each column and row. The rows without entries come after all engines."""
    rows, n = matrix.shape
    if not n:
        return np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    joined = matrix if curvature is None else stacked(matrix, curvature)
    of_column, of_row = column_parts(joined, np.ones(n, bool))
    part = np.append(of_column, of_row[:rows])
    is_empty = part < 0
    part = np.maximum(part, 0) * (not whole)
    sizes = np.bincount(part[~is_empty])
    is_curved = np.zeros(n, bool) if curvature is None else np.diff(curvature.indptr) > 0
    is_searched = integer & (np.bincount(matrix.indices, minlength=n) > 0)
    kinds = (np.bincount(part[:n], is_searched) > 0) + 2 * (np.bincount(part[:n], is_curved) > 0)
    engine = np.zeros(len(sizes), np.int64)
    count = 0
    for kind, most in enumerate(_LINES_OF_AN_ENGINE.values()):
        members = np.flatnonzero(kinds == kind)
        groups, labels = np.unique((np.cumsum(sizes[members]) - 1) // most, return_inverse=True)
        engine[members] = count + labels
        count += len(groups)
    return part, np.where(is_empty, count, engine[part])
