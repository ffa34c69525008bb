"""Etoa's example and problems, and the honesty of the heuristic on other models."""

import pytest

import blc
from blc.solvers.core import run
from tests.support.answers import CountingClock, assert_heuristic_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.larger_models import packing
from tests.support.random_models import awkward_model, rescaled


def walked(model):
    nodes = []
    return blc.solve(model, "eslp", explain=nodes.append), nodes


def test_the_example_step_by_step():
    model = blc.read(SAMPLES / "etoa-example.blv")
    result, nodes = walked(model)
    short = {f"tight({name})": f"s{i}" for i, name in enumerate(model.rows.names, 1)}
    short |= {f"at_bound(y{j})": f"y{j}" for j in range(1, 7)}
    steps = [
        (node.details["network"], " ".join(map(short.get, node.fixings)), node.step, round(node.incumbent, 4))
        for node in nodes
    ]
    assert steps == [
        (0, "s5 y2", "walk", -18),  # z0
        (0, "s5 y2 s3", "walk", -18),
        (0, "s5 y2 s3 y4", "ii", -58.8333),  # T2, z1
        (0, "s5 y2 s3 s1", "ii", -61.4766),  # T3, z2
        (0, "s5 y2 y4", "iii", -61.4766),  # T4
        (0, "s5 y2 s1", "ii", -63.8148),  # T5, on which z3 lies
        (1, "s5 y2 s2", "walk", -63.8148),
        (1, "s5 y2 s2 s3", "walk", -63.8148),
        (1, "s5 y2 s2 s3 y4", "i", -63.8148),  # T7
        (1, "s5 y2 s2 s3 s1", "iii", -63.8148),  # T8
        (1, "s5 y2 s2 y4", "i", -63.8148),
        (1, "s5 y2 s2 s1", "iii", -63.8148),
    ]
    positive = {name: value for name, value in result.values.items() if value > 1e-9}
    assert positive == pytest.approx({"x1": 0.0494, "x4": 2.1358, "y4": 3.8148}, abs=1e-4)
    assert (result.status, result.reason, result.nodes) == ("feasible", "heuristic", len(nodes))


@pytest.mark.parametrize(
    ("number", "optimum", "point"),
    [(1, -90, [1.5, 0, 1, 0, 2]), (2, 396, [12, 3]), (3, -15, [1.5, 0, 1, 0, 2])],
)
def test_the_three_quadratic_problems(number, optimum, point):
    result = blc.solve(blc.read(SAMPLES / f"etoa-quadratic-{number}.blv"), "eslp")
    assert (result.status, result.reason, result.bound) == ("feasible", "heuristic", None)
    assert result.objective == pytest.approx(optimum)
    assert list(result.values.values()) == pytest.approx(point, abs=1e-7)


@pytest.mark.parametrize("bounds", [">= 0, <= 5", ">= -1", ""])
@pytest.mark.parametrize("sense", ["minimize", "maximize -"])
def test_a_quadratic_optimum_inside_a_face(bounds, sense):
    # With y = a + b, the gradient vanishes at a = 4/3, b = 7/3.
    model = blc.parse(f"""
        leader: var a, b {bounds}; {sense} ((a - 1)^2 + (b - 2)^2 + (y - 4)^2);
        follower: var y; maximize y; y <= a + b;""")
    result = blc.solve(model, "eslp")
    assert result.values == pytest.approx({"a": 4 / 3, "b": 7 / 3, "y": 11 / 3}, abs=1e-4)


def test_the_leader_picks_among_ties_where_no_row_is_tight():
    model = blc.parse("""
        leader: var x >= 0, <= 1; minimize x + (v - 2)^2;
        follower: var v, w >= 0; minimize w; v <= 5 + x;""")
    assert blc.solve(model, "eslp").values == pytest.approx({"x": 0, "v": 2, "w": 0}, abs=1e-6)


@pytest.mark.parametrize(
    ("objective", "follower", "status"),
    [
        ("-x", "y <= x", "feasible"),
        ("-x^2", "y <= x", "feasible"),
        ("x", "y >= x", "unknown"),
        ("x^2", "y <= -1 - x", "unknown"),
    ],
)
def test_a_model_without_an_optimum_gets_no_verdict(objective, follower, status):
    text = f"leader: var x >= 0; minimize {objective}; follower: var y >= 0; maximize y; {follower};"
    result = blc.solve(blc.parse(text), "eslp")
    assert (result.status, result.reason, result.bound) == (status, "heuristic", None)


def test_random_models_get_checked_points_that_never_beat_enumeration():
    reached = []
    for seed in range(120):
        model = awkward_model(seed, "blp")
        if blc.METHODS["eslp"].obstacle(model):
            continue
        status, value = enumerate_optimum(model)
        for variant in (model, rescaled(model, seed)):
            result = blc.solve(variant, "eslp")
            assert_heuristic_answer(model, result, status, value)
            if status == "optimal":
                reached.append(result.objective == pytest.approx(value, abs=1e-6))
    assert sum(reached) >= 0.95 * len(reached) > 0


def test_a_stop_keeps_the_best_point(monkeypatch):
    model, statuses = blc.read(SAMPLES / "etoa-quadratic-1.blv"), set()
    for looks in (0, 1, 2, 3, 5, 8, 13, 21):
        monkeypatch.setattr(run, "Clock", lambda *limit, n=looks: CountingClock(n if limit else 10**9))
        result = blc.solve(model, "eslp")
        assert (result.reason, result.bound) == ("time_limit", None)
        statuses.add(result.status)
    assert statuses == {"unknown", "feasible"}


def test_a_large_model_is_refused():
    with pytest.raises(blc.UnsupportedError, match="too large"):
        blc.solve(packing(0, 3000, 10, 3000), "eslp")
