import json
from pathlib import Path

import pytest

from blc.cli.main import main

SAMPLES = Path(__file__).parents[2] / "samples"
MIP = str(SAMPLES / "audet-mip.blv")


@pytest.fixture
def traces(tmp_path, capsys):
    form, mip, blp = (str(tmp_path / name) for name in ("form.blv", "mip.jsonl", "blp.jsonl"))
    main(["reformulate", MIP, "--to", "blp", "-o", form])
    main(["solve", MIP, "--method", "beale-small", "--trace", mip])
    main(["solve", form, "--method", "hjs", "--rule", "BR3", "--no-heuristic", "--trace", blp])
    capsys.readouterr()
    return mip, blp


def test_side_by_side(capsys):
    assert main(["verify-embedding", MIP]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert " ".join(lines[2].split()) == "2 u2=1 5.4 5.4 solved (d) | tight(u2_right)=1 5.4 5.4 solved (e)"


@pytest.mark.parametrize(
    ("flags", "status"), [([], 0), (["--penalty", "100"], 1), (["--mip-rule", "BR4"], 1)]
)
def test_json(capsys, flags, status):
    assert main(["verify-embedding", MIP, "--json", *flags]) == status
    report = json.loads(capsys.readouterr().out)
    assert report["embedded"] is (status == 0)
    assert report["subproblems"] == len(report["mip"]["subproblems"])


def test_saved_traces_pass_until_one_is_changed(traces, capsys):
    assert main(["verify-embedding", *traces]) == main(["verify-embedding", *reversed(traces)]) == 0
    path = Path(traces[1])
    events = [json.loads(line) for line in path.read_text().splitlines()]
    events[3]["bound"] = 7
    path.write_text("\n".join(map(json.dumps, events)))
    assert main(["verify-embedding", *traces]) == 1
    assert "subproblem 3, in the relaxation's value" in capsys.readouterr().out


def test_bad_input(traces, capsys):
    for arguments, message in (
        ([str(SAMPLES / "hjs-example.blv")], "has a follower"),
        ([MIP, "--rule", "BR1"], "no counterpart"),
        ([MIP, "--penalty", "much"], "positive number"),
        ([traces[0], traces[0]], "the other of hjs"),
        ([*traces, "--rule", "BR4"], "goes with a model"),
    ):
        assert main(["verify-embedding", *arguments]) == 2
        assert message in capsys.readouterr().err
