"""Runs a command line from the manual or the help, as a newcomer would type it."""

import contextlib
import io
import re
import shlex
import subprocess

from blc.cli.main import main
from tests.support.terminals import newcomers_folder

_NEEDS_A_SHELL = re.compile(r"[|<>&;$*{`~]")


def enter_newcomers_folder(folder, monkeypatch):
    for name, value in (newcomers_folder(folder) | {"PYTHONUTF8": "1", "NO_COLOR": "1"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(folder)


def run_line(line, afresh=False):
    """The exit status, and both streams as one text. A plain `blc` command spares the start of a process.

    Where the output matters it runs `afresh`, since `auto` takes another way once the kernels are loaded.
    """
    if not afresh and line.startswith("blc ") and not _NEEDS_A_SHELL.search(line):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            return main(shlex.split(line, comments=True)[1:]), printed.getvalue()
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    return done.returncode, done.stdout
