import numpy as np
import pytest
from scipy import sparse

from blc.engines.clock import Clock, Stopped
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.engines.mip import MipSettings, solve_mip
from blc.model import Program

inf = np.inf


def program(matrix, cost, lower, upper):
    return Program(
        sparse.csr_array(np.array(matrix, float)), *np.array([cost], float), *np.array([lower, upper], float)
    )


def test_an_lp_follows_changes_and_forgets_them():
    lp = Lp(program([[1, 2]], [1, 3], [0, 0, 4], [3, 3, inf]), Clock())
    assert lp.solve().values == pytest.approx([3, 0.5, 4])
    assert lp.multipliers() == pytest.approx([-0.5, 0, 1.5])
    assert lp.solve(cost=np.array([1.0, 1.0])).objective == pytest.approx(2)
    assert lp.solve(lower=np.array([0, 0, 10.0])).verdict is Verdict.INFEASIBLE
    assert lp.solve().objective == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("row", "least", "verdict"),
    [
        ([0, 1], 1, Verdict.UNBOUNDED),
        ([0, 1], 2, Verdict.INFEASIBLE),
        ([0, 0], 0, Verdict.UNBOUNDED),
        ([0, 0], 1, Verdict.INFEASIBLE),
    ],
)
def test_a_ray_counts_only_with_a_point(row, least, verdict):
    assert Lp(program([row], [-1, 0], [0, 0, least], [inf, 1, inf]), Clock()).solve().verdict is verdict


@pytest.mark.parametrize(("excess", "verdict"), [(2e-7, Verdict.OPTIMAL), (1e-3, Verdict.INFEASIBLE)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_contradiction_must_be_more_than_rounding(excess, verdict, sign):
    sides = sorted([sign * (1e9 + excess), sign * inf])
    tight = program([[sign, sign]], [1, 2], [0, 0, sides[0]], [5e8, 5e8, sides[1]])
    assert Lp(tight, Clock()).solve().verdict is verdict


def test_engines_obey_a_clock_that_has_run_out():
    knapsack, clock = program([[2, 3]], [-3, -4], [0, 0, -inf], [9, 9, 7]), Clock(within=Clock(0))
    with pytest.raises(Stopped):
        Lp(knapsack, clock).solve()
    assert solve_mip(knapsack, np.ones(2, bool), clock).verdict is Verdict.STOPPED


def test_a_mip_is_solved_with_any_number_of_threads_in_turn():
    knapsack = program([[2, 3]], [-3, -4], [0, 0, -inf], [9, 9, 7])
    for threads in (1, 2, 1):
        answer = solve_mip(knapsack, np.ones(2, bool), Clock(), MipSettings(threads=threads))
        assert (answer.verdict, list(answer.point)) == (Verdict.OPTIMAL, [2, 1])
        assert answer.bound == pytest.approx(-10)
