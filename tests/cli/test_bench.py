import os

import pytest

import blc

SOLVED = "echo 'Alps0208I Search completed.'; echo 'Alps0265I Number of nodes fully processed: 7'"


@pytest.fixture
def mibs(tmp_path, monkeypatch):
    """Puts a shell script on the PATH in the place of MibS."""
    if os.name != "posix":
        pytest.skip("needs a shell")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(script):
        (tmp_path / "mibs").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "mibs").chmod(0o755)

    return install


def test_agreement_and_resuming(command, example, mibs, tmp_path):
    mibs(f"cp $2 $4 {tmp_path}; {SOLVED}; echo 'Cost = -18.4'")
    words = ("bench", example, "--methods", "sparse", "mibs", "-o", tmp_path / "runs.csv", "--json")
    first = command(*words)
    assert (first.status, first.json["disagreements"]) == (0, [])
    assert [run["objective"] for run in first.json["runs"]] == pytest.approx([18.4, 18.4])
    assert first.json["summary"][1]["median_nodes"] == 7
    assert blc.solve(blc.read(tmp_path / "model.mps")).objective == pytest.approx(-18.4)
    mibs("exit 1")
    assert command(*words).json == first.json


def test_optima_that_differ_are_flagged(command, example, mibs):
    mibs(f"{SOLVED}; echo 'Cost = -16'")
    outcome = command("bench", example, "--methods", "sparse", "mibs", "highs")
    assert outcome.status == 1
    assert outcome.lines[-1] == f"DIFFER {example}: sparse says optimal 18.4; mibs says optimal 16"
    assert "highs 0 0 0 1 0 - -" in outcome.lines


@pytest.mark.parametrize(("script", "status"), [("sleep 600", "unknown"), ("echo oops; exit 3", "error")])
def test_the_others_go_on_after_a_hang_or_a_crash(command, example, mibs, script, status):
    mibs(script)
    outcome = command("bench", example, "--methods", "mibs", "highs", "--time-limit", 0.1, "--json")
    assert [run["status"] for run in outcome.json["runs"]] == [status, "unsupported"]
    assert ("oops" in outcome.err) == (status == "error")


def test_bad_input(command, example, tmp_path):
    (data := tmp_path / "data.csv").write_text("a,b\n1,2\n")
    for words, message in [
        ([example, "-o", data], "did not write this file"),
        ([example, "-o", tmp_path / "runs.txt"], "must end in .csv"),
        ([example, "--time-limit", 0], "positive number"),
        ([tmp_path / "*.mps"], "there is no .blv"),
    ]:
        outcome = command("bench", *words)
        assert outcome.status == 2 and message in outcome.err
    assert data.read_text() == "a,b\n1,2\n"
