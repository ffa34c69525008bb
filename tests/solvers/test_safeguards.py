"""What happens when a part of the solver fails or lies."""

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import LpSolution
from blc.kernels.pairs import tree as pair_tree
from blc.kernels.verdicts import FAILED, FINISHED
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.search import compiled
from blc.solvers.search.sparse import SparseExplorer
from tests.support.answers import assert_answer
from tests.support.instances import SAMPLES
from tests.support.larger_models import packing

pytestmark = pytest.mark.usefixtures("kernels")

COPYING = "leader: var x >= 0, <= 2; maximize y; follower: var y <= 5; minimize y; y >= x;"


@pytest.fixture
def example():
    return blc.read(SAMPLES / "hjs-example.blv")


def test_a_troubled_node_reaches_highs(example, monkeypatch):
    handed_over, explore = [], SparseExplorer.explore
    monkeypatch.setattr(pair_tree, "advance", lambda s, *_: FINISHED if s.state.closed else FAILED)
    monkeypatch.setattr(
        SparseExplorer, "explore", lambda *args: (handed_over.append(args[1]), explore(*args))
    )
    assert_answer(blc.solve(example, "compiled"), "optimal", 18.4)
    assert handed_over and all(node.failed for node in handed_over)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_survives_corrupted_tableaux(seed, monkeypatch):
    model, generator, begin = packing(seed, 24, 14, 8), np.random.default_rng(seed), pair_tree.begin
    optimum = blc.solve(model, "sparse").objective

    def begin_and_corrupt(search, *node):
        begin(search, *node)
        for tableau in (search.primal, search.dual):
            base = tableau.bases[tableau.state.slot]
            base *= generator.uniform(0.5, 1.5, base.shape)

    monkeypatch.setattr(pair_tree, "begin", begin_and_corrupt)
    assert_answer(blc.solve(model, "compiled"), "optimal", optimum)


def test_a_false_incumbent_of_the_kernels_is_withdrawn(monkeypatch):
    explore = compiled.CompiledExplorer.explore

    def offer_the_high_point(explorer, node):
        tree = explorer._tree
        tree.offer(np.array([2.0, 5.0]) / tree.system.scale_factors, tree.checks_kernels)
        explore(explorer, node)

    monkeypatch.setattr(compiled.CompiledExplorer, "explore", offer_the_high_point)
    assert_answer(blc.solve(blc.parse(COPYING), "compiled"), "optimal", 2)


def test_nodes_that_no_engine_settles_are_not_called_infeasible(example, monkeypatch):
    monkeypatch.setattr("blc.engines.lp.Lp.solve", lambda *_: LpSolution(Verdict.FAILED))
    result = blc.solve(example, "sparse")
    assert (result.status, result.reason, result.bound) == ("unknown", "numerical", None)


@pytest.mark.parametrize(
    ("point", "bound", "expected"),
    [
        ([2, 2], -2, ("optimal", "solved", 2, True)),
        ([1, 1], -2, ("feasible", "numerical", 1, True)),
        ([2, 5], -5, ("unknown", "numerical", None, False)),
        ([3, 3], -3, ("unknown", "numerical", None, False)),
    ],
)
def test_a_result_says_no_more_than_has_been_shown(point, bound, expected):
    job = Job(blc.parse(COPYING), {"gap": 1e-6}, Clock())
    result = conclude(job, Outcome("any", np.array(point, float), bound))
    assert (result.status, result.reason, result.objective, result.verified) == expected
    assert bool(result.values) == result.verified


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "spares"}, "did you mean sparse"),
        ({"timelimit": 1}, "did you mean time_limit"),
        ({"time_limit": -1}, "at least 0"),
        ({"gap": float("nan")}, "gap must be a number"),
        ({"threads": 1.5}, "whole number"),
    ],
)
def test_bad_options_are_refused(example, options, message):
    with pytest.raises(blc.OptionError, match=message):
        blc.solve(example, **options)
