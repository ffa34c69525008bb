import numpy as np
import pytest
from scipy import sparse

from blc.model import Program, scale

MATRIX = np.array([[1.0, 2, 0], [3, -1, 2], [0, 1, 4]])
UPPER = np.array([4.0, 5, 6, 7, 8, 9])


def program(matrix=MATRIX, upper=UPPER):
    return Program(sparse.csr_array(matrix), np.array([1.0, -2, 3]), np.zeros(6), upper)


def near_one(values):
    return bool((np.abs(np.log2(np.abs(values))) <= 11).all())


def test_scaling_undoes_the_choice_of_units_and_rounds_nothing():
    columns, rows = np.array([1e-4, 1, 1e3]), np.array([1e3, 1e-3, 7])
    original = program(rows[:, None] * MATRIX / columns, UPPER * np.concatenate([columns, rows]))
    scaled = scale(original)
    assert near_one(scaled.program.matrix.data) and near_one(scaled.program.upper)
    units = scaled.scale_factors
    assert np.array_equal(scaled.program.upper * units, original.upper)
    assert np.array_equal(scaled.program.cost * scaled.cost_scale / units[:3], original.cost)
    assert np.array_equal(
        units[3:, None] * scaled.program.matrix.toarray() / units[:3], original.matrix.toarray()
    )


@pytest.mark.parametrize("stray", [1e-17, 1e-10, 1e9, 1e19, 1e30])
def test_one_stray_limit_leaves_the_others_in_range(stray):
    assert near_one(scale(program(upper=np.array([stray, *UPPER[1:]]))).program.upper[1:])


def test_a_rounding_residue_does_not_change_the_units():
    noisy = np.where(MATRIX == 0, 6e-17, MATRIX)
    assert np.array_equal(scale(program(noisy)).scale_factors, scale(program()).scale_factors)
