"""Other solvers, at their default settings, find each sample's optimum in the files that blc writes."""

import functools
import warnings

import pytest

import blc
from blc.cli.main import main
from tests.support.external_solvers import cbc, glpk, highs, scip, solution_of
from tests.support.instances import LINEAR_SAMPLES, SAMPLES

FORMS = {"big-m": {"to": "mip"}, "sos1": {"to": "glcp"}, "indicator": {"to": "mip", "pairs": "indicator"}}
ROUTES = [*(("big-m", solver) for solver in (highs, cbc, glpk, scip)), ("sos1", scip), ("indicator", scip)]
INTEGER_FOLLOWERS = ["hocking-1", "hocking-2", "hocking-3", "not-attained", "unbounded-relaxation-integer"]
REFUSED = dict.fromkeys(INTEGER_FOLLOWERS, "the follower has integer variables")
REFUSED |= dict.fromkeys(["fortification", "robust-siting"], "the model has three levels")
UNBOUNDED = {"unbounded"}
EXPORTED = [path for path in LINEAR_SAMPLES if path.stem not in {*REFUSED, *UNBOUNDED}]
each_sample = pytest.mark.parametrize("sample", EXPORTED, ids=lambda path: path.stem)


def compile_form(model, kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", blc.BlcWarning)
        return blc.reformulate(model, **FORMS[kind])


@functools.cache
def form_and_result(sample, kind):
    model = blc.read(sample)
    result = blc.solve(model)
    assert result.status in ("optimal", "infeasible")
    return compile_form(model, kind), result


@pytest.mark.parametrize("kind", FORMS)
@pytest.mark.parametrize(("name", "reason"), REFUSED.items())
def test_the_expected_refusals(name, reason, kind):
    with pytest.raises(blc.UnsupportedError, match=reason):
        compile_form(blc.read(SAMPLES / f"{name}.blv"), kind)


@each_sample
@pytest.mark.filterwarnings("ignore:CBC and GLPK do not read the sense")
@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize(("kind", "solver"), ROUTES)
def test_solver_finds_the_optimum_and_its_file_passes(sample, kind, solver, ending, tmp_path, capsys):
    form, result = form_and_result(sample, kind)
    if len(form.model.objective.products) and solver is not scip:
        pytest.skip("of these solvers, only SCIP handles a quadratic objective with integers")
    path = tmp_path / f"form.{ending}"
    blc.write(form, path)
    optimum = solver(path)
    status = main(["check", str(sample), str(solution_of(path))])
    out, err = capsys.readouterr()
    if result.status == "infeasible":
        assert (optimum, status) == (None, 2)
        assert "no point to check" in err
    else:
        assert optimum == pytest.approx(result.objective, rel=1e-6, abs=1e-6)
        assert status == 0, out + err
        assert "claims" not in out


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*quadratic*.blv")), ids=lambda path: path.stem)
@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("kind", ["big-m", "sos1"])
def test_blc_finds_the_optimum_of_a_quadratic_file(sample, kind, ending, tmp_path):
    form, result = form_and_result(sample, kind)
    blc.write(form, tmp_path / f"form.{ending}")
    again = blc.solve(blc.read(tmp_path / f"form.{ending}"))
    assert (again.status, again.objective) == ("optimal", pytest.approx(result.objective, rel=1e-6))


@each_sample
def test_a_sample_with_an_optimum_needs_no_set(sample):
    form, _ = form_and_result(sample, "big-m")
    assert form.big_m in ("proven", "certified")
    assert not len(form.model.pairs)
