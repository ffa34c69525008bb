"""A solve that is cut short reports a checked point and a valid bound."""

import signal
import time

import pytest

import blc
from blc.engines.clock import Stopped
from blc.solvers.core import run
from blc.words import listed
from tests.support import stops
from tests.support.answers import CountingClock, applicable
from tests.support.depth import scaled
from tests.support.instances import SAMPLES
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


@pytest.mark.parametrize("name", stops.CASES)
def test_no_route_claims_too_much_wherever_it_stops(name):
    assert not list(stops.false_claims(name, scaled(15)))


@pytest.mark.parametrize("family", ["delay", "siting"])
def test_a_node_that_is_cut_short_stays_open(family, monkeypatch):
    """In a large model the clock can run out within the cuts of the root, which is then the only node."""

    def stopped(explorer, *_):
        explorer._tree.job.clock.interrupt()
        raise Stopped

    monkeypatch.setattr("blc.solvers.search.compiled_cuts.CutExplorer._relaxed_root", stopped)
    result = blc.solve(stops.CASES[family][0]())
    assert (result.status, result.reason) == ("unknown", "interrupted")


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


def _for_ever(*_, **__):
    """Work of blc's own that never looks at the clock."""
    while True:
        listed(["a", "b"])


@pytest.mark.parametrize("by_ctrl_c", [False, True])
@pytest.mark.parametrize(
    ("endless", "sample", "options"),
    [
        ("blc.solvers.core.stages.is_nonlinear", "robust-siting", {}),
        ("blc.solvers.core.stages.pessimistic", "ties", {"pessimistic": True}),
        ("blc.solvers.core.stages.varying_part_of_any", "tolls", {}),
        ("blc.solvers.plan.loop.features", "interdiction", {}),
        ("blc.verify.written.ExpandedChecker.faults", "hjs-example", {"method": "hjs"}),
        ("blc.verify.three_levels.at_vertices", "robust-siting", {}),
    ],
)
def test_work_that_ignores_the_clock_is_abandoned(endless, sample, options, by_ctrl_c, monkeypatch, ctrl_c):
    pressed = []

    def work(*_, **__):
        if by_ctrl_c and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)
        _for_ever()

    model = blc.read(SAMPLES / f"{sample}.blv")
    monkeypatch.setattr(endless, work)
    result = blc.solve(model, time_limit=None if by_ctrl_c else 0.3, **options)
    assert (result.status, result.reason) == ("unknown", "interrupted" if by_ctrl_c else "time_limit")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_abandoned_search_keeps_its_best_point_and_claims_no_optimum(monkeypatch, ctrl_c):
    model = packing(3, 70, 40, 30)
    optimum = blc.solve(model).objective

    def hang(search, *_):
        signal.raise_signal(signal.SIGINT)
        _for_ever()

    monkeypatch.setattr("blc.solvers.search.tree.Tree.outcome", hang)
    result = blc.solve(model, "sparse")
    assert (result.status, result.reason, result.verified) == ("feasible", "interrupted", True)
    assert result.objective == pytest.approx(optimum)
    assert result.bound is None or result.bound > optimum


def test_the_users_own_function_is_never_broken_off():
    finished = []

    def slow(_):
        if not finished:
            time.sleep(1.5)
            finished.append(True)

    result = blc.solve(packing(0, 300, 150, 50), "sparse", progress=slow, time_limit=0.6)
    assert finished and result.reason == "time_limit"


def test_listed_attacks_report_their_progress(monkeypatch):
    monkeypatch.setattr("blc.solvers.tuning.SECONDS_BETWEEN_REPORTS", 0.0)
    reports = []
    result = blc.solve(blc.parse(_OUTAGES), progress=reports.append)
    assert result.route[-1] == "listed attacks"
    assert reports[-1].objective == pytest.approx(result.objective)


_OUTAGES = """set P = 1..6;
    leader: var out{P} binary; sum{p in P} out[p] <= 2;
    maximize sum{p in P} (9 p * on[p] + (7 - p) * make[p]) + 50 short;
    follower: var on{p in P} binary, <= 1 - out[p]; var 0 <= make{p in P} <= (10 + p) * on[p]; var short >= 0;
    minimize sum{p in P} (9 p * on[p] + (7 - p) * make[p]) + 50 short; sum{p in P} make[p] + short = 45;"""


def test_the_gap_at_an_objective_of_zero_is_a_share_of_the_bound():
    assert blc.Progress(1.0, 1, 0.0, 14.0).gap == 1.0


def test_a_wide_gap_is_honoured_and_its_bound_is_valid():
    model = packing(3, 70, 40, 30)
    exact, rough = blc.solve(model, gap=0), blc.solve(model, gap=0.1)
    assert rough.status == "optimal" and rough.gap <= 0.1 and rough.nodes < exact.nodes
    assert rough.objective - 1e-6 <= exact.objective <= rough.bound + 1e-6
