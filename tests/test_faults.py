"""Each file in tests/faults gives what its head expects, with the kernels and without them.

| `expect:`              | Means                                                  |
|------------------------|--------------------------------------------------------|
| `optimal V`            | that status and value                                  |
| `reaches V`            | `optimal`, at V or a little above it                   |
| `optimal-or-refused V` | that optimum, or an error                              |
| `refused`              | an error                                               |
| `infimum V`            | `feasible` and not attained, with a point next to V    |
| `export V`             | the default export has this optimum, or warns          |
| `returns`              | the solve ends, and any point is checked               |

`flags:` are those of `blc solve`, and `cause:` holds words that an error must have. A file without `expect:`
belongs to another, as a table does.
"""

import contextlib
import io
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

NEXT_TO = 1e-3


def head(path, key):
    found = re.search(rf"^[#*\\] {key}: (.*)$", path.read_text(encoding="utf-8"), re.MULTILINE)
    return found[1].split() if found else []


FAULTS = [path for path in sorted((ROOT / "tests" / "faults").iterdir()) if head(path, "expect")]
SOLVED = {path.name: path for path in FAULTS if head(path, "expect")[0] != "export"}
SMALL = [name for name in SOLVED if not name.startswith("slow-to-stop")]


def outcome(name):
    """The exit status, the output and the errors of the solve."""
    output = io.StringIO()
    errors = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        status = main(["solve", str(SOLVED[name]), "--json", *head(SOLVED[name], "flags")])
    return status, output.getvalue(), errors.getvalue()


def assert_expected(name, status, output, errors):
    word, *value = head(SOLVED[name], "expect")
    if word == "refused" or (word == "optimal-or-refused" and not output):
        assert (status, output) == (2, ""), name
        assert SOLVED[name].stem in errors and "Traceback" not in errors, name
        assert " ".join(head(SOLVED[name], "cause")) in errors, name
        return
    assert output, errors
    result = json.loads(output)
    if word == "returns":
        assert result["reason"] in ("solved", "time_limit") and result["verified"] == bool(
            result["values"]
        ), name
        return
    assert result["verified"], name
    expected = float(*value)
    if word in ("optimal", "optimal-or-refused"):
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(expected, 1e-6, 0)), name
    elif word == "reaches":
        assert result["status"] == "optimal", name
        assert -1e-6 <= (result["objective"] - expected) / max(1, abs(expected)) <= NEXT_TO, name
    else:
        assert (word, result["status"], result["reason"]) == ("infimum", "feasible", "not_attained"), name
        assert result["objective"] == pytest.approx(expected, NEXT_TO, NEXT_TO), name


@pytest.mark.parametrize("name", SOLVED)
def test_with_the_kernels(name, kernels):
    assert_expected(name, *outcome(name))


def test_without_the_kernels():
    code = "import json, tests.test_faults as it; print(json.dumps([*map(it.outcome, it.SMALL)]))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True, check=True
    )
    assert run.stdout.count("the compiled search cannot be loaded (NUMBA_DISABLE_JIT is set)") == 1
    for name, each in zip(SMALL, json.loads(run.stdout), strict=True):
        assert_expected(name, *each)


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
