"""No claim of a tableau is believed unless the original data bear it out."""

import numpy as np
import pytest
from scipy import sparse

from blc.kernels.lp import proofs
from blc.kernels.runtime.jit import entry
from blc.model import Program


# Python cannot call a kernel directly.
@entry
def proves_bound(tableau, cutoff):
    return proofs.proves_bound(tableau, 0, 0.0, cutoff)


@entry
def proves_empty(tableau, variable, direction):
    return proofs.proves_empty(tableau, variable, direction)


@entry
def point_holds(tableau):
    return proofs.point_holds(tableau)


@pytest.mark.parametrize("seed", range(10))
def test_corrupted_reduced_costs_prove_no_false_bound(seed, random_program, solved):
    tableau, generator = solved(random_program(seed, 8, 10)), np.random.default_rng(seed)
    optimum = tableau.state.objective
    assert proves_bound(tableau, optimum - 1e-7)
    tableau.state.objective += 100
    for error in (0.0, 1e-6, 1e-2, 10.0, np.nan):
        tableau.reduced[:] += error * generator.normal(size=len(tableau.reduced))
        assert not proves_bound(tableau, optimum + 1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_no_row_proves_a_feasible_program_empty(seed, random_program, solved):
    tableau, generator = solved(random_program(seed, 8, 10, openness=0.2)), np.random.default_rng(seed)
    for variable in tableau.basic.tolist():
        for size in (0.0, 1.0, np.nan):
            tableau.row[:] = size * generator.normal(size=len(tableau.row))
            assert not proves_empty(tableau, variable, 1.0) and not proves_empty(tableau, variable, -1.0)


@pytest.mark.parametrize(
    ("reach", "need", "empty"), [(1.0, 2.0 + 1e-8, True), (1.0, 2.0, False), (1e9, 2e9 + 1e-6, False)]
)
def test_a_contradiction_must_be_more_than_rounding(reach, need, empty, solved):
    program = Program(sparse.csr_array([[1.0, 1.0]]), -np.ones(2), np.zeros(3), np.array([reach, reach, 9e9]))
    tableau = solved(program)
    tableau.lower[2], tableau.row[:2] = need, 1.0
    assert proves_empty(tableau, 2, 1.0) == empty


@pytest.mark.parametrize("error", [1e-5, np.nan])
def test_a_point_that_has_drifted_from_the_rows_is_refused(error, random_program, solved):
    tableau = solved(random_program(0, 8, 10))
    assert point_holds(tableau)
    tableau.value[0] += error
    assert not point_holds(tableau)
