"""Other solvers, at their default settings, find each sample's optimum in the files that blc writes."""

import functools
import warnings

import pytest

import blc
from blc.cli.main import main
from tests.support.external_solvers import cbc, glpk, highs, scip, solution_of
from tests.support.instances import SAMPLES

FORMS = {"big-m": {"to": "mip"}, "sos1": {"to": "glcp"}, "indicator": {"to": "mip", "pairs": "indicator"}}
ROUTES = [*(("big-m", solver) for solver in (highs, cbc, glpk, scip)), ("sos1", scip), ("indicator", scip)]
each_sample = pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)


@functools.cache
def compiled(sample, kind):
    """The form and the native result, or why there is nothing to compare."""
    model = blc.read(sample)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", blc.BlcWarning)
            form = blc.reformulate(model, **FORMS[kind])
    except blc.UnsupportedError as error:
        return str(error)
    result = blc.solve(model)
    return "the sample is unbounded" if result.status == "unbounded" else (form, result)


def form_and_result(sample, kind):
    if isinstance(found := compiled(sample, kind), str):
        pytest.skip(found)
    assert found[1].status in ("optimal", "infeasible")
    return found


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
def test_no_constant_is_assumed_where_there_is_an_optimum(sample):
    form, result = form_and_result(sample, "big-m")
    assert form.big_m != "assumed" or result.status == "infeasible"


@pytest.mark.parametrize("kind", FORMS)
def test_the_hardest_sample_is_not_skipped(kind):
    assert not isinstance(compiled(SAMPLES / "large-multiplier.blv", kind), str)
