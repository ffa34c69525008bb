import math
from pathlib import Path

import numpy as np
import pytest

import blc
from blc.solvers.core.run import run
from tests.support.answers import CountingClock, assert_answer
from tests.support.depth import scaled
from tests.support.distortions import common_unit, tiny_or_huge_sides
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model, rescaled

EXAMPLE = Path(__file__).parents[3] / "samples" / "hjs-example.blv"


def search(**options):
    """The example's result and subproblems, and the names of its alphas by the paper's numbers."""
    model, seen = blc.read(EXAMPLE), []
    constraints = [*model.rows.names[1:], "y1_lower", "y2_lower", "y3_lower"]
    alpha = {number: f"tight({name})" for number, name in enumerate(constraints, 1)}
    return blc.solve(model, "hjs", explain=seen.append, **options), seen, alpha


def test_section_5_step_by_step():
    result, (root, left, right, last), alpha = search(rule="BR1")
    assert (root.bound, root.incumbent, root.step) == (pytest.approx(58), pytest.approx(16), "l")
    assert [root.penalties[alpha[i]] for i in range(1, 7)] == pytest.approx([0, 0, 0, 28.8, 42, 22])
    relations = [{alpha[i] for i in numbers} for numbers in ((3, 5), (1, 2, 4), (2, 3, 6))]
    assert [set(relation) for relation in root.details["relations"]] == relations

    assert (left.fixings, left.bound, left.step) == ({alpha[5]: 1}, pytest.approx(16), "b")

    assert list(right.fixings.items()) == [(alpha[5], 0), (alpha[3], 1), (alpha[4], 1)]
    assert right.details["relations"] == [[alpha[2], alpha[6]]]
    assert (right.bound, right.step) == (pytest.approx(401 / 15), "k")
    assert right.penalties == pytest.approx({alpha[1]: 0, alpha[2]: 25 / 3, alpha[6]: 182 / 15})

    assert last.fixings == right.fixings | {alpha[6]: 0, alpha[2]: 1}
    assert (last.bound, last.step) == (pytest.approx(18.4), "e")
    assert result.nodes == 3
    assert result.values == pytest.approx({"x1": 0.5, "x2": 0.8, "y1": 0, "y2": 0.2, "y3": 0.8})


def test_the_switches_take_effect():
    assert search(no_heuristic=True)[1][0].incumbent is None
    result, seen, _ = search(rule="BR1", no_penalties=True)
    assert result.nodes > 3
    assert not {"f", "h", "k"} & {subproblem.step for subproblem in seen}


@pytest.mark.parametrize("first", range(0, scaled(100), 25))
def test_every_rule_agrees_with_enumeration(first):
    for seed in range(first, first + 25):
        model = awkward_model(seed)
        status, value = enumerate_optimum(model)
        model = rescaled(model, seed) if seed % 2 else model
        for rule in blc.OPTIONS["rule"].choices:
            result = blc.solve(
                model,
                "hjs",
                rule=rule,
                no_heuristic=seed % 3 == 0,
                no_penalties=seed % 5 == 0,
                diagnose=False,
            )
            assert_answer(result, status, value, label=f"{seed} {rule}")


@pytest.mark.parametrize(
    ("distort", "seed"),
    [(common_unit, 0), (common_unit, 52), (tiny_or_huge_sides, 35), (tiny_or_huge_sides, 94)],
)
def test_a_heuristic_point_must_be_rational_however_small_the_units(distort, seed):
    model, status, value = distort(awkward_model(seed), np.random.default_rng(seed))
    assert_answer(blc.solve(model, "hjs"), status, value)


def test_a_stop_leaves_a_valid_bound():
    model, reasons = blc.read(EXAMPLE), set()
    for looks in range(0, 150, 3):
        result = run(model, "hjs", {}, within=CountingClock(looks))
        reasons.add(result.reason)
        assert (result.objective or -math.inf) - 1e-9 <= 18.4 <= (result.bound or math.inf) + 1e-9
    assert reasons == {"time_limit", "solved"}


def test_an_unbounded_integer_is_refused():
    with pytest.raises(blc.UnsupportedError, match="no bounds"):
        blc.solve(blc.parse("var n integer, >= 0; minimize n;"), "hjs")
