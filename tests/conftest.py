import gc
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
