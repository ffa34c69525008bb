"""`fix=` and `--fix`, and the shapes that they share with `start=` and `check`."""

import json

import pytest

import blc
from blc.cli.main import main
from tests.support.instances import SAMPLES

TEXT = """leader: var tax >= 0, <= 10; var build{1..3} binary; maximize tax * y - sum{i in 1..3} build[i];
  budget: sum{i in 1..3} build[i] <= 2; green: y <= 7 + tax / 100;
follower firm: var y >= 0, <= 9; maximize (6 - tax) * y;
  need: y >= 2; room: y <= 4 * sum{i in 1..3} build[i];"""


@pytest.fixture
def model():
    return blc.parse(TEXT)


@pytest.mark.parametrize(
    ("fix", "objective"),
    [
        ({"tax": 2.5}, 9),
        ({"tax": 2.5, "build": {1: 0, 2: 1}}, 9),
        ({"build[1]": 1, "build[ 2 ]": 1}, 6 * 7.06 - 2),
        ({"build": [1, 0, 0]}, 23),
        ({"build": {"1": 1, "2": 0, "3": 0}, "tax": 7}, 13),
        ([{"tax": 1}, {"tax": 2.5}], 9),
        ({}, 6 * 7.06 - 2),
    ],
)
def test_the_rest_is_solved(model, fix, objective):
    result = blc.solve(model, fix=fix)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))
    assert blc.check(model, result.by_variable())


@pytest.mark.parametrize(
    ("fix", "words", "rows", "followers"),
    [
        ({"tax": 11}, "tax is fixed at 11, above its upper bound 10", [], []),
        ({"build[1]": 0.5}, "not an integer", [], []),
        ({"build": 1}, "break the leader's row budget, by 1", ["budget"], []),
        ({"build": 0}, "firm has no feasible response", ["need", "room"], ["firm"]),
        ({"tax": 1, "build": [1, 1, 0]}, "breaks the leader's row green", ["green"], ["firm"]),
    ],
)
def test_an_infeasible_policy_names_what_is_at_fault(model, fix, words, rows, followers):
    result = blc.solve(model, fix=fix)
    assert result.status == "infeasible" and words in result.diagnosis.message
    assert (result.diagnosis.rows, result.diagnosis.followers) == (rows, followers)


@pytest.mark.parametrize(
    ("fix", "words"),
    [
        ({"y": 2}, "it is chosen by firm"),
        ({"tx": 1}, "did you mean tax"),
        ({"tax": "high"}, "finite number"),
        ({"build": {4: 1}}, "no subscript 4"),
        ({"build": [1, 0]}, "3 members"),
        (3, "expected a path"),
    ],
)
def test_a_wrong_policy_is_refused(model, fix, words):
    with pytest.raises(blc.OptionError, match=words):
        blc.solve(model, fix=fix)


def test_files_and_values_on_the_command_line(tmp_path, capsys):
    (path := tmp_path / "model.blv").write_text(TEXT)
    (policy := tmp_path / "policy.csv").write_text(
        "variable,value\nbuild[1],1\nbuild[2],0\nbuild[3],0\ntax,1\n"
    )
    assert main(["solve", str(path), "--fix", str(policy), "--fix", "tax=2.5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(9)
    assert main(["solve", str(path), "--fix", str(policy), "-o", str(policy)]) == 2
    assert policy.read_text().endswith("tax,1\n")


@pytest.mark.parametrize(
    "name", ["bidding", "cournot", "fortification", "tolls", "ties", "quadratic-follower"]
)
def test_a_result_is_a_policy_a_start_and_a_point(name, kernels):
    model = blc.read(SAMPLES / f"{name}.blv")
    best = blc.solve(model)
    assert blc.solve(model, fix=best).objective == pytest.approx(best.objective)
    assert blc.check(model, best.by_variable())
    assert blc.solve(model, start=best.by_variable()).objective == pytest.approx(best.objective)
