"""The methods for prices, against enumeration.

python -m tests.solvers.test_prices FIRST LAST
"""

import random
import sys
from collections import Counter
from functools import cache

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.engines.work import Budget
from blc.passes.form import chained
from blc.passes.linearise import linearised
from blc.passes.price_products import with_price_products
from blc.passes.systems.apart import taken_apart
from blc.passes.systems.pair_system import pair_system
from blc.passes.systems.price_system import price_system
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.heuristics.prices import search_prices
from blc.solvers.heuristics.walk import Walk
from tests.support import application_models as kinds
from tests.support import twins
from tests.support.answers import assert_answer
from tests.support.every_strategy import solved_with
from tests.support.quadratic_models import random_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]
PRICED = (kinds.prices, kinds.price_revenue, kinds.dual_revenue, kinds.households)


@cache
def known(kind, seed):
    application = kinds.application(kind, seed)
    return blc.parse(application.text), *application.optimum()


def twin(model, seed):
    draw = random.Random(seed)
    return model if len(model.duals) or seed % 2 else twins.permuted(twins.rescaled(model, draw), draw)


def integer_prices_met(seeds):
    met = Counter()
    for seed in seeds:
        model, *answer = known(kinds.integers_under_prices, seed)
        model = twin(model, seed)
        for method in ("auto", "exact"):
            if not blc.METHODS[method].obstacle(model) and (method == "auto" or seed % 2):
                assert_answer(result := blc.solve(model, method, threads=1), *answer, label=(seed, method))
                met.update([*result.route, result.status])
    return met


def test_prices_before_integer_followers():
    met = integer_prices_met([*range(50), 120, 224])
    assert met["value-function cuts"] >= 30 and met["prices moved into the follower's rows"] >= 4


def test_value_function_cuts_without_the_kernels(without_kernels):
    assert integer_prices_met(range(30))["value-function cuts"] >= 15


BID = """leader: var ask >= 20, <= 100; maximize (ask - 20) * own;
follower iso: var own, rival >= 0; var on binary; minimize ask * own + 40 rival + 400 on;
  own + rival = 90; own <= 90; rival <= 100 on; rival >= 30 on;"""
KNAPSACK = """leader: var p, q >= 0; maximize p * a + q * b;
follower: var a, b, c, d binary; maximize (9 - p) * a + (7 - q) * b + 4 c + 3 d; 2 a + 2 b + 2 c + d <= 4;"""


@pytest.mark.parametrize(
    ("text", "status", "value"),
    [
        (BID, "optimal", 2200),
        (KNAPSACK, "optimal", 8),
        (KNAPSACK + "a + b >= 1;", "unbounded", None),
        (KNAPSACK + "a + b >= 3;", "infeasible", None),
        (KNAPSACK.replace("q >= 0", "q integer, >= 0, <= 20").replace("4 c", "4.5 c"), "optimal", 6),
    ],
)
def test_known_models(text, status, value):
    assert_answer(blc.solve(blc.parse(text)), status, value)


def test_the_check_sees_a_better_commitment():
    model, point = blc.parse(BID), {"own": 90, "rival": 0, "on": 0}
    assert blc.check(model, point | {"ask": 44}).feasible
    assert [fault.kind for fault in blc.check(model, point | {"ask": 45}).faults] == ["follower"]


def test_a_continuous_price_with_a_leader_in_the_rows():
    model = blc.parse(BID + "own <= ask;")
    result = blc.solve(model)
    on_a_grid = [blc.solve(model, fix={"ask": ask}).objective for ask in range(20, 61, 4)]
    assert result.status == "optimal" and result.objective >= max(filter(None, on_a_grid)) - 1e-6


def test_a_binary_route_is_a_route():
    text = """set A = {("s","a"),("s","b"),("a","t"),("b","t"),("a","b")}; param len{A} = [2, 4, 3, 3, 1];
    leader: var hit{A} binary; sum{(i,j) in A} hit[i,j] <= 2;
      maximize sum{(i,j) in A} (len[i,j] + 4 hit[i,j]) * y[i,j];
    follower: var y{A} binary; minimize sum{(i,j) in A} (len[i,j] + 4 hit[i,j]) * y[i,j];
      {n in {"s","a","b","t"}}: sum{(n,j) in A} y[n,j] - sum{(i,n) in A} y[i,n]
        = if n = "s" then 1 else if n = "t" then -1 else 0;"""
    assert_answer(result := blc.solve(blc.parse(text)), "optimal", 9)
    assert result.route[0] == "integer routes relaxed"
    limited = blc.solve(blc.parse(text + 'y["s","a"] + y["a","t"] <= 1.5;'))
    assert_answer(limited, "optimal", 11)
    assert "integer routes relaxed" not in limited.route


def products_kept(seeds):
    made = 0
    for kind in PRICED:
        for seed in seeds:
            model, *answer = known(kind, seed)
            model = twin(model, seed)
            form = chained(
                linearised(model, Clock()), lambda kkt, model=model: with_price_products(kkt, model, Clock())
            )
            if "strong duality with products of bounds" in form.chain:
                assert_answer(blc.solve(form.model, diagnose=False), *answer, label=(kind.__name__, seed))
                made += 1
    return made


def test_products_of_bounds_keep_the_optimum():
    assert products_kept(range(24)) >= 50


def taken_apart_met(seeds):
    """How many of the KKT forms fall into two LPs."""
    met = Counter()
    for kind in (*PRICED, kinds.total_revenue, kinds.duals):
        for seed in seeds:
            model, *answer = known(kind, seed)
            form = linearised(twin(model, seed), Clock()).model
            if not len(form.objective.products):
                assert_answer(blc.solve(form, "compiled", diagnose=False), *answer, label=(kind, seed))
                met[taken_apart(pair_system(form)) is not None] += 1
    return met


def test_two_lps_agree_with_enumeration():
    met = taken_apart_met(range(24))
    assert met[True] >= 40 and met[False] >= 20


def test_two_lps_agree_with_one_in_a_deep_search(monkeypatch):
    monkeypatch.setattr("blc.solvers.tuning.PLUNGE", 5)
    texts = [kinds.households(random.Random(seed), 9, 8, 10**seed).text for seed in range(5)]
    forms = [linearised(blc.parse(text), Clock()).model for text in texts]
    apart = [blc.solve(form, "compiled", threads=1 + at % 2) for at, form in enumerate(forms)]
    monkeypatch.setattr("blc.solvers.handlers.pairs.apart.taken_apart", lambda system: None)
    for form, result in zip(forms, apart, strict=True):
        assert_answer(result, "optimal", blc.solve(form, "compiled").objective)
    assert sum(result.nodes for result in apart) > 50


def optima_found(seeds):
    """Of the models that the price search takes, how many; and for how many it finds the optimum."""
    taken = found = 0
    for kind in PRICED:
        for seed in seeds:
            model, status, value = known(kind, seed)
            if status == "optimal" and price_system(model := twin(model, seed)):
                job = Job(model, settle_options("auto", {}), Clock())
                walk = Walk(job)
                with Budget(2e7):
                    next((None for _ in search_prices(walk) if job.must_stop), None)
                assert walk.point is None or job.incumbent.offer(walk.point), (kind, seed)
                excess = (job.incumbent.cost - job.sign * value) / (1 + abs(value))
                assert excess > -1e-6, (kind, seed)
                taken, found = taken + 1, found + (excess < 1e-6)
    return taken, found


def test_the_price_search_finds_feasible_points_and_mostly_the_optimum():
    taken, found = optima_found(range(24))
    assert taken >= 40 and found >= 0.9 * taken


def test_a_walk_ends_at_the_best_point_of_its_line():
    from blc.solvers.heuristics.price_moves import PriceMoves

    moved = 0
    for seed in range(20):
        model = blc.parse(kinds.households(random.Random(seed), kinds=5, hours=4).text)
        moves = PriceMoves(model, price_system(model), Clock())
        moves.has_rows, moves.prices[:], costs = False, moves.lower + np.arange(4) / 7, []
        start = moves.prices.copy()
        for price in np.arange(start[0] + 1e-7, moves.upper[0], 1 / 7):  # every breakpoint is on this grid
            for side in (price - 2e-7, price):
                moves.prices[0] = side
                costs.append(moves.respond() and moves.cost)
        moves.prices[:] = start
        moves.respond()
        moved += moves.walk(np.eye(4)[0], moves.movable)
        assert moves.cost <= min(costs[1:]) + 1e-4, seed
    assert moved >= 10


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("u <= 3;", "u <= 3 + p;"), "prices alone"),
        (("var p >= 0", "var p integer, >= 0"), "prices alone"),
        (("maximize p * u", "maximize p * u - p * p"), "not linear"),
    ],
)
def test_the_price_search_declines(change, reason):
    text = "leader: var p >= 0, <= 9; maximize p * u; follower: var u >= 0; minimize (p - 5) * u; u <= 3;"
    assert price_system(blc.parse(text))
    assert reason in price_system(blc.parse(text.replace(*change))).reason


def test_a_long_search_has_its_heuristics(monkeypatch):
    """Sub-MIPs and the price search take turns with the tree, and change no optimum."""
    model = blc.parse(kinds.households(random.Random(3), kinds=9, hours=8).text)
    optimum = blc.solve(blc.reformulate(model, pairs="sos1").model, "sparse").objective
    monkeypatch.setattr("blc.solvers.tuning.SIDE_STEP", 1e6)
    monkeypatch.setattr("blc.solvers.tuning.PLUNGE", 3)
    for each in (model, blc.reformulate(model, pairs="sos1").model):
        assert_answer(blc.solve(each, threads=1), "optimal", optimum)


def tangents_met(seeds):
    met = Counter()
    for seed in seeds:
        drawn = random_model(seed, True, seed % 3 == 0, seed % 4 == 0)
        value = drawn.optimum()
        if result := solved_with("tangents", twin(blc.parse(drawn.text()), seed)):
            assert_answer(
                result, *(("optimal", value) if np.isfinite(value) else ("infeasible",)), label=seed
            )
            met[result.method] += 1
    return met


def test_tangents_agree_with_enumeration():
    assert tangents_met(range(30))["tangents"] >= 15


def scip_met(seeds):
    met = Counter()
    for kind in (kinds.several_followers, kinds.duals, kinds.price_revenue, kinds.quadratic_follower):
        for seed in seeds:
            model, *answer = known(kind, seed)
            assert_answer(result := blc.solve(model, "scip", diagnose=False), *answer, label=(kind, seed))
            met[result.method] += 1
    return met


def test_scip_can_be_chosen():
    assert scip_met(range(8))["scip"] >= 24


if __name__ == "__main__":
    blc.warm_up()
    for trial in (integer_prices_met, products_kept, taken_apart_met, optima_found, tangents_met, scip_met):
        print(trial.__name__, trial(range(int(sys.argv[1]), int(sys.argv[2]))), flush=True)
