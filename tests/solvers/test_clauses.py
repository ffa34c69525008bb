"""Clauses hold at every bilevel feasible point, and both searches agree with a table of all points."""

import numpy as np
import pytest

import blc
from blc.engines.clock import Clock
from blc.model.views import relaxation
from blc.passes.presolve import presolved
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.handlers.clauses import lazy, method, rounds
from blc.solvers.handlers.clauses.cliques import Cliques
from blc.solvers.handlers.clauses.directions import single_steps
from blc.solvers.handlers.clauses.lines import Lines
from blc.solvers.handlers.clauses.refuter import Refuter
from blc.solvers.search.lazy_rows import search_with_cuts
from blc.solvers.search.rounds import in_rounds
from tests.support.answers import assert_answer
from tests.support.binary_models import mixed_rows, packing, partitions
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import hard_instances
from tests.support.random_models import awkward_model

pytestmark = pytest.mark.usefixtures("kernels")
each_family = pytest.mark.parametrize(
    "family", [mixed_rows, partitions, packing], ids=lambda each: each.__name__
)


def job_of(model):
    return Job(model, {"gap": 0.0, "threads": 1, "cluster": None}, Clock())


def by_rounds(job):
    return in_rounds(job, "clauses", rounds.Rounds(job, Lines(job.model)))


def in_one_tree(job):
    return search_with_cuts(job, "clauses", lazy.master_of(job.model, Lines(job.model)))


@each_family
@pytest.mark.parametrize("search", [by_rounds, in_one_tree])
def test_it_agrees_with_the_table(family, search):
    for seed in range(scaled(40)):
        job = job_of((drawn := family(seed)).model(seed if seed % 2 else None))
        assert_answer(conclude(job, search(job)), *drawn.answer(), label=seed)


def test_general_integers_and_continuous_followers():
    settled = 0
    for seed in range(80):
        job = job_of(model := awkward_model(seed, "miblp"))
        if method.has_bounded_linking(model) and not (outcome := by_rounds(job)).hands_on:
            assert_answer(conclude(job, outcome), *enumerate_optimum(model), label=seed)
            settled += 1
    assert settled >= 25


@each_family
def test_no_clause_and_no_clique_cuts_off_a_feasible_point(family):
    made = 0
    for seed in range(12):
        model = (drawn := family(seed)).model()
        points, is_optimal, _ = drawn.feasible_points()
        lines, program, draw = Lines(model), relaxation(model), np.random.default_rng(seed)
        refuter, others = Refuter(job_of(model), lines), points[~is_optimal]
        clauses = [lines.of_direction(*step) for step in single_steps(lines, model.variables)]
        clauses += refuter.by_responses_that_always_fit() + refuter.by_balanced_exchanges(
            np.ones(program.columns)
        )
        activities = others @ program.matrix.T
        inside = (program.lower[program.columns :] <= activities) & (
            activities <= program.upper[program.columns :]
        )
        for point in draw.permutation(others[inside.all(axis=1)])[:4].astype(float):
            refuting = refuter.by_the_follower(point)
            assert refuting and not any(meets(lines, clause, point[None])[0] for clause in refuting), seed
            clauses += refuting
        clauses = [clause for clause in clauses if clause is not None]
        assert all(meets(lines, clause, points[is_optimal]).all() for clause in clauses), seed
        cliques, feasible = Cliques(program), points[is_optimal & drawn.feasible_points()[2]]
        cliques.learn(clauses)
        assert (cliques.broken_by(draw.uniform(0.3, 0.9, program.columns), 100) @ feasible.T <= 1).all(), seed
        made += len(clauses)
    assert made > 50


def meets(lines, clause, points):
    values = points @ lines.matrix.T
    return np.logical_or.reduce(
        [np.zeros(len(points), bool), *(sign * values[:, line] >= least for line, sign, least in clause)]
    )


def test_a_follower_that_nothing_holds_back_is_fixed_by_the_presolve():
    model = blc.parse("""set S = 1..600;
        leader: var x{S} binary; minimize sum{s in S} (2 x[s] + y[s]); {s in 1..599}: x[s] + x[s + 1] >= 1;
        follower: var y{S} binary; maximize sum{s in S} y[s]; {s in 1..599}: y[s] + y[s + 1] + x[s] >= 2;""")
    job = job_of(presolved(model).model)
    assert (job.model.variables.lower == job.model.variables.upper).sum() == 600
    assert blc.solve(model).objective == conclude(job, by_rounds(job)).objective == 1200


@pytest.mark.parametrize("instance", hard_instances("miplib/(p0201|mod010|l152lav)-0.1|miplib/seymour-0.9"))
def test_published_optimum(instance, monkeypatch):
    monkeypatch.undo()
    result = blc.solve(blc.read(instance.path), threads=1)
    assert (result.status, result.objective) == ("optimal", instance.value)
