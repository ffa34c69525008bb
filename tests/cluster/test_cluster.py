"""On a real Dask cluster, bound to the loopback address."""

import contextlib
import math
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest

import blc
from benchmarks.threads import priced_sites, three_levels
from blc.bench.columns import parse_column
from blc.bench.remote import run_on_worker
from blc.bench.task import Task
from blc.cluster import connection
from blc.cluster.connection import ClusterError, connected
from blc.cluster.pool import run_on_cluster
from blc.errors import BlcWarning, OptionError
from blc.solvers.search import remote
from tests.support.larger_models import packing

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

SAMPLE = Path(__file__).resolve().parents[2] / "samples" / "disconnected.blv"


@pytest.fixture(scope="module")
def client(kernels):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "usable_cores", lambda: 2)
        with connected("local") as client:
            client.wait_for_workers(2, timeout=120)
            yield client


@pytest.fixture
def model(kernels, monkeypatch):
    """Goes to the cluster in many short tasks."""
    monkeypatch.setattr(remote._Workers, "seconds", 0.01)
    return packing(3, 110, 50, 30)


def assert_same_optimum(model, address):
    result = blc.solve(model, "compiled", cluster=address, time_limit=300)
    assert (result.status, result.verified) == ("optimal", True)
    assert result.objective == pytest.approx(blc.solve(model, "compiled", threads=1).objective, rel=2e-6)


@pytest.mark.parametrize(
    ("family", "method"), [("outage", "enumeration"), ("delay", "benders"), ("siting", "shortcuts")]
)
def test_the_searches_of_a_binary_leader(family, method, client, model):
    model = blc.generate(family, seed=1)
    result, alone = blc.solve(model, cluster=client.scheduler.address), blc.solve(model, threads=1)
    assert (result.status, result.method, result.objective) == (
        "optimal",
        method,
        pytest.approx(alone.objective),
    )


def test_a_local_cluster_listens_on_loopback_alone(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    hosts = {c.laddr.ip for process in processes for c in process.net_connections() if c.status == "LISTEN"}
    assert hosts == {"127.0.0.1"}


def test_each_task_comes_back_with_its_result(client):
    address = client.scheduler.address
    assert sorted(run_on_cluster(address, math.isqrt, range(20))) == [(n, math.isqrt(n)) for n in range(20)]
    with pytest.raises(ClusterError, match="ValueError"):
        list(run_on_cluster(address, math.isqrt, [-1]))
    with pytest.raises(OptionError, match="no method"):
        list(run_on_cluster(address, parse_column, ["nonsense"]))


@pytest.mark.filterwarnings("error::blc.errors.BlcWarning")
def test_an_integer_follower_on_the_cluster(client, model):
    integer = blc.generate("hocking", leader=10, follower=10, rows=5, signed=True)
    assert_same_optimum(integer, client.scheduler.address)


@pytest.mark.filterwarnings("error::blc.errors.BlcWarning")
def test_a_worker_killed_in_mid_solve_costs_no_correctness(client, model, monkeypatch):
    workers, send, sent, killed = client.run(os.getpid), remote._Workers.send, [], []

    def send_and_kill(self, task):
        sent.append(send(self, task))
        if len(sent) > 3 and not killed:
            killed.extend([workers[name] for name, tasks in client.processing().items() if tasks][:1])
            for pid in killed:
                psutil.Process(pid).kill()
        return sent[-1]

    monkeypatch.setattr(remote._Workers, "send", send_and_kill)
    assert_same_optimum(model, client.scheduler.address)
    assert killed


def test_workers_of_another_version_are_left_out(client, model, monkeypatch):
    monkeypatch.setattr(remote, "__version__", "0")
    with pytest.warns(BlcWarning, match="a worker has blc .* goes on without the cluster"):
        assert_same_optimum(model, client.scheduler.address)


def test_a_cluster_without_workers_leaves_the_search_here(model):
    with connection._local_scheduler() as address, pytest.warns(BlcWarning, match="no workers"):
        assert_same_optimum(model, address)


def test_a_lost_scheduler_leaves_the_search_here(model, monkeypatch):
    with contextlib.ExitStack() as scheduler:
        address, send = scheduler.enter_context(connection._local_scheduler()), remote._Workers.send

        def send_and_close(self, task):
            ticket = send(self, task)
            scheduler.close()
            return ticket

        monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1)
        monkeypatch.setattr(remote._Workers, "room", lambda self: 1)
        monkeypatch.setattr(remote._Workers, "send", send_and_close)
        with pytest.warns(BlcWarning, match="goes on without the cluster"):
            assert_same_optimum(model, address)


def test_a_benchmark_keeps_the_paths_as_given(client, tmp_path, monkeypatch):
    shutil.copy(SAMPLE, tmp_path / "a.blv")
    monkeypatch.chdir(tmp_path)
    (run,) = blc.benchmark("a.blv", "sparse", cluster=client.scheduler.address).runs
    assert (run.instance, run.status) == ("a.blv", "optimal")
    assert run.objective == pytest.approx(blc.solve(blc.read(SAMPLE)).objective)


def test_a_worker_refuses_an_instance_that_is_not_the_one_meant():
    run = run_on_worker(Task(str(SAMPLE), parse_column("sparse"), 1.0, "another"))
    assert run.status == "error" and "a different one" in run.message


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ClusterError, match="no Dask scheduler answers"):
            blc.solve(blc.read(SAMPLE), cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_what_cannot_go_to_a_cluster_is_refused_before_one_starts(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    small = blc.read(SAMPLE)
    with pytest.raises(OptionError, match=r"blc-bilevel\[cluster\]"):
        blc.solve(small, cluster="local")
    with pytest.raises(OptionError, match="address of a Dask scheduler"):
        blc.solve(small, cluster=" ")
    with pytest.raises(OptionError, match="belongs to the method"):
        blc.solve(small, "hjs", cluster="local")
    with pytest.raises(OptionError, match="one thread"):
        blc.solve(small, cluster="local", explain=lambda subproblem: None)


@pytest.mark.parametrize("strategies", [None, "decomposition"])
def test_the_periods_of_a_decomposed_model_go_to_the_workers(strategies, client):
    model = blc.read(SAMPLE.parents[1] / "benchmarks" / "zoo" / "pool.blv", set={"hours": 10})
    with distributed.get_task_stream(client) as tasks:
        result = blc.solve(model, strategies=strategies, cluster=client.scheduler.address)
    assert (result.status, result.method) == ("optimal", "decomposition")
    assert result.objective == pytest.approx(29189.31)
    assert len(tasks.data) >= 10


@pytest.mark.filterwarnings("error::blc.errors.BlcWarning")
@pytest.mark.parametrize(
    ("make", "strategies"), [(lambda: priced_sites(4), "listing"), (lambda: three_levels(4), None)]
)
def test_nonlinear_models_and_three_levels_go_to_the_workers(make, strategies, client):
    with distributed.get_task_stream(client) as tasks:
        result = blc.solve(make(), strategies=strategies, cluster=client.scheduler.address)
    assert (result.status, result.objective) == ("optimal", pytest.approx(blc.solve(make()).objective))
    assert len(tasks.data) >= 3
