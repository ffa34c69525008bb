"""The compiled tableau and simplex method against NumPy and HiGHS."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from blc.kernels.lp.state import MAX_ETAS

SHAPES = [(1, 1), (3, 9), (9, 3), (17, 16), (70, 90)]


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
    assert tableau.bases[tableau.state.slot][:, :n] == pytest.approx(expected, abs=1e-8)
    reduced = tableau.cost[tableau.nonbasic] + tableau.cost[tableau.basic] @ expected
    assert tableau.reduced[:n] == pytest.approx(reduced, abs=1e-8)
    assert list(tableau.place[tableau.basic]) == list(range(m))
    assert shape != SHAPES[-1] or tableau.meter.pivots > MAX_ETAS
