"""Models in real units against exact enumeration, as drawn and as rescaled, shifted and permuted twins."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.model.edit import with_variables
from blc.passes.mirroring import mirrored
from blc.passes.shifting import shifted
from blc.passes.tightening import tightened
from blc.solvers import tuning
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.exact import confirmation
from blc.solvers.handlers.integer import search as integer_search
from blc.structure.ranges import Doubt, ranges
from tests.support import real_units as units
from tests.support import twins
from tests.support.answers import assert_answer, verdict
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.every_strategy import NAMES, solved_with
from tests.support.pessimism import pessimistic_optimum, tied_model
from tests.support.quadratic_models import random_model
from tests.support.random_models import DISCRETE_KINDS, awkward_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]
each_family = pytest.mark.parametrize("family", units.FAMILIES, ids=lambda family: family.__name__)


@cache
def case(family, seed):
    model, *answer = units.drawn(family, seed)
    return twins.twin(model, seed), answer


def cases(family, count):
    for seed in range(count // 6 if family in units.SLOW else count):
        yield seed, *case(family, seed)


def job_for(model):
    return Job(model, settle_options("auto", {"threads": 1}), Clock())


@each_family
def test_auto_and_the_named_searches(family):
    for seed, model, answer in cases(family, scaled(48)):
        other = ["sparse", "compiled", "exact"][seed % 3]
        applies = family not in units.SLOW and not blc.METHODS[other].obstacle(model)
        for method in ["auto", *[other] * applies]:
            result = blc.solve(model, method, threads=1, diagnose=False)
            assert verdict(result, model, *answer) == "right", (seed, method)


# No family has periods, or a single price before integers.
@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("decomposition", "breakpoints")])
def test_every_strategy(name):
    """A large model goes to these rows before any exact search."""
    met = 0
    for family in units.FAMILIES:
        for seed, model, answer in cases(family, 24):
            if met < scaled(24) and (result := solved_with(name, model)):
                assert verdict(result, model, *answer) == "right", (family.__name__, seed)
                met += 1
    assert met


@pytest.mark.parametrize("family", [units.binaries, units.knapsacks])
def test_the_kernels_alone_decide_rows_of_integers_exactly(family):
    proven = 0
    for seed in range(100):
        model, *answer = units.drawn(family, seed)
        job = job_for(model)
        if (outcome := integer_search.on_kernels(job)).is_exact:
            assert verdict(conclude(job, outcome), model, *answer) == "right", seed
            proven += 1
    assert proven > 70


@pytest.mark.parametrize("kind", [None, *DISCRETE_KINDS])
def test_the_exact_search_on_awkward_models(kind):
    for seed in range(80):
        model = awkward_model(seed, kind)
        assert_answer(blc.solve(model, "exact", diagnose=False), *enumerate_optimum(model), label=seed)


@pytest.mark.parametrize("apply", [tightened, shifted, mirrored])
def test_a_pass_keeps_the_optimum(apply):
    changed = 0
    for family in (units.wide_ranges, units.awkward):
        for seed in range(40):
            model, status, value = units.drawn(family, seed)
            model = twins.shifted(model, random.Random(seed)) if apply is shifted else model
            if (form := apply(model)).chain:
                changed += 1
                assert enumerate_optimum(form.model) == (
                    status,
                    value and pytest.approx(value, 1e-9, 1e-6),
                ), seed
    assert changed > 15


def test_a_big_m_shrinks_to_what_the_other_rows_allow():
    model = blc.parse("""leader: var x binary; minimize x - y;
        follower: var y >= 0, <= 1e9; maximize y; y <= 1e10 x; 2 y <= 70;""")
    smaller = tightened(model).model
    assert ranges(model).doubt is Doubt.SEVERE and ranges(smaller).doubt is Doubt.NONE
    assert 35 <= -smaller.rows.matrix[0, 0] <= 36 and 35 < smaller.variables.upper[1] <= 71


def test_a_leaders_row_tightens_no_bound_of_a_follower():
    model = blc.parse("leader: minimize y; y <= 1; follower: var y >= 0, <= 1e9; maximize y;")
    assert blc.solve(model).status == "infeasible"


def test_pessimistic_twins():
    for seed in range(30):
        model, draw = tied_model(seed), random.Random(seed)
        twin = twins.rescaled(twins.permuted(model, draw), draw)
        result = blc.solve(twin, pessimistic=True, diagnose=False)
        assert verdict(result, twin, *pessimistic_optimum(model)) == "right", seed


@pytest.mark.parametrize("convex", [True, False])
def test_quadratic_twins(convex):
    for seed in range(12):
        known, draw = random_model(seed, convex, quadratic_follower=seed % 2), random.Random(seed)
        result = blc.solve(twins.rescaled(blc.parse(known.text()), draw), diagnose=False)
        value = known.optimum()
        assert_answer(result, *(("optimal", value) if np.isfinite(value) else ("infeasible",)), unit=10)


TIERS = """leader: var x >= 0, <= 4; maximize s - x;
    follower: var y, s >= 0; minimize y + 1e9 s; subject to need: y + s >= 5; cap: y + x <= 7;"""


@pytest.mark.parametrize("lie", [Outcome("highs", bound=np.inf), Outcome("highs", np.array([2.0, 5, 0]), 2)])
def test_a_false_claim_is_refuted(lie):
    job = job_for(blc.parse(TIERS))
    assert_answer(conclude(job, confirmation.confirmed(job, lambda job: lie)), "optimal", 0)
    too_many = tuning.LARGE  # for exact arithmetic
    job = job_for(with_variables(blc.parse(TIERS), [f"idle{at}" for at in range(too_many)], 0.0, 1.0)[0])
    lie = lie if lie.point is None else replace(lie, point=np.append(lie.point, np.zeros(too_many)))
    with pytest.warns(blc.BlcWarning, match="could not settle.*the followers' costs of s"):
        result = conclude(job, confirmation.confirmed(job, lambda job: lie))
    assert (result.status, result.reason, result.objective, result.bound) == (
        "feasible",
        "numerical",
        0,
        None,
    )


def test_a_cheap_point_refutes_infeasible_whatever_the_ranges():
    job = job_for(blc.parse(TIERS.replace("1e9", "9")))
    assert_answer(
        conclude(job, confirmation.confirmed(job, lambda job: Outcome("highs", bound=np.inf))), "optimal", 0
    )


@pytest.mark.parametrize(
    ("text", "values", "kind"),
    [
        ("var x, y binary; minimize x; 1e9 x + y <= 1e9;", {"x": 1, "y": 1}, "row"),
        ("var x binary; var y; minimize x; 1e9 x + y <= 1e9;", {"x": 1, "y": 0.5}, "row"),
        ("var x binary; var y; minimize x; y <= 1e9 x;", {"x": 1e-7, "y": 100}, "row"),
        (
            "var x, y integer; minimize x; 1000000007 x - 1000000000 y <= 6999999;",
            {"x": 1e6, "y": 1e6},
            "row",
        ),
        (
            "leader: minimize a; follower: var a, b binary; maximize 2e7 a + 20000001 b; a + b <= 1;",
            {"a": 1, "b": 0},
            "follower",
        ),
        (
            "leader: var p, q binary; maximize b; follower: var a, b, c >= 0; a + b + c = 1;"
            "minimize (3 + 1e9 p) * a + 3.5 b + 1e9 q * c;",
            {"p": 0, "q": 1, "a": 0, "b": 1, "c": 0},
            "follower",
        ),
        (TIERS, {"x": 4, "y": 2.99, "s": 2.01}, "follower"),
        (
            "leader: minimize y; follower: var y >= 0; var s >= 5; minimize y + 1e9 s;",
            {"y": 1, "s": 5},
            "follower",
        ),
    ],
)
def test_the_check_is_not_blinded_by_large_numbers(text, values, kind):
    assert [fault.kind for fault in blc.check(blc.parse(text), values).faults] == [kind]


@pytest.mark.parametrize(
    "leader", ["maximize (13 - Q - q) * Q - Q;", "var p; p = 13 - Q - q; maximize p * Q - Q;"]
)
def test_a_duopoly_is_proven_in_either_wording(leader):
    model = blc.parse(f"leader: var Q >= 0; {leader} follower: var q >= 0; maximize (12 - Q - q) * q;")
    assert_answer(blc.solve(model), "optimal", 18)


def test_no_box_is_taken_for_a_proof_if_far_points_are_better():
    result = blc.solve(blc.parse("var x, y >= 0; minimize x * y + x - 1e-7 x * x;"))
    assert result.status != "optimal"


def test_bounds_that_creep_towards_zero_make_no_tiny_coefficient():
    model = blc.parse("""leader: var x binary; minimize x - y;
        follower: var y, z >= 0, <= 1000; maximize y; y <= 0.01 z; z <= 0.01 y; y <= 1000 x;""")
    assert abs(tightened(model, sharply=True).model.rows.matrix.data).min() >= 0.01


def test_a_row_that_one_unit_in_1e16_breaks_is_not_idle():
    model = blc.parse("""leader: var x integer >= 1000000, <= 1000001; minimize x + 5 * y;
        follower: var y binary; maximize y; 1e10 * x + y <= 1.000001e16;""")
    result = blc.solve(model)
    assert (result.status, result.objective) == ("optimal", 1000001)
