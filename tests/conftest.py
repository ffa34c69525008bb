import gc
import json
import os
import signal

import pytest

import blc
from blc.kernels.runtime.builds import BUILDS


def pytest_configure(config):
    """Compile once before xdist starts its workers, which then find the kernels in the cache."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on the other workers' cores
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # hundreds of tests start blc afresh
    if (
        config.getoption("numprocesses", None)
        and not hasattr(config, "workerinput")
        and not all(build.cached for build in BUILDS)
    ):
        blc.warm_up()


def pytest_collection_finish():
    gc.freeze()  # else each full collection would go through thousands of tests and their modules
    gc.set_threshold(50_000)  # solves make many objects, and few cycles


@pytest.fixture(scope="session")
def kernels():
    """For tests that must not spend their time limit on the compiler."""
    blc.warm_up()


@pytest.fixture
def ctrl_c():
    """Makes SIGINT raise, as in a terminal. A background job would ignore it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def pulp_in_this_process(monkeypatch):
    """For tests with many solves. A process for each would spend nearly all its time on importing PuLP."""
    import highspy

    from blc.engines import pulp_worker

    def ask(request, _clock):
        highspy.Highs.resetGlobalScheduler(True)  # others may ask for another number of threads
        try:
            return json.loads(json.dumps(pulp_worker._solve(json.loads(json.dumps(request)))))
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    monkeypatch.setattr("blc.engines.external._ask_worker", ask)


@pytest.fixture
def without_kernels(monkeypatch):
    """As while they are being compiled."""
    for build in BUILDS:
        monkeypatch.setattr(build, "loaded", False)
    monkeypatch.setattr("blc.solvers.core.kernel_loading._is_ready", lambda *_: False)
