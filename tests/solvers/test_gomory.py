"""Gomory's cuts, against every assignment of the integers."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import blc
from blc.engines.clock import Clock
from blc.engines.gomory import with_gomory_cuts
from blc.model import Program
from blc.solvers.followers.oracle import Oracle
from tests.solvers.test_few_choices import zoo
from tests.support.depth import scaled


def test_no_cut_removes_an_integer_point():
    cuts = gains = 0
    for seed in range(scaled(60)):
        draw = np.random.default_rng(seed)
        units = 2.0 ** draw.integers(-2, 3, 5)
        matrix = draw.integers(-6, 7, (4, 5)) / draw.choice([1, 3, 10]) * units
        lower = np.append(np.array([0, -1, 0, 0, -2]) / units, draw.choice([-np.inf, -4.5], 4))
        upper = np.append(np.array([1, 1, 3, 4, 2.5]) / units, draw.uniform(0, 5, 4))
        program = Program(sparse.csr_array(matrix), draw.normal(size=5), lower, upper)
        stronger, before, after = with_gomory_cuts(program, np.arange(5) < 3, units, Clock())
        gains += after > before + 1e-6
        has_floor = np.isfinite(lower[5:])
        rows = np.vstack([matrix, -matrix[has_floor]]), np.append(upper[5:], -lower[5:][has_floor])
        for cut, limit in zip(stronger.matrix.toarray()[4:], stronger.lower[9:], strict=True):
            cuts += 1
            for counts in itertools.product(range(2), range(-1, 2), range(4)):
                bounds = np.array([lower[:5], upper[:5]])
                bounds[:, :3] = counts / units[:3]
                least = linprog(cut, *rows, bounds=bounds.T)
                assert least.status == 2 or least.fun >= limit - 1e-9, seed
    assert min(cuts, gains) >= scaled(20)


def test_responses_with_cuts_are_those_of_wagner_and_whitin(kernels):
    model = zoo("lot-sizing", periods=24)
    oracle = Oracle(model, Clock())
    need = 20 + 37 * np.arange(1, 25) % 61
    for prices in np.random.default_rng(0).uniform(8, 10, (25, 24)):
        least = [0.0]
        for end in range(1, 25):
            lots = [100 + (prices[start] + np.arange(end - start)) @ need[start:end] for start in range(end)]
            least.append(min(np.add(least, lots)))
        choice = np.zeros(len(model.variables))
        choice[oracle.seen] = prices
        assert oracle.value(oracle.respond(choice).point) == pytest.approx(least[-1], rel=1e-12)
    assert any(engine._stronger for engine in oracle._program._engines)
    assert blc.solve(model, threads=1).objective == pytest.approx(5548.99762)
