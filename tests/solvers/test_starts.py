"""A start, or a point from a heuristic, prunes the search and never changes the answer."""

import json
import random
import warnings

import numpy as np
import pytest

import blc
from blc.cli.main import main
from blc.solvers.core import run, stages
from blc.solvers.heuristics.fixed_leader import offer_start
from tests.support import application_models as applications
from tests.support.answers import assert_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore:the start leads")]


def starts(model, seed):
    """The optimum if there is one, and some choice of the leader."""
    draw, variables = random.Random(seed), model.variables
    chosen = {
        name: draw.randint(0, 3)
        for name, owner in zip(variables.names, variables.owner, strict=True)
        if not owner
    }
    return filter(None, [blc.solve(model, diagnose=False).values, chosen])


@pytest.mark.parametrize("kind", [None, "integer", "mixed"])
def test_any_start_gives_the_same_answer(kind):
    for seed in range(25):
        model = awkward_model(seed, kind)
        answer = enumerate_optimum(model)
        for start in starts(model, seed):
            assert_answer(blc.solve(model, start=start, diagnose=False), *answer, label=seed)


@pytest.mark.parametrize("kind", applications.LINEAR_KINDS, ids=lambda kind: kind.__name__)
def test_a_point_of_the_model_prunes_the_search_on_its_form(kind):
    for seed in range(5):
        application = applications.application(kind, seed)
        model, answer = blc.parse(application.text), application.optimum()
        for start in [None, *starts(model, seed)]:
            result = blc.solve(model, start=start, diagnose=False, strategies="fewer options,fewer pairs")
            assert_answer(result, *answer, label=seed)


def test_a_start_saves_nodes_and_outlives_a_method_that_keeps_its_own_points():
    model = blc.generate("hjs", leader=100, follower=80, rows=60, opposed=True, seed=1)
    cold = blc.solve(model, threads=1)
    assert blc.solve(model, threads=1, start=cold).nodes < cold.nodes
    assert blc.solve(model, "hjs", start=cold, time_limit=0.5).objective == pytest.approx(cold.objective)


def test_the_leaders_part_is_completed_with_responses_and_prices():
    model = blc.read(SAMPLES / "bidding.blv")
    bids = {name: value for name, value in blc.solve(model).values.items() if name.startswith("bid")}
    job = run.Job(model, run.settle_options("auto", {}), run.Clock())
    assert offer_start(job, np.array([bids.get(name, 0.0) for name in model.variables.names]))


@pytest.mark.parametrize("cost", ["(y - x)^2", "abs(y - x) + max(0, y - 1) / 2"])
def test_the_leaders_part_is_completed_where_the_follower_is_not_linear(cost):
    model = blc.parse(
        "leader: var x >= 0, <= 4; minimize x - 2 y + abs(y - 3);"
        f"follower: var y >= 0, <= 9; minimize {cost};"
    )
    with warnings.catch_warnings(action="error"):
        result = blc.solve(model, start={"x": 2})
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3))


def test_a_start_that_leads_nowhere_draws_a_warning():
    with pytest.warns(blc.BlcWarning, match="the start leads to no"):
        assert blc.solve(blc.read(SAMPLES / "hjs-example.blv"), start={"x1": 99}).objective == pytest.approx(
            18.4
        )


def test_the_flag(tmp_path, capsys):
    (tmp_path / "first.json").write_text('{"values": {"x1": 0.5, "x2": 0.8}}')
    words = ["solve", str(SAMPLES / "hjs-example.blv"), "--json", "--start"]
    assert main([*words, str(tmp_path / "first.json")]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(18.4)
    assert main([*words, str(tmp_path / "none.json")]) == 2


def test_a_sweep_starts_each_point_from_the_one_before(monkeypatch):
    offered = []
    monkeypatch.setattr(stages, "offer_start", lambda job, start: offered.append(start) or True)
    blc.sweep(SAMPLES / "interdiction.blv", {"budget": range(1, 4)})
    assert len(offered) == 2 and offered[1].any()
