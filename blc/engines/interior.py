"""A convex quadratic program, solved by Clarabel's interior-point method."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.work import spend
from blc.model import Floats, Matrix, Program
from blc.model.edit import selection, stacked

_TOLERANCE = 1e-10


def near_optimum(program: Program, hessian: Matrix, clock: Clock) -> Floats | None:
    """A point that is within about 1e-9 of an optimum, or None if none is found. The program is scaled."""
    clock.check()
    n = program.columns
    lines = stacked(selection(np.arange(n), n), program.matrix)
    is_equal = program.lower == program.upper
    equal = np.flatnonzero(is_equal)
    above = np.flatnonzero(np.isfinite(program.upper) & ~is_equal)
    below = np.flatnonzero(np.isfinite(program.lower) & ~is_equal)
    matrix = sparse.csc_matrix(stacked(lines[equal], lines[above], -lines[below]))
    limits = np.concatenate([program.upper[equal], program.upper[above], -program.lower[below]])
    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(above) + len(below))]
    settings = interior_settings(clock)
    curvature = sparse.csc_matrix(sparse.triu(hessian))
    solution = clarabel.DefaultSolver(curvature, program.cost, matrix, limits, cones, settings).solve()
    spend(500_000 + 200 * solution.iterations * (matrix.nnz + curvature.nnz))
    is_solved = solution.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
    return np.array(solution.x) if is_solved else None


def interior_settings(clock: Clock) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.time_limit = min(clock.remaining, 1e9)
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    return settings
