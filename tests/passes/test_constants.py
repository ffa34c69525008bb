"""Big-M constants are what they claim to be."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.model import Objective, Program, matrix_from_entries
from blc.passes.big_m import sides_as_rows
from blc.passes.bounds.side_bounds import SideBounds
from blc.passes.bounds.vertices import vertex_bounds
from blc.passes.kkt import Conditions
from blc.structure.networks import network_bounds
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model


def sample(name):
    return blc.read(SAMPLES / f"{name}.blv")


@pytest.mark.parametrize(
    ("name", "trust"),
    [
        ("hjs-example", "proven"),  # the dual is unbounded, but its vertices are few
        ("interdiction", "proven"),  # a network
        ("unbounded-relaxation", "proven"),  # strong duality
        ("large-multiplier", "proven"),
        ("audet-glcp", "proven"),  # one side is never zero
        ("follower-bound", "certified"),  # a slack grows with an unbounded x
    ],
)
def test_what_the_constants_rest_on(name, trust):
    form = blc.reformulate(sample(name), strict=True)
    assert (form.big_m, form.doubts) == (trust, ())
    assert f"big-M: {trust}" in blc.to_text(form)


def test_proven_constants_hold_under_any_objective():
    """They are derived for one objective, and must leave room for the optima of others."""
    tested = 0
    for seed in range(120):
        model = awkward_model(seed, "blp")
        bounds = SideBounds(Conditions(model), Clock())
        size = len(model.variables)
        objective = Objective("minimize", np.arange(size), np.random.default_rng(seed).integers(-3, 4, size))
        result = blc.solve(
            replace(model, levels=(replace(model.levels[0], objective=objective), *model.levels[1:]))
        )
        if result.status == "optimal":
            sides = bounds.at(np.array(list(result.values.values())), bounds.proven)
            assert (sides <= bounds.proven + 1e-6).all(), seed
            tested += 1
    assert tested > 40


def test_a_given_constant_that_cuts_off_the_optimum():
    with pytest.warns(blc.BlcWarning) as caught:
        form = blc.reformulate(sample("large-multiplier"), big_m=1e6)
    assert "the model reaches 20000002, but the file at best 1" in str(caught[0].message)
    assert (form.big_m, blc.solve(form.model).objective) == ("given", pytest.approx(1))


def test_a_given_constant_is_warned_about_just_when_it_is_too_small():
    verdicts = set()
    for seed in range(scaled(60)):
        model = awkward_model(seed, "blp")
        status, value = enumerate_optimum(model)
        if status == "optimal":
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", blc.BlcWarning)
                form = blc.reformulate(model, big_m=3)
            kept = blc.solve(form.model).objective == pytest.approx(value, abs=1e-6)
            assert any("cuts off" in doubt for doubt in form.doubts) != kept, seed
            verdicts.add(kept)
    assert verdicts == {True, False}


def test_a_huge_constant_is_warned_about():
    with pytest.warns(blc.BlcWarning, match="integrality tolerance"):
        blc.reformulate(sample("hjs-example"), big_m=1e9)


def test_a_huge_proven_bound_gives_way_to_a_certified_one():
    text = (
        "leader: var x >= 0, <= 1e9; minimize x + y; x >= 1; follower: var y >= 0, <= 5; maximize y; y <= x;"
    )
    form = blc.reformulate(blc.parse(text))
    assert form.big_m == "certified"
    assert np.abs(form.model.rows.matrix.data).max() < 100


def dual_of(matrix, costs):
    rows, columns = np.nonzero(matrix)
    m, n = np.shape(matrix)
    sparse = matrix_from_entries(rows, columns, np.array(matrix)[rows, columns], (m, n))
    return Program(
        sparse, np.zeros(n), np.r_[np.zeros(n), np.full(m, -np.inf)], np.r_[np.full(n, np.inf), costs]
    )


def test_an_odd_cycle_is_no_network():
    assert np.isinf(network_bounds(dual_of([[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1, 2, 3]))).all()
    assert (network_bounds(dual_of([[1, -1, 0], [0, 1, -1], [-1, 0, 1]], [1, 2, 3])) == 6).all()


def test_network_bounds_hold_at_every_vertex():
    random, recognised = np.random.default_rng(0), 0
    for _ in range(300):
        matrix = random.choice([0, 0, 0, 1, -1], (4, 5)) * random.choice([1, 2, 0.5], 5)
        dual = dual_of(matrix, random.integers(-2, 6, 4))
        claimed = network_bounds(dual)
        assert (vertex_bounds(dual) <= claimed + 1e-9).all()
        recognised += np.isfinite(claimed).all()
    assert 50 < recognised < 300


def test_the_strong_duality_inequality_bounds_a_relaxation():
    def relaxed(**options):
        form = blc.reformulate(sample("unbounded-relaxation"), "glcp", **options)
        return blc.solve(sides_as_rows(form.model, np.zeros(2 * len(form.model.pairs), bool))).status

    assert (relaxed(), relaxed(strong_duality=True)) == ("unbounded", "optimal")
