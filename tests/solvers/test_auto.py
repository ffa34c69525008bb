"""Presolve, blocks and the MIP forms, against enumeration and the plain search."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import blc
from benchmarks.network import Grid, capacities, max_flow, shortest_path
from blc.engines.clock import Clock
from blc.model import Level, Model, Objective, Pairs, Rows, Variables
from blc.model.views import follower_costs, relaxation
from blc.passes.duality.strongest import proven_duality_form
from blc.passes.mip_forms import proven_big_m_form
from blc.passes.presolve import presolved
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.special import blocks as by_blocks
from blc.solvers.special.mip import proven_forms as via_form
from blc.structure.blocks import independent_blocks
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model

pytestmark = pytest.mark.usefixtures("kernels")


def job_for(model, **options):
    return Job(model, settle_options("auto", options), Clock())


def union(models):
    """Side by side, with one minimising leader. The k-th followers of all become one."""

    def joined(part, *fields):
        arrays = [[getattr(getattr(model, part), field) for model in models] for field in fields]
        return [sparse.block_diag(a) if sparse.issparse(a[0]) else np.concatenate(a) for a in arrays]

    def names(part):
        return [f"{name}@{k}" for k, model in enumerate(models) for name in getattr(model, part).names]

    variables = Variables(names("variables"), *joined("variables", "owner", "lower", "upper", "integer"))
    rows = Rows(names("rows"), *joined("rows", "owner", "matrix", "lower", "upper"))
    pairs = Pairs(names("pairs"), *joined("pairs", "left", "left_constant", "right", "right_constant"))
    columns, costs = np.arange(len(variables)), np.concatenate([follower_costs(model) for model in models])
    constant = sum(model.objective.sense.sign * model.objective.constant for model in models)
    ours = Objective("minimize", columns, np.concatenate([relaxation(m).cost for m in models]), constant)
    theirs = [
        Level(f"follower{k}", Objective("minimize", columns, costs * (variables.owner == k)))
        for k in range(1, max(len(model.levels) for model in models))
    ]
    return Model(variables, rows, [Level("leader", ours), *theirs], pairs)


@pytest.fixture(scope="module")
def known():
    return [(model, *enumerate_optimum(model)) for model in map(awkward_model, range(150))]


def test_presolve_keeps_the_answer(known):
    shrunk = [(form.model, *answer) for model, *answer in known if (form := presolved(model))]
    assert len(shrunk) > 30
    for model, status, value in shrunk:
        assert_answer(blc.solve(model), status, value, label=model.name)


def test_a_leaders_row_does_not_become_a_followers_bound():
    model = blc.parse("leader: minimize y; y <= 1; follower: var y >= 0; maximize y; 2y <= 4; y >= -1;")
    smaller = presolved(model).model
    assert (len(smaller.rows), smaller.variables.upper.tolist()) == (1, [2])
    assert_answer(blc.solve(smaller), "infeasible")


def test_unions_agree_with_their_parts(known):
    generator, seen = np.random.default_rng(0), Counter()
    solvable = [case for case in known if case[1] == "optimal"]
    others = [case for case in known if case[1] != "optimal"]
    for trial in range(scaled(45)):
        parts = [solvable[k] for k in generator.choice(len(solvable), 9)]
        parts += [others[k] for k in generator.choice(len(others), trial % 3)]
        model = union([parts[k][0] for k in generator.permutation(len(parts))])
        status = next(s for s in ("infeasible", "unbounded", "optimal") if s in [part[1] for part in parts])
        total = sum(part.objective.sense.sign * (value or 0) for part, _, value in parts)
        assert_answer(blc.solve(model), status, total if status == "optimal" else None, label=trial)
        seen.update([status] * bool(independent_blocks(model)))
    assert min(seen[status] for status in ("optimal", "infeasible", "unbounded")) >= 2


COPIES = """set I = 1..40; leader: var x{I} >= 0, <= 1; minimize sum{i in I} (x[i] - 2 y[i]) + 39;
    follower: var y{I} >= 0; minimize sum{i in I} y[i]; subject to copy{i in I}: y[i] >= x[i];"""


def test_tiny_blocks_share_a_set_up():
    assert [len(block.columns) for block in independent_blocks(blc.parse(COPIES))] == [16] * 5


def test_the_gap_is_on_the_sum():
    def as_loose_as_allowed(part):
        point = np.ones(len(part.model.variables))
        return Outcome("compiled", point, part.cost(point) * (1 + part.gap))

    job = job_for(blc.parse(COPIES), gap=0.01)
    result = conclude(job, by_blocks.solve(job, independent_blocks(job.model), as_loose_as_allowed))
    assert (result.status, result.objective) == ("optimal", -1)
    assert 0 < result.gap <= 0.01


def test_an_unbounded_block_proves_nothing_while_another_has_no_point():
    outcomes = iter([Outcome("sparse", unbounded=True), *[Outcome("sparse", reason="numerical")] * 4])
    job = job_for(blc.parse(COPIES))
    outcome = by_blocks.solve(job, independent_blocks(job.model), lambda part: next(outcomes))
    assert conclude(job, outcome).status == "unknown"


def small_interdiction(seed):
    """A network with all kinds of rows and bounds, whose sides the leader's binaries move either way."""
    draw, inf = np.random.default_rng(seed), np.inf
    flows = np.zeros((3, 4))
    for arc in range(4):
        flows[draw.choice(3, 2, replace=False), arc] = 1, -1
    matrix = np.hstack([draw.integers(-2, 3, (3, 3)) * (draw.random((3, 3)) < 0.5), flows])
    lower, upper = np.array([(-inf, 2), (-1, inf), (0, 0), (-2, 1)])[draw.integers(4, size=3)].T
    least, most = np.array([(0, 3), (-1, 2), (1, inf), (-inf, 2), (1, 1), (-inf, inf)])[
        draw.choice(6, 4, p=[0.3, 0.3, 0.1, 0.1, 0.1, 0.1])
    ].T
    theirs, costs = np.arange(7) >= 3, draw.integers(-3, 4, 7).astype(float)
    variables = Variables("abcdefg", theirs, [0, 0, 0, *least], [1, 1, 1, *most], ~theirs)
    leader = Level("leader", Objective("maximize", range(7), 2 * costs, 5.0))
    follower = Level("follower", Objective("minimize", range(7), costs * theirs))
    return Model(variables, Rows("pqr", [1] * 3, matrix, lower, upper), [leader, follower], Pairs.none(7))


def assert_form_is_sound(model, form, status, value):
    """Whether the form settled the model."""
    job = job_for(model)
    outcome = via_form.solve_form(job, form, "big-m")
    if not outcome.hands_on:
        assert_answer(conclude(job, outcome), status, value)
    elif status != "infeasible":
        assert outcome.bound <= (-np.inf if value is None else job.sign * value + 1e-6)
    return not outcome.hands_on


def test_the_dual_form_agrees_with_enumeration():
    forms = [(model, proven_duality_form(model, Clock())) for model in map(small_interdiction, range(80))]
    assert sum(assert_form_is_sound(m, form, *enumerate_optimum(m)) for m, form in forms if form) >= 20


def test_the_big_m_form_agrees_with_enumeration(known):
    forms = [(m, proven_big_m_form(m, Clock()), *answer) for m, *answer in known[:50] if m.followers]
    assert sum(assert_form_is_sound(*case) for case in forms if case[1]) >= 8


@pytest.mark.parametrize(("family", "name"), [(max_flow, "dual"), (shortest_path, "high-point")])
def test_network_forms_agree_with_the_search(family, name):
    model = family(Grid(27, 3))
    form = proven_duality_form(model, Clock())
    assert form.form == name
    assert assert_form_is_sound(model, form, "optimal", blc.solve(model, "compiled").objective)


def test_forms_are_refused_where_they_are_not_proven():
    model = max_flow(Grid(27, 3))
    continuous = replace(model.variables, integer=np.zeros(len(model.variables), bool))
    for other in (replace(model, variables=continuous), capacities(Grid(27, 3))):
        assert proven_duality_form(other, Clock()).reason


def test_auto_takes_the_dual_form_for_interdiction():
    result = blc.solve(max_flow(Grid(300, 1)))
    assert_answer(result, "optimal", 179)
    assert result.method == "dual"
