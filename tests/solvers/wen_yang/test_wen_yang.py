"""Hocking's example step by step, the cases that the papers pass over, and enumeration."""

import math

import pytest

import blc
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.core.run import run
from blc.solvers.papers.wen_yang.search import solve
from tests.support.answers import CountingClock, assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import DISCRETE_KINDS, awkward_model, rescaled

EXAMPLE = blc.read(SAMPLES / "hocking-3.blv")


def traced(model, **options):
    steps = []
    return run(model, "wen-yang", options, explain=steps.append), steps


def path(step):
    return "".join(str(int(value)) for value in step.fixings.values())


def bilevel(leader, follower):
    return blc.parse(f"leader: {leader} follower: {follower}")


def test_problems_f_and_b_of_example_3():
    root = traced(EXAMPLE)[1][0]
    assert root.incumbent == 25
    assert root.details["Z_B"] == pytest.approx(41.476, abs=1e-3)
    assert root.details["H"] == pytest.approx({"x1": 3.286, "x2": -16.667, "x3": -6, "x4": -18.286}, abs=1e-3)
    assert root.penalties == pytest.approx({"x1=0": 3.286, "x1=1": 0}, abs=1e-3)


def test_the_tree_of_example_3():
    result, (_, *nodes) = traced(EXAMPLE)
    assert [(path(node), round(node.bound, 3), node.decision, node.incumbent) for node in nodes] == [
        ("1", 44.762, "branched", 25),
        ("10", 44.762, "branched", 25),
        ("100", 44.762, "branched", 25),
        ("1000", 44.762, "solved", 35),
        ("1001", 26.476, "pruned", 35),
        ("101", 38.762, "branched", 35),
        ("1010", 38.762, "infeasible", 35),
        ("1011", 20.476, "pruned", 35),
        ("11", 28.095, "pruned", 35),
        ("0", 41.476, "branched", 35),
        ("00", 41.476, "branched", 35),
        ("000", 41.476, "branched", 35),
        ("0000", 41.476, "solved", 35),
        ("0001", 23.19, "pruned", 35),
        ("001", 35.476, "branched", 35),
        ("0010", 35.476, "solved", 35),
        ("0011", 17.19, "pruned", 35),
        ("01", 24.81, "pruned", 35),
    ]
    assert sum(node.step == "5" for node in nodes) == 4
    assert all(path(nodes[node.parent - 2]) == path(node)[:-1] for node in nodes if node.parent > 1)
    assert_answer(result, "optimal", 35)
    assert result.nodes == 19
    assert {name for name, value in result.values.items() if value} == {"x1", "y2", "y4"}


def test_the_original_order_takes_zero_first():
    result, steps = traced(EXAMPLE, branching="original")
    assert [path(step) for step in steps[:6]] == ["", "0", "00", "000", "0000", "0001"]
    assert_answer(result, "optimal", 35)


CASES = {
    "F and B are infeasible": (
        "var x binary; minimize x + y;",
        "var y >= 0; maximize y; y <= 3 x - 1;",
        "optimal",
        3,
    ),
    "a tie": (
        "var x binary; maximize z - x;",
        "var y, z binary; maximize y + z; y + z <= 1 + x;",
        "optimal",
        1,
    ),
    "B is unbounded": ("var x binary; maximize y;", "var y; minimize y; y >= 2 x;", "optimal", 2),
    "an unbounded follower": ("var x binary; minimize y;", "var y; maximize y; y >= x;", "infeasible", None),
    "an unbounded leaf": (
        "var x binary; maximize z; x >= 1;",
        "var y, z; minimize y; y >= x;",
        "unbounded",
        None,
    ),
    "a coupling row": (
        "var x binary; minimize x; y <= 0;",
        "var y binary; maximize y; y <= 1 - x;",
        "optimal",
        1,
    ),
    "bounds from rows": (
        "var x integer; maximize y; -3 <= x <= 2;",
        "var y integer; minimize y; 2 y >= -x;",
        "optimal",
        2,
    ),
    "an unseen integer": ("var x integer; minimize x; x >= y;", "var y; minimize y; y >= 1.5;", "optimal", 2),
}


@pytest.mark.parametrize("name", CASES)
def test_what_the_papers_pass_over(name):
    leader, follower, *answer = CASES[name]
    assert_answer(blc.solve(bilevel(leader, follower), "wen-yang"), *answer)


def test_a_budget_closes_nodes_above_the_leaves():
    leader = "var x{1..12} binary; maximize y; sum{j in 1..12} x[j] <= 1;"
    result, steps = traced(bilevel(leader, "var y; minimize y; y >= sum{j in 1..12} j * x[j];"))
    assert_answer(result, "optimal", 12)
    assert len(steps) < 200


@pytest.mark.parametrize(
    ("attributes", "why"), [(">= 0, <= 1", "x is continuous"), ("integer", "x is unbounded")]
)
def test_a_leader_that_is_not_binary_is_refused(attributes, why):
    with pytest.raises(blc.UnsupportedError, match=why):
        blc.solve(bilevel(f"var x {attributes}; minimize y;", "var y; minimize y; y >= x;"), "wen-yang")


@pytest.mark.parametrize("kind", DISCRETE_KINDS)
def test_agrees_with_enumeration(kind):
    for seed in range(scaled(40)):
        model = awkward_model(seed, kind)
        answer = enumerate_optimum(model)
        assert_answer(blc.solve(model, "wen-yang", diagnose=False), *answer, label=model.name)
        assert_answer(
            blc.solve(rescaled(model, seed), "wen-yang", branching="original", diagnose=False),
            *answer,
            label=model.name,
        )


def test_a_stopped_search_keeps_a_valid_bound():
    statuses = set()
    for looks in (0, *(2**power for power in range(14))):
        job = Job(EXAMPLE, settle_options("wen-yang", {}), CountingClock(looks))
        result = conclude(job, solve(job))
        statuses.add(result.status)
        assert (result.objective or -math.inf) <= 35 <= (result.bound or math.inf)
        assert result.reason == ("solved" if result.status == "optimal" else "time_limit")
    assert statuses == {"unknown", "feasible", "optimal"}
