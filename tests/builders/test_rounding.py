"""What rounding leaves of a sum is no limit and no weight, but small data stay as they are."""

import pulp
import pytest

import blc
from blc.model.rounding import total

pytestmark = pytest.mark.filterwarnings("ignore:the coefficient")

RESIDUE = 0.1 + 0.2 - 0.3
FOLLOWER_TAKES_X = {"sense": "min", "d1": [-1], "d2": [1], "A2": [[1]], "B2": [[-1]], "b2": [0], "x_upper": 5}


@pytest.mark.parametrize(
    ("parts", "wanted"),
    [
        ([0.1, 0.2, -0.3], 0),
        ([1e9 + 0.3, -1e9], 0.3),
        ([1e15, 1.0, -1e15], 1),
        ([2**0.5 * 2**0.5, -2.0], 0),
        ([1 / 7] * 7 + [-1.0], 0),
        ([3e-20, -1e-20], 3e-20 - 1e-20),
    ],
)
def test_a_total_is_that_of_the_numbers_meant(parts, wanted):
    assert total(parts) == wanted


@pytest.mark.parametrize(
    ("weight", "limit", "wanted"),
    [(0, -RESIDUE, -5), (1, -RESIDUE, 0), (0, -1e-3, None), (1e-17, 2e-17, -2), (2.0**-55, 2.0**-54, -2)],
)
def test_a_residue_is_no_right_side(weight, limit, wanted):
    result = blc.solve(blc.from_arrays(**FOLLOWER_TAKES_X, A1=[[weight]], b1=[limit]))
    assert result.objective == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("row", "wanted"),
    [
        (lambda x: 0 * x + 0.1 + 0.2 == 0.3, -5),
        (lambda x: x + 0.1 + 0.2 <= 0.3, 0),
        (lambda x: 0.1 * x + 0.2 * x <= 0.3 * x, -5),
        (lambda x: 1e-17 * x <= 2e-17, -2),
    ],
)
def test_what_pulp_has_added_up_cancels(row, wanted):
    leader = pulp.LpProblem("leader")
    follower = pulp.LpProblem("follower")
    x, y = (leader.add_variable(name, 0, 5) for name in "xy")
    leader += -y
    leader += row(x)
    x, y = (follower.add_variable(name, 0, 5) for name in "xy")
    follower += y
    follower += y >= x
    assert blc.solve(blc.from_pulp(leader, follower, [y])).objective == pytest.approx(wanted)


@pytest.mark.parametrize(("upper", "status"), [(-RESIDUE, "optimal"), (-1e-3, "infeasible")])
def test_a_residue_does_not_cross_bounds(upper, status):
    assert blc.solve(blc.from_arrays(**FOLLOWER_TAKES_X | {"x_upper": upper})).status == status
