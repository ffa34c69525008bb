"""The heuristics find checked points, and leave the searches right."""

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.engines.work import SECOND, Budget
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.heuristics.fixed_leader import offer_idle_leader
from blc.solvers.heuristics.search import search
from blc.solvers.heuristics.walk import Walk
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import DISCRETE_KINDS, awkward_model

pytestmark = pytest.mark.usefixtures("kernels")


def job_for(model):
    return Job(model, settle_options("auto", {"threads": 1}), Clock())


def searched(model, work=0.5 * SECOND):
    """The objective that the heuristics reach on their own."""
    job = job_for(model)
    with Budget(work):
        search(job)
    return job.in_own_sense(job.incumbent.cost)


def test_alternating_directions_meet_coupling_rows():
    model = blc.parse("""set I = 1..12;
        leader: var x{I} >= 0, <= 10; minimize sum{i in I} x[i]; {i in I}: y[i] <= 6 - i / 3;
        follower: var y{I} >= 0; maximize sum{i in I} y[i]; {i in I}: y[i] + x[i] <= 10;""")
    assert not offer_idle_leader(job_for(model))
    assert searched(model) == pytest.approx(blc.solve(model).objective)


def test_rounding_keeps_to_the_leaders_rows():
    model = blc.parse("""set I = 1..4; leader: var x{I} binary; maximize y; sum{i in I} x[i] = 2;
        follower: var y >= 0; maximize y; y <= sum{i in I} i * x[i];""")
    nearest = Walk(job_for(model)).near(np.array([0.51, 0.99, 0.5, 0.9, 0.0])).choice
    assert nearest[:4].tolist() == [0, 1, 0, 1]


def test_flips_and_swaps_with_an_integer_follower():
    model = blc.parse("""set I = 1..6; leader: var x{I} binary; minimize sum{i in I} i * y[i];
        sum{i in I} x[i] <= 2; follower: var y{I} binary; maximize sum{i in I} i * y[i];
        sum{i in I} y[i] <= 2; {i in I}: y[i] + x[i] <= 1;""")
    assert searched(model) == 7


@pytest.mark.parametrize("family", ["outage", "siting"])
def test_compiled_swaps_come_near_the_optimum(family):
    model = blc.generate(family, seed=1)
    assert searched(model) == pytest.approx(blc.solve(model).objective, rel=0.02)


@pytest.mark.parametrize("kind", [None, *DISCRETE_KINDS])
def test_sparse_searches_with_neighbourhoods_at_every_turn(kind, monkeypatch):
    monkeypatch.setattr("blc.solvers.search.neighbourhoods._WORK_BEFORE_THE_FIRST", 0)
    monkeypatch.setattr("blc.solvers.search.compiled._LEAST_PLUNGE", 1)
    monkeypatch.setattr("blc.structure.tableau_size._CELLS_OF_A_DENSE_TABLEAU", -1e9)
    for seed in range(scaled(60)):
        model = awkward_model(seed, kind)
        if not blc.METHODS["compiled"].obstacle(model):
            assert_answer(blc.solve(model, "compiled", diagnose=False), *enumerate_optimum(model), label=seed)
