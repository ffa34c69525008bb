"""The sequence of LCPs: its answers, what it says of epsilon, and its trace."""

import itertools

import pytest

import blc
from blc.solvers.core import run
from tests.support.answers import CountingClock, assert_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.larger_models import assignment, network, packing
from tests.support.random_models import awkward_model, rescaled


@pytest.fixture
def example():
    return blc.read(SAMPLES / "hjs-example.blv")


def traced(model, **options):
    events = []
    return run.run(model, "slcp", options, explain=events.append), events


@pytest.mark.parametrize("options", [{}, {"nmaxpv": 1, "gamma_bar": 0.5}], ids=["default", "impatient"])
def test_proofs_agree_with_enumeration(options):
    # The first three: a node's LP ends on a ray; a pair has one variable twice; λ is one tolerance away.
    for seed in (310, 452, 1437, *range(80)):
        model = awkward_model(seed)
        expected = enumerate_optimum(model)
        for form in (model, rescaled(model, seed)):
            assert_answer(
                blc.solve(form, "slcp", gap=0, diagnose=False, **options), *expected, label=model.name
            )


def test_a_coarse_run_encloses_the_optimum():
    missed = 0
    for seed in range(120):
        model = awkward_model(seed)
        status, optimum = enumerate_optimum(model)
        result, sign = blc.solve(model, "slcp", gamma=0.5, gamma_bar=0.5), model.objective.sense.sign
        if result.status != "feasible":
            assert_answer(result, status, optimum, label=model.name)
            continue
        assert result.reason == "epsilon" and result.gap <= 0.5 + 1e-9
        assert sign * result.bound - 1e-7 <= sign * optimum <= sign * result.objective + 1e-7
        missed += abs(result.objective - optimum) > 1e-6
    assert missed


@pytest.mark.parametrize("model", [assignment(0, 3), network(0, 3), packing(1, 20, 12, 8)])
def test_degenerate_and_larger_models_agree_with_the_sparse_search(model):
    assert_answer(blc.solve(model, "slcp", gap=0), "optimal", blc.solve(model, "sparse", gap=0).objective)


def test_each_lambda_is_gamma_beyond_the_last_solution(example):
    result, events = traced(example)
    assert (result.status, result.reason, result.nodes) == ("feasible", "epsilon", len(events))
    assert (result.objective, result.bound) == pytest.approx((18.4, 18.4184))
    lcps = [list(group) for _, group in itertools.groupby(events, lambda event: event.details["lcps"])]
    assert len(lcps) > 1 and lcps[0][0].details["lambda"] is None
    for earlier, later in itertools.pairwise(lcps):
        assert (earlier[-1].step, earlier[-1].note[-8:]) == ("MAXVAR", "TERM = 2")
        assert later[0].details["lambda"] == pytest.approx(1.001 * earlier[-1].incumbent)
    assert {event.decision for event in lcps[-1]} == {"branched", "infeasible"}
    assert 0 < events[-1].details["pivots_to_incumbent"] < events[-1].details["pivots"]


def test_nmaxpv_widens_epsilon(example):
    result, events = traced(example, nmaxpv=1)
    assert (result.reason, result.gap) == ("epsilon", pytest.approx(0.01))
    assert any(event.step == "NMAXPV" for event in events)


def test_a_gap_that_is_asked_for_is_reached(example):
    result = blc.solve(example, "slcp", gap=1e-4)
    assert (result.status, result.gap) == ("optimal", pytest.approx(1e-4, rel=1e-3))


def test_maxvar_proves_the_optimum_when_the_levels_agree():
    text = "leader: var x >= 0, <= 4; maximize x + y; follower: var y >= 0; maximize y; y <= x + 1;"
    result, events = traced(blc.parse(text))
    assert_answer(result, "optimal", 9)
    assert events[-1].note.endswith("TERM = 1")


def test_an_objective_of_zero_ends_with_a_proof():
    text = "leader: var x >= 0, <= 4; minimize x - y; follower: var y >= 0, <= 9; minimize y; y >= x;"
    assert_answer(blc.solve(blc.parse(text), "slcp"), "optimal", 0)


def test_the_truncated_form_stops_at_nmaxpv(example):
    result, events = traced(example, truncated=True, nmaxpv=1)
    assert (result.status, result.reason, result.bound) == ("feasible", "heuristic", pytest.approx(58))
    assert events[-1].step == "NMAXPV"


def test_point_and_bound_enclose_the_optimum_wherever_it_stops(example, monkeypatch):
    statuses = set()
    for looks in range(0, 400, 13):
        monkeypatch.setattr(run, "Clock", lambda *limit, n=looks: CountingClock(n if limit else 10**9))
        result = blc.solve(example, "slcp", gap=0)
        statuses.add(result.status)
        assert result.reason == ("solved" if result.status == "optimal" else "time_limit")
        assert result.bound is None or result.bound >= 18.4 - 1e-9
        assert result.objective is None or result.objective <= 18.4 + 1e-9
    assert {"unknown", "feasible"} <= statuses


def test_a_large_model_is_refused():
    assert "cells" in blc.METHODS["slcp"].obstacle(packing(0, 2000, 1000, 3))
