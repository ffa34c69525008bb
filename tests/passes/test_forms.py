"""Each MIP form and each reduction keeps the optimum, and its solutions lift to checked points."""

import json
import random
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import pytest

import blc
from blc.cli.main import main
from blc.engines.clock import Clock
from blc.passes.chains import Request, reformulate
from blc.passes.presolve_followers.dominated_options import with_dominated_options_fixed
from blc.passes.presolve_followers.equal_followers import with_equal_parts_merged
from blc.passes.presolve_followers.free_variables import without_free_variables
from blc.passes.presolve_followers.idle_limits import without_idle_limits
from blc.passes.presolve_followers.twin_switches import without_twin_switches
from blc.passes.presolve_followers.vital_switches import without_vital_switches
from tests.support import real_units as units
from tests.support import twins
from tests.support.answers import assert_answer
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.external_solvers import cbc, glpk, highs, scip, solution_of
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model
from tests.support.switched_models import (
    SHAPES,
    by_the_leaders_choices,
    grids,
    options,
    pathways,
    switched_model,
    viable_pathways,
)

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]
each_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)


@cache
def known(shape, seed):
    model = switched_model(shape, seed)
    return model, *by_the_leaders_choices(model)


def assert_form_keeps(form, model, status, value, label):
    result = blc.solve(form.model, diagnose=False)
    assert_answer(result, status, value, label=label)
    if status == "optimal":
        check = blc.check(model, form.lift(result.values))
        assert check.feasible and check.objective == pytest.approx(value, 1e-6, 1e-6), label


def forms_met(shape, seeds):
    met = Counter()
    for seed in seeds:
        model, *answer = known(shape, seed)
        twin = [lambda model, _: model, twins.permuted, twins.rescaled][seed % 3](model, random.Random(seed))
        for name in ("auto", "compact", "primal-dual"):
            try:
                form = blc.reformulate(twin, form=name)
            except blc.UnsupportedError:
                assert name == "primal-dual"
                continue
            assert_form_keeps(form, twin, *answer, (seed, name, form.chain))
            assert name == "compact" or set(twin.variables.names) <= set(form.model.variables.names)
            met.update([form.form, form.big_m.value, *form.chain])
    return met


EXPECTED = {
    "options": {"value-function", "high-point", "dual", "equal followers merged", "dominated options fixed"},
    "routes": {"dual", "primal-dual", "high-point", "proven"},
    "grids": {"primal-dual", "proven"},
    "levels": {"linking integers in binary", "primal-dual"},
}


@each_shape
def test_the_forms_agree_with_enumeration(shape):
    assert EXPECTED[shape.__name__] <= set(forms_met(shape, range(scaled(36))))


@pytest.mark.parametrize("kind", ["binary-leader", "miblp", "blp"])
def test_awkward_models(kind):
    for seed in range(40):
        model = awkward_model(seed, kind)
        form = blc.reformulate(model, form=["auto", "compact"][seed % 2])
        assert_form_keeps(form, model, *enumerate_optimum(model), seed)


@pytest.mark.parametrize("family", [units.siting, units.wide_ranges])
def test_models_in_real_units(family):
    for seed in range(30):
        model, *answer = units.drawn(family, seed)
        if blc.METHODS["mip"].obstacle(model) is None:
            assert_form_keeps(blc.reformulate(model, form="compact"), model, *answer, seed)


REDUCTIONS = {
    "idle limits": partial(without_idle_limits, clock=Clock()),
    "free variables": without_free_variables,
    "dominated options": with_dominated_options_fixed,
    "equal followers": with_equal_parts_merged,
}


def reductions_made(name, seeds):
    made = 0
    for seed in seeds:
        for model, *answer in (known(options, seed), known(grids, seed), [awkward_model(seed)]):
            if (form := REDUCTIONS[name](model)).chain:
                assert_form_keeps(form, model, *(answer or enumerate_optimum(model)), (seed, model.name))
                made += 1
    return made


@pytest.mark.parametrize("name", REDUCTIONS)
def test_a_reduction_keeps_the_optimum(name):
    assert reductions_made(name, range(36)) >= 5


@pytest.mark.parametrize(
    ("reduction", "shape"),
    [(without_twin_switches, pathways), (partial(without_vital_switches, clock=Clock()), viable_pathways)],
)
def test_switches_that_stay_open(reduction, shape):
    fixed = 0
    for seed in range(scaled(150)):
        model, *answer = known(shape, seed)
        if (form := reduction(twins.rescaled(model, random.Random(seed)))).chain:
            assert_answer(blc.solve(form.model, diagnose=False), *answer, label=seed)
            fixed += 1
    assert scaled(30) <= fixed <= scaled(120)


MARKET = """leader: var bid >= 0, <= 40; maximize (dual(near) - 10) * own;
follower: var own >= 0, <= 50; var rival >= 0, <= 45; var shed >= 0; var flow >= -500, <= 500; var angle;
  minimize bid * own + 25 rival + 90 shed;
  physics: flow = 4 angle; near: own + flow + shed = 60; far: rival - flow = 0;"""


def test_prices_lift_back_through_the_reductions():
    model = blc.parse(MARKET)
    form = blc.reformulate(model, form="compact")
    assert {"idle limits dropped", "free variables eliminated"} <= set(form.chain)
    values = form.lift(blc.solve(form.model).values)
    assert (values["dual(near)"], values["own"], values["angle"]) == pytest.approx((25, 50, 2.5))
    assert blc.check(model, values).objective == pytest.approx(750)
    assert "`--form compact` would leave out some variables." in blc.reformulate(model).notes


@pytest.mark.filterwarnings("ignore:CBC and GLPK do not read the sense")
@pytest.mark.parametrize("solver", [cbc, glpk, scip])
@pytest.mark.parametrize("name", ["auto", "compact"])
def test_other_solvers_solve_the_files_and_the_check_completes_them(name, solver, tmp_path):
    cases = [known(shape, seed) for shape in SHAPES for seed in range(5)] + [
        (blc.parse(MARKET), "optimal", 750)
    ]
    for number, (model, status, value) in enumerate(cases):
        if status == "optimal":
            blc.write(blc.reformulate(model, form=name), path := tmp_path / f"form{number}.lp")
            assert solver(path) == pytest.approx(value, 1e-6, 1e-6), number
            check = blc.check(model, solution_of(path))
            assert check.feasible and check.objective == pytest.approx(value, 1e-5, 1e-5), number


def test_a_tiny_multiplier_has_room_beyond_a_solvers_tolerance(tmp_path):
    model = blc.parse(
        """leader: var x integer, >= 3, <= 6; minimize -10 a - 100 c - 0.01 b + 100 d - 11;
        follower f: var a >= 0; var b; minimize 10 a; -4 <= x - 10 a - 0.01 b <= 4;
          -0.1 x + a + 0.001 b >= -0.1;
        follower g: var c >= -0.05; var d; minimize 3 c + d; -100 x + 10000 c <= -600;
          -600 <= -100 x - 10000 c - 10000 d <= -100;"""
    )
    blc.write(blc.reformulate(model), path := tmp_path / "form.lp")
    assert highs(path) == pytest.approx(-16)


def test_the_size_of_a_switch_does_not_reach_the_form():
    text = """leader: var x binary; maximize 2 y + 7 s - x;
        follower: var y, s >= 0; minimize 2 y + 7 s; y + s = 5; y <= {} * (1 - x);"""
    small, large = (blc.reformulate(blc.parse(text.format(size)), form="dual") for size in (9, 1e9))
    assert small.big_m == large.big_m == "proven"
    assert abs(small.model.rows.matrix).max() == abs(large.model.rows.matrix).max() < 10


@pytest.mark.parametrize(
    "follower",
    [
        "var y, z, s >= 0; minimize 2 y + 3 z + 50 s; 3 y + 2 z + s >= 5; 5 y + z <= 40 (1 - x);",
        "var y, z <= 9; minimize 2 y + 3 z; -9 <= y - z <= 9; 3 y + 2 z >= -4 - 5 x; 5 y + 7 z >= -8;",
    ],
)
def test_constants_are_proven_without_a_network(follower, monkeypatch):
    monkeypatch.setattr("blc.passes.bounds.vertices._MOST_WORK", 0)
    model = blc.parse(f"leader: var x binary; minimize y - 2 z + x; follower: {follower}")
    form = blc.reformulate(model, form="primal-dual")
    assert form.big_m == "proven"
    assert_form_keeps(form, model, *enumerate_optimum(model), follower)


def test_the_report_and_the_header_say_which_form_and_why(tmp_path, capsys):
    words = ["reformulate", str(SAMPLES / "interdiction.blv"), "-o", str(tmp_path / "a.lp")]
    main(words)
    said = capsys.readouterr().out
    assert "Form: primal-dual, because" in said and "--form compact" in said
    assert "Form: primal-dual, because" in (tmp_path / "a.lp").read_text()
    for flags, form in (
        (["--form", "compact"], "dual"),
        (["--big-m", "99"], "kkt"),
        (["--strong-duality"], "kkt"),
    ):
        main([*words, "--json", *flags])
        assert json.loads(capsys.readouterr().out)["form"] == form


@pytest.mark.parametrize(
    ("sample", "request_", "error", "message"),
    [
        ("hjs-example", {"form": "primal-dual"}, blc.UnsupportedError, "not a bounded integer"),
        ("two-choices", {"form": "dual"}, blc.UnsupportedError, "does not just oppose"),
        ("audet-mip", {"form": "dual"}, blc.UnsupportedError, "no follower"),
        ("two-choices", {"form": "dual", "big_m": 9}, blc.OptionError, "belong to the form kkt"),
        ("two-choices", {"form": "compact", "to": "glcp"}, blc.OptionError, "is a MIP"),
        ("two-choices", {"form": "best"}, blc.OptionError, "must be one of"),
    ],
)
def test_a_form_that_does_not_apply_says_why(sample, request_, error, message):
    model = blc.parse((SAMPLES / f"{sample}.blv").read_text().replace("3 u - y", "3 u + y"))
    with pytest.raises(error, match=message):
        blc.reformulate(model, **request_)


def test_the_cutoff_of_a_known_point_bounds_what_no_proof_does():
    model = blc.parse("leader: var x >= 0; minimize x + y; follower: var y >= 0; minimize y; y >= 3 - 2 x;")
    known_point = replace(blc.solve(model), status=blc.Status.FEASIBLE)
    form = reformulate(model, Request("mip", form="kkt"), lambda model: known_point, Clock())
    assert form.big_m == "certified"
    assert_form_keeps(form, model, "optimal", 1.5, "")
