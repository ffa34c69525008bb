import math
from dataclasses import replace
from pathlib import Path

import pytest

import blc
from tests.support.pessimism import tied_model

SAMPLES = Path(__file__).parents[2] / "samples"
GUARDED = """
leader: var x >= 0, <= 4; maximize x; cap: y1 <= 3;
follower: var y1, y2 >= 0; maximize y1 + y2; y1 + y2 <= x;
"""


def test_the_pessimistic_check_wants_the_worst_answer():
    model, kind = blc.read(SAMPLES / "ties.blv"), {"x": 4, "y1": 4, "y2": 0}
    assert blc.check(model, kind)
    (fault,) = blc.check(model, kind, pessimistic=True).faults
    assert fault.kind == "tie"
    assert "cost the leader 8" in fault.message
    assert blc.check(model, {"x": 4, "y1": 0, "y2": 4}, pessimistic=True)
    assert blc.check(model, {"x": 4, "y1": 0, "y2": 3}, pessimistic=True).faults[0].kind == "follower"


def test_a_row_that_another_answer_breaks():
    model = blc.parse(GUARDED)
    result = blc.solve(model, ties=True)
    assert result.to_dict()["ties"] == [{"row": "cap", "followers": ["follower"], "worst": 4, "loss": 1}]
    assert [fault.name for fault in blc.check(model, result, pessimistic=True).faults] == ["cap"]


def test_ties_are_looked_for_only_on_request_and_where_they_are_linear():
    assert blc.solve(blc.parse(GUARDED)).ties is None
    assert blc.solve(blc.parse(GUARDED.replace("y2 >= 0", "y2 integer, >= 0, <= 9")), ties=True).ties is None
    assert blc.solve(blc.parse(GUARDED.replace("y1 + y2;", "y1 + 1.00001 y2;")), ties=True).ties == []


def test_a_loss_without_limit():
    model = blc.parse("leader: var x >= 0; minimize x + z; follower: var y, z >= 0; minimize y;")
    (tie,) = blc.solve(model, ties=True).ties
    assert tie.loss == math.inf
    assert "without limit" in str(tie)


def test_a_price_at_the_tie_loses_all_revenue():
    model = blc.parse("""
        leader: var p >= 0, <= 9; maximize p * a;
        follower: var a, b >= 0; minimize p * a + 0.7 b; a + b = 3;
    """)
    (tie,) = blc.solve(model, ties=True).ties
    assert (tie.worst, tie.loss) == pytest.approx((0, 2.1))


@pytest.mark.parametrize("seed", range(40))
def test_the_worst_case_is_the_pessimistic_value_of_that_choice(seed):
    model = tied_model(seed)
    result = blc.solve(model, ties=True)
    if not result.values:
        assert result.ties is None
        return
    lower, upper = model.variables.lower.copy(), model.variables.upper.copy()
    for name in ("x1", "x2"):
        lower[model.variables.position[name]] = upper[model.variables.position[name]] = result.values[name]
    fixed = replace(model, variables=replace(model.variables, lower=lower, upper=upper))
    worst = blc.solve(fixed, pessimistic=True)
    if any(tie.row or tie.loss == math.inf for tie in result.ties):
        assert worst.status == "infeasible"
    else:
        assert worst.objective == pytest.approx(result.ties[0].worst if result.ties else result.objective)
