"""Convex quadratic rows of the leader, against closed forms and against SCIP on the exported forms."""

import math
import random

import pyscipopt
import pytest

import blc
from tests.support.depth import scaled

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


@pytest.mark.parametrize(
    ("text", "status", "objective"),
    [
        ("var x, y; maximize 3 x + 4 y; x^2 + y^2 <= 4;", "optimal", 10),
        ("var x, y; maximize 3 x + 4 y; 4 - x^2 - y^2 >= 0;", "optimal", 10),
        ("var x; maximize x; (x - 1000)^2 <= 1;", "optimal", 1001),
        ("var x, y; maximize x + y; x^2 + y^2 <= 2e12;", "optimal", 2e6),
        ("var x, y; maximize x + y; x^2 + y^2 <= 2e-6;", "optimal", 2e-3),
        ("var x, t; minimize t - 100 x; x^2 <= t;", "optimal", -2500),
        ("var x, y; minimize (x - 3)^2 + (y - 4)^2; x^2 + y^2 <= 1;", "optimal", 16),
        ("var x; minimize max(x^2, 2 - x);", "optimal", 1),
        ("var x, y integer; maximize 2 x + 3 y; x^2 + y^2 <= 20;", "optimal", 16),
        ("var b binary; var x <= 5; maximize x + 4 b; b = 1 ==> x^2 <= 4;", "optimal", 6),
        ("var x, y; maximize x + y; (x + y)^2 + (x - y)^2 <= 1; abs(x - y) >= 0.6;", "optimal", 0.8),
        ("var x, y; maximize y; x^2 + y^2 <= 1; x + y >= 2;", "infeasible", None),
        ("var x, y; maximize x + y; (x - y)^2 <= 1;", "unbounded", None),
    ],
)
def test_closed_forms(text, status, objective):
    result = blc.solve(blc.parse(text))
    assert (result.status, result.objective) == (status, objective and pytest.approx(objective, rel=1e-6))


def test_the_point_is_exact_and_not_only_the_objective():
    assert blc.solve(blc.parse("var x, y; maximize 3 x + 4 y; x^2 + y^2 <= 25;")).values == pytest.approx(
        {"x": 3, "y": 4}, abs=1e-8
    )


def drawn(seed):
    rng = random.Random(seed)

    def linear(names):
        return " + ".join(f"{rng.randint(-4, 4)} * {name}" for name in names)

    every, own = ["x1", "x2", "y1", "y2", "y3"], ["y1", "y2", "y3"]
    squares = [
        " + ".join(f"({linear(rng.sample(every, 2))} - {rng.randint(0, 4)})^2" for _ in range(3))
        for _ in range(2)
    ]
    return f"""
        leader: var 0 <= x1 <= 5 {"integer" * (seed % 3 == 0)}; var 0 <= x2 <= 5; minimize {linear(every)};
          {squares[0]} <= {rng.randint(20, 90)}; {squares[1]} + {linear(every)} <= {rng.randint(40, 200)};
        follower: var 0 <= y1, y2, y3 <= 6; minimize {linear(own)} {"+ y1^2 - x2 * y1" * (seed % 2)};
          {linear(every)} <= 6; {linear(every)} <= 8;"""


@pytest.mark.parametrize("seed", range(scaled(16)))
def test_scip_finds_the_same_optimum_in_the_exported_form(seed, tmp_path):
    model, scip = blc.parse(drawn(seed)), pyscipopt.Model()
    form = blc.reformulate(model, pairs=(None, "sos1")[seed // 2 % 2])
    [file] = blc.write(form, tmp_path / ("form.lp", "form.mps")[seed // 4 % 2])
    scip.hideOutput()
    scip.readProblem(str(file))
    scip.optimize()
    best = scip.getObjVal() if scip.getStatus() == "optimal" else math.inf
    for result in map(blc.solve, (model, blc.read(file))):
        assert result.status == ("optimal" if best < math.inf else "infeasible")
        assert best == math.inf or result.objective == pytest.approx(best, rel=1e-5, abs=1e-5)


def test_other_forms_and_methods_say_why_they_do_not_apply():
    model = blc.parse(drawn(2))
    with pytest.raises(blc.UnsupportedError, match="does not apply to quadratic rows"):
        blc.reformulate(model, form="compact")
    with pytest.raises(blc.UnsupportedError, match=r"products of variables in rows\. These do: auto"):
        blc.solve(model, "hjs")
