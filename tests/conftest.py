import gc
import os

import pytest

import blc
from blc.kernels.runtime.builds import BUILDS


def pytest_configure(config):
    """Compile once before xdist starts its workers, which then find the kernels in the cache."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on the other workers' cores
    if (
        config.getoption("numprocesses", None)
        and not hasattr(config, "workerinput")
        and not all(build.cached for build in BUILDS)
    ):
        blc.warm_up()


def pytest_collection_finish():
    gc.freeze()  # else each full collection would go through thousands of tests and their modules


@pytest.fixture(scope="session")
def kernels():
    """For tests that must not spend their time limit on the compiler."""
    blc.warm_up()
