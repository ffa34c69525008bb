"""A MIP that falls apart once some columns are fixed. HiGHS alone would search the product of the parts."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSettings, MipSolution, solve_to_the_end
from blc.model import Flags, Floats, Matrix, Program
from blc.model.arrays import column_parts
from blc.model.edit import submatrix
from blc.tolerances import FEASIBILITY

_SMALLEST_PART = 30
_REMEMBERED_NUMBERS = 5_000_000
_SETTINGS = MipSettings(is_one_of_many=True)


class PartedMip:
    """Small parts are taken together. A part that is asked the same again is not solved again."""

    def __init__(self, matrix: Matrix, is_free: Flags, integer: Flags) -> None:
        self._matrix, self._is_free, self._integer = matrix, is_free, integer
        of_column, of_row = column_parts(matrix, is_free)
        sizes = np.bincount(of_column[is_free], minlength=1)
        group = np.unique((np.cumsum(sizes) - 1) // _SMALLEST_PART, return_inverse=True)[1]
        self.of_column, of_row = (np.append(group, -1)[labels] for labels in (of_column, of_row))
        self._constant_rows = np.flatnonzero(of_row < 0)
        columns, rows = (np.argsort(labels, kind="stable") for labels in (self.of_column, of_row))
        ends = np.arange(group.max() + 2)
        starts = np.searchsorted(self.of_column[columns], ends), np.searchsorted(of_row[rows], ends)
        ordered = submatrix(matrix, rows, columns)
        self._parts = [
            (columns[left:right], rows[top:bottom], ordered[top:bottom, left:right])
            for (left, right), (top, bottom) in zip(*map(pairwise, starts), strict=True)
            if left < right
        ]
        self._known: dict[tuple[int, bytes], MipSolution] = {}
        self.solved_entries = 0

    def solve(self, cost: Floats, limits: Floats, clock: Clock, to_the_end: bool = False) -> MipSolution:
        """The other columns are at their lower limits. Raises `Stopped` when the clock runs out.

        With `to_the_end` it goes on past a part without a point, whose values are then NaN.
        """
        n, verdict = len(cost), Verdict.OPTIMAL
        point = np.where(self._is_free, 0.0, limits[0, :n])
        room = limits[:, n:] - self._matrix @ point
        allowed = FEASIBILITY * (1 + abs(self._matrix) @ np.abs(point))[self._constant_rows]
        if (room[:, self._constant_rows] * [[1], [-1]] > allowed).any() and not to_the_end:
            return MipSolution(Verdict.INFEASIBLE)
        for place, (columns, rows, matrix) in enumerate(self._parts):
            lower, upper = np.hstack([limits[:, columns], room[:, rows]])
            found = self._solved(place, Program(matrix, cost[columns], lower, upper), clock)
            if found.point is None and not to_the_end:
                return MipSolution(found.verdict)
            is_lost = found.point is None or (to_the_end and found.verdict is not Verdict.OPTIMAL)
            point[columns] = np.nan if is_lost else found.point
            verdict = verdict if found.verdict is Verdict.OPTIMAL else found.verdict
        return MipSolution(verdict, point)

    def _solved(self, place: int, program: Program, clock: Clock) -> MipSolution:
        key = place, np.concatenate([program.cost, program.lower, program.upper]).tobytes()
        if key not in self._known:
            if 4 * len(self._known) * program.size > _REMEMBERED_NUMBERS:
                self._known.clear()
            self.solved_entries += program.matrix.nnz + program.size
            found = solve_to_the_end(program, self._integer[self._parts[place][0]], clock, _SETTINGS)
            self._known[key] = replace(found, earlier=())
        return self._known[key]


def solve_in_parts(program: Program, integer: Flags, clock: Clock) -> MipSolution:
    """Like `solve_to_the_end`, but it gives no bound."""
    n = program.columns
    is_free = program.lower[:n] != program.upper[:n]
    if is_free.sum() < 2 * _SMALLEST_PART:
        return solve_to_the_end(program, integer, clock, _SETTINGS)
    parted = PartedMip(program.matrix, is_free, integer)
    if parted.of_column.max() == 0:
        return solve_to_the_end(program, integer, clock, _SETTINGS)
    return parted.solve(program.cost, np.array([program.lower, program.upper]), clock)
