"""The tuned numbers are in one place, and none of them decides an answer."""

import ast
import random

import pytest

import blc
from benchmarks.tuning import NUMBERS, times
from blc.solvers import tuning
from tests.support import real_units
from tests.support.answers import verdict
from tests.support.depth import scaled
from tests.support.every_strategy import NAMES, solved_with
from tests.support.instances import ROOT

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]

SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "blc" / "solvers").rglob("*.py")}
# These follow from a data type.
WIDTHS = {"_BITS", "_PATTERNS", "_DEEPEST", "_CEILINGS"}


def test_no_other_module_of_the_solvers_names_a_number():
    named = {
        target.id
        for path, text in SOURCES.items()
        if path.stem != "tuning" and "papers" not in path.parts
        for line in ast.parse(text).body
        if isinstance(line, ast.Assign) and ast.unparse(line.value).lstrip("(-")[0].isdigit()
        for target in line.targets
    }
    assert named <= WIDTHS


def test_each_number_is_used():
    everything = "".join(SOURCES.values())
    assert [name for name in NUMBERS if f"tuning.{name}" not in everything] == []


@pytest.mark.parametrize("family", [it for it in real_units.FAMILIES if it not in real_units.SLOW])
def test_any_tuning_gives_the_answers_of_enumeration(family, monkeypatch):
    for seed in range(scaled(10)):
        draw = random.Random(seed)
        for name, value in NUMBERS.items():
            if "SECONDS" not in name:
                monkeypatch.setattr(tuning, name, times(value, 10 ** draw.uniform(-2, 0.3)))
        model, *answer = real_units.drawn(family, seed)
        for result in (blc.solve(model, threads=1, diagnose=False), solved_with(draw.choice(NAMES), model)):
            assert result is None or verdict(result, model, *answer) in ("right", "no claim"), seed
