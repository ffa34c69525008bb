"""A message's advice is followed, and must lead to a result rather than to another refusal."""

import re

import pytest

import blc

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")

BASE = """set T = {"a", "b"}; param c{T} = [1, 2];
leader: var x >= 0, <= 4; var b binary; minimize x - y + b;
follower: var y >= 0, <= 9; var z{T} >= 0, <= 1; maximize y; cap: y <= 2 x;
"""

# A faulty statement, words of its advice, and the statement as the advice has it.
STATEMENTS = [
    (
        "{t in T}: z[t] <= z[prev(t)];",
        "{t in T: t != first(T)}",
        "{t in T: t != first(T)}: z[t] <= z[prev(t)];",
    ),
    ("{t in T}: z[t] <= z[next(t)];", "wrap round with nextw", "{t in T}: z[t] <= z[nextw(t)];"),
    ('z[prev("b")] <= 1;', "as in prev(t, T)", 'z[prev("b", T)] <= 1;'),
    ("set W circular = 1..7;", "leave the word out", "set W = 1..7; y <= prevw(1, W);"),
    (
        "set S; param d{S}; data; set S := a b;",
        "give the values in the declarations",
        'set S = {"a", "b"}; param d{S} = {"a": 1, "b": 2};',
    ),
    ("set S := a b c;", "as in `set S = {", 'set S = {"a", "b", "c"};'),
    ("param d{T} := a 1 b 2;", "give the values", 'param d{T} = {"a": 1, "b": 2};'),
    ("param d: p q := a 1 2;", "replace those by a table", 'read "costs.csv": S <- [item], d;'),
    ("param p = x + 1;", "`var name = ...;`", "var p = x + 1; y <= p;"),
    ("y <= if b = 1 then 3 else 4;", "`b = 1 ==> ...`", "b = 1 ==> y <= 3;"),
    ("y <= if b = 1 then 3 else 4;", "b * (...)", "y <= 4 + b * (3 - 4);"),
    ("y <= if x > 1 then x else 1;", "use max, min", "y <= max(x, 1);"),
    (
        "y <= c[x];",
        "give each option a binary",
        "leader: var o{T} binary; sum{t in T} o[t] = 1; follower: y <= sum{t in T} c[t] * o[t];",
    ),
    ("y mod 2 = 0;", "x = n * q + r", "var q integer; var r >= 0, <= 0; y = 2 * q + r;"),
    (
        "y <= floor(x);",
        "tie an integer variable",
        "leader: var n integer; n <= x; n >= x - 0.99; follower: y <= n;",
    ),
    (
        "y <= atan(x);",
        "a row with sin and cos",
        "leader: var a >= 0, <= 1.5; sin(a) = x * cos(a); follower: y <= a;",
    ),
    ("y <= <<x; 1, 2>> y;", "with max or min", "y + max(0, y - x) <= 5;"),
    ("y <= <<Infinity; 1, 2>> x;", "give the variable a bound", "y <= x;"),
    ("var v integer = y + 1;", "write the equation as a row", "var v integer; v = y + 1;"),
    ("var v > 0;", "write >=", "var v >= 0;"),
    ("y < 3;", "write <=", "y <= 3;"),
    ("y =< 3;", "write <= in place of", "y <= 3;"),
    ("y <= 3 and y >= 0;", "write each as a statement", "y <= 3; y >= 0;"),
    ("y <= 1e999;", "write Infinity", "y <= Infinity;"),
    ('y <= (c["a"] > 0);', "if ... then 1 else 0", 'y <= if c["a"] > 0 then 1 else 0;'),
    ('y <= c("a");', "write c[...]", 'y <= c["a"];'),
    ("y <= c[a];", "put it in quotes", 'y <= c["a"];'),
    ("y <= 7 % 4;", "write mod", "y <= 7 mod 4;"),
    ("{t in T: c[t] > 0 & c[t] < 2}: z[t] <= 0;", "write and", "{t in T: c[t] > 0 and c[t] < 2}: z[t] <= 0;"),
    ("param p; y <= p;", "write = ...", "param p = 1; y <= p;"),
    (
        'param p{T} = {"a": 1}; y <= p["b"];',
        "give p a default",
        'param p{T} = {"a": 1} default 3; y <= p["b"];',
    ),
    ("var in >= 0;", "in backticks", "var `in` >= 0;"),
    ("var v >= 0, w;", "statement of its own", "var v >= 0; var w;"),
    ("set R = {1, ..., 3};", "`first..last`", "set R = 1..3;"),
    ("lower: var v >= 0;", "follower", "follower: var v >= 0;"),
    ("subject to: y <= 3;", "it may be left out", "y <= 3;"),
    ("let p := 3;", "did you mean param", "param p := 3;"),
    ("y complements x;", "`0 <= a complements b >= 0`", "0 <= y complements x >= 0;"),
    ("y complements x;", "`0 <= a <= 2 complements b`", "0 <= y <= 2 complements x - 1;"),
    ('c["a"] = 1 ==> y <= 3;', "goes into the row's braces", "{t in T: c[t] = 1}: y <= 3;"),
    ("leader: dual(y_upper) <= 1;", "write it as a row with a name", "top: y <= 9; leader: dual(top) <= 1;"),
    ("leader: dual(cap, cap) <= 1;", "the name of one row", "leader: dual(cap) <= 1;"),
    (
        "follower f{t in T}: var v >= 0; minimize v; leader: v <= 1;",
        "write f[...].v",
        'follower f{t in T}: var v >= 0; minimize v; leader: f["a"].v <= 1;',
    ),
    ("follower g: var v >= 0; minimize v; v >= y;", "make them one follower", "var v >= 0; v >= y;"),
    ("solve;", "remove `solve`", ""),
    ("option solver cplex;", "remove `option`", ""),
]


def solved(text, **options):
    return blc.solve(blc.parse(text), diagnose=False, **options)


@pytest.mark.parametrize(("faulty", "advice", "mended"), STATEMENTS)
def test_a_statement(faulty, advice, mended, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("item,d\na,1\n")
    with pytest.raises(blc.BlcError, match=re.escape(advice)):
        solved(BASE + faulty)
    assert solved(BASE + mended).status == "optimal"


INTEGER = BASE + "var n integer, >= 0, <= 3; y <= n;"
CURVED = BASE.replace("maximize y", "maximize log(1 + y) - y / 4")
NONCONVEX = BASE.replace("maximize y", "maximize (y - 3)^2")
GAME = """leader: var x >= 0, <= 1; maximize x + f[1].y;
    follower f{k in 1..2} in equilibrium: var y >= 0; minimize y; y >= x + f[3 - k].y / 2;"""
LEVELS = """leader: var x binary; minimize x + y; follower a: var w binary; maximize y; w <= 1 - x;
    follower b after a: var y >= 0; minimize y; y >= 2 w;"""


@pytest.mark.parametrize(
    "text", [INTEGER, NONCONVEX, LEVELS, INTEGER.replace("maximize y", "maximize y - x * n")]
)
def test_what_has_no_form_is_solved_as_it_is(text, tmp_path):
    with pytest.raises(blc.UnsupportedError, match="`blc solve` solves the model as it is") as refusal:
        blc.reformulate(blc.parse(text), "mip")
    assert solved(text).status == "optimal"
    if "blc convert" in str(refusal.value):
        assert len(blc.write(blc.parse(text), tmp_path / "pair.mps")) == 2


@pytest.mark.parametrize(
    ("text", "faulty", "advice", "mended"),
    [
        (GAME, {"form": "dual"}, "kkt does", {"form": "kkt"}),
        (BASE, {"form": "dual"}, "auto always does", {"form": "auto"}),
        (BASE + "leader: x^2 + y^2 <= 9;", {"form": "dual"}, "the form kkt does", {"form": "kkt"}),
        (CURVED, {"big_m": 100}, "leave out the other options", {}),
        ("var n integer, >= 0; minimize n;", {"to": "blp"}, "use the form mip", {}),
        (
            BASE + "leader: 0 <= x complements y - 1 >= 0;",
            {"to": "blp", "penalty": 9},
            "Without --penalty",
            {"to": "blp"},
        ),
    ],
)
def test_a_form(text, faulty, advice, mended):
    with pytest.raises(blc.UnsupportedError, match=advice):
        blc.reformulate(blc.parse(text), **{"to": "mip"} | faulty)
    form = blc.reformulate(blc.parse(text), **{"to": "mip"} | mended)
    assert blc.solve(form.model).objective == pytest.approx(solved(text).objective, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        CURVED,
        NONCONVEX,
        LEVELS,
        BASE.replace("maximize y", "maximize x * y"),
        CURVED + "var n integer, >= 0, <= 1; y <= n;",
    ],
)
@pytest.mark.parametrize("first", ["a.mps", "a.lp", "a.nl"])
def test_a_file(text, first, tmp_path):
    """Each way that a refusal offers is taken, until a file has been written."""

    def write(model, name, depth=0):
        try:
            return blc.write(model, tmp_path / name)
        except blc.UnsupportedError as refusal:
            advice = str(refusal).partition(";")[2]
        assert not depth, advice
        ways = [(model, f"b{ending}") for ending in re.findall(r"\.(?:blv|nl|lp|mps)", advice)]
        if "reformulate" in advice:
            ways.append((blc.reformulate(model, "mip"), "b.nl"))
        assert ways, advice
        return [write(*way, depth + 1) for way in ways]

    assert write(blc.parse(text), first)


@pytest.mark.parametrize("text", [BASE, INTEGER, CURVED, GAME, LEVELS])
def test_the_methods_that_a_refusal_names_apply(text, kernels, pulp_in_this_process):
    with pytest.raises(blc.UnsupportedError, match="These do: ") as refusal:
        solved(text, method="highs")
    for method in str(refusal.value).partition("These do: ")[2].split(", "):
        assert solved(text, method=method).values, method


def test_bounds_give_the_proof_that_was_missing():
    text = "leader: var x >= 0 BOUND; minimize x + y; follower: var y >= 0 BOUND; minimize exp(-y) - x * y;"
    with pytest.warns(blc.BlcWarning, match="give both bounds"):
        assert solved(text.replace("BOUND", ""), node_limit=50).status != "optimal"
    assert solved(text.replace("BOUND", ", <= 9")).objective == pytest.approx(9, rel=1e-3)


def test_the_advice_on_a_game_says_which_order_a_continuous_leader_allows():
    text = """leader: var x >= 0, <= 1; maximize v; follower {}: var w >= 0, <= 2; maximize w; w <= 1 + x;
        follower {}: var v >= 0; minimize v; v >= w;"""
    with pytest.raises(blc.UnsupportedError, match="With `after`, they may see only bounded integers"):
        solved(text.format("a", "b"))
    assert solved(text.format("a in equilibrium", "b in equilibrium")).objective == pytest.approx(2)


@pytest.mark.parametrize("headings", [("a in equilibrium", "b in equilibrium"), ("a", "b after a")])
def test_a_game_gets_its_order(headings):
    text = """leader: var x binary; maximize v; follower {}: var w >= 0, <= 2; maximize w; w <= 1 + x;
        follower {}: var v >= 0; minimize v; v >= w;"""
    with pytest.raises(blc.UnsupportedError, match=r"`in equilibrium` if .* `after` if"):
        solved(text.format("a", "b"))
    assert solved(text.format(*headings)).objective == 2
