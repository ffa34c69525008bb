"""What is built with arrays is, bit for bit, what the loops build."""

import random
import warnings
from functools import partial
from unittest.mock import patch

import pytest

import blc
from benchmarks.large_models import copy_models
from blc.language import builder
from blc.language.bulk import declarations
from blc.language.bulk.declarations import Bulk
from tests.support.depth import scaled
from tests.support.instances import SAMPLES

HEAD = """set I = 1..4; set N = {"a", "b c", 3, 0}; set A = {(1, "a"), (3, 0), (1, 3), (4, "b c"), (2, "a")};
set OUT{i in I} = {n in N: (i, n) in A}; set B = {i in I, j in I: i != j}; param one = 1;
param p{i in I} = 0.1 * i; param q{i in I, n in N} = if n = "a" then i / 3 else 0.7;
param home{i in I} = 1 + i mod 2; var x{i in I} >= -p[i], <= 2 / i; var y{I, N} >= 0; var z{B} binary;"""

OWN = """set OWN = {n in N: n != i0}; param share = i0 / 7; param rate{n in N} = q[i0, n] + share;
var u{N} <= share; var w;"""


class Text:
    """Random declarations. Some have a fault, such as a subscript outside its set."""

    def __init__(self, seed):
        self.rng, self.count, self.sees_all = random.Random(seed), 0, seed % 2

    def pick(self, *makers):
        return self.rng.choice(makers)()

    def index(self, known, kind):
        own = [name for name in known if name[0] == kind] or (["2"] if kind == "i" else ['"a"'])
        return self.rng.choice(own) + " + 1" * (kind == "i" and self.rng.random() < 0.01)

    def number(self, known, depth=2):
        i, n = self.index(known, "i"), self.index(known, "n")
        if not depth:
            own = ["share", f"rate[{n}]", "card(OWN)"] * ("i0" in known) + [f"f[{i}].share"] * self.sees_all
            return self.rng.choice(
                [i, f"p[{i}]", f"q[{i}, {n}]", "0.3", "7", f"p[home[{i}]]", f"card(OUT[{i}])", *own]
            )
        one, other = self.number(known, depth - 1), self.number(known, depth - 1)
        return self.pick(
            lambda: f"({one} {self.rng.choice(['+', '-', '*', '/', 'mod', 'div'])} {other})",
            lambda: f"(if {self.condition(known, 0)} then {one} else -{other})",
            lambda: f"{self.rng.choice(['min', 'max'])}({one}, {other})",
            lambda: f"{self.rng.choice(['abs', 'ceil', 'floor', 'sqrt'])}({one} - 0.1)",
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
                 f"{i} in 1..{old} - 1", f"(one, {i}) in B", "B", *[f"{n} in OWN"] * ("i0" in known)]
            )  # fmt: skip
            clauses, known = [*clauses, clause], known + [name for name in (i, n) if name in clause]
        condition = f": {self.condition(known)}" * (self.rng.random() < 0.5)
        return f"{{{', '.join(clauses)}{condition}}}", known

    def linear(self, known, depth=2):
        i, n = self.index(known, "i"), self.index(known, "n")
        if not depth:
            own = [f"u[{n}]", "w"] * ("i0" in known)
            return self.rng.choice([f"x[{i}]", f"y[{i}, {n}]", f"z[1, 2] + {self.number(known, 1)}", *own])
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
            lambda: (
                f"{name}{braces}: {self.linear(inner, 0)} >= {self.linear(inner)} >= {self.number(inner)};"
            ),
            lambda: f"{name}: {self.linear(known)} = {self.number(known)};",
            lambda: f"var {name}{braces} >= {self.number(inner)};",
            lambda: f"var {name}{braces} integer, >= {self.linear(inner, 0)}, <= {self.linear(inner, 1)};",
            lambda: f"var {name} >= 1, <= {self.linear(known, 1)};",
            lambda: f"set S{name} = {braces}; var {name}{{S{name}}};",
            lambda: f"set S{name} = setof{braces} {pair}; var {name}{{S{name}}};",
            lambda: f"param {name}{braces} = {self.number(inner)};",
        )

    def model(self):
        ours, theirs = self.statement("r", []), [self.statement(name, ["i0"]) for name in "st"]
        braces, known = self.braces([])
        response = f"f[{self.index(known, 'i')}].u[{self.index(known, 'n')}]"
        products = (
            f"{self.number(known)} * ({self.linear(known, 1)}) * ({response} - {self.number(known, 0)})"
        )
        goal = f"minimize {self.linear([], 3)} + sum{braces} {products};"
        cost = f"{self.linear(['i0'])} + ({self.linear(['i0'], 0)}) * ({self.linear(['i0'], 0)})"
        return f"{HEAD} {goal} {ours} follower f{{i0 in I}}: {OWN} {' '.join(theirs)} maximize {cost};"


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
    built = 0
    for seed in range(first, first + 100):
        text = Text(seed).model()
        monkeypatch.setattr(builder, "_FOLLOWERS_WORTH_ARRAYS", 2 if seed % 3 else 5)
        expected, found = (way(lambda: blc.parse(text)) for way in (by_loops, outcome))  # noqa: B023
        # Of two faults, either may be met first.
        assert found == expected or {type(found), type(expected)} == {str}, seed
        built += not isinstance(found, str)
    assert built > 50


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)
def test_samples(sample, monkeypatch):
    monkeypatch.setattr(builder, "_FOLLOWERS_WORTH_ARRAYS", 2)
    assert outcome(lambda: blc.read(sample)) == by_loops(lambda: blc.read(sample))


def test_the_usual_declarations_need_no_loop():
    rows = "r{i in I}: sum{(i, n) in A} q[i, n] * y[i, n] + sum{j in I: (i, j) in B} z[i, j] <= p[i];"
    built, attempt = {}, Bulk._attempt

    def noted(self, what, levels, build):
        has_succeeded = attempt(self, what, levels, build)
        for each in what if isinstance(what, tuple) else [what]:
            built.setdefault(getattr(each, "name", "objective"), has_succeeded)
        return has_succeeded

    with patch.object(Bulk, "_attempt", noted):
        blc.parse(f"{HEAD} {rows} minimize sum{{i in I}} x[i];")
    assert {name for name in built if built[name]} >= {"B", "p", "q", "x", "y", "z", "r", "objective"}


def test_declarations_in_one_statement_keep_their_own_indices():
    model = blc.parse("param k = 9; var a{k in 1..2}, b{j in 1..2} <= k;")
    assert model.variables.upper.tolist() == [1, 2, 9, 9]


def test_many_followers_are_built_together():
    text = """set T = 1..3; var price{T}; maximize sum{h in 1..30, t in T} price[t] * home[h].buy[t];
        follower home{h in 1..30}: param need{t in T} = h / t; var peak; var buy{t in T} >= need[t], <= peak;
        minimize peak + sum{t in T} price[t] * buy[t]; total: sum{t in T} buy[t] >= h;"""
    spans, attempt = [], Bulk._attempt

    def noted(self, what, levels, build):
        spans.append((len(levels), attempt(self, what, levels, build)))
        return spans[-1][1]

    with patch.object(Bulk, "_attempt", noted):
        found = outcome(lambda: blc.parse(text))
    assert found == by_loops(lambda: blc.parse(text))
    assert spans.count((30, True)) == 4 and len(spans) == 6  # the params, variables, rows and objectives


@pytest.mark.parametrize("way", [outcome, by_loops])
def test_a_name_that_a_follower_makes_again_is_refused(way):
    text = "var `f[21].y[2]`;\nfollower f{k in 1..30}:\nvar x;\nvar y{1..2};"
    assert way(lambda: blc.parse(text)).startswith("<text>:4:5: the name f[21].y[2] is used twice")


def test_subscripts_are_spelt_as_the_loops_spell_them():
    for numbers in ("-3, -0, 1e15, 9999999999999998", "1, 1e16", "1, 0.5", "1, Infinity"):
        text = f"var x{{i in {{{numbers}}}}};"
        assert outcome(lambda: blc.parse(text)) == by_loops(lambda: blc.parse(text))  # noqa: B023


def test_the_models_of_the_benchmark(tmp_path):
    paths = copy_models(tmp_path, clients=2)
    for path in paths:
        read = partial(blc.read, path, set={} if path.stem == "lanes" else {"size": 20})
        assert not isinstance(found := outcome(read), str) and found == by_loops(read), path.stem
    assert len(paths) == 7
