"""The compiled tableau and simplex method against NumPy and HiGHS."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from blc.kernels.lp import tableau as operations
from blc.kernels.lp.state import MAX_ETAS
from blc.kernels.pairs.tree import solve_root
from blc.kernels.runtime.jit import entry
from blc.solvers.core.tableaux import take_basis

SHAPES = [(1, 1), (3, 9), (9, 3), (17, 16), (70, 90)]


@entry
def read_row(tableau, i):
    operations.read_row(tableau, i, tableau.row)


def by_highs(program):
    n = program.columns
    rows = LinearConstraint(program.matrix, program.lower[n:], program.upper[n:])
    bounds = Bounds(program.lower[:n], program.upper[:n])
    return milp(program.cost, constraints=rows, bounds=bounds, options={"presolve": False})


@pytest.mark.parametrize("pivots", [1, 100_000])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_optimum_is_that_of_highs(shape, pivots, random_program, solved):
    for seed in range(10):
        program = random_program(seed, *shape, openness=0.05 * seed)
        tableau, reference = solved(program, pivots), by_highs(program)
        values = program.with_rows(tableau.value[: program.columns])
        assert (program.lower - 1e-7 <= values).all() and (values <= program.upper + 1e-7).all()
        if reference.success:
            assert tableau.state.objective == pytest.approx(reference.fun, abs=1e-7)
        else:  # some column improves the objective for ever
            assert (tableau.reduced * tableau.can_rise < 0).any() or (
                tableau.reduced * tableau.can_fall > 0
            ).any()


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_tableau_is_that_of_its_basis(shape, random_program, solved):
    program = random_program(0, *shape)
    tableau, (m, n) = solved(program), shape
    equations = np.hstack([program.matrix.toarray(), -np.eye(m)])
    expected = -np.linalg.solve(equations[:, tableau.basic], equations[:, tableau.nonbasic])
    for i in range(m):
        read_row(tableau, i)
        assert tableau.row[:n] == pytest.approx(expected[i], abs=1e-8)
    reduced = tableau.cost[tableau.nonbasic] + tableau.cost[tableau.basic] @ expected
    assert tableau.reduced[:n] == pytest.approx(reduced, abs=1e-8)
    assert list(tableau.place[tableau.basic]) == list(range(m))
    assert shape != SHAPES[-1] or tableau.meter.pivots > MAX_ETAS


@pytest.mark.parametrize("seed", range(8))
def test_a_sparse_program_with_many_factorisations(seed, random_program, solved):
    program = random_program(seed, 300, 400, openness=0.02, density=0.015)
    tableau, reference = solved(program), by_highs(program)
    assert tableau.meter.pivots > 5 * MAX_ETAS
    assert not reference.success or tableau.state.objective == pytest.approx(reference.fun, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_singular_basis_is_repaired(seed, random_program, solved):
    program = random_program(seed, 12, 20, density=0.2)
    twice = sparse.hstack([program.matrix[:, :10]] * 2, format="csr")
    wide = replace(program, matrix=twice, lower=np.full(32, -3.0), upper=np.full(32, 2.0))
    tableau = solved(wide)
    take_basis(tableau, np.isin(np.arange(32), [*range(6), *range(10, 16)]), np.zeros(32))
    assert solve_root(tableau, 1000)
    assert sorted([*tableau.basic, *tableau.nonbasic]) == list(range(32))
    assert tableau.state.objective == pytest.approx(by_highs(wide).fun)
