"""No decision depends on a constant part of an objective, or on a cost that a follower cannot avoid."""

from collections import Counter

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.passes.constant_parts import STEP, varying_part
from blc.solvers.core.stages import Stages
from tests.support import constant_parts
from tests.support.depth import scaled
from tests.support.instances import ROOT

pytestmark = pytest.mark.usefixtures("kernels")

LEADER = "leader: var x integer, >= 0, <= 3; minimize x - 2 y;"
FOLLOWER = "follower: var y >= 0, <= 4; y <= 1 + x;"


@pytest.mark.parametrize("name", constant_parts.CLASSES)
def test_every_class_agrees_with_enumeration(name):
    verdicts = {seed: constant_parts.solved(name, seed)[0] for seed in range(scaled(25))}
    assert set(verdicts.values()) <= {"right", "no claim"}, verdicts
    assert Counter(verdicts.values())["no claim"] <= 1, verdicts


@pytest.mark.parametrize(
    ("shortage", "left"),
    [
        ("var s >= 5000; minimize 1000 s - y;", {}),
        ("var s integer, >= 0; minimize 1000 s - y; 2 s >= 9999;", {}),
        ("var s, t >= 0; minimize 1000 s + 1000 t - y; s + t >= 5000;", {}),
        ("var s >= 5000; minimize 1000 s - y; s + y <= 5004;", {}),
        ("var s >= 0; minimize 1000 s - y; s + y >= 50000;", {"s": 49995}),
        # These only nearly have a constant part.
        ("var s >= 0; minimize 1000 s - y; s >= 2 + x;", {"s": 0}),
        ("var s >= 5; minimize 1000 s - y; s >= 3 y;", {"s": 0}),
        ("var s >= 5, <= 9; minimize 0 s - y;", {"s": 0}),
    ],
)
def test_what_is_taken_out(shortage, left):
    model = blc.parse(LEADER + FOLLOWER + shortage)
    part = varying_part(model, Clock())
    assert part.model.variables.names == ("x", "y", *left)
    for name, origin in left.items():
        assert part.origin[model.variables.position[name]] == pytest.approx(origin, abs=1)
    point = np.arange(len(part.model.variables), dtype=float)
    assert part.lowered(part.lifted(point)) == pytest.approx(point)


def test_a_part_whose_ties_matter_to_the_leader_stays():
    text = "leader: var x binary; minimize x + s; follower: var s, t >= 0; minimize 9 s + 9 t; s + t >= 5000;"
    assert blc.solve(blc.parse(text)).objective == 0
    assert blc.solve(blc.parse(text), pessimistic=True).objective == 5000


def test_the_result_is_that_of_the_model_as_written():
    model = blc.parse(
        f"leader: var x integer, >= 0, <= 3; minimize 1e9 + x - 2 y + s; {FOLLOWER}"
        "var s >= 0; minimize 1000 s - y; need: s >= 5000;"
    )
    result = blc.solve(model, duals=True, start={"x": 1})
    assert result.route[0] == STEP
    assert (result.status, result.objective, result.bound) == ("optimal", 1e9 + 4995, 1e9 + 4995)
    assert result.values == {"x": 3, "y": 4, "s": 5000}
    assert result.follower_objectives == {"follower": 5e6 - 4}
    assert result.duals["follower"]["need"] == pytest.approx(1000)


@pytest.mark.parametrize("gap", [1e-6, 0.05])
def test_a_constant_widens_no_gap(gap):
    text = (ROOT / "samples" / "hocking-3.blv").read_text(encoding="utf-8")
    word = "maximize" if text.find("maximize") in range(text.index("follower:")) else "minimize"
    plain = blc.solve(blc.parse(text), gap=gap)
    for constant in (1e4, 1e9):
        result = blc.solve(blc.parse(text.replace(word, f"{word} {constant} + ", 1)), gap=gap)
        assert (result.status, result.values) == ("optimal", plain.values)


def test_the_check_sees_a_better_response_beside_a_penalty():
    model = blc.read(ROOT / "tests" / "faults" / "prices-penalty.blv")
    point = {f"take[{item}]": float(item in (2, 5)) for item in range(1, 6)} | {"short": 1000}
    assert blc.check(model, point | {"price": 2}).feasible
    assert not blc.check(model, point | {"price": 2.5}).feasible


def test_the_check_sees_a_broken_row_beside_a_large_limit():
    model = blc.read(ROOT / "tests" / "faults" / "large-right-side.blv")
    assert not blc.check(model, {"topup": 0.5, "load": 2e7, "trucks": 1}).feasible
    assert blc.check(model, {"topup": 0.5, "load": 2e7, "trucks": 0}).feasible


@pytest.mark.parametrize("name", ["fortification", "robust-siting"])
def test_the_check_of_three_levels_shares_no_solve_with_the_search(name, monkeypatch):
    """The search is told that the middle level is content with its worst choice."""
    model = blc.read(ROOT / "tests" / "faults" / "three-levels-constant.blv")
    model = model if name == "fortification" else blc.read(ROOT / "samples" / f"{name}.blv")
    truth = blc.solve(model).objective
    prepared = Stages.prepared
    asked = []

    def misled(stages, *arguments):
        form = prepared(stages, *arguments)
        if games := stages.job.games:
            played = games._played
            games._played = lambda game, clock, _: asked.append(game) or played(_contrary(game), clock, None)
        return form

    monkeypatch.setattr(Stages, "prepared", misled)
    monkeypatch.setattr("blc.solvers.special.levels.fortification.is_duel", lambda *_: False)
    result = blc.solve(model)
    assert asked
    assert result.objective is None or result.objective >= truth - 1e-6


def _contrary(game):
    return constant_parts.paying(
        game, 0, game.objective.columns, -2 * game.objective.sense.sign * game.objective.weights
    )


def test_a_residue_of_rounding_makes_no_model_infeasible():
    for row in ("0 * x + 0.1 + 0.2 = 0.3", "x <= 0.3 - 0.1 - 0.2"):
        assert blc.solve(blc.parse(f"var x >= 0; minimize x; {row};")).status == "optimal"


def test_the_rounding_of_a_huge_limit_costs_no_whole_step():
    model = blc.parse("""leader: var u binary; minimize 100 short - 3 u - y;
        follower: var y integer, >= 0, <= 2; var short integer, >= 0; var supply integer, >= 0, <= 5;
        minimize y + 0.1 short; y >= u; 0.01 short + 0.01 supply >= 200000.05000000002;""")
    result = blc.solve(model)
    assert (result.status, result["short"], result["u"]) == ("optimal", 20_000_000, 1)


@pytest.mark.parametrize(
    ("name", "seed"), [("quadratic", 45), ("quadratic", 249), ("priced_shortage", 185), ("robust", 22)]
)
def test_seeds_that_once_went_wrong(name, seed, kernels):
    assert constant_parts.solved(name, seed)[0] == "right"
