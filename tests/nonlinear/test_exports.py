"""SCIP reads the single-level form of a nonlinear model from a file, and finds the model's optimum."""

import re
from pathlib import Path

import pytest

import blc
from blc.cli.main import main
from tests.support.external_solvers import scip

MODELS = Path(__file__).parent / "models"
QUADRATIC = ["slope-bid", "product-row-follower", "ratio-as-a-row", "rotated-cone", "cone-at-apex"]
OTHERS = ["function-log-follower", "queue", "price-of-a-curve"]


def expected(name):
    return float(re.search("# expect: optimal (.*)", (MODELS / f"{name}.blv").read_text())[1])


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        *((name, ending) for name in QUADRATIC for ending in ("lp", "mps", "nl")),
        *((name, "nl") for name in OTHERS),
    ],
)
@pytest.mark.filterwarnings("ignore:CBC and GLPK")
def test_the_form_is_exact(name, ending, tmp_path):
    form = blc.reformulate(blc.read(MODELS / f"{name}.blv"))
    assert not form.doubts and form.notes[0].startswith("Exact")
    files = blc.write(form, tmp_path / f"m.{ending}")
    assert "Exact" in files[0].read_text()
    assert scip(files[0]) == pytest.approx(expected(name), abs=5e-3)


@pytest.mark.parametrize("name", QUADRATIC + OTHERS)
def test_a_solution_of_the_form_lifts(name):
    model = blc.read(MODELS / f"{name}.blv")
    form = blc.reformulate(model)
    result = blc.solve(blc.parse(blc.to_text(form, "blv")))
    assert result.objective == pytest.approx(expected(name), abs=2e-3)
    assert blc.check(model, form.lift(result.values), tolerance=1e-3)


def test_an_nl_file_orders_integers_and_keeps_names(tmp_path):
    model = blc.parse("""var k integer, >= 0, <= 9; var b binary; var x >= 1, <= 4; var z >= 0, <= 3;
        var n integer, >= 0, <= 3; var w >= 0, <= 1;
        maximize log(x) + 2 k + 3 b + max(z, 1) + n^3 + w + 5;
        first: k + b + w <= 4.5; k * x <= 6; b = 1 ==> z <= 2;""")
    nl, columns, rows = blc.write(model, tmp_path / "m.nl")
    assert scip(nl) == pytest.approx(blc.solve(model).objective, rel=1e-5)
    assert sorted(columns.read_text().split()) == sorted("kbxznw")
    assert rows.read_text().split()[-2:] == ["first", "objective"]


def test_a_revenue_in_a_term_gives_a_linear_mip(tmp_path):
    [path] = blc.write(blc.reformulate(blc.read(MODELS / "worst-scenario.blv")), tmp_path / "m.lp")
    assert scip(path) == pytest.approx(20)
    assert "[" not in path.read_text().partition("Maximize")[2]


def test_a_form_without_a_qualification_says_so():
    model = blc.read(MODELS / "no-multipliers.blv")
    with pytest.warns(blc.BlcWarning, match="no constraint qualification is proven"):
        assert blc.reformulate(model).notes[0].startswith("Not proven exact")
    with pytest.raises(blc.UnsupportedError, match="not proven exact"):
        blc.reformulate(model, strict=True)


@pytest.mark.parametrize(
    ("name", "words"), [("wave", "is not convex"), ("integer-roots", "integer variables")]
)
def test_other_followers_have_no_form(name, words):
    with pytest.raises(blc.UnsupportedError, match=words):
        blc.reformulate(blc.read(MODELS / f"{name}.blv"))


def test_a_logarithm_is_printed_as_nl_and_refused_as_lp(capsys, tmp_path):
    path = str(MODELS / "function-log-follower.blv")
    model = blc.parse(
        "leader: var p >= 1, <= 2; minimize log(p) + y; follower: var y; minimize exp(y) - p * y;"
    )
    with pytest.raises(blc.UnsupportedError, match=r"cannot hold the term .*; write \.nl"):
        blc.write(blc.reformulate(model), tmp_path / "m.lp")
    assert not list(tmp_path.iterdir())
    blc.write(model, tmp_path / "m.blv")
    assert main(["reformulate", str(tmp_path / "m.blv")]) == 0
    assert capsys.readouterr().out.startswith("g3")
    assert main(["info", path]) == 0
    assert "global cuts with conditions" in capsys.readouterr().out
