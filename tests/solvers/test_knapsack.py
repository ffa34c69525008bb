import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.kernels.integer.knapsack import items_of
from blc.kernels.runtime.builds import KNAPSACK
from blc.model import Reason
from blc.solvers import tuning
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.special.knapsack import games
from blc.solvers.special.knapsack.critical_items import least_with_a_critical_item, most_profit_removed
from blc.solvers.special.knapsack.method import on_kernels
from blc.structure.knapsacks import knapsack_interdiction
from tests.support.answers import CountingClock
from tests.support.depth import scaled
from tests.support.instances import hard_instances, instances

PLAIN = """
leader:
  var x1, x2, x3 binary;
  minimize 4 y1 + 3 y2 + 3 y3;
  2 x1 + x2 + x3 <= 2;
follower:
  var y1, y2, y3 binary;
  maximize 8 y1 + 6 y2 + 6 y3;
  4 y1 + 3 y2 + 2 y3 <= 4;
  y1 + x1 <= 1; y2 + x2 <= 1; y3 + x3 <= 1;
"""


def solved(model, gap=0.0, clock=None, listener=None):
    KNAPSACK.load()
    job = Job(model, {"gap": gap}, clock or Clock())
    if listener:
        job.trace.listeners.append(listener)
    return conclude(job, on_kernels(job, knapsack_interdiction(model)))


def terms(numbers, letter):
    return " + ".join(f"({float(number)!r}) * {letter}{at}" for at, number in enumerate(numbers))


def model_of(profits, weights, costs, capacity, budget, safe=(), scales=(1, 1, 1)):
    """A negative scale turns the objective's sense, or a row, around. The objective's constant is 7."""
    own, spending, packing = scales
    items = range(len(profits))

    def row(sizes, letter, limit, scale):
        return f"{terms(scale * sizes, letter)} {'<=' if scale > 0 else '>='} {float(scale * limit)!r};"

    return blc.parse(f"""
        leader:
          var {", ".join(f"x{at}" for at in reversed(items))} binary;
          {"minimize" if own > 0 else "maximize"} 7 + {terms(own * profits, "y")};
          {row(costs, "x", budget, spending)}
        follower:
          var {", ".join(f"y{at}" for at in items)} binary;
          maximize {terms(profits, "y")};
          {" ".join(f"y{at} <= {1 + at % 3} (1 - x{at});" for at in items if at not in safe)}
          {row(weights, "y", capacity, packing)}
    """)


def awkward(seed):
    """A model, and its optimum by brute force."""
    random = np.random.default_rng(seed)
    size, largest = random.integers(2, 11), random.choice([4, 30, 5000])
    profits, weights, costs = random.integers(0, largest, (3, size))
    profits = [profits, weights + 2, profits - 1, profits * random.random(size)][seed % 4]
    profits[0] = abs(profits[0]) + 1
    capacity, budget = (int(random.random() * 1.1 * sizes.sum()) + 0.5 for sizes in (weights, costs))
    if seed % 3:
        capacity, budget = int(capacity), int(budget)
    safe = [at for at in range(1, size) if random.random() < 0.15]
    own = random.choice([1, -1, 0.3, -25])
    scales = [own, *(random.choice([1, -1, 0.1, -1 / 3]) if sizes.any() else 1 for sizes in (costs, weights))]
    subsets = np.array(list(itertools.product([0, 1], repeat=size)))
    packings = subsets[subsets @ weights <= capacity]
    attacks = subsets[(subsets @ costs <= budget) & ~subsets[:, safe].any(axis=1)]
    value = np.where(attacks @ packings.T == 0, packings @ profits, 0).max(axis=1).min()
    return model_of(profits, weights, costs, capacity, budget, safe, scales), 7 + own * value


def correlated(size=30):
    weights, costs = np.random.default_rng(1).integers(1, 1000, (2, size))
    return model_of(weights + 100, weights, costs, weights.sum() // 2, costs.sum() // 3)


@pytest.mark.parametrize(("first", "most"), [(200_000, 200_000), (1, 1), (60, 60), (20, 5000)])
def test_agrees_with_brute_force_on_any_grid(first, most, monkeypatch):
    monkeypatch.setattr(tuning, "FIRST_TABLE", 4 * first)
    monkeypatch.setattr(tuning, "LARGEST_TABLE", 4 * most)
    for seed in range(first, first + scaled(120)):
        model, value = awkward(seed)
        result = solved(model)
        assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-7)), seed


def test_the_bounds_by_critical_items():
    subsets = np.array(list(itertools.product([0, 1], repeat=8)))
    for seed in range(100):
        random = np.random.default_rng(seed)
        profits, weights, costs = random.integers(1, 40, (3, 8))
        capacity, budget = (int(random.uniform(0.3, 0.7) * sizes.sum()) for sizes in (weights, costs))
        items = items_of(1.0 * profits, weights, costs, capacity, budget)
        attacks, packings = subsets[subsets @ costs <= budget], subsets[subsets @ weights <= capacity]
        values = np.where(attacks @ packings.T == 0, packings @ profits, 0).max(axis=1)
        assert 0 <= least_with_a_critical_item(items) <= values[(1 - attacks) @ weights > capacity].min()
        removed = most_profit_removed(items)
        assert removed @ costs <= budget and removed @ profits == (attacks @ profits).max()


def test_a_large_budget_needs_only_the_first_table(monkeypatch):
    weights, costs = np.random.default_rng(1).integers(1, 101, (2, 300))
    model = model_of(weights + 10, weights, costs, weights.sum() // 2, costs.sum() // 2)
    tables, empty_game = [], games._empty_game
    monkeypatch.setattr(games, "_empty_game", lambda *parts: tables.append(parts) or empty_game(*parts))
    assert (solved(model).status, len(tables)) == ("optimal", 1)


@pytest.mark.parametrize("instance", instances("knapsack*/*") + hard_instances("knapsack/interKP-[24]"))
def test_published_optimum(instance):
    result = solved(blc.read(instance.path))
    assert (result.status, result.objective) == ("optimal", instance.value)


def test_the_plain_model_is_recognised():
    assert solved(blc.parse(PLAIN)).objective == 3


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("minimize", "maximize"),
        ("minimize 4 y1", "minimize 4.000001 y1"),
        ("minimize", "minimize x1 +"),
        ("x3 <= 2", "x3 = 2"),
        ("x3 <= 2", "x3 >= 2"),
        ("x3 <= 2", "x3 <= -1"),
        ("x3 <= 2", "x3 + y1 <= 2"),
        ("x3 <= 2", "x3 <= 2; x1 + x2 <= 1"),
        ("2 x1 + x2", "2 x1 - x2"),
        ("y3 <= 4", "y3 = 4"),
        ("y3 <= 4", "y3 + x1 <= 4"),
        ("y3 <= 4", "y3 <= 4; y1 + y2 <= 1"),
        ("+ 2 y3 <=", "- 2 y3 <="),
        ("+ 2 y3 <=", f"+ {math.pi} y3 + 0.0000000001 y1 <="),
        ("y2 + x2", "y2 + x1"),
        ("y2 + x2 <= 1", "y2 <= x2"),
        ("y2 + x2 <= 1", "y2 + x2 = 1"),
        ("y3 binary", "y3 >= 0, <= 1"),
        ("x3 binary", "x3 >= 0, <= 1"),
        ("y3 binary", "y3 integer, >= -1, <= 1"),
        ("y3 + x3 <= 1;", "y3 + x3 <= 1; var z integer, >= 0, <= 2;"),
    ],
)
def test_a_near_miss_is_not_recognised(old, new):
    assert knapsack_interdiction(blc.parse(PLAIN.replace(old, new))).reason


@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.8])
def test_a_stopped_search_has_a_point_and_a_valid_bound(share):
    model = correlated()
    ample = CountingClock(10**6)
    optimum = solved(model, clock=ample).objective
    result = solved(model, clock=CountingClock(int(share * (10**6 - ample.looks))))
    assert (result.status, result.reason) == ("feasible", Reason.TIME_LIMIT)
    assert result.bound <= optimum <= result.objective


def test_a_wide_gap_leaves_a_valid_bound():
    model = correlated()
    rough, exact = solved(model, gap=0.2), solved(model)
    assert rough.status == "optimal"
    assert rough.bound <= exact.objective <= rough.objective
    assert rough.nodes < exact.nodes


def test_too_many_packings_end_the_search_without_a_claim(monkeypatch):
    model = correlated()
    optimum = solved(model).objective
    monkeypatch.setattr(tuning, "STORED_NUMBERS", 100)
    result = solved(model)
    assert result.reason is Reason.HEURISTIC
    assert result.bound <= optimum


def test_the_trace_is_the_tree_of_the_same_search():
    model, seen = correlated(14), []
    assert solved(model, listener=seen.append).nodes == len(seen) == solved(model).nodes > 1
    for subproblem in seen[1:]:
        parent = seen[subproblem.parent - 1]
        assert parent.fixings.items() <= subproblem.fixings.items()
        assert parent.bound <= subproblem.bound


def test_recognition_does_not_load_numba():
    code = "import sys, blc.structure.knapsacks; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
