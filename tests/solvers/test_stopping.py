"""A solve that is cut short reports a checked point and a valid bound."""

import signal

import pytest

import blc
from blc.solvers.core import run
from tests.support.answers import CountingClock, applicable
from tests.support.larger_models import packing

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize("method", ["compiled", "sparse"])
def test_point_and_bound_enclose_the_optimum_wherever_the_search_stops(method, monkeypatch):
    model = packing(3, 70, 40, 30)
    optimum = blc.solve(model, gap=0).objective
    statuses = set()
    for looks in (0, 1, 2, 3, 4, 5, 6, 8, 13, 21, 34, 55, 89, 144):
        monkeypatch.setattr(run, "Clock", lambda *limit, n=looks: CountingClock(n if limit else 10**9))
        result = blc.solve(model, method)
        statuses.add(result.status)
        assert result.reason == ("solved" if result.status == "optimal" else "time_limit")
        assert result.bound is None or result.bound >= optimum - 1e-6
        assert result.objective is None or (result.verified and result.objective <= optimum + 1e-6)
    assert {"unknown", "feasible"} <= statuses <= {"unknown", "feasible", "optimal"}


@pytest.mark.parametrize("bilevel", [True, False])
def test_no_time_gives_no_claim(bilevel):
    model = packing(0, 30, 20, 10, bilevel)
    for method in applicable(model, blc.METHODS):
        result = blc.solve(model, method, time_limit=0)
        assert (result.status, result.reason, result.values) == ("unknown", "time_limit", {})


@pytest.mark.parametrize("method", ["compiled", "sparse", "highs"])
def test_ctrl_c_keeps_the_best_point(method, ctrl_c):
    model, reports = packing(0, 300, 150, 50, bilevel=method != "highs"), []

    def press_once_there_is_a_point(progress):
        if progress.objective is not None and not reports:
            reports.append(progress)
            signal.raise_signal(signal.SIGINT)

    result = blc.solve(model, method, progress=press_once_there_is_a_point, time_limit=60)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert (result.status, result.reason, result.verified) == ("feasible", "interrupted", True)
    assert reports[0].objective - 1e-6 <= result.objective < result.bound


def test_a_wide_gap_is_honoured_and_its_bound_is_valid():
    model = packing(3, 70, 40, 30)
    exact, rough = blc.solve(model, gap=0), blc.solve(model, gap=0.1)
    assert rough.status == "optimal" and rough.gap <= 0.1 and rough.nodes < exact.nodes
    assert rough.objective - 1e-6 <= exact.objective <= rough.bound + 1e-6
