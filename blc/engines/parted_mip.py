"""A MIP that falls apart once some columns are fixed. HiGHS alone would search the product of the parts."""

from itertools import pairwise

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSettings, MipSolution, solve_to_the_end
from blc.model import Flags, Program
from blc.model.arrays import column_parts
from blc.model.edit import program_on
from blc.tolerances import FEASIBILITY

_SMALLEST_PART = 30  # smaller ones are taken together
_SETTINGS = MipSettings(is_one_of_many=True)


def solve_in_parts(program: Program, integer: Flags, clock: Clock) -> MipSolution:
    """Like `solve_to_the_end`, but it gives no bound."""
    n = program.columns
    matrix = program.matrix
    is_free = program.lower[:n] != program.upper[:n]
    if is_free.sum() < 2 * _SMALLEST_PART:
        return solve_to_the_end(program, integer, clock, _SETTINGS)
    of_column, of_row = column_parts(matrix, is_free)
    sizes = np.bincount(of_column[is_free])
    group = np.unique((np.cumsum(sizes) - 1) // _SMALLEST_PART, return_inverse=True)[1]
    if not group.any():
        return solve_to_the_end(program, integer, clock, _SETTINGS)
    point = np.where(is_free, 0.0, program.lower[:n])
    limits = np.array([program.lower, program.upper])
    limits[:, n:] -= matrix @ point
    allowed = FEASIBILITY * (1 + abs(matrix) @ np.abs(point))
    if (limits[:, n:] * [[1], [-1]] > allowed)[:, of_row < 0].any():
        return MipSolution(Verdict.INFEASIBLE)
    of_line = np.append(group, -1)[np.append(of_column, of_row)]
    order = np.argsort(of_line, kind="stable")
    verdict = Verdict.OPTIMAL
    for first, last in pairwise(np.searchsorted(of_line[order], np.arange(group.max() + 2))):
        lines = order[first:last]
        columns = lines[lines < n]
        part = program_on(Program(matrix, program.cost, *limits), lines)
        found = solve_to_the_end(part, integer[columns], clock, _SETTINGS)
        if found.point is None:
            return MipSolution(found.verdict)
        point[columns] = found.point
        verdict = verdict if found.verdict is Verdict.OPTIMAL else found.verdict
    return MipSolution(verdict, point)
