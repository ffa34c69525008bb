import csv
import json

import pytest

import blc
from blc.bench import ledger
from blc.cli.main import main
from blc.sweeps.study import Study

MODEL = """
read "gains.csv": ITEMS <- [item], gain;
param budget = 1; param nodes = 1; param bonus = 0;
leader:
  var gap >= 0, <= budget / nodes;
  maximize bonus + sum{i in ITEMS} gain[i] * y[i];
follower:
  var y{ITEMS} >= 0;
  maximize sum{i in ITEMS} y[i];
  cap{i in ITEMS}: y[i] <= gap;
"""


@pytest.fixture
def model(tmp_path):
    """Its optimum is bonus + 5 budget / nodes."""
    (tmp_path / "gains.csv").write_text("item,gain\na,2\nb,3\n")
    (tmp_path / "model.blv").write_text(MODEL)
    return tmp_path / "model.blv"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.csv"


@pytest.fixture
def solved(monkeypatch):
    points, solve_at = [], Study.solve_at
    monkeypatch.setattr(
        Study, "solve_at", lambda self, at, last: points.append(at) or solve_at(self, at, last)
    )
    return points


def lines(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def objectives(table):
    return [row.objective for row in table.rows]


def test_a_grid_with_bad_points_and_names_of_other_columns(model, output, solved):
    arguments = {"over": {"budget": [-1, 4], "nodes": "0..2"}, "show": ["y", "gap"], "output": output}
    table = blc.sweep(model, **arguments)
    statuses = "error infeasible infeasible error optimal optimal"
    assert [row.status for row in table.rows] == statuses.split()
    assert "division by zero" in table.rows[0].message
    assert table.rows[-1].values == pytest.approx({"y[a]": 2, "y[b]": 2, "gap": 2})
    last = lines(output)[-1]
    assert [float(last[name]) for name in ("nodes (param)", "objective", "gap (var)")] == pytest.approx(
        [2, 10, 2]
    )
    assert blc.sweep(model, **arguments) == table
    assert solved[6:] == [("-1", "0"), ("4", "0")]


@pytest.mark.parametrize("short_file", [0, 500])
def test_an_interrupted_sweep_resumes_and_keeps_other_rows(model, output, solved, monkeypatch, short_file):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(ledger, "_SHORT_FILE", short_file)
    with pytest.raises(KeyboardInterrupt):
        blc.sweep(model, {"budget": "1..3"}, output=output, progress=interrupt)
    assert objectives(blc.sweep(model, {"budget": [2.0, 3.0]}, output=output)) == pytest.approx([10, 15])
    assert solved == [("1",), ("2",), ("3",)]
    assert [line["budget"] for line in lines(output)] == ["2", "3", "1"]


@pytest.mark.parametrize(
    "change",
    [
        "model.blv",
        "gains.csv",
        {"gap": 0.1},
        {"method": "hjs"},
        {"set": {"bonus": 1}},
        {"show": "y"},
        {"over": {"bonus": 1}},
    ],
    ids=str,
)
def test_another_sweep_is_not_resumed(model, output, change):
    arguments = {"over": {"budget": 1}, "output": output}
    blc.sweep(model, **arguments)
    before = output.read_text()
    if isinstance(change, str):
        file, change = model.with_name(change), {}
        file.write_text(file.read_text().replace("3", "4").replace("bonus = 0", "bonus = 1"))
    with pytest.raises(blc.InputError, match="start afresh"):
        blc.sweep(model, **arguments | change)
    assert output.read_text() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"over": {"budgt": 1}}, "--over budgt.*budget"),
        ({"over": {}}, "needs a parameter"),
        ({"set": {"budget": 2}}, "gives it a value too"),
        ({"show": "z"}, "no variable z"),
        ({"method": "hj"}, "no method"),
        ({"gap": -1}, "gap must be"),
        ({"trace": "t.jsonl"}, "one search"),
        ({"output": "out.txt"}, "end in .csv"),
    ],
)
def test_what_would_spoil_every_point_is_refused(model, change, message):
    with pytest.raises(blc.OptionError, match=message):
        blc.sweep(model, **{"over": {"budget": 1}} | change)


def test_a_table_of_the_model_is_not_overwritten(model):
    with pytest.raises(blc.InputError, match="read from this file"):
        blc.sweep(model, {"budget": 1}, output=model.with_name("gains.csv"))


@pytest.mark.parametrize("cluster", [None, "local"])
def test_points_need_no_files(model, cluster):
    def remove(done, total):
        model.unlink(missing_ok=True)
        model.with_name("gains.csv").unlink(missing_ok=True)

    if cluster:
        pytest.importorskip("distributed")
    table = blc.sweep(model, {"nodes": "0,1,5"}, "hjs", cluster=cluster, progress=remove)
    assert objectives(table) == pytest.approx([None, 5, 1])


def test_the_command(model, capsys):
    words = ["sweep", str(model), "--set", "bonus=1", "--show", "y[a]", "--over"]
    assert main([*words, "nodes=0..1", "--json"]) == 0
    out, err = capsys.readouterr()
    row = json.loads(out)["rows"][1]
    assert (row["point"], row["objective"], row["values"]) == ({"nodes": 1}, 6, {"y[a]": 1})
    assert err.startswith("warning: at nodes=0: ")
    assert main([*words, "budget=2"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["2", "optimal", "11"]
    assert main([*words, "nodes=0"]) == 2
