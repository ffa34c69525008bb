"""Results in the solution format of BOBILib."""

import json

import pytest

import blc
from blc.cli.main import main
from tests.support.instances import SAMPLES

TIES = str(SAMPLES / "ties.blv")


@pytest.mark.parametrize("reading", ["optimistic", "pessimistic"])
def test_a_saved_record_passes_the_check(reading, tmp_path):
    flags, path = ["--pessimistic"] * (reading == "pessimistic"), tmp_path / "ties.res.json"
    assert main(["solve", TIES, "-o", str(path), "--output-format", "bobilib", *flags]) == 0
    record, model = json.loads(path.read_text()), blc.read(TIES)
    result = blc.solve(model, pessimistic=bool(flags))
    assert [record[key] for key in ("name", "bilevel_type", "status")] == ["ties", reading, "optimal"]
    assert record["objective_value"] == result.objective
    assert record["upper_level_decisions"] | record["lower_level_decisions"] == result.values
    assert list(record["upper_level_decisions"]) == [name for name in result.values if name.startswith("x")]
    assert main(["check", TIES, str(path), *flags]) == 0


def test_a_model_without_a_point(tmp_path, capsys):
    (path := tmp_path / "empty.blv").write_text(
        "leader: var x >= 0; minimize x; y <= -1; follower: var y >= 0; minimize y;"
    )
    assert main(["solve", str(path), "--output-format", "bobilib", "--no-diagnosis"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["status"], record["objective_value"], record["lower_level_decisions"]) == (
        "infeasible",
        None,
        {},
    )
