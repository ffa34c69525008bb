"""The oracle is itself checked: on known answers, and its simplex against SciPy's."""

from collections import Counter
from math import inf

import numpy as np
import pytest
from scipy import optimize, sparse

import blc
from blc.model import Feature, Level, Model, Objective, Pairs, Rows, Variables, features, problem_class
from tests.support.enumeration import enumerate_optimum
from tests.support.exact_lp import minimize
from tests.support.instances import SAMPLES
from tests.support.random_models import DISCRETE_KINDS, KINDS, awkward_model, rescaled


def build(variables, rows, objectives, pairs=None, integer=()):
    """Variables are (owner, lower, upper), rows (owner, lower, coefficients, upper)."""
    size = len(variables)
    flags = [j in integer for j in range(size)]
    columns = Variables([f"v{j}" for j in range(size)], *zip(*variables, strict=True), flags)
    owner, lower, matrix, upper = ([row[part] for row in rows] for part in range(4))
    names = [f"r{i}" for i in range(len(rows))]
    levels = [Level(f"l{k}", Objective(sense, range(size), c)) for k, (sense, c) in enumerate(objectives)]
    matrix = np.reshape(matrix, (len(rows), size))
    return Model(columns, Rows(names, owner, matrix, lower, upper), levels, pairs or Pairs.none(size))


KNOWN = {
    "Hansen, Jaumard and Savard": (
        build(
            [(0, 0, inf)] * 2 + [(1, 0, inf)] * 3,
            [
                (0, -inf, [1, 2, 0, 0, -1], 1.3),
                (1, -inf, [0, 0, -1, 1, 1], 1),
                (1, -inf, [4, 0, -2, 4, -1], 2),
                (1, -inf, [0, 4, 4, -2, -1], 2),
            ],
            [("maximize", [8, 4, -4, 40, 4]), ("maximize", [0, 0, -2, -1, -2])],
        ),
        ("optimal", 18.4),
    ),
    "unbounded relaxation": (
        build(
            [(0, 0, 2), (1, 0, inf)], [(1, 0, [-2, 1], inf)], [("maximize", [-1, 1]), ("minimize", [0, 1])]
        ),
        ("optimal", 2),
    ),
    "unbounded": (
        build(
            [(0, 0, inf), (1, 0, inf)], [(1, 0, [-1, 1], inf)], [("maximize", [0, 1]), ("minimize", [0, 1])]
        ),
        ("unbounded", None),
    ),
    "unbounded follower": (
        build([(0, 0, 1), (1, 0, inf)], [], [("minimize", [1, 1]), ("maximize", [0, 1])]),
        ("infeasible", None),
    ),
    "a coupling row does not bind the follower": (
        build([(1, -inf, 2)], [(0, -inf, [1], 0)], [("minimize", [1]), ("maximize", [1])]),
        ("infeasible", None),
    ),
    "the leader breaks ties": (
        build(
            [(0, 0, 4), (1, 0, inf), (1, 0, inf)],
            [(1, -inf, [-1, 1, 1], 0)],
            [("maximize", [0, 3, 1]), ("maximize", [0, 1, 1])],
        ),
        ("optimal", 12),
    ),
    "two followers and an equation": (
        build(
            [(0, 0, 3), (1, -inf, inf), (1, 0, 1), (2, -inf, 2)],
            [(1, 0, [-1, 1, 1, 0], 0), (2, -inf, [-1, 0, 0, 1], 0)],
            [("maximize", [0, 2, 0, -1]), ("minimize", [0, 1, 0, 0]), ("maximize", [0, 0, 0, 1])],
        ),
        ("optimal", 2),
    ),
    "knapsack": (
        build([(0, 0, 3)] * 2, [(0, -inf, [2, 3], 7)], [("maximize", [3, 4])], integer=[0, 1]),
        ("optimal", 10),
    ),
    "no integer point on an unbounded relaxation": (
        build([(0, 0.2, 0.8), (0, -inf, inf)], [], [("minimize", [0, 1])], integer=[0]),
        ("infeasible", None),
    ),
    "a pair bounds an unbounded relaxation": (
        build(
            [(0, -inf, inf)],
            [],
            [("maximize", [1])],
            Pairs(["p"], sparse.csr_array([[1]]), [0], sparse.csr_array([[0]]), [1]),
        ),
        ("optimal", 0),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_answer(name):
    model, answer = KNOWN[name]
    assert enumerate_optimum(model) == answer


INTEGER_FOLLOWERS = {
    "Moore and Bard": (
        "var x integer >= 0, <= 9; maximize x + 10 y;",
        "var y integer >= 0, <= 5; minimize y;"
        "-25 x + 20 y <= 30; x + 2 y <= 10; 2 x - y <= 15; 2 x + 10 y >= 15;",
        ("optimal", 22),
    ),
    "thirds and tenths are exact": (
        "var x binary; minimize y + z;",
        "var y, z integer >= 0, <= 9; maximize y + z; (2/3) * y <= 2; (5/3) * y <= 5; 0.1 z <= 0.3;",
        ("optimal", 6),
    ),
    "a tie in fractions goes to the leader": (
        "var x binary; maximize y;",
        "var y, z integer >= 0, <= 3; maximize (1/3) * y + z; y + 3 z <= 3;",
        ("optimal", 3),
    ),
    "the continuous part is optimal too": (
        "var x binary; var w >= 0; minimize w + x; w >= z;",
        "var y binary; var z >= 0; maximize 3 y + z; 2 y + z <= 4.5 - 2 x;",
        ("optimal", 1.5),
    ),
    "unbounded follower": (
        "var x binary; minimize x;",
        "var y binary; var z; maximize z; z >= y;",
        ("infeasible", None),
    ),
    "unbounded relaxation": (
        "var x binary; maximize z;",
        "var y binary; var z; minimize z; z >= x + y;",
        ("optimal", 1),
    ),
    "unbounded": (
        "var x binary; maximize z;",
        "var y binary; var z; minimize y; z >= x + y;",
        ("unbounded", None),
    ),
    "coupling row": (
        "var x binary; minimize x; y <= 0;",
        "var y binary; maximize y; y <= 1 - x;",
        ("optimal", 1),
    ),
}


@pytest.mark.parametrize("name", INTEGER_FOLLOWERS)
def test_known_answer_with_an_integer_follower(name):
    leader, follower, answer = INTEGER_FOLLOWERS[name]
    assert enumerate_optimum(blc.parse(f"leader: {leader} follower: {follower}")) == answer


def test_hockings_example():
    assert enumerate_optimum(blc.read(SAMPLES / "hocking-3.blv")) == ("optimal", 35)


def test_a_continuous_variable_in_an_integer_followers_rows_is_refused():
    model = blc.parse("leader: var x; minimize x; follower: var y binary; maximize y; y <= x;")
    with pytest.raises(ValueError, match="x is continuous"):
        enumerate_optimum(model)


@pytest.mark.parametrize("kind", DISCRETE_KINDS)
def test_discrete_models_have_fractions_and_every_status(kind):
    models = [awkward_model(seed, kind) for seed in range(100)]
    assert {Feature.INTEGER_FOLLOWER in features(model) for model in models} == {kind != "binary-leader"}
    assert {1 / 3, 0.3, 2.5} <= {entry for model in models for entry in model.rows.matrix.data}
    statuses = Counter(enumerate_optimum(model)[0] for model in models)
    assert statuses["optimal"] > 40 and statuses["infeasible"]
    assert bool(statuses["unbounded"]) == (kind in ("binary-leader", "mixed"))


def test_the_simplex_agrees_with_scipy():
    generator = np.random.default_rng(0)
    seen = set()
    for _ in range(200):
        size = generator.integers(1, 5)
        cost, above, equal = (generator.integers(-3, 4, (count, size + 1)) for count in (1, 5, 1))
        rows = -above[:, :-1], above[:, -1], equal[:, :-1], -equal[:, -1]
        expected = inf
        if optimize.linprog(np.zeros(size), *rows, bounds=(None, None)).success:
            best = optimize.linprog(cost[0, :-1], *rows, bounds=(None, None))
            expected = best.fun + cost[0, -1] if best.success else -inf
        assert float(minimize(cost[0].tolist(), above.tolist(), equal.tolist())) == pytest.approx(expected)
        seen.add(expected if np.isinf(expected) else 0)
    assert seen == {-inf, 0, inf}


@pytest.mark.parametrize("kind", KINDS)
def test_random_models_are_of_their_kind_and_have_every_status(kind):
    models = [awkward_model(seed, kind) for seed in range(100)]
    assert {problem_class(model) for model in models} == {kind.upper()}
    assert not any(Feature.FOLLOWER_GAME in features(model) for model in models)
    statuses = Counter(enumerate_optimum(model)[0] for model in models)
    assert statuses["optimal"] > 40 and statuses["infeasible"] and statuses["unbounded"]


def test_rescaling_moves_a_row_and_its_sides_together():
    model, _ = KNOWN["Hansen, Jaumard and Savard"]
    scaled = rescaled(model, seed=1)
    factors = scaled.rows.upper / model.rows.upper
    assert len(set(factors)) == len(model.rows)
    assert scaled.rows.matrix.toarray() == pytest.approx(factors[:, None] * model.rows.matrix.toarray())
    assert enumerate_optimum(scaled) == ("optimal", pytest.approx(18.4))
