"""A form that says so keeps every feasible choice of the leader, at its value, and gains none."""

import math
from collections import Counter
from fractions import Fraction

import pytest

import blc
from blc.cli.main import main
from tests.support import term_models
from tests.support.answers import assert_answer
from tests.support.application_models import LINEAR_KINDS, application, follower_integer_products
from tests.support.choices import some_choices, with_choice
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.external_solvers import cbc, glpk, highs
from tests.support.instances import SAMPLES
from tests.support.pessimism import tied_model
from tests.support.random_models import awkward_model
from tests.support.switched_models import (
    SHAPES,
    by_the_leaders_choices,
    pathways,
    switched_model,
    viable_pathways,
)
from tests.support.toll_networks import toll_text

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]

TWINS = SAMPLES.parent / "tests" / "faults" / "twin-switches.blv"
OPEN = "This file keeps every feasible choice of the leader"
CLOSED = "This file is valid only as it stands"


def scope(form):
    [said] = [start for start in (OPEN, CLOSED) if any(note.startswith(start) for note in form.notes)]
    return said


def by_a_solve(model, **options):
    result = blc.solve(model, diagnose=False, **options)
    return result.status, result.objective


def compared(model, truth, seed, most=6, **options):
    """How often each status was met. `truth` gives the status and the value under a choice."""
    form = blc.reformulate(model, **options)
    assert scope(form) == {"proven": OPEN, "certified": CLOSED}[form.big_m]
    met = Counter()
    for choice in some_choices(model, seed, most) if scope(form) == OPEN else ():
        status, value = truth(choice)
        result = blc.solve(with_choice(form.model, choice), diagnose=False)
        assert_answer(result, status, value, label=(seed, choice, form.chain))
        met[status] += 1
    return met


def under_rows(oracle, model, **options):
    return lambda choice: oracle(with_choice(model, choice), **options)


@pytest.mark.parametrize("shape", [*SHAPES, pathways, viable_pathways], ids=lambda shape: shape.__name__)
def test_switches(shape):
    met = Counter()
    for seed in range(scaled(25)):
        model = switched_model(shape, seed)
        met += compared(model, under_rows(by_the_leaders_choices, model), seed)
    assert met["optimal"] and met.total() >= scaled(40)


@pytest.mark.parametrize("kind", ["blp", "miblp", "binary-leader", "glcp"])
@pytest.mark.parametrize("form", ["auto", "kkt"])
def test_awkward_models(kind, form):
    met = Counter()
    for seed in range(scaled(40)):
        model = awkward_model(seed, kind)
        met += compared(model, under_rows(enumerate_optimum, model), seed, form=form)
    assert met.total() >= scaled(40)


CONTINUOUS = [kind for kind in LINEAR_KINDS if kind is not follower_integer_products]


@pytest.mark.parametrize("kind", CONTINUOUS, ids=lambda kind: kind.__name__)
def test_prices_and_duals(kind):
    for seed in range(scaled(10)):
        model = blc.parse(application(kind, seed).text)
        compared(model, under_rows(by_a_solve, model), seed, 4)


@pytest.mark.parametrize("kind", ["convex", "unbounded"])
def test_nonlinear_terms(kind):
    for seed in range(scaled(15)):
        case = term_models.drawn(kind, seed)

        def truth(choice, case=case):
            cost = case.cost({name: Fraction(value) for name, value in choice.items()})
            return ("infeasible", None) if math.isinf(cost) else ("optimal", float(cost))

        compared(blc.parse(case.text()), truth, seed, 4)


def test_the_pessimistic_form():
    for seed in range(scaled(15)):
        model = tied_model(seed)
        compared(model, under_rows(by_a_solve, model, pessimistic=True), seed, 4, pessimistic=True)


@pytest.mark.parametrize("bounds", [">= 0, <= 60", ">= 1, <= 9", "integer, >= 0, <= 200"])
def test_a_toll_may_be_higher_than_anyone_would_pay(bounds):
    for seed in range(scaled(8)):
        model = blc.parse(toll_text(7, 20, 2, seed).replace("toll{TOLLED} >= 0", f"toll{{TOLLED}} {bounds}"))
        assert compared(model, under_rows(by_a_solve, model), seed, 4)["optimal"]


def test_a_toll_without_a_bound_is_capped_and_the_header_says_so():
    form = blc.reformulate(blc.parse(toll_text(7, 20, 2, 1)))
    assert (form.form, form.big_m, scope(form)) == ("tolls", "certified", CLOSED)


@pytest.mark.parametrize("solver", [highs, cbc, glpk])
@pytest.mark.parametrize("spared", ["cut1", "cut2"])
def test_a_row_added_to_the_file(solver, spared, tmp_path):
    path = tmp_path / "form.lp"
    assert main(["reformulate", str(TWINS), "-o", str(path)]) == 0
    text = path.read_text()
    assert OPEN in text
    path.write_text(text.replace("Subject To\n", f"Subject To\n mine: {spared} = 0\n"))
    assert "mine" in path.read_text()
    assert solver(path) == pytest.approx(6)


def test_the_compact_form_keeps_only_an_optimum_and_says_so():
    form = blc.reformulate(blc.read(TWINS), form="compact")
    assert "twin switches fixed" in form.chain
    assert scope(form) == CLOSED


@pytest.mark.parametrize("ending", ["lp", "mps", "blv"])
def test_the_header_of_certified_constants(ending):
    form = blc.reformulate(blc.read(SAMPLES / "follower-bound.blv"))
    assert form.big_m == "certified"
    assert CLOSED in blc.to_text(form, ending)
