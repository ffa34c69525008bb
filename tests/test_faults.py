"""Each file in tests/faults gives what its head expects, with the kernels and without them."""

import json
import os
import re
import subprocess
import sys
import warnings

import pytest

import blc
from blc.cli.main import main
from tests.support.external_solvers import highs, scip
from tests.support.instances import ROOT

FAULTS = sorted((ROOT / "tests" / "faults").iterdir())


def head(path, key):
    found = re.search(rf"^[#*\\] {key}: (.*)$", path.read_text(), re.MULTILINE)
    return found[1].split() if found else []


SOLVED = {path.name: path for path in FAULTS if head(path, "expect")[0] != "export"}
COMMANDS = {name: ["solve", str(path), "--json", *head(path, "flags")] for name, path in SOLVED.items()}


def assert_expected(name, result):
    word, *value = head(SOLVED[name], "expect")
    assert result["verified"], name
    if word == "optimal":
        assert (result["status"], result["objective"]) == (word, pytest.approx(float(*value), 1e-6, 0)), name


@pytest.mark.parametrize("name", SOLVED)
def test_with_the_kernels(name, kernels, capsys):
    main(COMMANDS[name])
    assert_expected(name, json.loads(capsys.readouterr().out))


def test_without_the_kernels():
    code = f"from blc.cli.main import main\nfor words in {[*COMMANDS.values()]}: main(words); print('@')"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert run.stderr.count("the compiled search cannot be loaded (NUMBA_DISABLE_JIT is set)") == 1
    for name, printed in zip(SOLVED, run.stdout.split("@")[:-1], strict=True):
        assert_expected(name, json.loads(printed))


@pytest.mark.parametrize(
    "path", [path for path in FAULTS if path.name not in SOLVED], ids=lambda path: path.stem
)
def test_an_export_is_right_or_warns(path, tmp_path):
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        form = blc.reformulate(blc.read(path))
    blc.write(form, tmp_path / "form.mps")
    if given:
        assert "tolerance" in str(given[0].message) and "Warning" in (tmp_path / "form.mps").read_text()
    else:
        value = pytest.approx(float(head(path, "expect")[1]))
        assert highs(tmp_path / "form.mps") == value and scip(tmp_path / "form.mps") == value
