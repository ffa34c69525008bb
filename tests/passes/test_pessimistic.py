import pytest

import blc
from blc.passes import pessimistic
from tests.support.binary_models import mixed_rows
from tests.support.pessimism import pessimistic_optimum, tied_model

TIES = """
leader: var x >= 0, <= 4; maximize 3 y1 + y2; {row}
follower: var y1, y2 >= 0; maximize y1 + y2; y1 + y2 <= x;
"""


def agrees(result, expected):
    status, objective = expected
    return result.status == status and (
        objective is None or result.objective == pytest.approx(objective, abs=1e-5)
    )


@pytest.mark.parametrize("seed", range(80))
def test_seeded_models_agree_with_the_enumeration(seed):
    model = tied_model(seed)
    assert agrees(blc.solve(model, pessimistic=True), pessimistic_optimum(model))


@pytest.mark.parametrize("method", ["auto", "compiled", "sparse", "bard-moore", "hjs", "mip"])
@pytest.mark.parametrize(("row", "best", "x"), [("", 4, 4), ("y1 <= 3;", 3, 3), ("y1 - y2 = 0;", 0, 0)])
def test_a_row_holds_for_every_optimal_answer(method, row, best, x):
    result = blc.solve(blc.parse(TIES.format(row=row)), method, pessimistic=True)
    assert agrees(result, ("optimal", best))
    assert result.values == pytest.approx({"x": x, "y1": 0, "y2": x})


@pytest.mark.parametrize(("to", "ending"), [("mip", "lp"), ("mip", "mps"), ("glcp", "blv"), ("blp", "blv")])
@pytest.mark.filterwarnings("ignore:CBC and GLPK")
def test_written_forms_have_the_optimum_and_lift_to_the_worst_answer(to, ending, tmp_path):
    model = blc.parse(TIES.format(row="y1 <= 3;"))
    form = blc.reformulate(model, to, pessimistic=True)
    blc.write(form, tmp_path / f"form.{ending}")
    assert agrees(blc.solve(blc.read(tmp_path / f"form.{ending}")), ("optimal", 3))
    assert form.lift(blc.solve(form.model).values) == pytest.approx({"x": 3, "y1": 0, "y2": 3})


def test_a_tie_that_harms_without_limit_is_infeasible():
    model = blc.parse("leader: var x >= 0; minimize x + z; follower: var y, z >= 0; minimize y;")
    assert blc.solve(model).objective == 0
    assert blc.solve(model, pessimistic=True).status == "infeasible"


def test_a_zero_sum_model_needs_no_adversary():
    model = blc.parse(TIES.format(row="").replace("maximize 3 y1 + y2", "minimize 3 y1 + 3 y2"))
    assert not blc.reformulate(model, "blp", pessimistic=True).chain


@pytest.mark.parametrize(
    ("leader", "follower", "why"),
    [
        ("minimize y;", "var y binary; minimize y; y >= x;", "integer follower"),
        ("minimize y;", "var y >= 0; minimize y * y;", "quadratic follower"),
        ("minimize y;", "var y >= 0; minimize x * y;", "not attained"),
        ("minimize dual(r);", "var y; minimize y; r: y >= x;", "multipliers"),
        ("minimize y * y;", "var y >= 0; minimize y;", "quadratic leader"),
        ("minimize y; 0 <= x complements y >= 0;", "var y >= 0; minimize y;", "pair"),
    ],
)
def test_other_classes_are_refused_with_the_reason(leader, follower, why):
    model = blc.parse(f"leader: var x >= 0, <= 1; {leader} follower: {follower}")
    for call in (blc.solve, blc.reformulate, lambda model, **options: blc.check(model, {}, **options)):
        with pytest.raises(blc.UnsupportedError, match=why):
            call(model, pessimistic=True)


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("merges_costs", [True, False])
def test_integer_followers_agree_with_the_table(merges_costs, monkeypatch):
    if not merges_costs:
        monkeypatch.setattr(pessimistic, "_LARGEST_MERGED_COST", 0)
    differing = 0
    for seed in range(1, 120, 3):
        model = (drawn := mixed_rows(seed)).model(seed if seed % 2 else None)
        assert agrees(blc.solve(model, pessimistic=True, diagnose=False), drawn.answer(pessimistic=True)), (
            seed
        )
        differing += drawn.answer() != drawn.answer(pessimistic=True)
    assert differing >= 8


def test_a_mixed_follower_and_its_check():
    model = blc.parse("""leader: var x integer, >= 0, <= 4; maximize 3 n + y - x; n <= 3;
        follower: var n integer, >= 0, <= 9; var y >= 0, <= 1.5; maximize n + y; n + y <= x;""")
    assert blc.solve(model).objective == pytest.approx(6)
    result = blc.solve(model, pessimistic=True)
    assert result.values == pytest.approx({"x": 3, "n": 2, "y": 1})
    assert blc.check(model, result.values, pessimistic=True).feasible
    kinder = blc.check(model, {"x": 3, "n": 3, "y": 0}, pessimistic=True)
    assert [fault.kind for fault in kinder.faults] == ["tie"]
