"""The MIP for toll setting agrees with the KKT conditions, and takes only what it is right for."""

import pytest

import blc
from benchmarks.tolls import toll_text
from blc.engines.clock import Clock
from blc.passes.toll_mip import toll_mip

TOLL, TRIP = "var toll{TOLLED} >= 0;", "= if n = o then 1 else if n = d then -1 else 0;"
VARIANTS = {
    "plain": [],
    "capped": [(TOLL, "var toll{TOLLED} >= 1, <= 9;")],
    "subsidies": [(TOLL, "var toll{TOLLED} >= -1;")],
    "whole tolls": [
        (TOLL, "var toll{TOLLED} integer, >= 0;"),
        ("} toll[i, j] * use", "} 1.5 * toll[i, j] * use"),
    ],
    "a shared limit": [(TOLL, "var toll{TOLLED} >= 0, <= 40; sum{(i, j) in TOLLED} toll[i, j] <= 30;")],
    "heavy trips": [
        (TRIP, "= if n = o then -3 else if n = d then 3 else 0;"),
        ("use{ROADS} >= 0", "use{ROADS} >= 0, <= 3"),
    ],
    "wear": [("maximize ", "maximize -20 * sum{(o, d) in TRIPS, (i, j) in ROADS} trip[o, d].use[i, j] + ")],
}
NEAR_MISSES = {
    "a capacity": ("use{ROADS} >= 0", "use{ROADS} >= 0, <= 0.5"),
    "a coupling row": (TOLL, TOLL + "sum{(o, d) in TRIPS} trip[o, d].use[0, 1] <= 0.5;"),
    "costs below zero": (TOLL, "var toll{TOLLED} >= -50;"),
    "an unbounded toll in a row": (TOLL, TOLL + "sum{(i, j) in TOLLED} toll[i, j] >= 500;"),
    "two origins": (TRIP, "= if n = 0 or n = 1 then 1 else if n = 2 then -2 else 0;"),
}


def model_of(seed, changes):
    text = toll_text(7, 20, 2, seed)
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return blc.parse(text)


@pytest.mark.parametrize("name", VARIANTS)
def test_agrees_with_the_kkt_conditions(name, kernels):
    for seed in range(4):
        model = model_of(seed, VARIANTS[name])
        assert blc.reformulate(model).chain[0] == "toll setting by routes"
        by_routes, by_pairs = blc.solve(model), blc.solve(blc.reformulate(model, pairs="sos1").model)
        assert (by_routes.status, by_pairs.status) == ("optimal", "optimal")
        assert by_routes.objective == pytest.approx(by_pairs.objective, abs=1e-6), seed


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_left_alone(name):
    assert toll_mip(model_of(0, [NEAR_MISSES[name]]), Clock()).reason
