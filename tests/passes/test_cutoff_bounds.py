"""Constants that are tightened below a cutoff keep every point that beats it."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import blc
from blc.engines.clock import Clock
from blc.passes.cutoff_bounds import tightened_below
from blc.passes.presolve_followers.idle_limits import by_highs
from blc.solvers.search.compiled import by_the_kernels

pytestmark = pytest.mark.usefixtures("kernels")


def fixed_charges(seed, unit):
    """Flows of either sign, which loose constants switch on at 1 or at 0."""
    draw = np.random.default_rng(seed)
    costs, charges, needs = draw.integers(1, 9, 4), draw.integers(5, 40, 4), draw.integers(1, 6, (2, 4))
    flows = [f"{sign} * x{k} / {unit}" for k, sign in enumerate((1, 1, -1, 1))]
    big = 500 * unit
    cost = " + ".join(f"{costs[k]} * {flows[k]} + {charges[k] * (-1) ** (k == 3)} * b{k}" for k in range(4))
    rows = "".join(" + ".join(f"{row[k]} * {flows[k]}" for k in range(4)) + " >= 30;" for row in needs)
    return blc.parse(f"""var x0, x1, x3 >= 0, <= {big}; var x2 >= -{big}, <= 0; var b0, b1, b2, b3 binary;
        minimize 7 + {cost}; {rows}
        x0 <= {big} * b0; {big} * b1 >= x1; x2 >= -{big} * b2; x3 <= {big} * (1 - b3);""")


def costs_of_all_choices(model):
    variables, rows = model.variables, model.rows
    matrix, limits = rows.matrix.toarray(), np.append(rows.upper, -rows.lower)
    sides, kept = np.vstack([matrix, -matrix]), np.isfinite(limits)
    bounds, costs = np.array([variables.lower, variables.upper]).T, []
    for choice in itertools.product((0, 1), repeat=4):
        bounds[variables.integer] = np.array(choice)[:, None]
        found = linprog(model.objective.dense(8), sides[kept], limits[kept], bounds=bounds)
        costs.append(found.fun + model.objective.constant if found.status == 0 else np.inf)
    return np.array(costs)


@pytest.mark.parametrize("minimiser", [by_highs, by_the_kernels])
@pytest.mark.parametrize("unit", [0.01, 1, 1000])
@pytest.mark.parametrize("seed", range(6))
def test_each_choice_below_the_cutoff_keeps_its_cost(seed, unit, minimiser):
    model = fixed_charges(seed, unit)
    before = costs_of_all_choices(model)
    cutoff = np.sort(before)[seed % 3]
    tighter = tightened_below(model, cutoff, Clock(), minimiser)
    after = costs_of_all_choices(tighter)
    assert abs(tighter.rows.matrix[:, 4:]).max() < 0.2 * 500 * unit
    assert after[before <= cutoff] == pytest.approx(before[before <= cutoff])
    assert (after >= before - 1e-6).all()


def test_a_cutoff_that_says_nothing_changes_nothing():
    model = fixed_charges(0, 1)
    assert tightened_below(model, 1e6, Clock(), by_highs) is model
