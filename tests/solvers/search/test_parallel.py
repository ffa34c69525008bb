"""A search that is shared out gives the answers of one that is not."""

import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

import blc
from benchmarks.threads import priced_sites
from blc.cluster.worker import Worker
from blc.solvers.search import parallel, resources
from blc.solvers.search.subtrees import Searcher
from tests.support.larger_models import packing

pytestmark = pytest.mark.usefixtures("kernels")

MODELS = {
    "linear": lambda seed: packing(seed, 110, 50, 30),
    "integer": lambda seed: blc.generate("hocking", seed=seed, leader=10, follower=10, rows=5, signed=True),
}


@pytest.fixture
def tasks(monkeypatch):
    """Shares out one plunge at a time, and lists the thread of each task."""
    threads, search = [], Searcher.search

    def listed(self, task):
        threads.append(threading.get_ident())
        return search(self, task)

    monkeypatch.setattr(Searcher, "search", listed)
    monkeypatch.setattr(parallel._Threads, "seconds", 0.002)
    return threads


def searching_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("blc-search")]


@pytest.mark.parametrize("kind", MODELS)
def test_threads_find_the_optimum_of_one_thread(kind, tasks):
    for seed in (1, 3):
        model = MODELS[kind](seed)
        one, three = (blc.solve(model, "compiled", threads=threads) for threads in (1, 3))
        assert (three.status, three.verified) == ("optimal", True)
        assert three.objective == pytest.approx(one.objective, rel=2e-6)
    assert len(set(tasks)) > 1 and not searching_threads()


def test_one_thread_and_a_trace_share_nothing_and_repeat(tasks):
    model = packing(3, 70, 40, 30)
    first, second = (blc.solve(model, "compiled", threads=1) for _ in range(2))
    assert (first.nodes, first.values) == (second.nodes, second.values)
    assert blc.solve(model, "compiled", threads=2, explain=lambda subproblem: None).status == "optimal"
    assert not tasks


def test_the_default_is_all_cores_but_only_for_a_long_search(monkeypatch):
    counts = []
    monkeypatch.setattr(resources, "usable_cores", lambda: 5)
    monkeypatch.setattr(parallel, "search_on_threads", lambda tree, problem, count: counts.append(count))
    blc.solve(packing(3, 70, 40, 30), "compiled")
    assert not counts
    blc.solve(blc.generate("hocking", leader=14, follower=14, rows=6, signed=True), "compiled")
    assert counts == [5]


def test_each_reported_bound_counts_the_subtrees_in_flight(tasks, monkeypatch):
    model, bounds = MODELS["linear"](3), []
    optimum = blc.solve(model, "compiled", threads=1, gap=0).objective
    monkeypatch.setattr("blc.solvers.tuning.SECONDS_BETWEEN_REPORTS", 0.0)
    blc.solve(model, "compiled", threads=3, progress=lambda progress: bounds.append(progress.bound))
    assert tasks
    assert min(filter(None, bounds)) >= optimum - 1e-6


@pytest.mark.parametrize("after", [1, 3, 6])
def test_ctrl_c_leaves_a_valid_bound_and_no_thread(after, tasks, monkeypatch, ctrl_c):
    model, pressed = MODELS["linear"](3), []
    optimum = blc.solve(model, "compiled", threads=1, gap=0).objective

    def press(progress):
        if len(tasks) >= after and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("blc.solvers.tuning.SECONDS_BETWEEN_REPORTS", 0.0)
    result = blc.solve(model, "compiled", threads=2, progress=press)
    assert pressed and result.reason == ("solved" if result.status == "optimal" else "interrupted")
    assert result.bound is None or result.bound >= optimum - 1e-6
    assert not searching_threads()


def test_findings_with_a_false_point_are_not_believed(tasks, monkeypatch):
    model, search = MODELS["linear"](3), Searcher.search
    optimum = blc.solve(model, "compiled", threads=1).objective

    def false(self, task):
        point = np.minimum(model.variables.upper, 1e3)
        return replace(search(self, task), left=[], point=point)

    monkeypatch.setattr(Searcher, "search", false)
    result = blc.solve(model, "compiled", threads=2)
    assert tasks and (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))


def test_an_error_on_a_thread_reaches_the_caller(tasks, monkeypatch):
    monkeypatch.setattr(Searcher, "search", lambda self, task: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        blc.solve(MODELS["linear"](3), "compiled", threads=2)
    assert not searching_threads()


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_helper_process_shares_a_long_listing(is_lost, monkeypatch):
    workers, call = [], Worker.call

    def watched(worker, *arguments):
        workers.append(worker)
        if is_lost and len(workers) > 3:
            worker.kill()
        return call(worker, *arguments)

    monkeypatch.setattr(Worker, "call", watched)
    result = blc.solve(priced_sites(9), strategies="listing", without="heuristics", threads=2)
    assert (result.status, result.method, result.objective) == ("optimal", "listing", pytest.approx(70))
    assert len(workers) > 3 and len(set(workers)) == 1 and workers[0]._process.poll() is not None
    assert not searching_threads()
