"""Every kind of tree gives the answers of enumeration when others search its nodes."""

import itertools
import math
import pickle
import queue
import sys
from collections import Counter

import cloudpickle
import pytest

import blc
from benchmarks.special import scenarios
from benchmarks.threads import priced_sites
from blc.solvers.search import sharing
from blc.solvers.search.parallel import share_out
from blc.solvers.search.subtrees import Problem, Searchers
from tests.solvers.test_breakpoints import taxed_knapsack
from tests.solvers.test_few_choices import market, zoo
from tests.solvers.test_integer_on_highs import assert_infimum
from tests.support import level_models
from tests.support.answers import assert_answer, verdict
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.infimum import enumerate_infimum, model_with_continuous_link
from tests.support.pessimism import mixed_model, pessimistic_optimum
from tests.support.quadratic_models import random_model
from tests.support.random_models import DISCRETE_KINDS, awkward_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]


class TwoWorkers:
    """They take turns, and get everything as bytes, as the workers of a cluster do."""

    seconds = 0.0

    def __init__(self, problem, sent):
        stored = cloudpickle.dumps(problem)
        self._searchers = itertools.cycle([Searchers(pickle.loads(stored)) for _ in range(2)])
        self._sent = sent
        self.ended = queue.SimpleQueue()

    def room(self):
        return 2

    def send(self, task):
        self._sent[type(task.nodes[0]).__module__.rpartition(".")[2]] += 1
        ticket = object(), pickle.dumps(next(self._searchers)(pickle.loads(pickle.dumps(task))))
        self.ended.put(ticket)
        return ticket

    def findings(self, ticket):
        return pickle.loads(ticket[1])


@pytest.fixture(params=["away", "here too"])
def sent(request, monkeypatch):
    """Counts the tasks by the module of their nodes. A solve with `threads=2` is shared from its root."""
    counts, alone = Counter(), sharing.search_with_help

    def shared(search, make, is_compiled=False):
        job = search.tree.job
        if job.options["threads"] == 2 and not job.clock.is_inner:
            here = search.explore if request.param == "here too" else None
            assert share_out(search.tree, TwoWorkers(Problem(job.copier(), make), counts), here)
        search.tree.search(search.explore)

    for module in list(sys.modules.values()):
        if getattr(module, "__dict__", {}).get("search_with_help") is alone:
            monkeypatch.setattr(module, "search_with_help", shared)
    yield counts
    for module in list(sys.modules.values()):  # those that were first imported meanwhile
        if getattr(module, "__dict__", {}).get("search_with_help") is shared:
            module.search_with_help = alone


def solved(model, strategies="presolve", threads=2, **options):
    return blc.solve(
        model, strategies=strategies, without="heuristics", threads=threads, diagnose=False, **options
    )


@pytest.mark.parametrize(
    ("method", "sent"), [("compiled", "away"), ("sparse", "away"), ("sparse", "here too")], indirect=["sent"]
)
def test_the_general_searches(method, sent):
    for seed, kind in itertools.product(range(scaled(12)), [None, *DISCRETE_KINDS]):
        model = awkward_model(seed, kind)
        if not blc.METHODS[method].obstacle(model):
            result = blc.solve(model, method, threads=2, diagnose=False)
            assert_answer(result, *enumerate_optimum(model), label=(seed, kind))
    assert sent["system_tree"] or sent["highs_tree"]


def test_an_infimum_that_is_not_attained(sent):
    statuses = set()
    for seed, kind in itertools.product(range(40, 65), ["integer", "mixed"]):
        model = model_with_continuous_link(seed, kind)
        status, value = enumerate_infimum(model)
        statuses.add(status)
        assert_infimum(model, blc.solve(model, "sparse", threads=2), status, value)
    assert "not_attained" in statuses and sent["highs_tree"]


def test_a_convex_leader(sent):
    for seed in range(scaled(25)):
        drawn = random_model(seed, True, seed % 2 == 0, seed % 3 == 0)
        value = drawn.optimum()
        answer = ("optimal", value) if math.isfinite(value) else ("infeasible",)
        assert_answer(solved(blc.parse(drawn.text())), *answer, label=seed)
    assert sent["system_tree"]


def test_listing(sent):
    for seed, kind in itertools.product(range(scaled(10)), DISCRETE_KINDS):
        model = awkward_model(seed, kind)
        assert_answer(solved(model, "listing"), *enumerate_optimum(model), label=(seed, kind))
    assert sent["boxes"]


def test_the_line(sent):
    for seed in range(scaled(30)):
        model = market(seed, "var x >= 0, <= 8;")
        if (expected := solved(model, threads=1)).reason == "solved":
            assert_answer(solved(model, "line"), expected.status, expected.objective, label=seed)
    assert sent["line"]


def test_breakpoints(sent):
    for seed in range(scaled(50)):
        model, answer = taxed_knapsack(seed)
        assert verdict(solved(model, "breakpoints"), model, *answer) == "right", seed
    assert sent["breakpoints"]


def test_three_levels(sent):
    for seed in range(scaled(25)):
        text, best = level_models.general(seed)
        assert level_models.fault(solved(blc.parse(text)), best) is None, seed
    assert sent["boxes"]


def test_the_worst_responses(sent):
    for seed in range(scaled(25)):
        model = mixed_model(seed)
        assert_answer(solved(model, pessimistic=True), *pessimistic_optimum(model), label=seed)
    assert sent["boxes"]


@pytest.mark.parametrize(
    ("make", "strategy", "nodes"),
    [
        (lambda: scenarios(4), "scenarios", "boxes"),
        (lambda: priced_sites(4), "listing", "boxes"),
        (lambda: zoo("rank-pricing", customers=12, products=4), "options", "cells"),
    ],
)
def test_a_strategy_gives_its_own_answer(make, strategy, nodes, sent):
    alone, shared = (solved(make(), strategy, threads) for threads in (1, 2))
    assert (shared.status, shared.method) == ("optimal", strategy)
    assert shared.objective == pytest.approx(alone.objective) and sent[nodes]
