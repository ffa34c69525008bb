"""Standard input and output in a file's place, formats and encodings."""

import csv

import pytest

from tests.support.terminals import Terminal

HJS = "samples/hjs-example.blv"
TOWNS = 'set T = {"Łódź"};\nvar x{T} >= 1;\nminimize sum{t in T} x[t];\n'


@pytest.mark.parametrize(
    ("line", "optimum"),
    [
        (f"blc solve - --json < {HJS}", 18.4),
        (f"gzip < {HJS} | blc solve - -o -", 18.4),
        (f"blc convert - -o - < {HJS} | blc solve - --json", 18.4),
        (f"blc reformulate - < {HJS} | blc solve - --json", 18.4),
        (f"blc reformulate {HJS} -o - --output-format mps | blc solve - --format mps --json", 18.4),
        (f"blc solve {HJS} --json | blc check {HJS} - --json", 18.4),
        (f"cp {HJS} m.txt; blc solve m.txt --format blv --json", 18.4),
        (f"blc convert -q {HJS} -o m.mps; blc solve - --aux m.aux --json < m.mps", -18.4),
        (f"blc convert -q {HJS} -o m.mps; mv m.aux a; blc solve m.mps --aux - --json < a", -18.4),
    ],
)
def test_pipes(shell, line, optimum):
    outcome = shell(line)
    assert outcome.status == 0 and "error" not in outcome.err
    assert outcome.json["objective"] == pytest.approx(optimum)


def test_a_sweep_of_standard_input(shell, tmp_path):
    (tmp_path / "m").write_text("param n = 0; var x >= n; minimize 2 x;")
    rows = shell("blc sweep - --over n=1..2 --json < m").json["rows"]
    assert [row["objective"] for row in rows] == [2, 4]


def test_an_error_names_standard_input(shell):
    outcome = shell("printf 'var x;\\nminimize z;' | blc info -")
    assert outcome.status == 2 and outcome.err.startswith("<stdin>:2")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check - -", "the model or the solution, not both"),
        ("solve - --aux -", "the model or the aux file, not both"),
        ("verify-embedding - -", "the first trace or the second trace, not both"),
        ("bench -", "needs files"),
        ("bench MODEL -o -", "needs the name of a file"),
        ("solve MODEL --trace -", "needs the name of a file"),
        ("solve MODEL --json --output-format csv", "JSON or CSV, not both"),
        ("solve MODEL --json --output-format bobilib", "JSON or a BOBILib solution, not both"),
        ("solve MODEL -o r.csv --output-format bobilib", "a BOBILib solution is JSON"),
        ("solve MODEL -o r.json --output-format csv", "the format of its ending"),
        ("convert MODEL -o m.lp --output-format mps", "the format of its ending"),
        ("convert MODEL -o - --output-format mps", "aux"),
        ("solve MODEL --encoding klingon", "klingon"),
    ],
)
def test_what_cannot_be_done(command, example, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    outcome = command(*(example if word == "MODEL" else word for word in line.split()))
    assert (outcome.status, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in outcome.err


def test_a_model_can_be_typed(tmp_path, environment):
    with Terminal(["blc", "solve", "-"], tmp_path, environment) as terminal:
        assert "Ctrl-D" in terminal.read(until="of its own")
        terminal.type("var x >= 21; minimize 2 x;\n\x04")
        assert "42 (minimize)" in terminal.read()


def test_the_file_behind_standard_input_is_not_replaced(shell, tmp_path):
    before = (tmp_path / HJS).read_bytes()
    assert "read from this file" in shell(f"blc convert - -o {HJS} < {HJS}").err
    assert (tmp_path / HJS).read_bytes() == before


def test_csv_on_standard_output(command, example):
    outcome = command("solve", example, "-o", "-", "--output-format", "csv", "--method", "hjs", "--explain")
    values = {row["variable"]: float(row["value"]) for row in csv.DictReader(outcome.out.splitlines())}
    assert values == pytest.approx({"x1": 0.5, "x2": 0.8, "y1": 0, "y2": 0.2, "y3": 0.8})
    assert "Relaxation" in outcome.err


def test_a_named_encoding(command, tmp_path):
    (tmp_path / "m.blv").write_bytes(TOWNS.encode("cp1250"))
    outcome = command("solve", tmp_path / "m.blv", "--encoding", "cp1250", "--json")
    assert (outcome.json["values"], outcome.err) == ({"x[Łódź]": 1}, "")


def test_a_pipe_carries_utf_8_whatever_the_locale(shell, tmp_path):
    (tmp_path / "m.blv").write_text(TOWNS, encoding="utf-8")
    outcome = shell("export PYTHONIOENCODING=ascii; blc convert m.blv -o - | blc solve - --json")
    assert outcome.json["values"] == {"x[Łódź]": 1}
