"""Every chain of passes keeps the optimum, and lifts its solutions back."""

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.formats.names import written_names
from blc.model import problem_class
from blc.verify.point import PointChecker
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model, rescaled

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")

REQUESTS = {
    "mip": {"to": "mip"},
    "mip with strong duality": {"to": "mip", "strong_duality": True},
    "mip with sos1": {"to": "mip", "pairs": "sos1"},
    "glcp": {"to": "glcp"},
    "glcp with strong duality": {"to": "glcp", "strong_duality": True},
    "indicators": {"to": "mip", "pairs": "indicator"},
    "blp": {"to": "blp"},
}


def assert_keeps_optimum(model, forms, status, value):
    result = blc.solve(forms[-1].model, diagnose=False)
    assert result.status == status
    if value is not None:
        assert result.objective == pytest.approx(value, rel=1e-6, abs=1e-6)
        values = result.values
        for form in reversed(forms):
            values = form.lift(values)
        assert list(values) == list(model.variables.names)
        assert PointChecker(model).faults(np.array(list(values.values())), Clock()) == []


@pytest.mark.parametrize("name", REQUESTS)
def test_a_form_keeps_the_optimum(name):
    for seed in range(scaled(70)):
        status, value = enumerate_optimum(awkward_model(seed))
        model = rescaled(awkward_model(seed), seed) if seed % 2 else awkward_model(seed)
        assert_keeps_optimum(model, [blc.reformulate(model, **REQUESTS[name])], status, value)


@pytest.mark.parametrize("route", [("glcp", "blp"), ("blp", "mip"), ("glcp", "mip")])
def test_forms_can_be_reformulated_again(route):
    for seed in range(100, 125):
        model = awkward_model(seed)
        status, value = enumerate_optimum(model)
        if status != "unbounded":
            first = blc.reformulate(model, route[0])
            assert_keeps_optimum(model, [first, blc.reformulate(first.model, route[1])], status, value)


@pytest.mark.parametrize("kind", ["mip", "miblp"])
def test_a_found_penalty_keeps_the_optimum(kind):
    for seed in range(30):
        model = awkward_model(seed, kind)
        status, value = enumerate_optimum(model)
        if status == "optimal" and not len(model.pairs):
            assert_keeps_optimum(model, [blc.reformulate(model, "blp", penalty="auto")], status, value)


@pytest.mark.parametrize(
    ("sample", "to", "kind", "chain"),
    [
        ("hjs-example", "mip", "MIP", ("KKT conditions", "big-M")),
        ("hjs-example", "glcp", "GLCP", ("KKT conditions",)),
        ("hjs-example", "blp", "BLP", ()),
        ("audet-mip", "glcp", "GLCP", ("binaries as pairs",)),
        ("audet-mip", "blp", "BLP", ("binaries as a follower",)),
        ("audet-glcp", "blp", "BLP", ("pairs as a follower",)),
        ("coupling-infeasible", "blp", "BLP", ("binary expansion", "binaries as a follower")),
    ],
)
def test_the_chain_and_the_class(sample, to, kind, chain):
    form = blc.reformulate(blc.read(SAMPLES / f"{sample}.blv"), to)
    assert (problem_class(form.model), form.chain) == (kind, chain)


def test_v_is_held_at_zero_by_a_row_of_the_leader():
    model = blc.reformulate(blc.read(SAMPLES / "audet-mip.blv"), "blp").model
    v = model.variables.position["v_u1"]
    assert (model.variables.lower[v], model.variables.upper[v], model.variables.owner[v]) == (
        -np.inf,
        np.inf,
        1,
    )
    assert model.rows.owner[model.rows.names.index("zero_v_u1")] == 0


def test_a_small_penalty_is_warned_about():
    with pytest.warns(blc.BlcWarning, match="penalty 0.1 is too small"):
        form = blc.reformulate(blc.read(SAMPLES / "audet-mip.blv"), "blp", penalty=0.1)
    assert blc.solve(form.model).objective > 5.5


def test_an_integer_takes_its_bounds_from_the_rows():
    model = blc.parse("var n integer; maximize n; 2 n <= 13; n >= -2;")
    form = blc.reformulate(model, "blp")
    assert [name for name in form.model.variables.names if name.startswith("n_")] == [
        f"n_bit{k}" for k in range(4)
    ]
    assert form.lift(blc.solve(form.model).values) == {"n": 6}


def test_added_names_avoid_the_models_own():
    text = "leader: var dual_cap >= 0, <= 1; maximize y; follower: var y; maximize y; cap: y <= dual_cap;"
    assert blc.reformulate(blc.parse(text), "glcp").model.variables.names == ("dual_cap", "y", "dual_cap_2")


@pytest.mark.parametrize(
    ("sample", "request_", "error", "words"),
    [
        ("audet-glcp", {"to": "blp", "penalty": 5}, blc.UnsupportedError, "no penalty is valid"),
        ("hocking-1", {"to": "mip"}, blc.UnsupportedError, "no KKT conditions"),
        ("unbounded", {"to": "mip", "strict": True}, blc.UnsupportedError, "line11, y_lower.*--to glcp"),
        ("ties", {"to": "qp"}, blc.OptionError, "mip, glcp or blp"),
        ("ties", {"to": "glcp", "big_m": 5}, blc.OptionError, "has a big-M"),
        ("ties", {"to": "mip", "big_m": float("nan")}, blc.OptionError, "positive number"),
        ("ties", {"to": "mip", "penalty": 5}, blc.OptionError, "has a penalty"),
        ("ties", {"to": "blp", "penalty": "large"}, blc.OptionError, "auto or a positive"),
        ("ties", {"to": "glcp", "pairs": "big-m"}, blc.OptionError, "sos1 or indicator"),
    ],
)
def test_refusals(sample, request_, error, words):
    with pytest.raises(error, match=words):
        blc.reformulate(blc.read(SAMPLES / f"{sample}.blv"), **request_)


def test_an_unbounded_integer_cannot_be_expanded():
    with pytest.raises(blc.UnsupportedError, match="integers n have no bounds"):
        blc.reformulate(blc.parse("var n integer, >= 0; minimize n;"), "blp")


def test_added_names_do_not_displace_the_models_own_in_a_file():
    text = 'leader: var tight{{"cap"}} >= 0, <= 1; maximize y; follower: var y; maximize y;'
    model = blc.parse(text + 'cap: y <= tight["cap"]; other: y <= 0.5;')
    assert written_names(blc.reformulate(model).model).variables[:2] == written_names(model).variables
