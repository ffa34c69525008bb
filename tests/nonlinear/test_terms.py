"""The atoms, their derivatives, and the rules of convexity."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import blc
from blc.engines.clock import Clock
from blc.engines.conic import solve_conic
from blc.model.algebra import as_affine
from blc.model.atoms import NAMED, Power
from blc.model.definitions import evaluated
from blc.model.derivatives import Derivatives
from blc.passes.nonlinear.conic import NotConvex, conic_program
from blc.passes.nonlinear.flat import flattened, padded
from tests.support.nonlinear_models import TERMS, values

ATOMS = [*NAMED.values(), *map(Power, (-2.0, -1.0, -0.5, 0.3, 1.5, 2.0, 3.0, 4.0))]
BOX = "var a, b >= 0.1, <= 3; var c >= -2, <= 2;"


@pytest.mark.parametrize("atom", ATOMS, ids=str)
def test_a_range_holds_every_value_and_is_tight(atom):
    draw = np.random.default_rng(0)
    for low, high in np.sort(draw.uniform(-4, 6, (100, 2)).round(1)).tolist():
        found = np.array([atom.value(at) for at in np.linspace(low, high, 401).tolist()])
        if (found := found[np.isfinite(found)]).size:
            least, most = atom.span((low, high))
            assert least <= found.min() + 1e-12 and found.max() - 1e-12 <= most
            if atom.domain.holds((low, high)):
                assert (least, most) == pytest.approx((found.min(), found.max()), abs=1e-3)


@pytest.mark.parametrize(
    "term", [*TERMS, "2^x * y", "(x + 3)^y", "tan(x * y)", "log10(x + 3) / y", "x^0 + y^1"]
)
def test_values_and_derivatives(term):
    model = flattened(blc.parse(f"var x, y; minimize {term};"))
    cost = model.objective.dense(len(model.variables))
    point = padded(model, np.array([0.7, -0.4]))
    written = term.replace("tan(x * y)", "sin(x * y) / cos(x * y)").replace("log10(", "1 / log(10) * log(")
    assert model.objective.value(point) == pytest.approx(values(written, 0.7, -0.4))
    steps = 1e-6 * np.eye(len(point))[:2]
    above, below = ([evaluated(model, point + sign * step) for step in steps] for sign in (1, -1))
    slopes = [cost @ (one - other) / 2e-6 for one, other in zip(above, below, strict=True)]
    bends = [
        (Derivatives(model, one).gradient(cost) - Derivatives(model, other).gradient(cost))[:2] / 2e-6
        for one, other in zip(above, below, strict=True)
    ]
    assert Derivatives(model, point).gradient(cost)[:2] == pytest.approx(slopes, abs=1e-6)
    assert Derivatives(model, point).hessian(cost).toarray()[:2, :2] == pytest.approx(
        np.array(bends), abs=1e-6
    )


@pytest.mark.parametrize(
    "text",
    [
        "minimize a^5 / 5 - 2 a + (c - 1)^4 + c;",
        "minimize a * a * a - a + 1 / b + b + b^-2;",
        "maximize 3 log(a + b) + sqrt(b) - a - 2 b - exp(c) + c;",
        "minimize a * log(a) + (1 + b) * log(1 + b) - 2 b;",
        "minimize a / (4 - a) - a;",
        "minimize (c - 1)^2 / b + b + c;",
        "maximize a^0.3 * b^0.5; a + 2 b <= 3;",
        "maximize sqrt(a * b); a + 2 b <= 3;",
        "minimize log(exp(a) + 2 exp(c - a) + 1) - c / 2;",
        "minimize sqrt((a - 1)^2 + (c + a)^2 + 1) + a / 2;",
        "minimize a + b - c; c^2 <= a * b; c >= 1;",
        "minimize 2 a - c; c^2 + (b - 2)^2 <= (a + 0.5)^2;",
        "minimize exp(c^2 + a) + max(abs(c - 1), b^2);",
        "minimize (c^2 + 1)^2 - c;",
    ],
)
def test_a_convex_model_has_the_optimum_of_its_conic_form(text):
    model = flattened(blc.parse(BOX + text))
    cost = as_affine(model.objective).times(model.objective.sense.sign)
    point = evaluated(model, solve_conic(conic_program(model, cost), Clock())[1][: len(model.variables)])
    assert model.objective.value(point) == pytest.approx(blc.solve(blc.parse(BOX + text)).objective, abs=2e-5)


@pytest.mark.parametrize(
    "text",
    [
        "minimize c^3;",
        "minimize log(a);",
        "minimize a * b;",
        "minimize c^-2;",
        "minimize (c^2 - 1)^2;",
        "maximize a^0.6 * b^0.6;",
        "minimize a * log(b);",
        "minimize sin(a);",
        "minimize sqrt(a^2 - c^2 + 9);",
        "minimize a; a^2 <= c^2;",
        "minimize a; a^2 + c^2 = 1;",
        "minimize a; a * b <= 1;",
    ],
)
def test_a_model_that_is_only_nearly_convex_has_no_conic_form(text):
    model = flattened(blc.parse(BOX + text))
    with pytest.raises(NotConvex):
        conic_program(model, as_affine(model.objective).times(model.objective.sense.sign))


def test_a_deep_recurrence_does_not_blow_up():
    model = blc.parse("""var x >= 0.1, <= 0.9;
        var s{t in 0..40} = if t = 0 then x else s[t - 1] * exp(-s[t - 1]);
        maximize s[40];""")
    expected = 0.9
    for _ in range(40):
        expected *= math.exp(-expected)
    assert blc.solve(model).objective == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("var x; minimize x; 0 <= x <= 2 complements x - 1;", 1),
        ("var x; maximize x; x + 5 complements 2 >= x >= 0;", 0),
        ("var x; minimize x; -Infinity <= x <= 2 complements x - 1;", 1),
        ("leader: var x >= 0, <= 3; maximize y - x / 2; follower: var y; 0 <= y <= 2 complements y - x;", 1),
        ("leader: var x >= 0, <= 3; maximize a - x / 2; follower: var a, b; minimize b; a - b = x - 1;"
         "0 <= a complements b >= 0;", 0.5),
        ("var x{1..3} >= 0, <= 9; maximize prod{i in 1..3} x[i]; sum{i in 1..3} x[i] <= 6;", 8),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_pairs_and_products(text, value):
    assert blc.solve(blc.parse(text)).objective == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var x; minimize (-2)^x;", "not defined at -2"),
        ("var x; minimize 1 / (x - x);", "not defined at 0"),
        ("var x; minimize log(x, 2);", "log cannot take 2 arguments"),
        ("var x; minimize atan(x);", "a row with sin and cos"),
        ("var x; x complements x;", "each side of a pair"),
    ],
)
def test_a_faulty_term_is_named(text, words):
    with pytest.raises(blc.InputError, match=words):
        blc.parse(text)


def test_the_same_terms_come_from_pyomo():
    m = pyo.ConcreteModel()
    m.p = pyo.Var(bounds=(1, 6))
    m.lower = pyo.Block()
    m.lower.y = y = pyo.Var(bounds=(0, 10))
    m.lower.goal = pyo.Objective(expr=6 * pyo.log(1 + y) - m.p * y, sense=pyo.maximize)
    m.lower.room = pyo.Constraint(expr=pyo.sqrt(y + 1) + y**3 / m.p + 2**y + pyo.exp(-y) + pyo.sin(y) <= 99)
    m.goal = pyo.Objective(expr=(m.p - 2 / 3) * y, sense=pyo.maximize)
    assert blc.solve(blc.from_pyomo(m, m.lower)).objective == pytest.approx(8 / 3, rel=1e-5)
    assert m.p.value == pytest.approx(2, abs=1e-2)
