"""What the command does to start and end quickly changes nothing that a user sees."""

import dataclasses
import json
import os
import subprocess
import sys

import pytest

from blc.cli import generated_code
from tests.support.instances import ROOT, SAMPLES


@pytest.fixture
def compiled_texts(tmp_path, monkeypatch):
    texts = []
    monkeypatch.setenv("BLC_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(
        generated_code, "compile", lambda text, *rest: texts.append(text) or compile(text, *rest), False
    )
    return texts


def point_with_default(default):
    with generated_code.cached():
        return dataclasses.make_dataclass("Point", ["x", ("y", int, default)], frozen=True)(1)


def test_generated_code_is_compiled_once_and_holds_no_values(compiled_texts):
    assert repr(point_with_default(2)) == "Point(x=1, y=2)" and compiled_texts
    compiled_texts.clear()
    point = point_with_default(3)
    assert repr(point) == "Point(x=1, y=3)" and not compiled_texts
    with pytest.raises(dataclasses.FrozenInstanceError):
        point.x = 0
    assert "exec" not in vars(dataclasses)


def test_damaged_code_is_compiled_again(compiled_texts, tmp_path):
    point_with_default(2)
    [file] = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-1])
    compiled_texts.clear()
    assert point_with_default(2).y == 2 and compiled_texts


def test_a_cache_that_cannot_be_written_is_no_error(program, example, tmp_path):
    (tmp_path / "file").touch()
    outcome = program("solve", example, "--json", BLC_CACHE_DIR=str(tmp_path / "file" / "cache"))
    assert (outcome.json["status"], outcome.err) == ("optimal", "")


@pytest.mark.parametrize(("last", "status"), [("return 3", 3), ("raise KeyError", 1)])
def test_threads_handlers_and_buffers_finish_before_the_exit(last, status):
    code = f"""import atexit, threading
from blc.cli.process import exit_after
def command():
    atexit.register(print, "handler", end="")
    threading.Timer(0.05, print, ["thread"]).start()
    {last}
exit_after(command)"""
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=buffered, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (status, "thread\nhandler")


@pytest.mark.parametrize("name", ["tolls", "delay", "cournot", "quadratic-follower"])
def test_a_small_model_does_without_the_slow_imports(program, name):
    listed = "import json; print(json.dumps(list(sys.modules)), file=sys.stderr)"
    outcome = program("solve", SAMPLES / f"{name}.blv", "--json", after=listed)
    loaded = set(json.loads(outcome.err))
    assert outcome.json["status"] == "optimal" and "highspy" in loaded
    assert not loaded & {"scipy.linalg", "scipy.sparse.csgraph", "numpy.ma", "llvmlite"}
