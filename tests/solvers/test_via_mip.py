"""`--method mip`: the round trip through PuLP."""

import shutil

import numpy as np
import pytest

import blc
from blc.engines.highs_base import Verdict
from blc.engines.mip import MipSolution
from blc.solvers.special.mip import external as via_mip
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import SAMPLES
from tests.support.random_models import awkward_model

PROGRAMS = {"highs": None, "scip": None, "cbc": "cbc", "glpk": "glpsol"}
ANSWERS = {"hjs-example": 18.4, "large-multiplier": 20000002, "coupling-infeasible": None}


@pytest.mark.parametrize("solver", PROGRAMS)
@pytest.mark.parametrize("name", ANSWERS)
def test_each_solver_gives_the_optimum(solver, name):
    if PROGRAMS[solver] and not shutil.which(PROGRAMS[solver]):
        pytest.skip(f"{solver} is not installed")
    result = blc.solve(blc.read(SAMPLES / f"{name}.blv"), "mip", solver=solver)
    assert (result.method, result.status) == ("mip", "optimal" if ANSWERS[name] else "infeasible")
    assert result.objective == pytest.approx(ANSWERS[name], abs=1e-6)


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
@pytest.mark.parametrize("seed", range(20))
def test_random_models(seed, pulp_in_this_process):
    status, value = enumerate_optimum(awkward_model(seed))
    result = blc.solve(awkward_model(seed), "mip")
    if result.reason == "assumed_big_m":
        assert status == "unbounded"
    else:
        assert (result.status, result.objective) == (status, pytest.approx(value, abs=1e-6))


def test_an_assumed_constant_proves_nothing():
    with pytest.warns(blc.BlcWarning):
        result = blc.solve(blc.read(SAMPLES / "unbounded.blv"), "mip")
    assert (result.status, result.reason, result.bound) == ("feasible", "assumed_big_m", None)


def test_a_solvers_false_optimum_is_not_believed(monkeypatch):
    def leaky(program, *_):
        point = np.zeros(program.columns)
        point[:2] = 3, 6  # the optimum of the relaxation
        return MipSolution(Verdict.OPTIMAL, point, -21.0)

    monkeypatch.setattr(via_mip, "solve_externally", leaky)
    result = blc.solve(blc.read(SAMPLES / "local-optimum.blv"), "mip")
    assert (result.status, result.objective, result.route) == ("optimal", -12, ["mip", "exact search"])


def test_a_missing_solver_gets_the_list_of_those_there_are():
    with pytest.raises(blc.OptionError, match=r"no solver 'simplexa'.*highs"):
        blc.solve(blc.read(SAMPLES / "ties.blv"), "mip", solver="simplexa")


def test_the_solver_belongs_to_the_method():
    with pytest.raises(blc.OptionError, match="belongs to the method mip"):
        blc.solve(blc.read(SAMPLES / "ties.blv"), solver="cbc")
