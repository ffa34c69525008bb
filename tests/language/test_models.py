import gzip
import math
from pathlib import Path

import numpy as np
import pytest

from blc.language.reader import parse_model, read_model

SAMPLES = Path(__file__).parents[2] / "samples"
INF = math.inf


def row(model, at=0):
    at = model.rows.names.index(at) if isinstance(at, str) else at
    entries = model.rows.matrix[[at]]
    terms = {model.variables.names[j]: a for j, a in zip(entries.indices, entries.data, strict=True)}
    return model.rows.lower[at], terms, model.rows.upper[at]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.blv")), ids=lambda path: path.stem)
def test_every_sample_reads(path):
    model = read_model(path)
    assert model.name == path.stem
    assert bool(model.followers) == ("\nfollower" in path.read_text())


def test_gzipped_file(tmp_path):
    (tmp_path / "a.blv.gz").write_bytes(gzip.compress(b"var x;"))
    assert read_model(tmp_path / "a.blv.gz").name == "a"


def test_interdiction():
    model = read_model(SAMPLES / "interdiction.blv")
    assert row(model, "open[well,c]") == (-INF, {"flow[well,c]": 1, "cut[well,c]": 7.5}, 7.5)
    assert row(model, "balance[a]") == (0, {"flow[well,a]": 1, "flow[a,b]": -1, "flow[a,d]": -1}, 0)
    assert model.variables.binary.tolist() == [True] * 12 + [False] * 12
    assert model.rows.owner.tolist() == [0] + [1] * 17
    assert model.objective.name == "delivered"


def test_indexed_followers():
    model = read_model(SAMPLES / "two-followers.blv")
    assert [level.name for level in model.levels] == ["leader", "plant[1]", "plant[2]"]
    assert model.variables.names == ("x[1]", "x[2]", "plant[1].y", "plant[2].y")
    assert model.objective.dense(4).tolist() == [1, 0, 3, 3]
    assert model.levels[2].objective.dense(4).tolist() == [0, 0, 0, 1]
    assert row(model, "plant[2].line14") == (8, {"x[2]": 1, "plant[2].y": 4}, INF)


def test_data_inside_an_indexed_follower():
    model = parse_model(
        "follower f{k in 1..2}: param n = k + 1; set S = 1..n; var y{S}; c: sum{i in 1..n} y[i] <= n;"
    )
    assert row(model, "f[1].c") == (-INF, {"f[1].y[1]": 1, "f[1].y[2]": 1}, 2)
    assert row(model, "f[2].c") == (-INF, {"f[2].y[1]": 1, "f[2].y[2]": 1, "f[2].y[3]": 1}, 3)


def test_followers_that_share_a_name():
    model = parse_model(
        "minimize a.y + 2 b.y + 3 a.z; follower a: var y, z; c: y <= 1; follower b: var y; c: y <= 2;"
    )
    assert model.variables.names == ("a.y", "z", "b.y")
    assert model.objective.dense(3).tolist() == [1, 3, 2]
    assert row(model, "b.c") == (-INF, {"b.y": 1}, 2)


def test_duals():
    model = parse_model(
        "leader: maximize dual(f[2].cap[1]) + 2 dual(b) + dual(follower.b);"
        "follower: var z; b: z = 1; follower f{k in 1..2}: var y; cap{i in 1..2}: y <= i;"
    )
    assert [model.variables.names[j] for j in model.duals.columns] == ["dual(f[2].cap[1])", "dual(b)"]
    assert [model.rows.names[i] for i in model.duals.rows] == ["f[2].cap[1]", "b"]
    assert model.objective.weights.tolist() == [1, 3]
    assert (model.variables.owner[-1], model.variables.lower[-1]) == (0, -INF)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3x + 2 (x + y) <= 2e1", (-INF, {"x": 5, "y": 2}, 20)),
        ("3 <= x", (-INF, {"x": -1}, -3)),
        ("x + 1 == y - 2", (-3, {"x": 1, "y": -1}, -3)),
        ("1 <= x + y + 1 <= 4", (0, {"x": 1, "y": 1}, 3)),
        ("4 >= x >= 1", (1, {"x": 1}, 4)),
        ("s.t. c: 1/2 x - -y/4 >= 0", (0, {"x": 0.5, "y": 0.25}, INF)),
        ("subject to 2^3 x + 0 y >= 0", (0, {"x": 8}, INF)),
        ("sum{i in 1..3} i * x + y <= 0", (-INF, {"x": 6, "y": 1}, 0)),
        ("sum{x in 1..3} x * y <= 0", (-INF, {"y": 6}, 0)),
        ("(if 1 > 2 then x else y) + (if 0 then x) <= 1", (-INF, {"y": 1}, 1)),
        ("7 mod 4 * x^1 <= Infinity", (-INF, {"x": 3}, INF)),
        ("0 <= 1", (-INF, {}, 1)),
    ],
)
def test_rows(text, expected):
    assert row(parse_model(f"{text}; var x, y;")) == expected


@pytest.mark.parametrize(
    "text",
    ["-8 x^2 + y", "(x - 3)^2 + (y - x)**2", "2 * (x + 1) * (3 - y) / 4", "-(x * y + 1) * 3", "x^0 + y"],
)
def test_quadratic_objectives_agree_with_python(text):
    objective = parse_model(f"var x, y; minimize {text};").objective
    for x, y in np.random.default_rng(0).normal(size=(8, 2)):
        expected = eval(text.replace("^", "**").replace("8 x", "8 * x"), {"x": x, "y": y})
        assert objective.value(np.array([x, y])) == pytest.approx(expected)


def test_pairs():
    pairs = parse_model("var x, y; p{i in 1..2}: x <= i complements 2 y + 1 >= 0;").pairs
    assert pairs.names == ("p[1]", "p[2]")
    assert (pairs.left.toarray()[1].tolist(), pairs.left_constant[1]) == ([-1, 0], 2)
    assert (pairs.right.toarray()[1].tolist(), pairs.right_constant[1]) == ([0, 2], 1)


def test_bounds():
    variables = parse_model("var a; var b >= -1 integer; var c binary, >= 1; var d{i in 2..2} = i;").variables
    assert variables.lower.tolist() == [-INF, -1, 1, 2]
    assert variables.upper.tolist() == [INF, INF, 1, 2]
    assert variables.integer.tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2^3^2 + 2^-1", 508.5),
        ("7 div 2 + 7 mod 4 + abs(-1) + floor(1.5) + ceil(1.5) + sqrt(4) + log(exp(1))", 13),
        ("round(2.5) + round(1.25, 1) + trunc(-1.7)", 3.3),
        ("min(3, 1, 2) + max{i in 1..3} i + prod{i in 1..4} i + card(1..5)", 33),
        ("if 1 = 1 or 1 = 2 and 1 = 3 then 1 else 2", 1),
        ("if not 1 in {2} and 3 not in {3} then 1 else 2", 2),
        ("if exists{i in 1..3} (i > 2) then 1", 1),
        ("f[5]; param f{i in 1..5} = if i = 1 then 1 else i * f[i - 1]", 120),
        ('p["b"] + p["a"]; param p{{"a", "b"}} := {"a": 1} default 10', 11),
        ("p[2, 1]; param p{1..2, 1..2} = [1, 2, 3, 4]", 3),
        ("p[2, 1]; param p{1..2, 1..2} = [[1, 2], [3, 4],]", 3),
        ("p[2, 1]; param p{1..2, 1..2} = {2: {1: 3}, (1, 1): 5}", 3),
        ("card(S[3]); set S{i in 1..3} = 1..i", 3),
        ("card(S[2]); set S{1..2} = {1: {}, 2: {5, 6}}", 2),
        ("sum{i in 1..3, j in 1..3: i > 1 and j = p[i - 1]} j; param p{1..2} = [3, 2]", 5),
        ("sum{i in 1..3: i > 1 and p[i - 1] = 2} i; param p{1..2} = [3, 2]", 3),
    ],
)
def test_data(text, expected):
    assert parse_model(f"var x; minimize {text};").objective.constant == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1..7 by 3", "1 4 7"),
        ("3..1 by -1", "3 2 1"),
        ("0..0.3 by 0.1", "0 0.1 0.2 0.3"),
        ("1..2 union 4..5 inter 5..6 diff {1}", "2 5"),
        ("1..2 symdiff 2..3", "1 3"),
        ('1..2 cross {"a"}', "1,a 2,a"),
        ("{(1, 2)}, 3..4", "1,2,3 1,2,4"),
        ("{i in 1..5: i mod 2 = 0}", "2 4"),
        ("i in 1..2, (i, j) in {(1, 5), (2, 6), (3, 7)}", "1,5 2,6"),
        ("(2, j) in {(1, 5), (2, 6)}", "6"),
        ("setof{(i, j) in {(1, 5), (2, 5)}} j", "5"),
        ('1, "1", "a,b", "c]", "007", ""', '1 "1" "a,b" "c]" 007 ""'),
        ("3..1", ""),
    ],
)
def test_sets(text, expected):
    assert parse_model(f"var x{{{text}}};").variables.names == tuple(f"x[{key}]" for key in expected.split())


def test_lookups_agree_with_scans():
    arcs = sorted({(int(i), int(j)) for i, j in np.random.default_rng(1).integers(0, 9, (40, 2))})
    text = f"set A = {{{str(arcs)[1:-1]}}}; var x{{A}}; c{{n in 0..8}}: sum{{%s}} x[i, n] <= 1;"
    forms = ["(i, j) in A: not j != n", "(i, j) in A: j = n", "(i, n) in A", "(i, j) in A: n + 1 = j + 1"]
    scan, *lookups = (parse_model(text % form).rows.matrix for form in forms)
    assert scan.nnz == len(arcs)
    assert all((scan != matrix).nnz == 0 for matrix in lookups)


UNRESERVED = "index sumx variance iffy sum min diff by default integer leader follower read dual größe"


@pytest.mark.parametrize("name", UNRESERVED.split())
def test_few_words_are_reserved(name):
    model = parse_model(f"var y, `{name}`; {name} + 3 {name} - y <= 1; follower: var z;")
    assert row(model) == (-INF, {name: 4, "y": -1}, 1)


def test_quoted_names():
    model = parse_model("var `f[a,b]`, `a``b`; `f[a,b]`: 2 `f[a,b]` <= `a``b`; follower `p[1]`: var `in`;")
    assert row(model, "f[a,b]") == (-INF, {"f[a,b]": 2, "a`b": -1}, 0)
    assert (model.levels[1].name, model.variables.names[2]) == ("p[1]", "in")


def test_unnamed_rows():
    model = parse_model("var x;\nx <= 1; x <= 2;\n{i in 1..1}: x <= 3; /* c */ line2: x <= 4;")
    assert model.rows.names == ("line2_2", "line2_3", "line3[1]", "line2")


def test_a_long_row():
    model = parse_model("var x; " + " + ".join(["x"] * 20_000) + " <= 1;")
    assert row(model) == (-INF, {"x": 20_000}, 1)
