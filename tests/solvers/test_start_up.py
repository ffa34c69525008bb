"""Nobody waits for the compiler who does not have to."""

import logging
import os
import subprocess
import sys

import pytest

import blc
from blc.solvers.continuous import search
from tests.support.answers import assert_answer
from tests.support.instances import ROOT, SAMPLES
from tests.support.larger_models import packing


def test_a_small_model_neither_imports_numba_nor_starts_a_build(tmp_path):
    heavy = "'numba' in sys.modules or 'scipy.linalg' in sys.modules"
    code = f"import sys, blc; print(blc.solve(blc.read(sys.argv[1])).status, {heavy})"
    printed = subprocess.check_output(
        [sys.executable, "-c", code, SAMPLES / "hjs-example.blv"],
        cwd=ROOT,
        env=os.environ | {"BLC_CACHE_DIR": str(tmp_path)},
        text=True,
    )
    assert printed.split() == ["optimal", "False"]
    assert not list(tmp_path.rglob("*.building"))


class SlowBuild:
    """Stands for a build that is done once it has been asked for so many times."""

    loaded = failed = False
    obstacle = None

    def __init__(self, requests):
        self.requests, self.asked = requests, 0

    @property
    def cached(self):
        return self.asked >= self.requests

    def start(self):
        self.asked += 1
        return self.asked == 1

    def load(self):
        self.loaded = True


@pytest.mark.parametrize(("requests", "method"), [(3, "compiled"), (10**9, "sparse")])
def test_a_hard_model_goes_on_while_the_kernels_compile(requests, method, kernels, monkeypatch, caplog):
    model = packing(1, 50, 30, 20)
    optimum = blc.solve(model).objective
    monkeypatch.setattr(search, "PAIR_SEARCH", SlowBuild(requests))
    monkeypatch.setattr(search, "WORK_OF_A_SMALL_MODEL", 0)
    monkeypatch.setattr("blc.solvers.core.kernel_loading._told", set())
    with caplog.at_level(logging.INFO, "blc"):
        result = blc.solve(model)
    assert_answer(result, "optimal", optimum)
    assert result.method == method
    assert [message.split()[0] for message in caplog.messages] == ["Compiling"]
