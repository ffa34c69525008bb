"""A conic program, solved by Clarabel's interior-point method."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.interior import interior_settings
from blc.engines.work import spend
from blc.model import Affine, Floats
from blc.model.affine import as_matrix

_LOOSEST = 1e-7


class Kind(Enum):
    ZERO = auto()
    NONNEGATIVE = auto()
    SECOND_ORDER = auto()
    """The first member is at least the length of the others."""
    EXPONENTIAL = auto()
    """`b exp(a / b) <= c`."""
    POWER = auto()
    """`a^exponent b^(1 - exponent) >= abs(c)`."""


class Cone(NamedTuple):
    kind: Kind
    members: list[Affine]
    exponent: float = 0.0


@dataclass
class ConicProgram:
    width: int
    cost: Affine = field(default_factory=lambda: Affine({}))
    squares: list[Affine] = field(default_factory=list)
    """Linear functions without a constant, whose squares add to the cost."""
    cones: list[Cone] = field(default_factory=list)


def solve_conic(program: ConicProgram, clock: Clock) -> tuple[Verdict, Floats | None]:
    clock.check()
    cones = [cone for cone in program.cones if cone.members]
    matrix, constants = as_matrix([member for cone in cones for member in cone.members], program.width)
    cost = as_matrix([program.cost], program.width)[0].toarray()[0]
    roots = as_matrix(program.squares, program.width)[0]
    curvature = sparse.csc_matrix(sparse.triu(2 * roots.T @ roots))
    unit = max(np.abs(cost).max(initial=0.0), np.abs(curvature.data).max(initial=0.0)) or 1.0
    settings = interior_settings(clock)
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = _LOOSEST
    parts = curvature / unit, cost / unit, sparse.csc_matrix(-matrix), constants, list(map(_native, cones))
    solution = clarabel.DefaultSolver(*parts, settings).solve()
    spend(1_000_000 + solution.iterations * (20_000 + 300 * (matrix.nnz + curvature.nnz)))
    clock.check()
    statuses = clarabel.SolverStatus
    if solution.status in (statuses.Solved, statuses.AlmostSolved):
        return Verdict.OPTIMAL, np.array(solution.x)
    if solution.status == statuses.PrimalInfeasible:
        return Verdict.INFEASIBLE, None
    return Verdict.UNBOUNDED if solution.status == statuses.DualInfeasible else Verdict.FAILED, None


def _native(cone: Cone) -> Any:
    count = len(cone.members)
    if cone.kind is Kind.POWER:
        return clarabel.PowerConeT(cone.exponent)
    if cone.kind is Kind.EXPONENTIAL:
        return clarabel.ExponentialConeT()
    if cone.kind is Kind.SECOND_ORDER:
        return clarabel.SecondOrderConeT(count)
    return clarabel.ZeroConeT(count) if cone.kind is Kind.ZERO else clarabel.NonnegativeConeT(count)
