import logging
import os
import re
import signal
import warnings

import pytest

import blc
from blc.cli.commands import COMMANDS
from blc.cli.process import interrupt_deferred
from blc.errors import BlcWarning
from blc.version import __version__
from tests.support.instances import ROOT


def test_the_version_loads_nothing_heavy(program):
    outcome = program("--version", after="assert 'numpy' not in sys.modules")
    assert (outcome.status, outcome.out, outcome.err) == (0, f"blc {__version__}\n", "")


def test_a_small_solve_does_not_load_the_compiler(program, example):
    outcome = program("solve", example, "--json", after="assert 'numba' not in sys.modules")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json["objective"] == pytest.approx(18.4)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_manual(command, name):
    outcome = command(name, "--help")
    flags = set(re.findall(r"--\w[\w-]*", outcome.out)) - {"--help"}
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert outcome.status == 0 and "--json" in flags
    assert {flag for flag in flags if flag not in manual} == set()


@pytest.mark.parametrize(
    "words",
    [[], ["slove"], ["solve"], ["solve", "m.blv", "--time", "1"], ["info", "m.blv", "--set", "budget"]],
)
def test_bad_usage(command, words):
    outcome = command(*words)
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("usage: blc")


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"generate", "bench", "samples"}))
def test_an_error_in_a_file_begins_with_its_place(command, tmp_path, name):
    model = tmp_path / "bad.blv"
    model.write_text("param n = 0; var x >= n;\nminimize x + z;\n")
    needed = {"convert": ["-o", tmp_path / "out.lp"], "check": [tmp_path / "point.json"]}
    needed["sweep"] = ["--over", "n=1..2"]
    outcome = command(name, model, *needed.get(name, []), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(f"{model}:2")


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [(KeyboardInterrupt, 130, "interrupted"), (MemoryError, 2, "out of memory")],
)
def test_reading_is_cut_short(command, monkeypatch, example, error, status, message):
    def read(*_, **__):
        raise error

    monkeypatch.setattr(blc, "read", read)
    outcome = command("solve", example)
    assert (outcome.status, outcome.out, outcome.err) == (status, "", f"blc: {message}\n")


def test_ctrl_c_while_importing(program, example):
    hook = (
        "lambda event, args: event == 'import' and args[0] == 'numpy' and signal.raise_signal(signal.SIGINT)"
    )
    before = (
        f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); sys.addaudithook({hook})"
    )
    outcome = program("solve", example, before=before)
    assert (outcome.status, outcome.err) == (130, "blc: interrupted\n")


def test_a_deferred_interrupt_arrives_after_the_block(ctrl_c):
    steps = []
    with pytest.raises(KeyboardInterrupt), interrupt_deferred():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    assert steps and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_notices_and_warnings_are_plain_lines(command, monkeypatch, example):
    model = blc.read(example)

    def read(*_, **__):
        logging.getLogger("blc").info("compiling")
        warnings.warn("odd bound", BlcWarning, stacklevel=1)
        return model

    monkeypatch.setattr(blc, "read", read)
    assert command("info", example, "--json", "--quiet").err == ""
    for _ in range(2):
        assert command("info", example, "--json").err == "compiling\nwarning: odd bound\n"


def test_a_closed_pipe_is_silent_and_the_file_is_still_saved(program, example, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        outcome = program("solve", example, "-o", tmp_path / "r.json", stdout=pipe)
    assert (outcome.status, outcome.err) == (141, "")
    assert '"optimal"' in (tmp_path / "r.json").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_a_full_disk_is_reported(program, example):
    with open("/dev/full", "wb") as full:
        outcome = program("info", example, stdout=full)
    assert outcome.status == 2
    assert outcome.err.startswith("cannot write to standard output") and outcome.err.count("\n") == 1


def test_a_terminal_without_unicode(program, tmp_path):
    model = tmp_path / "towns.blv"
    model.write_text('set T = {"Łódź"};\nvar x{T} >= 1;\nminimize sum{t in T} x[t];\n', encoding="utf-8")
    outcome = program("solve", model, PYTHONIOENCODING="ascii")
    assert (outcome.status, outcome.err) == (0, "")
    assert r"x[\u0141\xf3d\u017a] 1" in outcome.lines
