"""One price before integer followers, against all responses at all crossings of their costs."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import blc
from tests.solvers.test_few_choices import by
from tests.support import twins
from tests.support.answers import verdict
from tests.support.depth import scaled

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


def taxed_knapsack(seed):
    """Small numbers make many ties. Also the status and the optimum."""
    draw = np.random.default_rng(seed)
    cost, dirt, weight, share, own, harm = draw.integers(
        [[-9], [-1], [1], [-3], [-4], [0]], [[1], [4], [5], [2], [5], [4]], (6, 5)
    )
    room, most, rate, constant = (
        draw.integers(3, 12),
        draw.integers(1, 12),
        draw.integers(-2, 3),
        draw.choice([0, 1e5]),
    )
    dirt[0] = 2

    def total(weights):
        return "(" + " + ".join(f"{each} * y{j}" for j, each in enumerate(weights)) + ")"

    model = blc.parse(f"""leader: var tax >= 0.5, <= 6; {total(harm)} <= {most};
          minimize {rate} * tax + {total(own)} + tax * {total(share)};
        follower: var y0, y1, y2, y3, y4 binary; var fee >= 1; {total(weight)} <= {room};
          minimize {total(cost)} + tax * {total(dirt)} + {constant} * fee;""")
    responses = np.array([y for y in itertools.product([0, 1], repeat=5) if weight @ y <= room], object)
    lines = set(zip(responses @ cost.tolist(), responses @ dirt.tolist(), strict=True))
    taxes = {Fraction(a - c, d - b) for (a, b), (c, d) in itertools.combinations(lines, 2) if b != d}
    values = []
    for tax in {Fraction(1, 2), Fraction(6), *(tax for tax in taxes if 0.5 < tax < 6)}:
        costs = responses @ cost.tolist() + tax * (responses @ dirt.tolist())
        best = responses[(costs == costs.min()) & (responses @ harm.tolist() <= most)]
        values += [float(int(rate) * tax + y @ own.tolist() + tax * (y @ share.tolist())) for y in best]
    return model, ("optimal", min(values)) if values else ("infeasible", None)


def test_breakpoints_agree_with_enumeration():
    decided = 0
    for seed in range(count := scaled(100)):
        model, answer = taxed_knapsack(seed)
        twin = twins.twin(model, seed)
        result = by("breakpoints", twin)
        assert verdict(result, twin, *answer) == "right", seed
        decided += result.method == "breakpoints"
    assert decided >= 0.5 * count


def commitment(seed):
    draw = np.random.default_rng(seed)
    size, fuel, start = draw.integers([[40], [1], [0]], [[90], [9], [200]], (3, 3))
    cost = " + ".join(
        f"({fuel[g] + 8 * g} + {3 - g} * tax) * p{g}[t] + {start[g]} * on{g}[t]" for g in range(3)
    )
    rows = "".join(
        f"{{t in T}}: p{g}[t] <= {size[g]} * on{g}[t]; {{t in T}}: p{g}[t] >= 10 * on{g}[t];"
        for g in range(3)
    )
    return blc.parse(f"""set T = 1..2; leader: var tax >= 0, <= 30; minimize tax;
          sum{{t in T}} (3 * p0[t] + 2 * p1[t] + p2[t]) <= {draw.integers(230, 400)};
        follower: var p0{{T}}, p1{{T}}, p2{{T}} >= 0; var on0{{T}}, on1{{T}}, on2{{T}} binary;
          minimize sum{{t in T}} ({cost}); {{t in T}}: p0[t] + p1[t] + p2[t] = 30 + 35 * t; {rows}""")


@pytest.mark.parametrize("seed", range(6))
def test_a_carbon_tax_on_a_commitment_agrees_with_the_value_function_cuts(seed):
    expected, result = by("presolve", commitment(seed)), by("breakpoints", commitment(seed))
    assert (result.status, result.objective) == (expected.status, pytest.approx(expected.objective, abs=1e-5))
    assert result.method == "breakpoints"
