import numpy as np
import pytest
from scipy import sparse

from blc.kernels.lp.state import new_tableau
from blc.kernels.lp.tableau import start
from blc.kernels.pairs import tree as pair_tree
from blc.model import Program


@pytest.fixture
def random_program():
    def make(seed, rows, columns, openness=0.0, density=1.0):
        """Small whole numbers around a feasible point, so that many bases are degenerate."""
        generator = np.random.default_rng(seed)
        matrix = generator.integers(-3, 4, (rows, columns)).astype(float)
        matrix *= np.random.default_rng(seed + 1).random(matrix.shape) < density
        point = generator.integers(-2, 3, columns)
        centre = np.concatenate([point, matrix @ point])
        room = generator.integers(0, 4, (2, len(centre))).astype(float)
        room[generator.random(room.shape) < openness] = np.inf
        cost = generator.integers(-5, 6, columns).astype(float)
        return Program(sparse.csr_array(matrix), cost, centre - room[0], centre + room[1])

    return make


@pytest.fixture(params=["dense", "sparse"])
def solved(kernels, request):
    def solve(program, pivots=100_000):
        """The tableau after the simplex method, which is paused every so many pivots."""
        parts = program.matrix, program.cost, program.lower, program.upper
        tableau = new_tableau(*parts, 2, request.param == "sparse")
        start(tableau)
        while not pair_tree.solve_root(tableau, pivots):
            pass
        return tableau

    return solve
