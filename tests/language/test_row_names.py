"""`dual` names the row that a bound or an end of a range becomes."""

import pytest

import blc


@pytest.mark.parametrize(
    ("follower", "argument", "row"),
    [
        ("f: var k <= g <= 2 k;", "g_lower", "g_lower"),
        ("f: var g{1..2} <= k;", "g_upper[2]", "g[2]_upper"),
        ("f{1..2}: var g{1..2} <= k;", "f[2].g_upper[1]", "f[2].g[1]_upper"),
        ("f: var g; r{i in 1..2}: k <= i * g <= 9 k;", "r_upper[2]", "r[2]_upper"),
        ("f: var g; g_upper: g <= k;", "g_upper", "g_upper"),
    ],
)
def test_the_row(follower, argument, row):
    model = blc.parse(f"leader: var k; minimize dual({argument}); follower {follower}")
    assert [model.rows.names[at] for at in model.duals.rows] == [row]


@pytest.mark.parametrize(
    ("argument", "message"),
    [("g_lower[1]", "only a bound .* that holds variables"), ("g_upper[3]", "does not exist")],
)
def test_no_such_row(argument, message):
    with pytest.raises(blc.InputError, match=message):
        blc.parse(f"leader: var k; minimize dual({argument}); follower: var 0 <= g{{1..2}} <= k;")
