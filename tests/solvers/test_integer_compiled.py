"""The compiled branch and cut for integer followers."""

import itertools

import numpy as np
import pytest

import blc
from blc.model.steps import common_step
from blc.passes.bounds.follower_bounds import with_settled_variables
from blc.solvers import tuning
from blc.structure.interdiction import monotone_interdiction
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import instances, needs_instances
from tests.support.random_models import awkward_model, rescaled

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize("kind", ["integer", "mixed", "binary-both"])
def test_agrees_with_enumeration(kind):
    for seed in range(scaled(120)):
        model = awkward_model(seed, kind)
        status, value = enumerate_optimum(model)
        result = blc.solve(rescaled(model, seed) if seed % 2 else model, "compiled", diagnose=False)
        assert_answer(result, status, value, label=seed)


def test_highs_takes_the_followers_problems_that_the_kernels_give_up(monkeypatch):
    monkeypatch.setattr(tuning, "SIDE_STEP", 0)
    for seed in range(25):
        model = awkward_model(seed, "integer")
        assert_answer(blc.solve(model, "compiled"), *enumerate_optimum(model), label=seed)


def packing(seed, interdiction):
    """A model that is deep enough for cuts and for remembered answers, and its optimum by brute force."""
    random, n = np.random.default_rng(seed), 8
    weights, profits = random.integers(1, 20, (3, n)), random.integers(1, 30, n)
    reach = np.eye(n, dtype=int) if interdiction else random.integers(0, 9, (3, n))
    costs, gains = random.integers(1, 9, n), -profits if interdiction else random.integers(-9, 10, n)
    room, budget = weights.sum(axis=1) // 2, int(costs.sum() // 2)

    def terms(numbers, name):
        return " + ".join(f"({number}) * {name}[{j}]" for j, number in enumerate(numbers))

    rows = [
        f"{terms(weights[i], 'y')} + {0 if interdiction else terms(reach[i], 'x')} <= {room[i]};"
        for i in range(3)
    ]
    rows += [f"y[{j}] <= 1 - x[{j}];" for j in range(n) if interdiction]
    text = f"""leader: var x{{0..{n - 1}}} binary; maximize {terms(gains, "y")};
        {terms(costs, "x")} <= {budget};
        follower: var y{{0..{n - 1}}} binary; maximize {terms(profits, "y")}; {" ".join(rows)}"""
    choices, best = np.array(list(itertools.product((0, 1), repeat=n))), -np.inf
    for x in choices[choices @ costs <= budget]:
        left = room if interdiction else room - reach @ x
        answers = choices[(choices @ weights.T <= left).all(axis=1) & (interdiction * choices @ x == 0)]
        if len(answers):
            best = max(best, (answers[answers @ profits == (answers @ profits).max()] @ gains).max())
    return blc.parse(text), best


@pytest.mark.parametrize("interdiction", [True, False])
def test_packing_models_agree_with_brute_force(interdiction):
    for seed in range(30):
        model, best = packing(seed, interdiction)
        assert bool(monotone_interdiction(model)) == interdiction
        assert_answer(blc.solve(model, "compiled"), "optimal", best, label=seed)


@pytest.mark.parametrize(
    ("weights", "step"),
    [
        ([4, -6], 2),
        ([0.3, 0.5], 0.1),
        ([1 / 3, 0.5], 1 / 6),
        ([0.3 * np.e, 0.5 * np.e], 0.1 * np.e),
        ([1, np.pi, np.e], 0),
    ],
)
def test_common_step(weights, step):
    assert common_step(np.array(weights, float)) == pytest.approx(step)


def test_a_trace_names_the_rows_that_are_branched_on():
    seen = []
    blc.solve(packing(1, interdiction=False)[0], "compiled", explain=seen.append)
    assert any(name.startswith("leader_part(") for event in seen for name in event.fixings)
    assert all(seen[event.parent - 1].decision == "branched" for event in seen[1:])


@needs_instances
@pytest.mark.parametrize("instance", instances(follower="integer"), ids=str)
def test_published_optima(instance):
    assert_answer(blc.solve(blc.read(instance.path)), "optimal", instance.value)


@pytest.mark.usefixtures("kernels")
def test_integers_with_fractional_bounds():
    responses = np.array(list(itertools.product(range(1, 6), repeat=3)))
    for seed in range(40):
        weights, profits, costs = np.random.default_rng(seed).integers(2, 9, (3, 3))
        capacity = int(2.2 * weights.sum())
        load, gain, loss = (
            " + ".join(f"{a} y{j}" for j, a in enumerate(each)) for each in (weights, profits, costs)
        )
        model = blc.parse(f"""leader: var x integer, >= 0, <= 3; minimize {loss} + 2 x;
            follower: var y0, y1, y2 integer, >= 0.5, <= 5.5; maximize {gain}; {load} + x <= {capacity};""")
        assert with_settled_variables(model).variables.lower.tolist() == [0, 1, 1, 1]
        gains = np.where(responses @ weights + np.arange(4)[:, None] <= capacity, responses @ profits, -1)
        losses = responses @ costs + 2 * np.arange(4)[:, None]
        best = losses[gains == gains.max(axis=1, keepdims=True)].min()
        assert_answer(blc.solve(model, "compiled"), "optimal", best, label=seed)
