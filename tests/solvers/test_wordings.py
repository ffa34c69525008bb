"""A reworded model takes the same route, with about the same work."""

import random

import numpy as np
import pytest
from scipy import sparse

import blc
from benchmarks.applications import SIZES
from blc.model import LEADER
from blc.model.definitions import is_decision
from blc.model.edit import with_rows, with_variables
from blc.passes.terms.expansion import expansion
from tests.support import constant_parts, twins
from tests.support.depth import scaled
from tests.support.instances import LINEAR_SAMPLES
from tests.support.wordings import reworded

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]
_NO_SEARCH = {"presolve", "constant parts removed", "dominated options fixed", "exact search"}


def first_step(result):
    return next((step for step in result.route if step not in _NO_SEARCH), None)


def assert_alike(model):
    first = blc.solve(model, threads=1, diagnose=False)
    for seed in range(2):
        other = blc.solve(
            twins.permuted(reworded(model, seed), random.Random(seed)), threads=1, diagnose=False
        )
        assert other.status == first.status or first.reason == "not_attained"
        assert (other.objective or 0) == pytest.approx(first.objective or 0, rel=1e-5, abs=1e-9)
        assert first_step(other) == first_step(first) or first.method == "exact"
        assert other.nodes <= 10 * first.nodes + 500


@pytest.mark.parametrize("path", LINEAR_SAMPLES, ids=lambda path: path.stem)
def test_samples(path):
    model = blc.read(path)
    assert_alike(model if model.is_plain else expansion(model).model)


@pytest.mark.parametrize("family", SIZES)
def test_applications(family):
    assert_alike(blc.generate(family, seed=2, **SIZES[family]))


@pytest.mark.parametrize("seed", range(25))
def test_a_piecewise_cost_as_pieces(seed):
    draw = np.random.default_rng(seed)
    places = np.sort(draw.choice(np.arange(-4, 9), 4, replace=False))
    own, ours = np.sort(draw.choice(np.arange(-6, 7), 5, replace=False)), draw.integers(-5, 6, 5)

    def term(slopes):
        return f"<<{', '.join(map(str, places))}; {', '.join(map(str, slopes))}>> y"

    def value(slopes, y):
        return slopes[0] * y + np.diff(slopes) @ (np.maximum(y - places, 0) - np.maximum(-places, 0))

    model = blc.parse(f"""leader: var x integer, >= -6, <= 10; minimize {term(ours)} + x / 7;
        follower: var y >= -6, <= 10; minimize {term(own)}; x - 2 <= y <= x + 1;""")
    best = min(
        min((value(own, y), value(ours, y) + x / 7) for y in range(max(x - 2, -6), min(x + 1, 10) + 1))[1]
        for x in range(-6, 11)
    )
    assert any(name.startswith("piece") for name in expansion(model).model.variables.names)
    assert blc.solve(model).objective == pytest.approx(best)


def with_a_named_response(model, seed):
    """The follower names a sum of its own variables and the leader's, so its rows hold them all."""
    draw = random.Random(seed)
    weights = [draw.randint(-3, 3) for _ in range(len(model.variables))]
    model, _ = with_variables(model, ["tally"], -np.inf, np.inf, owner=1)
    return with_rows(model, ["tallying"], sparse.csr_array([[*weights, -1.0]]), 0.0, 0.0, 1)


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [("priced_shortage", [9001, 9074, 9086, 9126, 19389, *range(20)]), ("shortage", [19121, 19417, 19607])],
)
def test_a_penalty_hides_no_decision_where_exact_arithmetic_does_not_apply(kind, seeds):
    verdicts = []
    for seed in seeds:
        known = constant_parts.CLASSES[kind](seed)
        model = with_a_named_response(with_a_given_term(known.model, seed), seed)
        verdicts.append(constant_parts.verdict(known, 0.0, blc.solve(model, threads=1, diagnose=False)))
    assert set(verdicts) <= {"right", "no claim"} and "right" in verdicts


def with_a_given_term(model, seed):
    """One level names a sum of what it sees, and all who take that name as given pay for it."""
    draw = random.Random(seed)
    owner = draw.choice([LEADER, *(level.after for level in model.levels)])
    weights = [draw.randint(-3, 3) * is_written for is_written in is_decision(model).tolist()]
    model, named = with_variables(model, ["named"], -np.inf, np.inf, owner=owner)
    model = with_rows(model, ["naming"], sparse.csr_array([[*weights, -1.0]]), 0.0, 0.0, owner)
    for follower in model.followers:
        if follower > owner:
            model = constant_parts.paying(model, follower, named, [draw.choice([-5, 2])])
    return model


@pytest.mark.parametrize("kind", ["linear", "discrete", "continuous_link", "quadratic", "terms", "general"])
def test_a_follower_takes_a_variable_of_an_earlier_level_as_given(kind):
    for seed in range(scaled(40)):
        known = constant_parts.CLASSES[kind](seed)
        model = with_a_given_term(known.model, seed)
        result = blc.solve(model, threads=1, diagnose=False)
        assert constant_parts.verdict(known, 0.0, result) == "right", seed
