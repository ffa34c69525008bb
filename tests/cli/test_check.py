import json

import pytest


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_a_saved_result_passes(command, example, tmp_path, ending):
    saved = tmp_path / f"result.{ending}"
    command("solve", example, "-o", saved)
    outcome = command("check", example, saved)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.lines[:2] == ["Point bilevel feasible", "Objective 18.4 (maximize)"]


def test_a_wrong_reply_fails(command, example, tmp_path):
    path = tmp_path / "point.json"
    values = {"x1": 0, "x2": 0, "y1": 0.1, "y2": 0, "y3": 0, "extra": 1}
    path.write_text(json.dumps({"objective": 99, "values": values}))
    outcome = command("check", example, path)
    assert outcome.status == 1
    for part in ("not bilevel feasible", "claims 99", "follower would choose y1 = 0", "model: extra"):
        assert part in outcome.out
    answer = command("check", example, path, "--json").json
    assert (answer["feasible"], answer["objective_agrees"], answer["ignored"]) == (False, False, ["extra"])
    assert [fault["kind"] for fault in answer["faults"]] == ["follower"]
    assert command("check", example, path, "--tolerance", "0.2").status == 0


def test_a_missing_file_is_bad_input(command, example, tmp_path):
    outcome = command("check", example, tmp_path / "none.sol", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "none.sol: cannot read" in outcome.err
