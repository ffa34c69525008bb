"""What is too large or has no value is refused with its line and status 2; what is only sparse is built."""

import re
from pathlib import Path

import pytest

import blc
from blc import limits
from blc.cli.main import main
from blc.language import builder
from blc.language.evaluation import columns

MEMBERS, STEPS = "more than 10,000,000 members", "more than 1,000,000,000 steps"
TERMS, PRODUCTS = "more than 50,000,000 terms", "more than 20,000,000 products"
ENTRIES = "more than 30,000,000 members of sets"
BAD = [
    ("set S = 1..1e300;", MEMBERS),
    ("set S = 1..1e4 cross 1..1e4;", MEMBERS),
    ("set S = {i in 1..1e5, j in 1..1e5: i < j};", STEPS),
    ("set A = 1..9e6; set B = 5e6..1.4e7; set S = A union B;", MEMBERS),
    ("set I = 1..3000; set S = I cross I cross I;", MEMBERS),
    ("param n = 3 * m; param m = 1e3; set I = 1..n; var a{I, I}, b{I, I}, c{I, I}, d{I, I};", ENTRIES),
    ("follower f{1..9e5}: var a{1..9}, b{1..9}, c{1..9}, d{1..9};", ENTRIES),
    ("set I = 1..300; r{I, I}: sum{I} 2 x <= 1; s{I, I}: sum{I} x >= 0;", TERMS),
    ("set S = -1e308..1e308 by 1e300;", MEMBERS),
    ("follower f{1..2000}: var y{1..1e4};", MEMBERS),
    ("follower f{1..2000, 1..2000}: var y;", "more than 1,000,000 followers"),
    ("set A0 = {1};" + "".join(f"set A{n + 1} = A{n} cross A{n};" for n in range(50)), "100 components"),
    ("set S = {i in 1..1e5, j in 1..1e5: i + j < 0};", STEPS),
    ("x <= sum{i in 1..1e5} sum{j in 1..1e5} i * j;", STEPS),
    ("param p{i in 1..1e5} = max{j in 1..1e5} i * j;", STEPS),
    ("minimize sum{1..1e5} sum{1..1e5} x;", TERMS),
    ("minimize " + "sum{1..2} " * 60 + "x;", TERMS),
    ("r{1..1e4}: sum{1..1e4} x <= 1;", TERMS),
    ("r{1..1e5}: " + "x + " * 600 + "x <= 1;", TERMS),
    ("follower f{1..1e4}: var y; minimize sum{1..1e4} y;", TERMS),
    ("var y{1..1e4}; minimize (sum{i in 1..1e4} y[i])^2;", PRODUCTS),
    ("minimize " + "-" * 2000 + "x;", "more than 1,000 operations"),
    ("x <= " + "if 0 then 1 else " * 2000 + "1;", "more than 1,000 operations"),
    ("param a = b; param b = card(S); set S = 1..a;", "a -> b -> S -> a"),
    ("set A = B; set B = A;", "A -> B -> A"),
    ("param p{t in 1..5000} = p[t mod 5000 + 1];", r"p\[4\] -> \.\.\. -> p\[4998\] .* p\[5000\] -> p\[1\]"),
    (
        "param p{t in 1..5000} = if t < 5000 then p[t + 1] else q[2]; param q{1..2} = {1: 1};",
        r"q\[2\] has no",
    ),
    ("x <= 1 / 0;", "division by zero"),
    ("x <= 1 mod 0;", "division by zero"),
    ("x <= 1 div 0;", "division by zero"),
    ("x <= inf - inf;", "not a number"),
    ("x <= 0 * inf;", "not a number"),
    ("x + inf <= inf;", "not a number"),
    ("x <= prod{i in {0, inf}} i;", "not a number"),
    ("x <= sum{i in {-inf, inf}} i;", "not a number"),
    ("x <= sqrt(-1);", r"sqrt\(-1\) is not defined"),
    ("x <= log(0);", r"log\(0\) is not defined"),
    ("x <= (-1)^0.5;", "-1 to the power 0.5 is not defined"),
    ("x <= round(1.5, 1e9);", "is not defined"),
    ("x <= 9^9^9;", "too large"),
    ("x <= " + "9" * 5000 + ";", "too large"),
    ("x <= 1e308 * 10;", "too large"),
    ("x + 1e308 + 1e308 >= 0;", "too large"),
    ("x <= prod{i in 1..200} i;", "too large"),
    ("x <= sum{1..2} 1e308;", "too large"),
    ("x <= round(1.7e308, -308);", "too large"),
    ("r{i in 1..3}: 1e10^i * x <= 1;", r"coefficient of x in r\[2\] is 1e\+20"),
    ("r: 6e19 x + 6e19 x <= 1;", r"coefficient of x in r is 1.2e\+20"),
    ("r: x / 1e-30 <= 1;", "coefficient of x in r is 1e"),
    ("r: inf * x - inf * x <= 1;", "coefficient of x in r is not a number"),
    ("c: 0 <= x complements -1e20 x >= 0;", r"coefficient of x in this expression is -1e\+20"),
    ("minimize (1e10 x)^2;", r"coefficient of x \* x in the objective of leader is 1e\+20"),
    ("follower f{k in 1..2}: var y; minimize 1e10^k * y;", r"of f\[2\].y in the objective of f\[2\] is 1e"),
    ("minimize x + inf;", "constant that is infinite"),
    ('read "t.csv": S <- [key], cost; r{s in S}: cost[s] * x <= 1;', r"of x in r\[b\] is 1e\+25"),
]


@pytest.fixture
def refusal(tmp_path, capsys):
    def run(text):
        (tmp_path / "t.csv").write_text("key,cost\na,1\nb,1e25\n")
        (tmp_path / "m.blv").write_text(f"var x;\n{text}\n")
        assert main(["info", str(tmp_path / "m.blv")]) == 2
        message = capsys.readouterr().err.splitlines()[0]
        assert message.startswith(f"{tmp_path / 'm.blv'}:2:")
        return message

    return run


@pytest.mark.parametrize(("text", "cause"), BAD, ids=[text[:60] for text, _ in BAD])
def test_message_and_status(text, cause, refusal):
    assert re.search(cause, refusal(text))


@pytest.mark.parametrize(
    ("limit", "text", "cause"),
    [
        ("LARGEST_SET", "set S = 1..900 union 901..1800;", "members"),
        ("LARGEST_SET", "set S = setof{i in 1..90, j in 1..90: i < j} (100 i + j);", "members"),
        ("LARGEST_SET", "var y{i in 1..90, j in 1..90: i < j};", "members"),
        ("MOST_ENTRIES", "set I = 1..300; var y{I}; param p{I} = 1; r{I}: x <= 1;", "members of sets"),
        ("MOST_ENTRIES", "set S{i in 1..90} = 1..i;", "members of sets"),
        ("MOST_ENTRIES", "follower f{1..300}: var a, b, c, d;", "members of sets"),
        ("MOST_TERMS", "r{1..90}: sum{1..90} x <= 1;", "terms"),
        ("MOST_PRODUCTS", "minimize sum{1..90} (sum{1..9} x)^2;", "products"),
        ("MOST_STEPS", "x <= sum{i in 1..90} sum{j in 1..90} i * j;", "steps"),
        ("MOST_STEPS", "set S = 1..90; r{i in S}: x <= card(S diff {i});", "steps"),
        ("MOST_STEPS", "x <= if forall{i in 1..90} (not exists{j in 1..90} (i + j < 0)) then 1;", "steps"),
        ("MOST_FOLLOWERS", "follower f{1..1001}: var y;", "followers"),
    ],
)
def test_the_count_stops_what_the_text_does_not_show(limit, text, cause, refusal, monkeypatch):
    monkeypatch.setattr(limits, limit, 1000)
    monkeypatch.setattr(builder, "survey", lambda *_: None)
    assert f"more than 1,000 {cause}" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "set S = 1..900 union 101..1000;",
        "set S = 1..900 union 1..900 by 2 union 900..1 by -1;",
        "set S = 1..900 diff 1..899 union 2001..2900;",
        "param n = 900; var y{n in 1..3, 1..n};",
        "param k = 1; set A = 1..30 cross 1..30; var y{(k, j) in A, 1..30};",
        "set A = 1..30 cross 1..30; var y{i in 1..30, (i, j) in A};",
        "var y{1..0, 1..1e9};",
        "follower f{1..0}: set S = 1..1e9; var y{S};",
        "r{1..90}: sum{i in 1..90: i = 1} x + sum{i in 1..90} i <= 1e9;",
        "minimize sum{1..90} sum{1..90} x * x;",
    ],
)
def test_known_sizes_are_never_overrated(text, monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_SET", 1000)
    monkeypatch.setattr(limits, "MOST_TERMS", 1000)
    assert blc.parse(f"var x; {text}").variables.names[0] == "x"


def test_long_subscripts(refusal, monkeypatch):
    monkeypatch.setattr(columns, "MOST_NAME_CHARACTERS", 1000)
    assert "1,000 characters" in refusal('var y{{"' + "a" * 100 + '"}, 1..20};')


# A full scan of each would take 10**10 steps or more.
@pytest.mark.parametrize(
    ("body", "terms"),
    [
        ("r{i in N}: sum{(i, j) in A} x <= 1;", 100_000),
        ("minimize sum{i in N, j in N: (i, j) in A} x;", 100_000),
        ("minimize sum{i in N, j in N: j = i + 1} x;", 99_999),
        ("minimize sum{i in N} if i <= 2 then sum{N} x;", 200_000),
        ("minimize sum{i in N: i <= 2} sum{N} x;", 200_000),
        ("minimize sum{i in N: i > 2 or card({j in N: j > i}) > 0} x;", 100_000),
        ("minimize sum{i in N: sum{j in N} j > 0} x;", 100_000),
        ("minimize sum{i in N: exists{j in N} (j <= i)} x;", 100_000),
        ("set S{i in N} = 1..1e5; minimize sum{i in N: i in S[i]} x;", 100_000),
        ("param p{N} = {1: sum{N} 1, 2: sum{N} 1} default 0; minimize p[1] * x;", 100_000),
    ],
)
def test_a_sparse_model_is_not_refused_for_its_nominal_size(body, terms):
    hubs = "set A = 1..2 cross 1..5e4;" if " A" in body else ""
    model = blc.parse(f"set N = 1..1e5; {hubs} var x; {body}")
    assert model.rows.matrix.sum() + model.objective.weights.sum() == terms


def test_a_long_chain_of_entries():
    text = "param p{t in 1..2e4} = if t = 2e4 then 1 else p[t + 1] + 1; var x <= p[1];"
    assert blc.parse(text).variables.upper.tolist() == [20_000]


def test_a_long_chain_through_sets_and_params():
    text = """
        set S{t in 1..3000} = if t = 3000 then {0} else {p[t + 1] + 1};
        param p{t in 1..3000} = max{s in S[t]} s; var x <= p[1];
    """
    assert blc.parse(text).variables.upper.tolist() == [2999]


@pytest.mark.parametrize(
    "wrap",
    ["abs({inner})", "sum{{i{n} in 1..1: i{n} = {inner}}} 1", "if 0 then 0 else - - {inner}", "({inner})^2"],
)
def test_the_deepest_nesting_that_is_allowed(wrap):
    text = "1"
    for n in range(min(limits.DEEPEST_NESTING, limits.DEEPEST_EXPRESSION // 4 - 1)):
        text = wrap.format(inner=text, n=n)
    assert blc.parse(f"var x; minimize x * {text};").objective.weights.tolist() == [1]


def test_the_base_of_a_square_is_computed_once():
    assert blc.parse("var x; minimize " + "(" * 90 + "x^0" + ")^2" * 90 + ";").objective.constant == 1


def test_what_is_just_within_the_range():
    model = blc.parse("var x; a: 9.9e19 x <= 1e30; b: 1e30 x - 1e30 x <= inf + 1; c: x <= 2 * 1e308;")
    assert model.rows.matrix.data.tolist() == [9.9e19, 1]
    assert model.rows.upper.tolist() == [1e30, float("inf"), float("inf")]


@pytest.mark.parametrize(
    "test",
    [
        'i in {"1"}',
        'i not in {"1"}',
        '(i, 1) in {(1, "1")}',
        'i = "1"',
        '"1" = i',
        'i != "1"',
        'i = "1" or i = 9',
        '(i, i) = (1, "1")',
    ],
)
def test_text_that_is_compared_with_numbers_is_warned_of(test):
    with pytest.warns(blc.BlcWarning, match="<text>:2: this compares only text with numbers") as caught:
        blc.parse(f"var x;\nr{{i in 1..3: {test}}}: x <= 1;")
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "test", ["i in {7}", 'i in {"other"}', 'i = "depot"', 'i = "other"', "i != 2", "i = 7", "not i = 1"]
)
def test_a_set_of_both_kinds_is_no_slip(test):
    assert blc.parse(f'var x; r{{i in {{1, "depot", 2}}: {test}}}: x <= 1;').variables.names == ("x",)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("generate hocking --leader 100000 --rows 100000", "a matrix may have 20,000,000"),
        ("generate hjs --leader 100000 --leader-rows 100000", "a matrix may have 20,000,000"),
        ("generate audet --follower 100000 --rows 100000", "a matrix may have 20,000,000"),
        ("generate conflicting --leader 9000 --rows 9000 --column-entries 9000", "may have 20,000,000"),
        ("generate hjs --leader 100001", "at most 100000"),
        ("sweep MODEL --over a=1..1e999", "more than 1,000,000 points"),
        ("sweep MODEL --over a=1e30..1e31", "more than 1,000,000 points"),
        ("sweep MODEL --over a=1..2000 --over b=1..2000", "more than 1,000,000 points"),
    ],
)
def test_sizes_on_the_command_line(words, cause, tmp_path, capsys):
    (tmp_path / "m.blv").write_text("param a = 1; param b = 1; var x;")
    assert main([str(tmp_path / "m.blv") if word == "MODEL" else word for word in words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_the_page_states_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "limits.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\|.*\| ([\d,e]+) \| `([A-Z_]+)` \|$", page, re.MULTILINE)
    assert {name: float(value.replace(",", "")) for value, name in stated} == {
        name: value for name, value in vars(limits).items() if name.isupper()
    }
