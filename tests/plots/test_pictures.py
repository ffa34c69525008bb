import io
import json
import subprocess
import sys
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import blc
from blc.bench.records import Run, write_runs
from blc.bench.report import Report
from blc.model.subproblem import Decision, Subproblem, Trace
from blc.plots.profile import ratios
from blc.plots.sources import read_saved
from blc.sweeps.table import Row, Sweep, write_rows
from tests.support.instances import ROOT, SAMPLES

LOCAL = SAMPLES / "local-optimum.blv"


def texts(source, tmp_path, **options):
    """All the text in the SVG file, which must be well formed."""
    blc.plot(source, output=tmp_path / "picture.svg", **options)
    return [each.text for each in ElementTree.parse(tmp_path / "picture.svg").findall(".//{*}text")]


def marked(axes, marker):
    return [tuple(point) for line in axes.lines if line.get_marker() == marker for point in line.get_xydata()]


def test_a_region_names_its_rows_and_marks_the_optimum(tmp_path):
    assert {"x + y ≥ 3", "2x + y ≤ 12", "optimum (4, 4)", "leader", "follower"} <= set(texts(LOCAL, tmp_path))
    assert marked(blc.plot(LOCAL).axes[0], "*") == [(4, 4)]


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("not-attained", "end that is left out"),
        ("coupling-infeasible", "responses cut off"),
        ("follower-unbounded", "follower-unbounded: infeasible; the follower has no optimum"),
        ("unbounded", "goes on beyond"),
        ("quadratic-follower", "follower's direction"),
        ("etoa-quadratic-2", "leader's level curves"),
    ],
)
def test_a_region_says_what_is_special(sample, words, tmp_path):
    assert words in texts(SAMPLES / f"{sample}.blv", tmp_path)


def test_a_price_before_an_integer_without_bounds_is_drawn():
    model = blc.parse(
        "leader: var x >= 0, <= 3; minimize x + y; follower: var y integer, >= 1; minimize x * y;"
    )
    assert marked(blc.plot(model).axes[0], "*") == [(0, 1)]


def test_too_many_integers_are_said_to_be_and_a_window_shows_them(tmp_path):
    model = blc.parse("leader: var x integer, >= 0, <= 1e6; minimize x; follower: var y; minimize y; y >= x;")
    assert "x (leader, integer, too fine to show)" in texts(model, tmp_path)
    assert marked(blc.plot(model, window=(-1, 2.5, -1, 9)).axes[0], "o") == [(0, 0), (1, 1), (2, 2)]


@pytest.mark.parametrize("ending", ["png", "svg"])
def test_a_file_is_the_same_whatever_the_settings_which_stay_as_they_were(ending, tmp_path):
    blc.plot(LOCAL, output=tmp_path / f"one.{ending}")
    with matplotlib.rc_context({"font.size": 30, "svg.hashsalt": None, "savefig.bbox": "tight"}):
        blc.plot(LOCAL, output=tmp_path / f"other.{ending}")
        assert matplotlib.rcParams["font.size"] == 30
    assert (tmp_path / f"one.{ending}").read_bytes() == (tmp_path / f"other.{ending}").read_bytes()


def test_a_figure_shows_in_a_notebook_without_pyplot():
    code = f"import blc, sys; png = blc.plot({str(LOCAL)!r})._repr_png_()"
    code += "; print(png[1:4], 'matplotlib.pyplot' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "b'PNG' False\n"


def run(instance, column, status="optimal", seconds=1.0, **more):
    return Run(instance, column, 60.0, status, seconds=seconds, **more)


@pytest.mark.parametrize("name", ["_$\\bad{$", "<b>\\$&amp;$"])
def test_a_name_stays_text(name, tmp_path):
    model = blc.read(LOCAL)
    model = replace(model, name=name, variables=replace(model.variables, names=(name, "y")))
    assert f"{name} (leader)" in texts(model, tmp_path)
    assert f"{name} (1)" in texts(Report((run("a", name),)), tmp_path)
    sweep = Sweep((name,), (Row({name: name}, "optimal", objective=1.0, values={name: 2.0}),))
    assert texts(sweep, tmp_path).count(name) == 3
    blc.plot(sweep).savefig(io.BytesIO())
    node = Subproblem(1, None, {name: 1}, 0.0, "", Decision.SOLVED, 0.0)
    assert f"{name} = 1" in texts(Trace(name, name, "minimize", {}, [node], {}), tmp_path)


def test_odd_letters_and_long_names_do_no_harm(tmp_path):
    report = Report((run("a", "a\x00\x1b\n\ud800b"), run("a", "東京と大阪"), run("a", "n" * 5000 + "[7]")))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shown = texts(report, tmp_path)
        blc.plot(report, output=tmp_path / "picture.png")
    assert {"a����b (1)", "東京と大阪 (1)", f"{'n' * 15}…{'n' * 13}[7] (1)"} <= set(shown)
    assert ["font lacks" in str(each.message) for each in caught] == [True]


def test_a_profile_counts_only_proofs():
    runs = [run("a", "one", seconds=2), run("a", "two", seconds=6), run("b", "one", "feasible", 0.1)]
    runs += [run("b", "two", "infeasible", 5), run("c", "one", "error", 0), run("c", "two", "unsupported", 0)]
    assert {name: list(each) for name, each in ratios(runs).items()} == {
        "one": [1, np.inf, np.inf],
        "two": [3, 1, np.inf],
    }
    one, two = blc.plot(Report(tuple(runs))).axes[0].lines
    assert list(one.get_ydata()) == [1 / 3, 1 / 3]
    assert list(two.get_ydata()) == [1 / 3, 2 / 3, 2 / 3]


def test_a_profile_drops_runs_on_an_older_version_and_warns_of_doubts():
    with pytest.warns(blc.BlcWarning, match="lacks 1 of its 4 runs"):
        old = run("a", "two", seconds=0.1, fingerprint="old")
        assert list(ratios([old, run("a", "one"), run("b", "one"), run("b", "two")])["two"]) == [np.inf, 1]
    with pytest.warns(blc.BlcWarning, match="one and two disagree on a"):
        ratios([run("a", "one"), run("a", "two", "infeasible")])


def grid(**values):
    points = [{}]
    for name, own in values.items():
        points = [point | {name: str(value)} for point in points for value in own]
    statuses = ["optimal", "optimal", "feasible", "infeasible"]
    rows = [
        Row(point, statuses[at % 4], objective=None if at % 4 == 3 else float(at), values={"x": -1.0 * at})
        for at, point in enumerate(points)
    ]
    return Sweep(tuple(values), tuple(rows))


def test_a_sweep_joins_proven_points_in_the_order_of_the_parameter():
    objective, _, failures = blc.plot(grid(n=[10, 2, 3, 4, 1])).axes
    proven, unproven = objective.lines
    np.testing.assert_array_equal(proven.get_xydata().T, [[1, 2, 3, 4, 10], [4, 1, np.nan, np.nan, 0]])
    np.testing.assert_array_equal(unproven.get_ydata(), [np.nan, np.nan, 2, np.nan, np.nan])
    assert marked(failures, "X") == [(4, 0)]


def test_two_parameters_make_lines_or_a_heat_map():
    assert len(blc.plot(grid(a=range(5), b="xy")).axes[0].lines) == 4
    axes = blc.plot(grid(a=range(3), b="xy"), kind="heatmap").axes[0]
    np.testing.assert_array_equal(axes.collections[0].get_array().filled(-1), [[0, 2, 4], [1, -1, 5]])
    assert (marked(axes, "o"), marked(axes, "X")) == ([(1, 0)], [(1, 1)])
    assert blc.plot(grid(a=range(5), b=range(5))).axes[0].collections
    with pytest.raises(blc.UnsupportedError, match="two parameters that vary, not 1"):
        blc.plot(grid(a=range(3), b=[1]), kind="heatmap")
    with pytest.raises(blc.UnsupportedError, match="16 lines"):
        blc.plot(grid(a=range(4), b=range(4), c=range(4)))


def test_the_files_of_a_sweep_and_a_bench_hold_what_their_objects_do(tmp_path):
    sweep, report = (
        grid(status=["-1", "=a"], n=range(3)),
        Report((run("a", "one"), run("a", "two", "unknown"))),
    )
    write_rows(tmp_path / "sweep.csv", sweep, "mark")
    write_runs(tmp_path / "report.csv", report.runs)
    for name, saved in (("sweep", sweep), ("report", report)):
        (tmp_path / f"{name}.json").write_text(json.dumps(saved.to_dict()))
        assert read_saved(tmp_path / f"{name}.csv") == read_saved(tmp_path / f"{name}.json") == saved


def test_an_embedding_marks_what_corresponds_and_the_first_difference(tmp_path):
    embedding = blc.verify_embedding(blc.read(SAMPLES / "audet-mip.blv"))
    assert "first difference" not in texts(embedding, tmp_path)
    nodes = list(embedding.blp.subproblems)
    nodes[2] = replace(nodes[2], bound=0.0)
    broken = blc.verify.embedding.compare_searches(embedding.mip, replace(embedding.blp, subproblems=nodes))
    assert "audet-mip: first difference at subproblem 3, in the bound" in texts(broken, tmp_path)
    for axes in blc.plot(broken).axes:
        alike, different = (line.get_xydata().tolist() for line in axes.lines[-2:])
        assert (alike, different) == ([[0.5, 0], [0, 1]], [[1, 1]])


@pytest.mark.parametrize("parent", [lambda n: n // 2, lambda n: n - 1], ids=["wide", "deep"])
def test_a_large_tree_makes_a_small_file(parent, tmp_path):
    nodes = [Subproblem(n, parent(n) or None, {}, 1.0, "", Decision.BRANCHED, None) for n in range(1, 5001)]
    assert "branched (5,000)" in texts(Trace("hjs", "m", "minimize", {}, nodes, {}), tmp_path)
    assert (tmp_path / "picture.svg").stat().st_size < 200_000


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (42, {}, "name of a file, not int"),
        (LOCAL, {"kind": "pie"}, "no kind of picture"),
        (LOCAL, {"window": "abcd"}, "four numbers"),
        (LOCAL, {"window": (1, 1, 0, 1)}, "four numbers"),
        (LOCAL, {"dpi": 1e9}, "dpi must be"),
        (Report(()), {}, "nothing to draw"),
        (Report(()), {"set": {"a": 1}}, "set goes with the file of a model"),
    ],
)
def test_bad_arguments_are_refused(source, options, message):
    with pytest.raises(blc.OptionError, match=message):
        blc.plot(source, **options)


def test_a_search_is_titled_with_the_method_that_auto_chose(tmp_path):
    model = blc.parse("var x >= 0, <= 2; minimize x - 2 y; follower: var y >= 0; minimize y; y >= x;")
    result = blc.solve(model, trace=tmp_path / "search.jsonl")
    titles = [axes.get_title(loc="left") for axes in blc.plot(tmp_path / "search.jsonl", kind="bounds").axes]
    assert f" by {result.method}:" in titles[0]
