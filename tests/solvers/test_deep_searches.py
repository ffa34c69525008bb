"""Trees deep enough for conflicts, trials and the local search, against the plain search on HiGHS."""

from dataclasses import replace

import numpy as np
import pytest

import blc
from tests.support.answers import assert_answer
from tests.support.depth import scaled

FAMILIES = {
    "opposed": ("hjs", {"leader": 14, "follower": 14, "rows": 10, "density": 0.3, "opposed": True}),
    "coupled": ("hjs", {"leader": 12, "follower": 14, "rows": 10, "leader_rows": 3, "density": 0.4}),
    "binary leader": ("hocking", {"leader": 10, "follower": 12, "rows": 6, "continuous": True}),
}


def with_ranges_and_boxes(model, seed):
    """Both bounds of a row or a variable may then be in one conflict."""
    random, variables, rows = np.random.default_rng(seed), model.variables, model.rows
    boxed = np.where(random.random(len(variables)) < 0.5, random.integers(1, 4, len(variables)), np.inf)
    ranged = np.where(random.random(len(rows)) < 0.4, rows.upper - 60, -np.inf)
    return replace(
        model,
        variables=replace(variables, upper=np.minimum(variables.upper, boxed)),
        rows=replace(rows, lower=np.maximum(rows.lower, ranged)),
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_the_two_searches_agree(name, kernels):
    family, sizes = FAMILIES[name]
    for seed in range(scaled(14)):
        model = blc.generate(family, seed=seed, **sizes)
        model = with_ranges_and_boxes(model, seed) if seed % 2 else model
        plain = blc.solve(model, "sparse", gap=0)
        assert_answer(blc.solve(model, "compiled", gap=0), plain.status, plain.objective, label=seed)
