from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import blc
from blc.model import Level, Model, Objective, Pairs, Rows, Sense, Variables
from blc.model.subproblem import Decision
from blc.verify.embedding import compare_searches
from tests.support.depth import scaled
from tests.support.random_models import awkward_model

SAMPLES = Path(__file__).parents[2] / "samples"


def packing_model(seed):
    """Small coefficients make degenerate vertices, tied penalties and halves."""
    random = np.random.default_rng(seed)
    binaries, others, m = random.integers(2, 8), random.integers(0, 3), random.integers(1, 6)
    n, largest = binaries + others, random.choice([1, 2, 3, 20])
    matrix = random.integers(-(largest // 2), largest + 1, (m, n)).astype(float)
    upper = np.floor(np.abs(matrix).sum(axis=1) * random.uniform(0.4, 1.2, m)) / 2
    lower = np.where(random.random(m) < 0.1, upper, -np.inf)
    integer = np.arange(n) < binaries
    variables = Variables(
        [f"u{j}" for j in range(n)], np.zeros(n, int), np.zeros(n), np.where(integer, 1.0, 3.0), integer
    )
    rows = Rows([f"r{i}" for i in range(m)], np.zeros(m, int), matrix, lower, upper)
    objective = Objective(Sense.MAXIMIZE, np.arange(n), random.integers(0, largest + 1, n).astype(float))
    return Model(variables, rows, (Level("leader", objective),), Pairs.none(n))


def seeded_mip(seed):
    return packing_model(seed) if seed % 3 else awkward_model(seed, "mip")


@pytest.fixture(scope="module")
def example():
    return blc.verify_embedding(blc.read(SAMPLES / "audet-mip.blv"))


def test_section_4_4_step_by_step(example):
    assert (example.embedded, example.subproblems) == (True, 4)
    mip, blp = example.mip.subproblems, example.blp.subproblems
    for search in (mip, blp):
        assert [each.bound for each in search] == pytest.approx([27 / 4, 27 / 5, 20 / 3, None])
        assert [each.incumbent for each in search] == pytest.approx([None, 27 / 5, 27 / 5, 27 / 5])
        assert [each.decision for each in search] == ["branched", "solved", "fixed", "infeasible"]
    assert [each.fixings for each in mip] == [{}, {"u2": 1}, {"u2": 0}, {"u2": 0, "u1": 1}]
    assert mip[0].penalties == pytest.approx({"u1=0": 0, "u1=1": 1 / 4, "u2=0": 1 / 12, "u2=1": 27 / 20})
    assert mip[2].penalties == pytest.approx({"u1=0": 11 / 3, "u1=1": 16 / 15})
    alphas = {"tight(u2_right)": 0, "tight(u2_left)": 1, "tight(u1_left)": 0, "tight(u1_right)": 1}
    assert blp[3].fixings == alphas


@pytest.mark.parametrize(("rule", "count"), [("BR3", 500), ("BR4", 150)])
def test_holds_on_seeded_mips(rule, count):
    steps = set()
    for seed in range(scaled(count)):
        embedding = blc.verify_embedding(seeded_mip(seed), rule=rule)
        assert embedding.difference is None, seed
        steps |= {each.step for each in embedding.mip.subproblems}
    assert steps == set("bdfkl")


@pytest.mark.parametrize("rule", ["BR5", "BR6", "BR7"])
def test_the_hybrid_rules_are_most_fractional_too(rule):
    for seed in range(20):
        assert blc.verify_embedding(packing_model(seed), rule=rule, mip_rule="BR4").difference is None, seed


def test_a_name_that_the_form_wants_may_be_taken():
    model = blc.parse("var u, w binary; maximize 3 u + 2 w; subject to u_left: 2 u + 2 w <= 3;")
    assert blc.verify_embedding(model).embedded


def test_mismatched_rules_fail():
    model = blc.read(SAMPLES / "audet-mip.blv")
    difference = blc.verify_embedding(model, rule="BR4", mip_rule="BR3").difference
    assert (difference.subproblem, difference.mip, difference.blp) == (2, {"u2": 1}, {"u2": 0})


def test_the_penalty_form_fails():
    assert not blc.verify_embedding(blc.read(SAMPLES / "audet-mip.blv"), penalty=100).embedded


@pytest.mark.parametrize(
    "change",
    [
        {"parent": 2},
        {"fixings": {"tight(u2_left)": 1, "tight(u2_right)": 1}},
        {"fixings": {"tight(u2_right)": 0}},
        {"fixings": {"tight(u2_left)": 1, "tight(u1_left)": 0}},
        {"bound": 6.6667},
        {"bound": None},
        {"penalties": {"tight(u1_left)": 11 / 3, "tight(u1_right)": 1.0}},
        {"penalties": {}},
        {"decision": Decision.BRANCHED},
        {"step": "f"},
        {"incumbent": 5.5},
    ],
)
def test_a_tampered_subproblem_is_found(example, change):
    subproblems = list(example.blp.subproblems)
    subproblems[2] = replace(subproblems[2], **change)
    difference = compare_searches(example.mip, replace(example.blp, subproblems=subproblems)).difference
    assert (difference.subproblem, difference.what) == (3, *change)


def test_short_and_unfinished_searches_fail(example):
    short = replace(example.blp, subproblems=example.blp.subproblems[:-1])
    assert compare_searches(example.mip, short).difference.what == "length"
    stopped = [replace(trace, result={"reason": "time_limit"}) for trace in (example.mip, example.blp)]
    assert compare_searches(*stopped).difference.what == "reason"
