import json
import os
import subprocess
import sys
from dataclasses import dataclass

import pytest

from blc.cli.main import main
from tests.support.instances import ROOT, SAMPLES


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
