"""The MIP for toll setting agrees with the KKT conditions, and takes only what it is right for."""

import random

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.passes.bounds.paths import feasible_paths
from blc.passes.toll_mip import toll_mip
from blc.structure.tolls import priced_routes
from tests.support import twins
from tests.support.answers import assert_answer
from tests.support.toll_networks import toll_text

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
    "trips of any demand": [
        (TRIP, "= if n = o then drivers[o, d] / 7 else if n = d then -drivers[o, d] / 7 else 0;")
    ],
    "no row at the destination": [("route{n in 0..6}", "route{n in 0..6: n != d}")],
    "a cost of collecting": [("drivers[o, d] * toll[i, j]", "drivers[o, d] * (toll[i, j] - 3)")],
    "a grant for each car": [("drivers[o, d] * toll[i, j]", "drivers[o, d] * (toll[i, j] + 3)")],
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
def test_agrees_with_the_kkt_conditions(name, kernels, monkeypatch):
    for seed in range(6):
        model = model_of(seed, VARIANTS[name])
        twin = twins.permuted(twins.rescaled(model, draw := random.Random(seed)), draw)
        monkeypatch.setattr("blc.passes.toll_mip._MOST_PATHS", [2000, 2][seed % 2])
        optimum = blc.solve(blc.reformulate(model, pairs="sos1").model).objective
        assert_answer(result := blc.solve(twin), "optimal", optimum, label=seed)
        assert "tolls" in result.route or result.method == "exact"
        for form in (blc.reformulate(twin), blc.reformulate(twin, form="compact")):
            assert form.form == "tolls"
            assert_answer(result := blc.solve(form.model), "optimal", optimum, label=(seed, form.chain))
            assert blc.check(twin, form.lift(result.values)).objective == pytest.approx(optimum, abs=1e-6)


def all_paths(trips, trip, usable):
    """The least length for each set of priced arcs, over all simple routes."""
    found, stack = {}, [(trips.origin[trip], [], {trips.origin[trip]})]
    while stack:
        node, arcs, seen = stack.pop()
        if node == trips.destination[trip]:
            priced = frozenset(arc for arc in arcs if usable[arc])
            found[priced] = min(found.get(priced, np.inf), trips.least[arcs].sum())
        for arc in np.flatnonzero(trips.tail == node):
            if node != trips.destination[trip] and trips.head[arc] not in seen:
                stack.append((trips.head[arc], [*arcs, arc], seen | {trips.head[arc]}))
    return found


def test_every_undominated_path_is_listed_with_its_margins():
    listed = 0
    for seed in range(20):
        tolls = priced_routes(blc.parse(toll_text(10, 36, 2, seed)))
        for trip, paths in feasible_paths(tolls, Clock()).items():
            every = all_paths(tolls.trips, trip, tolls.price >= 0)
            ours = {frozenset(paths.arc[paths.path == k]): k for k in reversed(np.argsort(paths.length))}
            for priced, length in every.items():
                if all(length < other for fewer, other in every.items() if fewer < priced):
                    at, listed = paths.path == ours[priced], listed + 1
                    assert paths.length[ours[priced]] == length
                    for arc, margin in zip(paths.arc[at], paths.margin[at], strict=True):
                        assert (
                            margin >= min(every[fewer] for fewer in every if fewer <= priced - {arc}) - length
                        )
            assert len(paths) < len(every) or len(every) < 4
    assert listed > 60


def test_threads_agree(kernels):
    model = blc.parse(toll_text(30, 120, 12, 1))
    optimum = blc.solve(blc.reformulate(model).model).objective
    for threads in (1, 2):
        assert_answer(result := blc.solve(model, threads=threads), "optimal", optimum)
        assert result.method == "tolls"


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_near_misses_are_left_alone(name):
    assert toll_mip(model_of(0, [NEAR_MISSES[name]]), Clock()).reason
