"""Programs as tableaux of the kernels."""

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp, is_large
from blc.kernels.lp.state import Tableau, new_tableau
from blc.kernels.lp.tableau import refactor, start
from blc.kernels.pairs.state import CHECKPOINTS, Search, new_search
from blc.model import Flags, Floats, Program
from blc.passes.systems.pair_system import plain_system
from blc.structure.tableau_size import is_sparse


def tableau_of(
    program: Program,
    checkpoints: int,
    dense: bool = False,
    clock: Clock | None = None,
    spent: Tableau | None = None,
) -> Tableau:
    """With the rows as its basis. Given a clock, a large program gets that of HiGHS, which presolves."""
    sparse = not dense and is_sparse(program)
    tableau = new_tableau(
        program.matrix, program.cost, program.lower, program.upper, checkpoints, sparse, spent
    )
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


def plain_search(program: Program, integer: Flags, units: Floats, clock: Clock) -> Search:
    """Of a scaled MIP, whose root is not yet solved. `units` is what 1 of each column is in the model."""
    system = plain_system(program, np.flatnonzero(integer), units)
    checkpoints = CHECKPOINTS if integer.any() else 1
    primal = tableau_of(program, checkpoints, clock=clock)
    pairs = system.changes, system.values, system.weights
    return new_search(primal, tableau_of(system.dual, checkpoints), pairs, 0, system.integers, system.steps)
