"""Damaged models and `--set` values give a model or a `BlcError`. BLC_MUTANTS asks for a longer run."""

import os
import random
import re

import pytest

import blc
from blc.language.syntax.nodes import Source
from blc.language.syntax.parser import parse_statements
from tests.support.depth import scaled
from tests.support.instances import SAMPLES
from tests.support.mutations import mutants

COUNT = int(os.environ.get("BLC_MUTANTS", "20"))
MODELS = sorted(SAMPLES.glob("*.blv"))
VALUES = [
    "0",
    "-1",
    "0.5",
    "1e20",
    "1e308",
    "1e-320",
    "1e9",
    "inf",
    "-inf",
    '"a"',
    "{}",
    "{1}",
    "[]",
    "(1, 2)",
]
FORMS = [
    "(A + B)", "(A - B)", "(A * B)", "(A / B)", "(A mod B)", "(A div B)", "(A^B)", "(-A)", "round(A, B)",
    "log(A)", "exp(A)", "floor(A)", "min(A, B)", "card(A)", "dual(A)", "(if A = B then A else B)", "(A..B)",
    "(if A < B then B)", "(A union B)", "(A cross B)", "(A diff B)", "{A, B}", "{q in A: q = B}", "{A: B}",
    "(sum{q in A} B)", "(sum{q in 1..3} A * q)", "(prod{q in 1..400} A)", "(setof{q in A} (q, B))", "[A, B]",
    "(sum{q in 1..1e4} sum{w in 1..2e5} A * q * w)", "(if exists{(q, A) in B} (q) then 1)", "A[B]",
    "A.B", "B",
]  # fmt: skip
SETTINGS = [
    ("n", "2 * 3"), ("n", "card(S) + 1"), ("mode", "fast"), ("S", "a,b"), ("S", "{a, b} union {c}"),
    ("T", "1..9 by 2"), ("size", "{a: 3, b: 4}"), ("size", "[3, 4]"), ("size[a]", "1e3"),
]  # fmt: skip
SETTABLE = """
param n = 2; param mode = "slow"; set S = {"a", "b"}; set T = 1..n; param size{S} default 1;
var x{S, T} <= n; minimize sum{s in S, t in T: mode != "off"} size[s] * t * x[s, t];
"""
_OPERAND = re.compile(r"(?<![\w.])(?:[A-Za-z_]\w*(?:\[[^][]*\])?|[0-9]+(?:\.[0-9]+)?)")
pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


def rewritten(text, seed, count):
    """Operands become other expressions, so that most of these mutants parse and reach the compiler."""
    generator, source = random.Random(seed), Source("", text)
    offsets = {
        node.offset
        for statement in parse_statements(source)
        for part in (getattr(statement, field, None) for field in ("body", "indexing", "sides", "attributes"))
        for root in (part if isinstance(part, list) else [part] if part else [])
        for node in root.walk()
        if node.kind in ("name", "constant")
    }
    operands = [found for found in _OPERAND.finditer(text) if found.start() in offsets]
    for _ in range(count):
        place = generator.choice(operands)
        new = place[0]
        for _ in range(generator.choice((1, 1, 2, 3))):
            other = generator.choice([generator.choice(VALUES), generator.choice(operands)[0]])
            pair = dict(zip("AB", generator.sample([new, other], 2), strict=True))
            new = re.sub("[AB]", lambda letter, pair=pair: pair[letter[0]], generator.choice(FORMS))
        yield (text[: place.start()] + new + text[place.end() :]).encode()


@pytest.mark.parametrize("sample", MODELS, ids=lambda path: path.stem)
def test_models(sample, tmp_path):
    for table in SAMPLES.glob("*.csv"):
        (tmp_path / table.name).write_bytes(table.read_bytes())
    text = re.sub("#.*", "", sample.read_text(encoding="utf-8"))
    path, refused = tmp_path / "m.blv", 0
    for mutant in (
        *mutants(text.encode(), sample.stem, scaled(COUNT)),
        *rewritten(text, sample.stem, scaled(COUNT)),
    ):
        path.write_bytes(mutant)
        try:
            blc.read(path)
        except blc.InputError as error:
            assert error.file.startswith(str(tmp_path)), mutant
            refused += 1
    assert refused


@pytest.mark.parametrize(("name", "value"), SETTINGS)
def test_set_values(name, value):
    blc.parse(SETTABLE, set={name: value})
    refused = 0
    for mutant in mutants(f"{name}={value}".encode(), 0, 2 * COUNT):
        target, _, text = mutant.decode(errors="surrogateescape").partition("=")
        try:
            blc.parse(SETTABLE, set={target: text})
        except blc.BlcError:
            refused += 1
    assert refused
