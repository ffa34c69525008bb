import pytest

import blc

# Six digits of the optimum, x = 3001/3 and y = x/7, are off by more than the tolerance.
MODEL = blc.parse("""
leader:
  var x >= 0;
  maximize x + y;
  limit: 3 x <= 3001;
follower:
  var y >= 0;
  minimize y;
  need: 7 y >= x;
""")


def printed(tmp_path, x, y):
    """As HiGHS's pretty style, which has six digits."""
    columns = f"0 0 inf {x} Continuous x\n1 0 inf {y} Continuous y\n"
    path = tmp_path / "pretty.sol"
    path.write_text(f"Columns\nIndex\n{columns}Rows\nModel status: Optimal\nObjective value: 1143.238095\n")
    return blc.check(MODEL, path)


def test_few_digits_are_allowed_for(tmp_path):
    assert not blc.check(MODEL, {"x": 1000.33, "y": 142.905})
    found = printed(tmp_path, 1000.33, 142.905)
    assert (found.feasible, found.adjusted, found.objective_agrees) == (True, True, True)
    assert found.values == pytest.approx({"x": 3001 / 3, "y": 3001 / 21}, rel=1e-9)


@pytest.mark.parametrize(
    ("x", "y", "name"),
    [(1000.34, 142.906, "limit"), (1000.33, 142.903, "need"), (1000.33, 142.906, "follower")],
)
def test_a_wrong_last_digit_does_not_pass(tmp_path, x, y, name):
    found = printed(tmp_path, x, y)
    assert not found.feasible
    assert name in [fault.name for fault in found.faults]


def test_results_and_mappings():
    result = blc.solve(MODEL)
    for given in (result, result.values, result.to_dict()):
        found = blc.check(MODEL, given)
        assert (found.feasible, found.objective) == (True, pytest.approx(result.objective))


def test_tolerance():
    assert blc.check(MODEL, {"x": 7, "y": 1.001}, tolerance=0.01)
    assert not blc.check(MODEL, {"x": 7, "y": 1.001})
    for bad in (0, -1, 1, float("nan"), "wide"):
        with pytest.raises(blc.OptionError, match="tolerance"):
            blc.check(MODEL, {"x": 7, "y": 1}, tolerance=bad)


def test_what_is_no_solution_is_refused():
    with pytest.raises(blc.OptionError, match="not a list"):
        blc.check(MODEL, [7, 1])


def test_a_stationary_point_of_a_nonconvex_follower_is_no_response():
    model = blc.parse("leader: var x; minimize x; follower: var y >= -1, <= 1; maximize y^2;")
    assert not blc.check(model, {"x": 0, "y": 0})
    assert blc.check(model, {"x": 0, "y": -1})
