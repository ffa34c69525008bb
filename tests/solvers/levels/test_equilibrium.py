"""Followers in equilibrium, against all patterns of tight limits and against closed forms."""

import numpy as np
import pytest

import blc
from tests.support import level_models
from tests.support.instances import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")
COURNOT = (SAMPLES / "cournot.blv").read_text()


@pytest.mark.parametrize("seed", range(24))
def test_seeded_games_agree_with_enumeration(seed, tmp_path):
    text, best = level_models.equilibrium(seed)
    model = blc.parse(text)
    exported = blc.read(blc.write(blc.reformulate(model), tmp_path / "form.lp")[0])
    for each in (model, blc.parse(blc.to_text(model, "blv")), exported):
        assert level_models.fault(result := blc.solve(each), best) is None
        assert not result.values or blc.check(model, result.values)


@pytest.mark.parametrize("firms", [1, 2, 4])
def test_a_stackelberg_leader_needs_no_scip(firms):
    result = blc.solve(blc.parse(COURNOT.replace("1..2", f"1..{firms}")))
    assert (result.status, result.route[-1]) == ("optimal", "convex faces")
    assert (result.objective, result["Q"]) == pytest.approx((36 / (firms + 1), 6))


def test_without_a_leader_an_equilibrium_is_found_and_checked():
    model = blc.parse(
        "follower firm{f in 1..2} in equilibrium: var q >= 0; maximize (12 - firm[1].q - firm[2].q) * q; "
        "cap: q <= 1 + 2 f;"
    )
    result = blc.solve(model, duals=True)
    assert result["firm.q"] == {1: 3, 2: 4.5} and result.duals["firm[1]"] == {
        "firm[1].cap": pytest.approx(1.5)
    }
    assert [it.name for it in blc.check(model, {"firm[1].q": 3, "firm[2].q": 3}).faults] == ["firm[2]"]
    assert not blc.review(model)


def test_revenue_at_a_market_price_is_made_linear():
    model = blc.parse("""
        leader: var 0 <= sold <= 9; maximize (price - 1) * sold;
        follower market in equilibrium: var price; maximize price * (6 - sold - q);
        follower rival in equilibrium: var 0 <= q <= 4; maximize (price - 3) * q;
        leader: price <= 10;""")
    result = blc.solve(model)
    assert result.objective == pytest.approx(18) and "products made linear by duality" in result.route


def test_linear_followers_are_written_as_a_bilevel_pair_and_may_be_integer(tmp_path):
    text = """leader: var x integer, >= 0, <= 3; maximize 2 f[1].y + f[2].y - x;
        follower f{k in 1..2} in equilibrium: var 0 <= y <= 3 KIND; maximize y;
          2 f[1].y + 2 f[2].y <= 3 + x;"""
    for kind, best in (("", 3), ("integer", 3)):
        model = blc.parse(text.replace("KIND", kind))
        assert (
            blc.solve(model).objective
            == best
            == -blc.solve(blc.read(blc.write(model, tmp_path / "m.lp")[0])).objective
        )


def test_a_game_without_an_equilibrium_is_diagnosed():
    result = blc.solve(
        blc.parse(
            "follower a in equilibrium: var y binary; maximize y * (2 z - 1);"
            "follower b in equilibrium: var z binary; minimize z * (2 y - 1);"
        )
    )
    assert result.status == "infeasible" and "no equilibrium" in result.diagnosis.message


@pytest.mark.parametrize("seed", range(8))
def test_a_tax_on_cournot_firms_becomes_a_convex_program(seed):
    draw = np.random.default_rng(seed)
    cost, dirt, size = draw.integers([[10], [1], [5]], [[30], [4], [20]], (3, 4))
    model = blc.parse(
        "leader: var tax >= 0, <= 40; maximize "
        + " + ".join(f"(tax - 3) * {dirt[f]} * sell{f}" for f in range(4))
        + ";"
        + "".join(
            f"""follower firm{f} in equilibrium: var sell{f} >= 0, <= {size[f]};
            maximize (80 - sell0 - sell1 - sell2 - sell3 - {cost[f]} - {dirt[f]} * tax) * sell{f};"""
            for f in range(4)
        )
    )
    taxes = np.linspace(0, 40, 40_001)
    sales = np.zeros((4, len(taxes)))
    for f in list(range(4)) * 100:
        sales[f] = ((80 - cost[f] - dirt[f] * taxes - sales.sum(axis=0) + sales[f]) / 2).clip(0, size[f])
    result = blc.solve(model)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(((taxes - 3) * (dirt @ sales)).max(), 1e-4),
    )
    assert "products made linear by duality" in result.route
