import pytest

import blc


@pytest.mark.parametrize(
    ("follower", "duals"),
    [
        (
            "minimize 3 y + 5 z; need: y + z >= 4 x; cap: y <= x; idle: z <= 99;",
            {"need": 5, "cap": -2, "idle": 0},
        ),
        ("maximize -3 y - 5 z; need: y + z >= 4 x; cap: y <= x;", {"need": -5, "cap": 2}),
        (
            "minimize 3000 y + 5000 z; need: 0.01 y + 0.01 z = x; cap: 64 y <= x;",
            {"need": 5e5, "cap": -31.25},
        ),
        ("minimize x * y + 7 z; need: 2 <= y + z <= 9;", {"need": 2}),
        ("minimize y * y + z * z; need: y + z >= 3 x;", {"need": 6}),
    ],
)
def test_duals_are_the_rates_of_the_followers_optimum(follower, duals):
    model = blc.parse(f"leader: var x >= 2, <= 2; minimize y; follower: var y, z >= 0; {follower}")
    assert blc.solve(model, duals=True).duals == {"follower": pytest.approx(duals)}
    assert blc.solve(model).duals is None


@pytest.mark.parametrize(("sense", "need", "cap"), [("maximize", 5, -2), ("minimize", 3, 0)])
def test_the_other_duals_fit_those_that_the_leader_chose(sense, need, cap):
    model = blc.parse(f"""
        leader: {sense} dual(need);
        follower: var y, z >= 0; minimize 3 y + 5 z; need: y + z = 1; cap: y <= 1;
    """)
    assert blc.solve(model, duals=True).duals == {"follower": pytest.approx({"need": need, "cap": cap})}


def test_each_follower_has_its_own():
    model = blc.parse("""
        leader: var x >= 1; minimize x;
        follower a: var y; minimize 1000 y; r: y >= x;
        follower b: var z; maximize 0.001 z; s: z <= x;
    """)
    duals = blc.solve(model, duals=True).duals
    assert {name: list(rows.values()) for name, rows in duals.items()} == {
        "a": pytest.approx([1000]),
        "b": pytest.approx([0.001]),
    }


def test_an_integer_follower_has_none():
    model = blc.parse("leader: var x binary; minimize y; follower: var y binary; minimize y; y >= x;")
    with pytest.raises(blc.UnsupportedError, match="no duals"):
        blc.solve(model, duals=True)
