import math
import signal
import sys

import numpy as np
import pytest

import blc
from tests.support.quadratic_models import random_model

INDIFFERENT_TO_X = "follower: var y >= 0; minimize y; y >= x - 1;"
PAIR = "var a, b >= 0; 0 <= a complements b >= 0;"


def assert_answer(result, expected):
    if isinstance(expected, str):
        assert result.status == expected
    else:
        assert (result.status, result.verified) == ("optimal", True)
        assert result.objective == pytest.approx(expected, rel=2e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("quadratic_follower", [False, True])
@pytest.mark.parametrize("convex", [True, False])
def test_agrees_with_enumeration(convex, quadratic_follower, seed):
    model = random_model(seed, convex, quadratic_follower, integer=seed == 5)
    optimum = model.optimum()
    assert_answer(blc.solve(blc.parse(model.text())), optimum if math.isfinite(optimum) else "infeasible")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x, y; minimize (x - 1)^2 + (x + y - 5)^2 + 3;", 3),
        ("var x, y; minimize (x - y)^2 + x - y;", -0.25),
        ("var x, y; minimize (x - y)^2 + x;", "unbounded"),
        ("var x, y; maximize 4 - x^2 - y^2; x + y >= 2;", 2),
        ("var x, y; minimize x^2 + y^2; x + y >= 2; x + y <= 1;", "infeasible"),
        ("var x, y; minimize x^2 + y^2;", 0),
        ("var x; minimize 1e-8 x^2 - x;", -2.5e7),
        ("var x, y integer; minimize (x - 0.4)^2 + (x + y - 2.7)^2;", 0.25),
        ("var x, y integer; minimize (x - 10000.49)^2 + (y - 10000.51)^2;", 0.4802),
        ("var x; var k integer; minimize (x - k)^2 - k;", "unbounded"),
        ("var x, z; var k integer; minimize x^2 - z; 2 k = 1;", "infeasible"),
        (f"{PAIR} minimize (a - 2)^2 + (b - 3)^2;", 4),
        (f"{PAIR} minimize (a - b)^2 - a - b;", -0.25),
        (f"{PAIR} minimize (a - 2)^2 - b;", "unbounded"),
        (f"leader: var x; minimize x^2 - y; {INDIFFERENT_TO_X}", 0),
        (f"leader: var x; minimize (x - y)^2 - y; {INDIFFERENT_TO_X}", "unbounded"),
    ],
)
def test_convex(text, expected):
    assert_answer(blc.solve(blc.parse(text)), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x, y >= 0; maximize x * y; x + y <= 4;", 4),
        ("var x, y >= 0; maximize 1e-9 x * y + 1e-9 x; x + y <= 3;", 4e-9),
        ("var x, y >= 0; maximize x * y; x + y <= -1;", "infeasible"),
        ("var x, y >= 0; maximize x * y; 1e4 x + 1e-4 y <= 4;", 4),
        ("var x >= 0; maximize x^2;", "unbounded"),
        ("var x integer, >= 0; maximize x^2;", "unbounded"),
        ("var x, y >= 0; maximize x * y; y <= 2;", "unbounded"),
        (f"{PAIR} var x >= 0, <= 1; maximize x^2 + a;", "unbounded"),
        (f"leader: var x >= 0, <= 3; maximize x * y; {INDIFFERENT_TO_X}", 6),
        (f"leader: var x >= 0, <= 3; maximize x^2 + y; {INDIFFERENT_TO_X}", 11),
        (f"leader: var x >= 0, <= 3; maximize x * y; y >= 5; {INDIFFERENT_TO_X}", "infeasible"),
        ("var x >= 0; var y >= 0, <= 1; minimize x * y - y^2;", "feasible"),
    ],
)
def test_nonconvex(text, expected, capfd):
    assert_answer(blc.solve(blc.parse(text)), expected)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("quadratic_follower", [False, True])
def test_a_bounded_integer_leaves_a_convex_model_convex(quadratic_follower, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    model = random_model(205, True, quadratic_follower, integer=True)
    assert_answer(blc.solve(blc.parse(model.text())), model.optimum())


def hard_box_problem():
    weights = np.random.default_rng(0).integers(-9, 10, (45, 45))
    products = " + ".join(f"({weights[i, j]}) * x[{i}] * x[{j}]" for i in range(45) for j in range(i + 1))
    return blc.parse(f"var x{{0..44}} >= 0, <= 1; minimize {products};")


def test_scip_obeys_the_time_limit():
    result = blc.solve(hard_box_problem(), time_limit=0.2)
    assert result.status in ("feasible", "unknown")
    assert result.reason == "time_limit"


def test_scip_obeys_ctrl_c(capfd, ctrl_c):
    pressed = []

    def press_once(_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    assert blc.solve(hard_box_problem(), time_limit=60, progress=press_once).reason == "interrupted"
    assert capfd.readouterr() == ("", "")
