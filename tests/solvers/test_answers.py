"""Statuses and optima against enumeration, SCIP, recorded values and arithmetic by hand."""

from collections import Counter

import numpy as np
import pytest

import blc
from tests.support.answers import applicable, assert_answer
from tests.support.depth import scaled
from tests.support.distortions import DISTORTIONS, big_m_rows, with_tiny_coefficients
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES, instances, needs_instances
from tests.support.larger_models import assignment, network
from tests.support.random_models import awkward_model, rescaled

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize("first", range(0, scaled(400), 100))
def test_awkward_models_agree_with_enumeration(first):
    seen = Counter()
    for seed in range(first, first + 100):
        model = awkward_model(seed)
        status, value = enumerate_optimum(model)
        for method in applicable(model):
            for variant in (model, rescaled(model, seed)):
                assert_answer(blc.solve(variant, method, diagnose=False), status, value, label=model.name)
            seen.update([status, method])
    assert set(seen) == {"optimal", "infeasible", "unbounded", "compiled", "sparse", "highs"}


@pytest.mark.filterwarnings("ignore:the coefficient")
@pytest.mark.parametrize("distort", DISTORTIONS, ids=lambda distort: distort.__name__)
def test_distorted_models_agree_with_enumeration(distort):
    for seed in range(scaled(45)):
        plain = awkward_model(seed, "miblp" if distort is big_m_rows else None)
        model, status, value = distort(plain, np.random.default_rng(seed))
        unit = np.abs(model.objective.weights).max(initial=1e-12).clip(max=1.0)
        for method in applicable(model):
            result = blc.solve(model, method, gap=0 if seed % 2 else 1e-6, diagnose=seed < 10)
            assert_answer(result, status, value, unit, model.name)


BOX = "leader: var x >= 1, <= 2; minimize x + y; follower:"
COUNTS = "leader: var x, z integer, >= 0;"
COPY = "follower: var y; minimize y;"
BY_HAND = {
    "no rows": (f"{BOX} var y >= 0, <= 3; maximize y;", "optimal", 4),
    "no columns in the dual": (f"{BOX} var y >= 0; minimize y;", "optimal", 1),
    "unbounded follower": (f"{BOX} var y; minimize y;", "infeasible"),
    "indifferent follower": (f"{BOX} var y; minimize 0;", "unbounded"),
    "fixed follower": (f"{BOX} var y >= 2, <= 2; minimize y;", "optimal", 3),
    "crossed bounds": (f"{BOX} var y >= 3, <= 2; minimize y;", "infeasible"),
    "parity": ("var x, y integer; minimize x; 2x - 2y = 1;", "infeasible"),
    "parity by way of the follower": (f"{COUNTS} minimize x; y = 1; {COPY} y >= 2x - 2z;", "infeasible"),
    "endless strip": (f"{COUNTS} minimize x; 0.2 <= y <= 0.8; {COPY} y >= x - z;", "infeasible"),
    "distant point": (f"{COUNTS} minimize x + y; 1000x - 1001z = 1; {COPY} y >= x;", "optimal", 2000),
    "integer ray": (f"{COUNTS} maximize y; 3x - 2z = 1; {COPY} y >= x;", "unbounded"),
    "nearly whole": (f"{COUNTS} maximize y; 1e7 x <= 29999999; {COPY} y >= x;", "optimal", 2),
    "trickle": ("var b binary; var y >= 0, <= 1; minimize 10b - y; y <= 1e12 b;", "optimal", 0),
    "multiplier of 1e13": (
        "leader: var x >= 0, <= 2; maximize y; follower: var y >= 0; minimize y; x - 1e-13 y <= 1;",
        "optimal",
        1e13,
    ),
    "1e30 is no bound": ("var x <= 1e30; maximize x;", "unbounded"),
}


@pytest.mark.filterwarnings("ignore:the coefficient")
@pytest.mark.parametrize("name", BY_HAND)
def test_edge_case(name):
    text, *answer = BY_HAND[name]
    model = blc.parse(text)
    for method in applicable(model):
        assert_answer(blc.solve(model, method, time_limit=60), *answer)


def test_values_come_without_the_noise_of_arithmetic():
    result = blc.solve(blc.read(SAMPLES / "interdiction.blv"))
    assert all(value.is_integer() for value in result.values.values())
    assert blc.solve(blc.parse("var x; minimize x; 3e8 x >= 1;")).values["x"] == pytest.approx(1 / 3e8)


def test_a_tiny_coefficient_is_pointed_out():
    model = blc.parse("var x, w >= 0, <= 5; minimize x + w; subject to need: x + 1e-17 w >= 3;")
    with pytest.warns(blc.BlcWarning, match="1e-17 of w in row need"):
        assert_answer(blc.solve(model), "optimal", 3)


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_tiny_coefficients_never_lead_to_a_false_claim():
    """A claim holds for the model without them, or as written. Seed 411 once crashed HiGHS."""
    claims = 0
    for seed in [*range(60), 262, 278, 411, 1057]:
        model = awkward_model(seed)
        result = blc.solve(written := with_tiny_coefficients(model, seed), threads=1, diagnose=False)
        if result.reason == "solved":
            claims += 1
            answers = (enumerate_optimum(each) for each in (model, written))
            claim = result.status, result.objective and pytest.approx(result.objective, rel=1e-5, abs=1e-5)
            assert any(answer == claim for answer in answers), seed
    assert claims > 50


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_a_small_coefficient_of_a_large_variable_counts_in_full():
    model = blc.parse("var x >= 0, <= 1e12; var y >= 0; maximize x; 1e-10 x + y <= 5;")
    assert_answer(blc.solve(model), "optimal", 5e10)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", [assignment, network])
def test_degenerate_models_agree_with_scip(family, seed):
    peer = pytest.importorskip("blc.engines.scip_kkt").kkt_model(model := family(seed))
    peer.optimize()
    for method in ("compiled", "sparse"):
        assert_answer(blc.solve(model, method), peer.getStatus(), peer.getObjVal())


def test_a_model_too_large_for_a_dense_tableau(kernels):
    model = blc.parse("""
        set I = 1..1200;
        leader: var x >= 0, <= 600; maximize sum{i in I} y[i]; y[1] + y[2] >= 1;
        follower: var y{I} >= 0; maximize sum{i in I} y[i]; subject to cap{i in I}: y[i] <= x + i;
    """)
    for method in ("auto", "compiled", "sparse"):
        assert_answer(blc.solve(model, method), "optimal", 1200 * 600 + 1200 * 1201 / 2)


QUICK = (
    instances("generated/[!b]*", "linear") + instances("*/binary-leader-*-1.mps") + instances("*_n50_*_sc0_*")
)


@needs_instances
@pytest.mark.parametrize("instance", QUICK, ids=str)
def test_shared_instance(instance):
    assert_answer(blc.solve(blc.read(instance.path)), "optimal", instance.value)
