"""blc beside a user's own HiGHS, and with the settings that PuLP would drop."""

import highspy
import pytest

import blc
from blc.engines.highs_base import new_highs
from blc.kernels.runtime.builds import Build
from blc.model.views import relaxation
from blc.solvers.handlers.pairs import search
from tests.support.instances import ROOT, SAMPLES
from tests.support.larger_models import packing


def own_run(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addConstr(highs.addVariable(0, 4) + highs.addVariable(0, 4) >= 1)
    return highs.run()


def test_a_users_runs_with_other_threads_work_before_and_after():
    model = blc.read(SAMPLES / "hjs-example.blv")
    for threads in (2, 3):
        assert blc.solve(model, "sparse").objective == pytest.approx(18.4)
        assert own_run(threads) == highspy.HighsStatus.kOk
    assert new_highs(relaxation(model)).getOptionValue("threads")[1] == 1


def test_kernels_that_cannot_load_leave_the_slower_search(monkeypatch):
    class Cached(Build):
        cached = True

    monkeypatch.setattr(search, "PAIR_SEARCH", Cached("blc.kernels.no_such_module"))
    monkeypatch.setattr("blc.solvers.core.kernel_loading._told", set())
    with pytest.warns(blc.BlcWarning, match="cannot be loaded .ModuleNotFoundError"):
        result = blc.solve(packing(1, 80, 50, 25))
    assert (result.status, result.method) == ("optimal", "sparse")


def test_scips_stop_at_the_gap_is_no_time_out():
    result = blc.solve(blc.read(ROOT / "tests" / "faults" / "gurobi-gap.lp"), "mip", solver="scip", gap=0.01)
    assert (result.status, result.reason, result.method) == ("optimal", "solved", "mip")
