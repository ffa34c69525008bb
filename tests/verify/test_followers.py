"""The check of followers with prices or quadratic objectives, and of the values of `dual()`."""

import pytest

import blc
from tests.support.instances import SAMPLES


def faults(model, values):
    return [(fault.kind, fault.name) for fault in blc.check(model, values).faults]


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
@pytest.mark.parametrize(
    ("price", "ours", "right"),
    [(4, 2, True), (4, 0, False), (5, 0.7, True), (5.01, 2, False), (4.99, 1, False), (6, 0, True)],
)
def test_buyer_takes_the_cheaper_offer(price, ours, right, unit):
    model = blc.parse(
        "leader: var price >= 0; maximize price * ours;"
        f"follower buyer: var ours, theirs >= 0; minimize price * ours + {5 * unit} theirs;"
        "ours + theirs = 2;"
    )
    found = faults(model, {"price": price * unit, "ours": ours, "theirs": 2 - ours})
    assert found == ([] if right else [("follower", "buyer")])


def test_price_that_leaves_the_follower_unbounded_is_refused():
    model = blc.parse("leader: var p; minimize p; follower buyer: var y >= 0; minimize p * y;")
    assert faults(model, {"p": 0, "y": 7}) == []
    assert faults(model, {"p": -0.01, "y": 7}) == [("follower", "buyer")]


def test_large_follower_does_not_hide_a_small_ones_fault():
    model = blc.parse(
        "leader: var p >= 0; maximize p;"
        "follower large: var y >= 0, <= 1e6; maximize 1e6 * p * y;"
        "follower small: var z >= 0, <= 1; maximize 1e-3 * p * z;"
    )
    assert faults(model, {"p": 1, "y": 1e6, "z": 0.5}) == [("follower", "small")]


@pytest.mark.parametrize(
    ("bid", "own", "gas", "price", "right"),
    [
        (60, 30, 0, 60, True),
        (60, 30, 0, 61, False),
        (60, 30, 0, -60, False),
        (50, 30, 0, 50, True),
        (50, 30, 0, 60, False),
        (70, 0, 30, 60, True),
        (70, 0, 30, 70, False),
    ],
)
def test_market_price_is_the_marginal_offer(bid, own, gas, price, right):
    values = {"bid": bid, "own": own, "dual(balance)": price}
    values |= {"bought[hydro]": 40, "bought[coal]": 50, "bought[gas]": gas}
    assert faults(blc.read(SAMPLES / "market.blv"), values) == ([] if right else [("dual", "operator")])


@pytest.mark.parametrize(
    ("aim", "row", "y", "rate"),
    [
        ("maximize 3 y", "y <= 2", 2, 3),
        ("minimize -3 y", "y <= 2", 2, -3),
        ("minimize 3 y", "y >= 2", 2, 3),
        ("maximize -3 y", "2 y >= 4", 2, -1.5),
        ("minimize 3 y", "y = 2", 2, 3),
        ("maximize 3 y", "1 <= y <= 2", 2, 3),
        ("minimize 3 y", "1 <= y <= 2", 1, 3),
        ("minimize 3 y", "y <= 2", 0, 0),
        ("minimize (y - 5)^2", "y <= 2", 2, -6),
    ],
)
def test_only_the_true_rate_passes_as_a_dual(aim, row, y, rate):
    model = blc.parse(f"leader: minimize dual(cap); follower: var y >= 0; {aim}; subject to cap: {row};")
    assert faults(model, {"y": y, "dual(cap)": rate}) == []
    for wrong in {-rate, 0, rate + 0.01, rate - 0.01} - {rate}:
        assert [kind for kind, _ in faults(model, {"y": y, "dual(cap)": wrong})] == ["dual"]


@pytest.mark.parametrize(
    ("first", "second", "right"), [(3, 0, True), (1, 2, True), (2, 2, False), (4, -1, False)]
)
def test_duals_of_a_degenerate_answer_must_fit_together(first, second, right):
    model = blc.parse(
        "leader: minimize dual(a) + dual(b);"
        "follower: var y; maximize 3 y; subject to a: y <= 1; subject to b: y <= 1;"
    )
    assert bool(blc.check(model, {"y": 1, "dual(a)": first, "dual(b)": second})) == right


@pytest.mark.parametrize(
    ("x", "y", "right"), [(1, 1, True), (1, 1.01, False), (1, 0, False), (3, 2, True), (3, 1.99, False)]
)
def test_quadratic_follower_answers_with_the_nearest_point(x, y, right):
    found = faults(blc.read(SAMPLES / "quadratic-follower.blv"), {"x": x, "y": y})
    assert [kind for kind, _ in found] == ([] if right else ["follower"])


def test_fault_names_the_quadratic_followers_better_answer():
    (fault,) = blc.check(blc.read(SAMPLES / "quadratic-follower.blv"), {"x": 1, "y": 0}).faults
    assert "would choose y = 1, for 0 instead of 1" in fault.message
