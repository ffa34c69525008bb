from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy import sparse

import blc
from blc.bench.records import Run
from blc.bench.report import Report

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
TAGS = {"div", "p", "b", "table", "thead", "tbody", "tr", "th", "td"}


def cells(shown):
    root = ElementTree.fromstring(shown._repr_html_())
    assert {element.tag for element in root.iter()} <= TAGS
    return [text for text in root.itertext() if text.strip()]


def test_a_small_model_shows_its_mathematics():
    model = blc.parse("""
        leader: var u binary; var n integer, >= -1, <= 4; var z;
          maximize -u + 2.5 n * y - 1; r: 1 <= u - z <= 2; p: 0 <= n complements z + 1 >= 0;
        follower: var y, w >= 0; minimize y^2; s: y + w = 3 u;
    """)
    assert repr(model) == "<Model unnamed: MIBLP, 5 variables, 2 rows, 1 pair, 1 follower>"
    assert str(model).split("\n\n")[1:] == [
        "leader\n"
        "  maximize    -u + 2.5 n * y - 1\n"
        "  subject to  r: 1 <= u - z <= 2\n"
        "              p: 0 <= n complements z + 1 >= 0\n"
        "  over        u binary\n"
        "              -1 <= n <= 4, integer\n"
        "              z free",
        "follower\n  minimize    y^2\n  subject to  s: -3 u + y + w = 0\n  over        y, w >= 0",
    ]


def test_a_large_model_and_its_result_show_sizes():
    model = blc.from_arrays(sense="min", A1=sparse.eye_array(30_000), d2=[1], name="n" * 100_000)
    result = blc.solve(blc.parse("var x = 1; minimize x;"))
    result = replace(result, values=dict.fromkeys(model.variables.names, 1.0))
    assert "30,000" in cells(model)
    assert "29,961 values not shown; .values gives them all." in cells(result)
    assert max(len(model._repr_html_()), len(result._repr_html_())) < 15_000


def test_names_stay_text():
    name = "<b>a & b</b>"
    model = blc.from_arrays(sense="min", c1=[1], x_names=[name], name=name)
    for shown in (model, blc.solve(model), blc.reformulate(model), blc.check(model, {name: -1})):
        assert any(name in text for text in cells(shown))


def test_a_result_shows_its_diagnosis_ties_and_duals():
    result = blc.solve(blc.read(SAMPLES / "coupling-infeasible.blv"))
    assert result.diagnosis.message in " ".join(filter(None, cells(result)))
    result = blc.solve(blc.read(SAMPLES / "ties.blv"), ties=True, duals=True)
    assert {str(result.ties[0]), "Duals of follower"} <= set(cells(result))


def test_a_long_table_is_cut_in_a_notebook_but_not_in_print():
    report = Report(tuple(Run(f"model{at}", "auto", 1.0, "unknown") for at in range(70)))
    assert "20 more lines not shown; print() shows all." in cells(report)
    assert ("model69" in cells(report), "model69" in str(report)) == (False, True)


def test_ipython_shows_every_object_as_text_and_html():
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    model = blc.read(SAMPLES / "hjs-example.blv")
    result = blc.solve(model)
    expected = [
        (model, "8 x1 + 4 x2 - 4 y1 + 40 y2 + 4 y3"),
        (result, "optimal (proven within the gap)"),
        (blc.reformulate(model), "Big-M"),
        (blc.check(model, dict.fromkeys(result.values, 9)), "not feasible"),
        (blc.verify_embedding(blc.read(SAMPLES / "audet-mip.blv")), "beale-small fixes"),
        (blc.sweep(SAMPLES / "interdiction.blv", {"budget": [0]}), "budget"),
    ]
    for shown, words in expected:
        views = formatter.format(shown)[0]
        assert words in views["text/plain"] == str(shown)
        assert words in cells(shown)
        assert views["text/html"] == shown._repr_html_()
        assert formatter.format([shown])[0] == {"text/plain": f"[{shown!r}]"}
        assert repr(shown).startswith(f"<{type(shown).__name__} ")
