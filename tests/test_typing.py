"""What a user's type checker sees."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import blc
from blc.api.options import SolveOptions

ROOT = Path(__file__).resolve().parents[1]
SCRIPT = """
from typing import assert_type
import numpy as np
import pulp
from scipy import sparse
import blc

model = blc.from_arrays(
    sense=("min", "max"), c1=[1], d2=np.ones(1), A2=[[1.5]], B2=sparse.csr_array(np.eye(1)), x_upper=[None]
)
assert_type(model, blc.Model)
assert_type(blc.from_pulp(pulp.LpProblem(), {"a": pulp.LpProblem()}), blc.Model)
result = blc.solve(blc.read("m.blv"), time_limit=1)
assert_type(result.objective, float | None)
assert_type(result.diagnosis, blc.Diagnosis | None)
total: float = sum(result["flow"].values()) + result["x"]
assert_type(blc.reformulate(model).lift(result.values), dict[str, float])
blc.slove(model)  # error
blc.solve("m.blv")  # error
blc.read(3)  # error
blc.solve(model, timelimit=1)  # error
blc.solve(model, gap="small")  # error
result[0]  # error
"""


def test_public_names_have_types_and_slips_are_type_errors(tmp_path):
    pytest.importorskip("mypy")
    script = tmp_path / "user.py"
    script.write_text(SCRIPT + "".join(f"reveal_type(blc.{name})\n" for name in blc.__all__))
    command = [sys.executable, "-m", "mypy", str(script)]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    marked = [line for line, text in enumerate(SCRIPT.splitlines(), 1) if text.endswith("# error")]
    assert [int(line) for line in re.findall(r"user.py:(\d+): error", report)] == marked, report
    types = re.findall(r'Revealed type is "(.*)"', report)
    assert len(types) == len(blc.__all__)
    assert not {"Any", "object", "builtins.object"} & set(types)


def test_the_typed_options_are_those_of_the_table():
    assert list(SolveOptions.__annotations__) == list(blc.OPTIONS)


@pytest.mark.parametrize("name", [name for name in blc.__all__ if inspect.isfunction(getattr(blc, name))])
def test_a_docstring_explains_each_argument(name):
    call = getattr(blc, name)
    arguments = inspect.getdoc(call).partition("Args:")[2].split("\n\n")[0]
    assert re.findall(r"^    (\w+): ", arguments, re.MULTILINE) == list(inspect.signature(call).parameters)
