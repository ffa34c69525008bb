"""The heuristics find checked points, and leave the searches right."""

import threading

import numpy as np
import pytest
from scipy import sparse

import blc
from blc.engines.clock import Clock
from blc.engines.work import SECOND, Budget
from blc.model.edit import with_rows, with_variables
from blc.model.views import relaxation
from blc.solvers.core import run
from blc.solvers.core.job import Job
from blc.solvers.core.methods import METHODS
from blc.solvers.core.options import settle_options
from blc.solvers.core.stages import Stages
from blc.solvers.heuristics.fixed_leader import offer_idle_leader
from blc.solvers.heuristics.search import MOVES, search
from blc.solvers.heuristics.walk import Walk
from blc.structure.tableau_size import is_sparse
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import ROOT
from tests.support.random_models import DISCRETE_KINDS, awkward_model

pytestmark = pytest.mark.usefixtures("kernels")


def job_for(model):
    options = settle_options("auto", {"threads": 1})
    stages = Stages(model, METHODS["auto"], options, Clock(), run._solver_of_parts(options))
    stages.prepared(None, True, False, False)
    return stages.job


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


def with_a_long_chain(model, length=360):
    """Rows of the leader that decide nothing, and are enough to make the model sparse."""
    model, added = with_variables(model, [f"link{at}" for at in range(length + 1)], 0.0, 1.0)
    width = len(model.variables)
    chain = sparse.diags_array([1.0, 1.0], offsets=added[:2], shape=(length, width), format="csr")
    return with_rows(model, [f"chain{at}" for at in range(length)], chain, -np.inf, 1.5)


@pytest.mark.parametrize("kind", [None, *DISCRETE_KINDS])
def test_sparse_searches_with_neighbourhoods_at_every_turn(kind, monkeypatch):
    monkeypatch.setattr("blc.solvers.tuning.SIDE_STEP", 1e6)
    monkeypatch.setattr("blc.solvers.tuning.PLUNGE", 1)
    for seed in range(scaled(60)):
        model = awkward_model(seed, kind)
        longer = with_a_long_chain(model)
        assert is_sparse(relaxation(longer))
        if not blc.METHODS["compiled"].obstacle(longer):
            result = blc.solve(longer, "compiled", diagnose=False)
            assert_answer(result, *enumerate_optimum(model), label=seed)


def zoo(name, **settings):
    return blc.read(ROOT / "benchmarks" / "zoo" / f"{name}.blv", set=settings)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("dobss", {"types": 3, "m": 4, "n": 4}),
        ("dobss-binary", {"types": 3, "m": 4, "n": 4}),
        ("rank-pricing", {"customers": 6, "products": 3}),
        ("knapsack-pricing", {"n": 10}),
        ("lot-sizing", {"periods": 5}),
        ("pool", {"hours": 3}),
        ("inverse", {"n": 4}),
        ("svm", {"n": 12, "d": 2}),
        ("centroid", {"n": 8, "p": 2}),
        ("crop-credits", {"farms": 4}),
        ("permits", {"firms": 3, "markets": 1}),
        ("robust-transport", {"m": 3, "n": 2, "budget": 1}),
    ],
)
def test_the_moves_alone_come_near_the_optimum(name, settings):
    model = zoo(name, **settings)
    best = blc.solve(model, threads=1, without="heuristics")
    assert best.status == "optimal"
    assert searched(model, 0.7 * SECOND) == pytest.approx(
        best.objective, rel=0.05 if "robust" in name else 0.01
    )


def test_the_moves_take_the_worst_ties_of_a_pessimist():
    model = blc.read(ROOT / "samples" / "ties.blv")
    job = Job(model, settle_options("auto", {"pessimistic": True}), Clock())
    with Budget(0.3 * SECOND):
        search(job)
    best = blc.solve(model, pessimistic=True).objective
    assert job.in_own_sense(job.incumbent.cost) == pytest.approx(best, rel=1e-3)
    assert best != pytest.approx(blc.solve(model).objective)


def test_a_window_leaves_a_pattern_that_no_single_step_does():
    model = zoo("pool", hours=4)
    job = job_for(model)
    with Budget(1.5 * SECOND):
        search(job, {name: MOVES[name] for name in ("first points", "windows")})
    assert -job.incumbent.cost == pytest.approx(blc.solve(model).objective, rel=1e-3)


def test_a_node_limit_gives_the_same_result_whatever_the_time_limit():
    model = zoo("prosumers", n=6)
    results = [blc.solve(model, threads=1, node_limit=1500, time_limit=limit) for limit in (None, 40)]
    assert [result.reason for result in results] == ["node_limit"] * 2
    assert len({(result.objective, result.bound, result.nodes) for result in results}) == 1


def test_moves_run_beside_the_threads_of_a_tree(monkeypatch):
    def looking(walk):
        while not any(each.name.startswith("blc-search") for each in threading.enumerate()):
            yield None
        walk.job.clock.interrupt()

    monkeypatch.setitem(MOVES, "looking", looking)
    model = blc.generate("kernel", seed=1, vertices=200, density=0.04)
    assert blc.solve(model, threads=2, time_limit=30, without="big-m").reason == "interrupted"
