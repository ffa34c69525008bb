import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

import pytest

from blc.cli.main import main
from tests.support.instances import ROOT, SAMPLES
from tests.support.terminals import COLOUR_SETTINGS, Terminal, newcomers_folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    @property
    def lines(self):
        """The output's lines, without their alignment."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


@pytest.fixture(autouse=True)
def no_colour_settings(monkeypatch):
    for name in COLOUR_SETTINGS:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def example():
    return SAMPLES / "hjs-example.blv"


@pytest.fixture
def command(capsys):
    """Runs the command line in this process."""

    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def program():
    """Runs the command line in a process of its own, between the statements `before` and `after`."""

    def run(*words, before="", after="", stdout=subprocess.PIPE, **environment):
        code = f"import sys\n{before}\nfrom blc.cli.main import main\nend = main()\n{after}\nsys.exit(end)"
        done = subprocess.run(
            [sys.executable, "-c", code, *map(str, words)],
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            cwd=ROOT,
            env=os.environ | environment,
        )
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def environment(tmp_path):
    if os.name != "posix" or not shutil.which("bash"):
        pytest.skip("there is no bash")
    return newcomers_folder(tmp_path)


@pytest.fixture
def shell(tmp_path, environment):
    """Runs a line of bash in a folder with the samples. A pipeline fails if any part of it does."""

    def run(line):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            cwd=tmp_path,
            env=environment,
        )
        return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())

    return run


@pytest.fixture
def screen(tmp_path, environment):
    """Runs a line of bash on a terminal, and returns what is shown there."""

    def run(line):
        with Terminal(["bash", "-c", line], tmp_path, environment) as terminal:
            return terminal.read()

    return run
