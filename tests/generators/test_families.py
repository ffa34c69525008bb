import hashlib
import itertools

import numpy as np
import pytest

import blc
from blc.generators.kernel import reduction
from blc.generators.table import FAMILIES

DIGESTS = {
    "hjs": "bcf3e27159dd",
    "nonconflicting": "fea4a3bef8bd",
    "conflicting": "97fe5297ace7",
    "hocking": "49c7db58ca28",
    "audet": "af88e35a4099",
    "kernel": "2ca6d14525ce",
    "outage": "5956cd21035f",
    "delay": "33137832fa1e",
    "hazmat": "dc5d2f2a7910",
    "knockout": "a14b210011fb",
    "siting": "0f4795a81574",
    "bidding": "e2f54bc68c1f",
    "pricing": "0f9dee0a84b1",
    "tariff": "52013d6d1ba4",
}
SMALL = {"leader": 6, "follower": 6, "rows": 5}


def digest(model):
    parts = [model.rows.matrix.toarray().ravel(), model.rows.upper, model.rows.owner, model.variables.integer]
    parts += [
        level.objective.sense.sign * level.objective.dense(len(model.variables)) for level in model.levels
    ]
    return hashlib.sha256(
        str(np.concatenate(parts).clip(max=1e15).astype(int).tolist()).encode()
    ).hexdigest()[:12]


def costs(model, level):
    return model.levels[level].objective.weights


def has_kernel(vertices, arcs):
    subsets = (set(s) for size in range(vertices + 1) for s in itertools.combinations(range(vertices), size))
    return any(
        all((j in subset) != any((j, k) in arcs for k in subset) for j in range(vertices))
        for subset in subsets
    )


def arcs_of(model, vertices):
    pairs = model.rows.matrix.indices.reshape(-1, 2).tolist()
    return {(y - vertices, x) for x, y in map(sorted, pairs) if y >= vertices and y - vertices != x}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_is_one_model_for_ever(family):
    assert digest(blc.generate(family, seed=1)) == DIGESTS[family] != digest(blc.generate(family, seed=2))


@pytest.mark.parametrize("family", ["hjs", "conflicting", "nonconflicting", "audet"])
def test_linear_families_have_an_optimum(family):
    assert {blc.solve(blc.generate(family, seed=seed, **SMALL)).status for seed in range(8)} == {"optimal"}


def test_density_and_antagonism():
    model = blc.generate("hjs", density=0.17, antagonism=-12, leader_rows=3)
    assert model.rows.matrix.nnz / (43 * 100) == pytest.approx(0.17, abs=0.01)
    assert model.rows.owner.tolist() == [0] * 3 + [1] * 40
    assert (model.rows.matrix[3:].sum(axis=0) > 0).all()
    assert {*costs(model, 0), *costs(model, 1)} == set(range(12, 21))


def test_conflict_turns_a_fifth_of_the_followers_costs():
    calm, torn = blc.generate("nonconflicting"), blc.generate("conflicting")
    assert (calm.rows.matrix != torn.rows.matrix).nnz == 0
    assert (costs(calm, 1) == abs(costs(torn, 1))).all() and (costs(torn, 1) < 0).sum() == 6


def test_hockings_variants():
    plain, other = blc.generate("hocking"), blc.generate("hocking", signed=True, continuous=True)
    assert plain.variables.binary.all() and other.variables.binary.tolist() == [True] * 8 + [False] * 8
    assert plain.rows.matrix[:, 8:].min() >= 0 > other.rows.matrix[:, 8:].min()


@pytest.mark.parametrize(
    ("answer", "expected"), [("yes", {True}), ("no", {False}), ("random", {True, False})]
)
def test_the_optimum_is_zero_just_if_there_is_a_kernel(answer, expected):
    seen = set()
    for seed in range(15):
        model = blc.generate("kernel", seed=seed, vertices=6, density=0.4, answer=answer)
        result, found = blc.solve(model), has_kernel(6, arcs_of(model, 6))
        assert result.status == "optimal" and (result.objective > -1e-6) == found
        seen.add(found)
    assert seen == expected


def test_a_directed_triangle():
    assert blc.solve(reduction(3, {(0, 1), (1, 2), (2, 0)})).objective == pytest.approx(-1)


@pytest.mark.parametrize(
    ("family", "given", "message"),
    [
        ("hsj", {}, "did you mean hjs"),
        ("hjs", {"densty": 1}, "did you mean density"),
        ("hjs", {"density": 8}, "at most 1"),
        ("hjs", {"rows": 0}, "at least 1"),
        ("hjs", {"seed": -1}, "seed must be"),
        ("kernel", {"vertices": 2, "answer": "no"}, "at least 3 vertices"),
    ],
)
def test_bad_arguments(family, given, message):
    with pytest.raises(blc.OptionError, match=message):
        blc.generate(family, **given)
