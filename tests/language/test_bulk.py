"""What is built with arrays is, bit for bit, what the loops build."""

import random
import warnings
from unittest.mock import patch

import pytest

import blc
from blc.language.bulk import declarations
from blc.language.bulk.declarations import Bulk
from tests.support.depth import scaled
from tests.support.instances import SAMPLES

HEAD = """set I = 1..4; set N = {"a", "b c", 3, 0}; set A = {(1, "a"), (3, 0), (1, 3), (4, "b c"), (2, "a")};
set OUT{i in I} = {n in N: (i, n) in A}; set B = {i in I, j in I: i != j}; param one = 1;
param p{i in I} = 0.1 * i; param q{i in I, n in N} = if n = "a" then i / 3 else 0.7;
param home{i in I} = 1 + i mod 2; var x{i in I} >= -p[i], <= 2 / i; var y{I, N} >= 0; var z{B} binary;"""


class Text:
    """Random declarations. Some have a fault, such as a subscript outside its set."""

    def __init__(self, seed):
        self.rng, self.count = random.Random(seed), 0

    def pick(self, *makers):
        return self.rng.choice(makers)()

    def index(self, known, kind):
        own = [name for name in known if name[0] == kind] or (["2"] if kind == "i" else ['"a"'])
        return self.rng.choice(own) + " + 1" * (kind == "i" and self.rng.random() < 0.01)

    def number(self, known, depth=2):
        i, n = self.index(known, "i"), self.index(known, "n")
        if not depth:
            return self.rng.choice(
                [i, f"p[{i}]", f"q[{i}, {n}]", "0.3", "7", f"p[home[{i}]]", f"card(OUT[{i}])"]
            )
        one, other = self.number(known, depth - 1), self.number(known, depth - 1)
        return self.pick(
            lambda: f"({one} {self.rng.choice(['+', '-', '*', '/', 'mod', 'div'])} {other})",
            lambda: f"(if {self.condition(known, 0)} then {one} else -{other})",
            lambda: f"max({one}, {other})",
            lambda: one,
        )

    def condition(self, known, depth=1):
        i, j, n = (self.index(known, kind) for kind in "iin")
        plain = [f"{i} < {j}", f"{n} != 3", f"({i}, {n}) in A", f"home[{i}] = {j}", f"{n} not in OUT[{i}]"]
        plain += [f"{i} > 1 and p[{i} - 1] > 0.1", f"({j}, {i}) in B", f"{i} = {j} mod 3", f'{i} = "a"']
        if depth and self.rng.random() < 0.4:
            word = self.rng.choice(["and", "or", "and not"])
            return f"({self.condition(known, 0)}) {word} ({self.condition(known, 0)})"
        return self.rng.choice(plain)

    def braces(self, known):
        clauses = []
        for _ in range(self.rng.randint(1, 2)):
            self.count += 1
            i, n, old = f"i{self.count}", f"n{self.count}", self.index(known, "i")
            clause = self.rng.choice(
                [f"{i} in I", f"{n} in N", f"({i}, {n}) in A", f"({old}, {n}) in A", f"{n} in OUT[{old}]",
                 f"{i} in 1..{old} - 1", f"(one, {i}) in B", "B"]
            )  # fmt: skip
            clauses, known = [*clauses, clause], known + [name for name in (i, n) if name in clause]
        condition = f": {self.condition(known)}" * (self.rng.random() < 0.5)
        return f"{{{', '.join(clauses)}{condition}}}", known

    def linear(self, known, depth=2):
        i, n = self.index(known, "i"), self.index(known, "n")
        if not depth:
            return self.rng.choice([f"x[{i}]", f"y[{i}, {n}]", f"z[1, 2] + {self.number(known, 1)}"])
        braces, inner = self.braces(known)
        return self.pick(
            lambda: f"sum{braces} ({self.linear(inner, depth - 1)})",
            lambda: f"{self.number(known)} * ({self.linear(known, depth - 1)}) / 3",
            lambda: f"{self.linear(known, depth - 1)} - ({self.linear(known, depth - 1)})",
            lambda: f"(if {self.condition(known)} then {self.linear(known, depth - 1)})",
        )

    def statement(self, name, known):
        braces, inner = self.braces(known)
        pair = f"({self.number(inner)}, {self.index(inner, 'n')})"
        return self.pick(
            lambda: f"{name}{braces}: {self.linear(inner)} <= {self.linear(inner, 1)};",
            lambda: f"{name}{braces}: -1 <= {self.linear(inner)} <= {self.number(inner)};",
            lambda: f"var {name}{braces} >= {self.number(inner)};",
            lambda: f"set S{name} = {braces}; var {name}{{S{name}}};",
            lambda: f"set S{name} = setof{braces} {pair}; var {name}{{S{name}}};",
            lambda: f"param {name}{braces} = {self.number(inner)};",
        )

    def model(self):
        ours, theirs = self.statement("r", []), self.statement("s", ["i0"])
        braces, known = self.braces([])
        response = f"f[{self.index(known, 'i')}].u[{self.index(known, 'n')}]"
        products = (
            f"{self.number(known)} * ({self.linear(known, 1)}) * ({response} - {self.number(known, 0)})"
        )
        goal = f"minimize {self.linear([], 3)} + sum{braces} {products};"
        return f"{HEAD} {goal} {ours} follower f{{i0 in I}}: var u{{N}}; minimize u[0]; {theirs}"


def outcome(read):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            text = blc.to_text(read(), "blv")
        except blc.InputError as error:
            return str(error)
    return text, [str(warning.message) for warning in caught]


def by_loops(read):
    with patch.object(Bulk, "_attempt", lambda *_: False):
        return outcome(read)


@pytest.mark.parametrize("first", range(0, scaled(200), 100))
def test_random_declarations(first, monkeypatch):
    monkeypatch.setattr(declarations, "_ROWS_WORTH_ARRAYS", 0)
    monkeypatch.setattr("blc.language.bulk.frames._ROWS_OF_A_FOLLOWER", 2)
    built = 0
    for seed in range(first, first + 100):
        text = Text(seed).model()
        expected, found = (way(lambda: blc.parse(text)) for way in (by_loops, outcome))  # noqa: B023
        # Of two faults, either may be met first.
        assert found == expected or {type(found), type(expected)} == {str}, seed
        built += not isinstance(found, str)
    assert built > 50


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)
def test_samples(sample):
    assert outcome(lambda: blc.read(sample)) == by_loops(lambda: blc.read(sample))


def test_the_usual_declarations_need_no_loop():
    rows = "r{i in I}: sum{(i, n) in A} q[i, n] * y[i, n] + sum{j in I: (i, j) in B} z[i, j] <= p[i];"
    built, attempt = {}, Bulk._attempt

    def noted(self, what, build):
        return built.setdefault(getattr(what, "name", "objective"), attempt(self, what, build))

    with patch.object(Bulk, "_attempt", noted):
        blc.parse(f"{HEAD} {rows} minimize sum{{i in I}} x[i];")
    assert {name for name in built if built[name]} >= {"B", "p", "q", "x", "y", "z", "r", "objective"}


def test_declarations_in_one_statement_keep_their_own_indices():
    model = blc.parse("param k = 9; var a{k in 1..2}, b{j in 1..2} <= k;")
    assert model.variables.upper.tolist() == [1, 2, 9, 9]
