import csv
import json
import math
import shutil
from dataclasses import replace

import pytest

import blc
from blc.cli import solve, terminal
from blc.errors import InputError
from blc.model import Progress, Reason, Status
from tests.support.instances import SAMPLES

KEYS = {"status", "reason", "objective", "bound", "gap", "values", "method", "nodes", "seconds", "verified"}


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr(blc, "solve", lambda *_, **__: pytest.fail("the solve began"))


def test_the_report(command, example):
    outcome = command("solve", example)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.lines[:3] == [
        "Status optimal (proven within the gap)",
        "Objective 18.4 (maximize)",
        "Follower -1.8 (maximize)",
    ]
    assert outcome.lines[-8:] == [
        *["Values of leader", "x1 0.5", "x2 0.8", ""],
        *["Values of follower", "y1 0", "y2 0.2", "y3 0.8"],
    ]


def test_json(command, example):
    result = command("solve", example, "--json").json
    assert result.keys() >= KEYS
    assert (result["status"], result["reason"], result["verified"]) == ("optimal", "solved", True)
    assert result["values"] == pytest.approx({"x1": 0.5, "x2": 0.8, "y1": 0, "y2": 0.2, "y3": 0.8})


@pytest.mark.parametrize(("sample", "status"), [("coupling-infeasible", "infeasible"), ("unbounded",) * 2])
def test_a_model_without_an_optimum_is_an_answer(command, sample, status):
    outcome = command("solve", SAMPLES / f"{sample}.blv")
    assert outcome.status == 0 and outcome.lines[0].startswith(f"Status {status}")
    assert command("solve", SAMPLES / f"{sample}.blv", "--json").json["objective"] is None


def test_a_stopped_solve_says_why(command, monkeypatch, example):
    solved = blc.solve(blc.read(example))
    stopped = replace(solved, status=Status.FEASIBLE, reason=Reason.TIME_LIMIT, bound=23.0, gap=0.25)
    monkeypatch.setattr(blc, "solve", lambda *_, **__: stopped)
    assert {"Stopped the time limit was reached", "Bound 23 (gap 25%)"} <= set(
        command("solve", example).lines
    )
    stopped = replace(stopped, bound=math.inf)
    assert command("solve", example, "--json").json["bound"] is None


def test_a_large_model_shows_its_first_nonzeros(command, tmp_path):
    model = tmp_path / "large.blv"
    model.write_text("set I = 1..100;\nvar x{I} >= 0, <= 1;\nmaximize sum{i in I} (i - 50.5) * x[i];\n")
    lines = command("solve", model).lines
    assert lines[-43:-41] == ["Values: 50 of 100 nonzero, the first 40 shown", "x[51] 1"]
    assert lines[-1].startswith("60 values not shown")


def test_each_of_several_followers_shows_its_objective(command):
    lines = command("solve", SAMPLES / "two-followers.blv").lines
    assert sum(line.startswith("Values of") and "(objective " in line for line in lines) == 2


def test_set_overrides_parameters(command, tmp_path):
    model = tmp_path / "m.blv"
    model.write_text("param a = 1;\nparam b = 1;\nvar x >= a + b;\nminimize x;\n")
    assert command("solve", model, "--set", "a=7", "--set", "b=-0.5", "--json").json["objective"] == 6.5


def test_options_reach_the_solver(command, monkeypatch, example):
    result, received = blc.solve(blc.read(example)), {}
    monkeypatch.setattr(blc, "solve", lambda _, **options: received.update(options) or result)
    command("solve", example, "--method", "auto", "--time-limit", "2.5", "--threads", "2")
    assert received == {
        "method": "auto",
        "time_limit": 2.5,
        "threads": 2,
        "progress": None,
        "explain": None,
        "ties": True,
        "duals": False,
        "diagnose": True,
        "start": None,
        "fix": None,
        "solutions": None,
    }


@pytest.mark.parametrize(
    "words", [["--gap", "-1"], ["--time-limit", "nan"], ["--threads", "0"], ["--method", "x"]]
)
def test_a_bad_option_is_named(command, example, words):
    outcome = command("solve", example, *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert words[0][2:6] in outcome.err


def test_a_terminal_shows_progress_and_then_erases_it(command, monkeypatch, example):
    result = blc.solve(blc.read(example))

    def slow_solve(_, method, progress, explain, **options):
        progress(Progress(0.1, 1, None, None))
        progress(Progress(2.0, 1500, 16.0, 20.0))
        return result

    monkeypatch.setattr(blc, "solve", slow_solve)
    monkeypatch.setattr(terminal, "is_interactive", lambda: True)
    line = "2.0 s  1,500 nodes  incumbent 16  bound 20  gap 25%"
    assert command("solve", example).err == f"\r{line}\r{' ' * len(line)}\r"


def test_saving_json(command, example, tmp_path):
    printed = command("solve", example, "--json", "-o", tmp_path / "r.json").json
    assert json.loads((tmp_path / "r.json").read_text()) == printed
    assert printed["format_version"] == 1


def test_saving_csv(command, tmp_path):
    model, output = SAMPLES / "interdiction.blv", tmp_path / "r.csv"
    output.write_text("an earlier result")
    values = command("solve", model, "--json", "-o", output).json["values"]
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert {row["variable"]: float(row["value"]) for row in rows} == values
    assert {row["status"] for row in rows} == {"optimal"} and len({row["owner"] for row in rows}) == 2


def test_csv_without_a_point(command, tmp_path):
    command("solve", SAMPLES / "coupling-infeasible.blv", "-o", tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().splitlines()[1:] == [
        "x,,leader,infeasible",
        "y,,follower,infeasible",
    ]


@pytest.mark.parametrize(
    ("name", "cause"), [("r.txt", ".json or .csv"), ("absent/r.json", "no folder"), ("d.json", "is a folder")]
)
def test_a_bad_output_is_refused_before_the_solve(command, no_solve, example, tmp_path, name, cause):
    (tmp_path / "d.json").mkdir()
    outcome = command("solve", example, "-o", tmp_path / name)
    assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize("name", ["pipes.csv", "link.json"])
def test_an_input_is_never_overwritten(command, no_solve, tmp_path, name):
    model = shutil.copy(SAMPLES / "interdiction.blv", tmp_path)
    shutil.copy(SAMPLES / "pipes.csv", tmp_path)
    (tmp_path / "link.json").symlink_to(model)
    outcome = command("solve", model, "-o", tmp_path / name)
    assert outcome.status == 2 and "read from this file" in outcome.err


def test_the_report_survives_a_failed_save(command, monkeypatch, example, tmp_path):
    def write_text(path, _):
        raise InputError("no space left", path)

    monkeypatch.setattr(solve, "write_text", write_text)
    outcome = command("solve", example, "-o", tmp_path / "r.json")
    assert outcome.status == 2 and "no space left" in outcome.err
    assert "Objective 18.4 (maximize)" in outcome.lines


def test_an_infeasible_model_gets_its_cause_and_a_warning(command, example):
    model = example.with_name("coupling-infeasible.blv")
    outcome = command("solve", model)
    assert outcome.status == 0 and outcome.lines[1].startswith("Cause every optimal response")
    assert outcome.err.startswith("warning: the leader's row line7 may be meant for the follower")
    assert command("info", model).err == outcome.err
    diagnosis = command("solve", model, "--json").json["diagnosis"]
    assert (diagnosis["cause"], diagnosis["rows"]) == ("leader_rows", ["line7"])
    silent = command("solve", model, "--json", "--no-diagnosis")
    assert (silent.json["diagnosis"], silent.err) == (None, "")
