"""Packing interdiction against a table of all choices and packings."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import blc
from blc.engines.clock import Clock
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.handlers.packing import method
from blc.structure.cliques import with_cliques
from blc.structure.packings import dominances, packing_interdiction
from tests.support.answers import assert_answer
from tests.support.binary_models import packing
from tests.support.depth import scaled
from tests.support.instances import hard_instances

pytestmark = pytest.mark.usefixtures("kernels")

PLAIN = """leader: var x1, x2, x3 binary; minimize 4 y1 + 3 y2 + 3 y3; x1 + x2 + x3 <= 1;
    follower: var y1, y2, y3 binary; maximize 4 y1 + 3 y2 + 3 y3;
    2 y1 + 3 y2 + y3 <= 4; y1 + y2 + 4 y3 <= 5; y1 + x1 <= 1; y2 + x2 <= 1; y3 + x3 <= 1;"""


@pytest.mark.parametrize("in_units", [False, True])
def test_it_agrees_with_the_table(in_units):
    taken = 0
    for seed in range(scaled(100)):
        model = (drawn := packing(seed)).model(seed if in_units else None)
        if problem := packing_interdiction(model):
            job = Job(model, {"gap": 0.0, "threads": 1, "cluster": None}, Clock())
            assert_answer(conclude(job, method.on_kernels(job, problem)), *drawn.answer(), label=seed)
            taken += 1
    assert taken > scaled(90)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("minimize 4 y1", "minimize 5 y1"),
        ("2 y1 + 3 y2", "2 y1 - 3 y2"),
        ("y3 <= 5;", "y3 = 5;"),
        ("x2 + x3 <= 1;", "x2 + x3 + y1 <= 1;"),
        ("y3 <= 4;", "y3 + x1 <= 4;"),
        ("var y1, y2, y3 binary;", "var y1 >= 0; var y2, y3 binary;"),
    ],
)
def test_a_model_that_nearly_has_the_structure_goes_another_way(old, new):
    assert blc.solve(blc.parse(PLAIN)).method == "packing"
    assert not packing_interdiction(blc.parse(PLAIN.replace(old, new)))


def test_of_two_equal_items_only_one_dominates():
    model = blc.parse(PLAIN.replace("3 y2 + y3", "3 y2 + 3 y3").replace("4 y3 <= 5", "y3 <= 2"))
    assert dominances(packing_interdiction(model)).tolist() == [[0, 1], [0, 2], [1, 2]]


def test_cliques_keep_the_packings_and_save_rows():
    points = np.array(list(itertools.product([0, 1], repeat=8))).T
    for seed in range(30):
        draw = np.random.default_rng(seed)
        edges = [
            np.eye(8)[list(pair)].T @ draw.integers(2, 4, 2) for pair in itertools.combinations(range(8), 2)
        ]
        weights = np.array([*draw.permutation(edges)[:20], draw.integers(0, 3, 8)])
        merged, capacities = with_cliques(sparse.csr_array(weights), np.full(21, 3.5))
        assert (
            (merged @ points <= capacities[:, None]).all(axis=0) == (weights @ points <= 3).all(axis=0)
        ).all()
        assert len(capacities) < 15


@pytest.mark.parametrize("threads", [1, 2])
def test_a_trace_and_threads_leave_the_answer(threads, tmp_path):
    model = (drawn := packing(11)).model()
    result = blc.solve(model, threads=threads, trace=tmp_path / "trace.jsonl" if threads == 1 else None)
    assert (result.method, result.objective) == ("packing", drawn.answer()[1])


@pytest.mark.parametrize("instance", hard_instances("multi-knapsack/"))
def test_published_optimum(instance):
    result = blc.solve(blc.read(instance.path), threads=1)
    assert (result.status, result.objective) == ("optimal", instance.value)
