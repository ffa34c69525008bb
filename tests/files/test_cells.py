"""Text from a model stays text in the CSV files of solve, sweep and bench, and blc reads it back."""

import csv
import io
from dataclasses import replace

import pytest

import blc
from blc.bench.records import Run, read_runs, write_runs
from blc.cli.main import main
from blc.files.cells import csv_text, unguarded
from blc.sweeps.study import Study

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+1", "-", '=A1&",x"', "'=1", "''-x"]
OTHERS = ["x", "'quoted'", "a,b", 'a"b', "a;=1", "-5", "+.5e-3", "'-5", "é"]


def cells_of(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def formulas_in(path):
    cells = [cell for line in cells_of(path.read_bytes().decode()) for cell in line]
    return [cell for cell in cells if cell.lstrip(" ").startswith(tuple("=+-@\t\r")) and not is_number(cell)]


def is_number(cell):
    try:
        float(cell)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("text", [*FORMULAS, "\r=1", "\n=1"])
def test_a_formula_gets_an_apostrophe(text):
    assert cells_of(csv_text([[text, 1]])) == [[f"'{text}", "1"]]
    assert unguarded(f"'{text}") == text


@pytest.mark.parametrize("text", [*OTHERS, "a\r=1", "a\n=1", ""])
def test_other_text_is_one_cell_as_it_is(text):
    assert cells_of(csv_text([[text, 1]])) == [[text, "1"]]
    assert unguarded(text) == text


def test_numbers_stay_numbers():
    assert csv_text([[-1.5, -2, None, -1e-20]]) == "-1.5,-2,,-1e-20\n"


def test_bytes_that_are_not_text_can_be_saved():
    assert csv_text([["a\udcff"]]) == "a\\udcff\n"


def test_solve_and_check(tmp_path):
    names = [*FORMULAS, *OTHERS]
    model, result = tmp_path / "m.blv", tmp_path / "r.csv"
    fixed = "".join(f"var `{name}` = -{at};" for at, name in enumerate(names))
    model.write_text(f"{fixed} follower `=f`: var y >= 0; minimize y;", encoding="utf-8")
    assert main(["solve", str(model), "-o", str(result)]) == 0
    assert formulas_in(result) == []
    assert cells_of(result.read_text(encoding="utf-8"))[2] == ["'+A1", "-1.0", "leader", "optimal"]
    assert main(["check", str(model), str(result)]) == 0


def test_check_reads_a_file_without_guards(tmp_path):
    (tmp_path / "r.csv").write_text("variable,value,owner,status\n=x,-1.0,leader,optimal\n")
    (tmp_path / "m.blv").write_text("var `=x` = -1;")
    assert main(["check", str(tmp_path / "m.blv"), str(tmp_path / "r.csv")]) == 0


@pytest.mark.parametrize("guarded", [True, False])
def test_a_sweep_resumes(guarded, tmp_path, monkeypatch):
    model, table = tmp_path / "m.blv", tmp_path / "s.csv"
    model.write_text('param `@p` = "a"; param n = 1; var `=x` = n;')
    over = {"@p": ["=1+1", "-a,b", "two\nlines"], "n": [-1, 2]}
    first = blc.sweep(model, over, show="=x", output=table)
    assert [row.values["=x"] for row in first.rows] == [-1, 2] * 3
    assert formulas_in(table) == []
    assert cells_of(table.read_text())[1][:2] == ["'=1+1", "-1"]
    if not guarded:
        table.write_text(table.read_text().replace("'", ""))
    monkeypatch.setattr(Study, "solve_at", lambda *_: pytest.fail("a point is solved again"))
    assert blc.sweep(model, over, show="=x", output=table).rows == first.rows


def test_runs_are_read_back(tmp_path):
    run = Run("", "auto", 1.0, "error", objective=-1.0)
    runs = [replace(run, instance=text, message=text) for text in (*FORMULAS, *OTHERS)]
    write_runs(tmp_path / "b.csv", runs)
    assert formulas_in(tmp_path / "b.csv") == []
    assert read_runs(tmp_path / "b.csv") == runs
