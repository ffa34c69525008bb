"""The strategy for mixed-integer followers, against exact enumeration."""

import numpy as np
import pytest

import blc
from tests.solvers.test_few_choices import by, terms, zoo
from tests.support import twins
from tests.support.answers import verdict
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


def fixed_charges(seed, leader="integer"):
    """Capacities make some patterns infeasible, unless a dear shortage is allowed."""
    draw = np.random.default_rng(seed)
    aim = terms(draw, ["x1", "x2"])
    rows = followers = ""
    for f in range(draw.choice([1, 1, 2])):
        make, runs, short = [f"a{f}", f"b{f}"], [f"u{f}", f"v{f}"], f"s{f}"
        cost = f"{terms(draw, make, -1, 6)} + {terms(draw, runs, 0, 9)} + {draw.choice([7, 1000])} * {short}"
        aim += " + " + draw.choice(
            [f"-({cost})", f"0.5 * ({cost})", terms(draw, make + runs)], p=[0.3, 0.1, 0.6]
        )
        rows += f"{terms(draw, [*make, *runs, 'x1'])} <= {draw.integers(9)};" * (draw.random() < 0.2)
        followers += f"""follower f{f}: var {make[0]}, {make[1]} >= 0; var {runs[0]}, {runs[1]} binary;
            var {short} >= 0, <= {draw.choice([0, 1, 50])}; minimize {cost};
            {terms(draw, make, 1, 3)} + {short} {draw.choice([">=", "="])}
              {terms(draw, ["x1", "x2"], 0, 3)} + 1;
            {make[0]} <= {draw.integers(1, 7)} * {runs[0]} + {draw.integers(2)} * x1;
            {make[1]} <= {draw.integers(1, 7) / 2} * {runs[1]};
            {runs[0]} + {runs[1]} <= 2 - {draw.choice([0, 0, 0.3])} * x2;"""
    return blc.parse(f"leader: var x1, x2 {leader} >= 0, <= 3; minimize {aim}; {rows} {followers}")


def switched_sites(seed):
    """The leader's binaries forbid, allow or force the follower's integers."""
    draw = np.random.default_rng(seed)
    switches = ["{z} <= 2 - 2 * {x}", "{z} <= 1.5 * {x}", "{z} >= {x}", "2 * {z} + {x} <= 2", "{z} = {x}"]
    rows = "".join(
        draw.choice(switches).format(z=f"z{j}", x=f"x{draw.integers(3)}")
        + f"; y{j} <= {draw.integers(1, 5)} * z{j};"
        for j in range(3)
    )
    cost = f"{terms(draw, ['y0', 'y1', 'y2', 'z0', 'z1', 'z2'], 0, 6)} + 9 * short"
    aim = draw.choice([f"-({cost})", terms(draw, ["y0", "y1", "z1", "z2", "short"])])
    return blc.parse(f"""leader: var x0, x1, x2 binary; minimize {terms(draw, ["x0", "x1", "x2"])} + {aim};
        follower: var y0, y1, y2 >= 0; var z0, z1, z2 integer >= 0, <= 2;
          var short >= 0, <= {draw.choice([2, 9])}; minimize {cost};
          y0 + y1 + y2 + short >= 5; z0 + z1 + z2 <= {draw.integers(2, 6)}; {rows}""")


@pytest.mark.parametrize(
    ("make", "least_share"),
    [(fixed_charges, 0.7), (switched_sites, 0.7), (lambda seed: awkward_model(seed, "mixed"), 0.1)],
)
def test_patterns_agree_with_enumeration(make, least_share):
    decided = 0
    for seed in range(count := scaled(40)):
        model = make(seed)
        twin = twins.twin(model, seed)
        result = by("patterns", twin)
        assert verdict(result, twin, *enumerate_optimum(model)) == "right", seed
        decided += result.method == "patterns"
    assert decided >= least_share * count


def test_a_continuous_leader_gets_the_answer_of_the_branch_and_cut():
    decided = 0
    for seed in range(count := scaled(30)):
        model = fixed_charges(seed, leader="")
        expected, result = by("presolve", model), by("patterns", model)
        assert (result.status, result.objective) == (
            expected.status,
            pytest.approx(expected.objective, abs=1e-4),
        ), seed
        decided += result.method == "patterns"
    assert decided >= 0.2 * count


def test_a_pattern_that_lacks_one_unit_in_a_million_is_infeasible():
    model = blc.parse("""leader: var x binary; minimize -10 * big + x;
        follower: var small, big binary; var y >= 0; minimize y + small + 5 * big;
          y >= 1000000 + x; y <= 1000000 * small + 2000000 * big;""")
    result = by("patterns", model)
    assert (result.status, result.objective) == ("optimal", -9)


@pytest.mark.parametrize(("name", "optimum"), [("depots", 3077), ("project-delay", 257.5)])
def test_it_proves_what_the_branch_and_cut_leaves_open(name, optimum, kernels):
    result = by("patterns,duality,presolve", zoo(name))
    assert (result.status, result.method, result.objective) == ("optimal", "patterns", pytest.approx(optimum))


def test_a_node_that_highs_finds_infeasible_by_its_cuts_is_closed(kernels):
    result = blc.solve(fixed_charges(105, leader=""), strategies="presolve", threads=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-6))


@pytest.mark.parametrize(("seed", "infimum"), [(198, 4.5), (1280, -1006)])
def test_an_infimum_is_approached_from_as_near_as_the_check_allows(seed, infimum):
    result = blc.solve(fixed_charges(seed, leader=""), threads=1)
    assert (result.status, result.reason) == ("feasible", "not_attained")
    assert (result.objective, result.bound) == pytest.approx((infimum, infimum), rel=1e-4)
