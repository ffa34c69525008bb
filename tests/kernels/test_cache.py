"""The cache serves where it cannot be written, and leaves nothing behind. Small kernels stand for all."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from filelock import FileLock
from llvmlite import binding

from blc import user_cache
from blc.kernels.runtime import cache
from blc.kernels.runtime.builds import Build
from tests.support.instances import ROOT

QUICK = """from blc.kernels.runtime.jit import entry
@entry
def twice(number):
    return 2 * number
def prime():
    assert twice(2) == 4
"""
ENDLESS = """import time
def prime():
    time.sleep(60)
"""
START = """import os, pathlib, sys, time, psutil
from blc.kernels.runtime.builds import Build
build = Build("toy")
"""
IN_THE_BACKGROUND = """
build.start()
build.wait()
assert build.cached and not build.failed
build.load()
print(build.loaded, "numba" in sys.modules)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "temporary").mkdir()
    (tmp_path / "file").touch()

    def run(code, folder="cache", toy=QUICK):
        (tmp_path / "toy.py").write_text(toy)
        settings = {
            "BLC_CACHE_DIR": str(tmp_path / folder),
            "TMPDIR": str(tmp_path / "temporary"),
            "PYTHONPATH": str(tmp_path),
        }
        command = [sys.executable, "-W", "error", "-c", START + code]
        done = subprocess.run(command, cwd=ROOT, env=os.environ | settings, text=True, capture_output=True)
        assert not done.stderr
        assert not list((tmp_path / "temporary").iterdir())
        return done.stdout.split()

    return run


def test_a_filled_cache_that_is_read_only_is_used(run, tmp_path):
    run("build.finish()")
    folders = [tmp_path / "cache", *(tmp_path / "cache").iterdir()]
    dates = [path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*")]
    for folder in folders:
        folder.chmod(0o555)
    code = """os.access = lambda *_: False  # for root, whom the modes do not bind
print(build.cached)
build.finish()
print(build.loaded, {"numba", "filelock"} & set(sys.modules), psutil.Process().children())"""
    printed = run(code)
    for folder in folders:
        folder.chmod(0o755)
    assert printed == ["True", "True", "set()", "[]"]
    assert dates == [path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*")]


def test_without_a_cache_the_second_process_hands_its_code_over(run):
    assert run(IN_THE_BACKGROUND, "file/cache", QUICK + "    print(1)") == ["1", "True", "False"]


@pytest.mark.parametrize("ending", ["", "os._exit(0)", "psutil.Process().kill()"])
def test_without_a_cache_the_compiler_ends_with_the_solve(run, ending):
    code = f"build.start(); print(psutil.Process().children()[0].pid, flush=True); {ending}"
    (number,) = run(code, "file/cache", ENDLESS)
    deadline = time.monotonic() + 20
    while is_running(int(number)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(number):
    try:
        return psutil.Process(number).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("folder", ["cache", "file/cache"])
def test_a_compiler_that_fails_is_noticed(run, folder):
    assert run("build.start(); build.wait(); print(build.failed)", folder, "1 / 0") == ["True"]


def test_the_compiler_starts_whatever_the_path_holds_and_wherever_the_program_has_gone(run):
    code = """class Text(str):
    __repr__ = object.__repr__
sys.path += [pathlib.Path("models"), Text("it's"), b"bytes", None]
os.chdir(os.environ["TMPDIR"])"""
    assert run(code + IN_THE_BACKGROUND) == ["True", "False"]


def test_only_a_lock_that_is_held_counts_as_a_live_build(tmp_path, monkeypatch):
    started = []
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    monkeypatch.setattr("blc.kernels.runtime.background.SharedCompiler", started.append)
    build = Build("toy")
    with FileLock(tmp_path / "toy.lock"):
        build.start()
    assert not started
    (tmp_path / "toy.lock").touch()
    os.utime(tmp_path / "toy.lock", (time.time() + 1e6,) * 2)
    build.start()
    assert len(started) == 1


def test_the_key_holds_the_processor_that_numba_compiles_for(monkeypatch):
    key = cache.folder.__wrapped__
    keys = [key()]
    monkeypatch.setattr(binding, "get_host_cpu_name", lambda: "apple-m9")
    keys.append(key())
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: binding.FeatureMap(sme=True))
    keys.append(key())
    for setting, value in (("ENABLE_AVX", "0"), ("CPU_NAME", "haswell"), ("CPU_FEATURES", "+sse2")):
        monkeypatch.setenv(f"NUMBA_{setting}", value)
        keys.append(key())
    assert len(set(keys)) == len(keys)


def test_code_for_a_generic_processor_is_shared_by_all(monkeypatch):
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    here = cache.folder.__wrapped__()
    monkeypatch.setattr(binding, "get_host_cpu_name", lambda: "apple-m9")
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: binding.FeatureMap(sme=True))
    assert cache.folder.__wrapped__() == here


def test_a_file_that_cannot_be_stored_leaves_no_part_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    user_cache.store(tmp_path / "taken", b"code")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_user_without_a_home_has_a_cache_that_cannot_be_written(monkeypatch):
    def homeless(_name):
        raise RuntimeError("could not determine the home directory")

    monkeypatch.delenv("BLC_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_dir", homeless)
    monkeypatch.setattr(cache, "folder", cache.folder.__wrapped__)
    assert not cache.is_writable()
