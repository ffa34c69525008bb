"""Nobody waits for the compiler who does not have to."""

import logging
import os
import shutil
import subprocess
import sys

import pytest

import blc
from blc.kernels.runtime import cache
from blc.solvers.handlers.pairs import search
from tests.support.answers import assert_answer
from tests.support.instances import ROOT, SAMPLES
from tests.support.larger_models import packing


def test_a_small_model_neither_imports_numba_nor_starts_a_build(tmp_path):
    heavy = "any(name in sys.modules for name in ('llvmlite', 'filelock', 'scipy.linalg'))"
    code = f"import sys, blc; print(blc.solve(blc.read(sys.argv[1])).status, {heavy})"
    printed = subprocess.check_output(
        [sys.executable, "-c", code, SAMPLES / "hjs-example.blv"],
        cwd=ROOT,
        env=os.environ | {"BLC_CACHE_DIR": str(tmp_path)},
        text=True,
    )
    assert printed.split() == ["optimal", "False"]
    assert not list(tmp_path.rglob("*.lock"))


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
    model = packing(1, 80, 50, 25)
    warm = blc.solve(model)
    monkeypatch.setattr(search, "PAIR_SEARCH", SlowBuild(requests))
    monkeypatch.setattr("blc.solvers.core.kernel_loading._told", set())
    with caplog.at_level(logging.INFO, "blc"):
        result = blc.solve(model)
    assert_answer(result, "optimal", warm.objective)
    assert (result.method, result.route) == (method, warm.route)
    assert [message.split()[0] for message in caplog.messages] == ["Compiling"]


def in_a_process(code, cache):
    environment = os.environ | {"BLC_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment, text=True).split()


def test_cached_kernels_of_every_kind_load_without_numba(kernels):
    loaded = in_a_process("import sys, blc; blc.warm_up(); print(*sys.modules)", cache.folder().parent)
    assert {"numba", "filelock", "llvmlite"} & set(loaded) == {"llvmlite"}


def test_another_installation_shares_the_kernels_only_if_their_text_is_the_same(tmp_path):
    shutil.copytree(
        ROOT / "blc", tmp_path / "blc", copy_function=shutil.copy, ignore=lambda *_: ["__pycache__"]
    )
    code = f"""import sys; sys.path.insert(0, {str(tmp_path)!r})
from blc.kernels.runtime import cache
print(cache.__file__.startswith(sys.path[0]), cache.folder().name)"""
    names = [cache.folder().name]
    assert in_a_process(code, tmp_path) == ["True", *names]
    for source in ("kernels/lp/simplex.py", "tolerances.py"):
        with open(tmp_path / "blc" / source, "a") as file:
            file.write("EDITED = True\n")
        names.append(in_a_process(code, tmp_path)[1])
    assert len(set(names)) == 3


def test_a_damaged_cache_is_made_again(tmp_path):
    code = """import sys, blc, numpy
from blc.kernels.leader import routes
one = numpy.ones(1, int)
print(routes.cheapest_routes(routes.new_network(one - 1, one, one - 1, one, numpy.zeros(2)), 1.0 * one))
print(blc.parse('var x;').variables.names[0], 'numba' in sys.modules)"""
    assert in_a_process(code, tmp_path) == ["True", "x", "True"]
    assert in_a_process(code, tmp_path) == ["True", "x", "False"]
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    for path in files:
        path.write_bytes(path.read_bytes()[:-100])
    assert len(files) == 2 and in_a_process(code, tmp_path) == ["True", "x", "True"]


def test_a_small_continuous_model_imports_no_code_for_integers_or_other_formats():
    code = """import sys; from blc.cli.main import main
sys.argv[1:] = ["solve", "samples/hjs-example.blv", "--json"]; main(); print(*sys.modules)"""
    unused = ("blc.solvers.handlers.integer", "blc.solvers.special.levels", "blc.formats")
    loaded = in_a_process(code, cache.folder().parent)
    assert "highspy" in loaded and not [name for name in loaded if name.startswith(unused)]
