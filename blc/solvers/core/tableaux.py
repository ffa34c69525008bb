"""Programs as tableaux of the kernels."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, is_large
from blc.kernels.lp.state import Tableau, new_tableau
from blc.kernels.lp.tableau import refactor, start
from blc.model import Flags, Floats, Program
from blc.structure.tableau_size import is_sparse


def tableau_of(
    program: Program, checkpoints: int, dense: bool = False, clock: Clock | None = None
) -> Tableau:
    """With the rows as its basis. Given a clock, a large program gets that of HiGHS, which presolves."""
    sparse = not dense and is_sparse(program)
    tableau = new_tableau(program.matrix, program.cost, program.lower, program.upper, checkpoints, sparse)
    start(tableau)
    if clock is not None and sparse and is_large(program):
        solution = (lp := Lp(program, clock)).solve_relaxation()
        if solution.verdict is Verdict.OPTIMAL and (is_basic := lp.is_basic()) is not None:
            take_basis(tableau, is_basic, solution.values)
    return tableau


def take_basis(tableau: Tableau, is_basic: Flags, values: Floats) -> None:
    order, m = np.argsort(~is_basic, kind="stable"), len(tableau.basic)
    tableau.basic[:], tableau.nonbasic[:], tableau.value[:] = order[:m], order[m:], values
    tableau.place[order] = np.append(np.arange(m), -1 - np.arange(len(order) - m))
    refactor(tableau)
