"""Models with several followers, prices, duals and products, against an exact enumeration."""

import pytest

import blc
from tests.support import application_models as models
from tests.support.answers import assert_answer
from tests.support.external_solvers import highs
from tests.support.instances import SAMPLES

SEEDS = range(11)
pytestmark = pytest.mark.filterwarnings("ignore:no big-M constant")


def exported_optimum(model, folder):
    form = blc.reformulate(model, to="mip").model
    assert not (len(form.objective.products) or len(form.pairs) or form.followers)
    blc.write(form, folder / "form.lp")
    return highs(folder / "form.lp", mip_rel_gap=0.0)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", models.LINEAR_KINDS, ids=lambda kind: kind.__name__)
def test_solve_and_export_agree_with_the_enumeration(kind, seed, tmp_path):
    application = models.application(kind, seed)
    model, (status, value) = blc.parse(application.text), application.optimum()
    assert_answer(blc.solve(model), status, value, label=application.text)
    if status != "unbounded" and not application.followers[0].integers:
        expected = None if value is None else pytest.approx(value, rel=1e-5, abs=1e-5)
        assert exported_optimum(model, tmp_path) == expected


@pytest.mark.parametrize("seed", range(4))
def test_products_that_no_identity_removes_agree_with_the_enumeration(seed):
    application = models.application(models.stray_products, seed)
    result, (status, value) = blc.solve(blc.parse(application.text)), application.optimum()
    assert (result.status, result.objective) == (status, pytest.approx(value, rel=1e-5, abs=1e-5))


@pytest.mark.parametrize("name", ["tolls", "market", "bidding", "tariff", "subsidy"])
def test_sample_exports_as_a_linear_mip(name, tmp_path):
    model = blc.read(SAMPLES / f"{name}.blv")
    assert exported_optimum(model, tmp_path) == pytest.approx(blc.solve(model).objective, rel=1e-6)


@pytest.mark.parametrize(("row", "value"), [("y + x <= 3", 5), ("y + x <= 9", 0), ("y + x >= 3", 0)])
def test_row_of_fixed_variables_has_a_multiplier_where_it_binds(row, value):
    model = blc.parse(
        "leader: var x >= 0, <= 4; maximize dual(cap); dual(cap) <= 5;"
        f"follower: var y = 1; maximize y; subject to cap: {row};"
    )
    assert_answer(blc.solve(model), "optimal", value)


def test_revenue_is_linear_where_the_leaders_integer_sets_the_demand(tmp_path):
    model = blc.parse(
        "leader: var price >= 0, <= 9; var lots integer, >= 0, <= 3; maximize price * ours - 2 lots;"
        "follower: var ours, theirs >= 0; minimize price * ours + 5 theirs; ours + theirs = 2 lots;"
    )
    assert exported_optimum(model, tmp_path) == pytest.approx(5 * 6 - 2 * 3)


def test_integer_follower_times_an_unbounded_variable_is_priced_in_full():
    model = blc.parse(
        "leader: var x >= 0; var n integer, >= 0, <= 2; 3 z - x <= 6;"
        "minimize 2 x - 4 n + y - 3 z + 4 z * x - 2 y * n + 2 y^2;"
        "follower: var y integer, >= 0, <= 6; var z integer, >= 0, <= 4;"
        "minimize 3 y - 4 z; y + 2 z >= 3 n + 1; 3 y - 2 z <= 9;"
    )
    assert_answer(blc.solve(model), "optimal", 88)  # at n = 2, y = 0, z = 4, x = 6


LEADER = "leader: var x >= 0, <= 4; minimize x + y;"
GAME = "follower a: var y >= 0; minimize y; y >= z; follower b: var z >= 0; minimize z; z >= x;"


@pytest.mark.parametrize("more", ["", "exp(z) <= 99;"])
@pytest.mark.parametrize(
    "call",
    [blc.solve, blc.reformulate, lambda model: blc.check(model, {"x": 0, "y": 0, "z": 0})],
    ids=["solve", "reformulate", "check"],
)
def test_a_game_needs_an_order(call, more):
    with pytest.raises(blc.UnsupportedError, match="game among the followers"):
        call(blc.parse(LEADER + GAME + more))


@pytest.mark.parametrize(
    ("follower", "optimum", "reason"),
    [
        ("var y >= 0, <= 3; maximize (y - x)^2;", 1.5, "not convex"),
        ("var y, z >= 0, <= 3; minimize y^2 + z^2 - 3 y * z + x * y;", 3, "not convex"),
        ("var y integer, >= 0, <= 3; minimize (x - 2) * y + y^2;", 1, "integer variables"),
    ],
)
def test_a_follower_without_kkt_conditions_is_solved_but_has_no_form(follower, optimum, reason):
    model = blc.parse(f"{LEADER} follower: {follower}")
    assert blc.solve(model).objective == pytest.approx(optimum, rel=1e-4)
    with pytest.raises(blc.UnsupportedError, match=reason):
        blc.reformulate(model)
