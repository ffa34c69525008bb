from pathlib import Path

import pytest

from blc.errors import InputError
from blc.language.reader import parse_model

SAMPLES = Path(__file__).parents[2] / "samples"

# The fault is at the @.
BAD = [
    ("x <= 1@\nvar z;", "semicolon is missing"),
    ("x <= 1@\nc: y <= 2;", "semicolon is missing"),
    ("x <= 1@\ny <= 2;", "semicolon missing"),
    ("x <= 1@", "semicolon is missing"),
    ("x @< 1;", "write <="),
    ("x =@< 1;", "write <="),
    ("x @!= 1;", "not with !="),
    ("x @← 1;", "write = to give a value"),
    ("x <= @(1 + 2;", "never closed"),
    ("x <= 1@);", "closes nothing"),
    ('x <= @"a;', "not closed"),
    ("@/* x", "never closed"),
    ("x + @;", "expected a value"),
    ("p[1] @x <= 1;", "only a number multiplies"),
    ("@maximise x;", "did you mean maximize"),
    ("follower@\nvar z;", "colon is missing"),
    ("var @in;", "reserved word"),
    ("var z >= 0, @w;", "statement of its own"),
    ("var z @> 0;", "write >="),
    ("var z @:= 0;", "starting value"),
    ("var z >= 0 @>= 1;", "twice"),
    ("set S @integer;", "cannot have"),
    ("@var_x <= 1;", "not declared"),
    ("param budget = 1; x <= @budgte;", "did you mean budget"),
    ("var @x;", "already declared"),
    ("follower: var @x;", "already declared"),
    ("var `z[1]`; var @z{I};", "used twice"),
    ("minimize x; @maximize y;", "already has an objective"),
    ("minimize @x <= 1;", "an objective has no"),
    ("@minimize Infinity * x;", "infinite"),
    ("@x + y;", "a row needs"),
    ("@solve;", "declarations only"),
    ("@x <= 1 and y <= 1;", "cannot be joined"),
    ("@x >= Infinity;", "can never hold"),
    ("@Infinity * x <= 1;", "infinite"),
    ("var @z >= Infinity;", "cannot lie between"),
    ("x <= @1e999;", "too large"),
    ("x <= @p;", "takes 1 subscript"),
    ("@x[1] <= 1;", "takes no subscripts"),
    ("c{i in I}: x <= @p[i + 1];", "outside the set of p (where i = 2)"),
    ("x <= @p(1);", "p[...]"),
    ("x <= @sqr(1);", "did you mean sqrt"),
    ("x <= @abs(1, 2);", "2 arguments"),
    ("x <= @I;", "is a set"),
    ('x <= @"a";', "is the text"),
    ("c{i in I: @x > 0}: y <= 1;", "is a variable"),
    ("x / @0 <= 1;", "division by zero"),
    ("x <= @sqrt(-1);", "not defined"),
    ("x <= @10^400;", "too large"),
    ("param q = @Infinity - Infinity;", "not a number"),
    ("param @a = b; param b = a;", "in terms of itself"),
    ("param a{i in 1..@a[1]} = 1;", "in terms of itself"),
    ("param @q;", "--set q="),
    ("param q{I} = @[1];", "needs 2"),
    ("param q{I} = {@3: 1};", "outside the set"),
    ("param q{I} = {1: 1, @1: 2};", "given twice"),
    ("param q{I} = {@1, 2};", "key: value"),
    ("param q{I} = {1: 1}; x <= @q[2];", "has no value"),
    ("param q = @[1];", "not indexed"),
    ("param q @>= 0 = -1;", "breaks this condition"),
    ("set S @within I = {3};", "breaks this condition"),
    ("set S = {1, @1};", "twice"),
    ("set S = {1, @(1, 2)};", "same number of components"),
    ("set S = I union @{(1, 2)};", "one dimension"),
    ("set S = @1..1e12;", "more than"),
    ("var z@{1..1e4, 1..1e4};", "more than"),
    ("set S = @1..2 by 0;", "not zero"),
    ("set S = @1..2..3;", "a range is written"),
    ("param n = 2; var z{@n};", "did you mean 1..n"),
    ("var z{(@i, j) in I};", "have 1 component"),
    ("c{i in I}: sum{@i in I} x <= 1;", "no new index"),
    ('c{i in I: @i < "a"}: x <= 1;', "no order"),
    ("@c{i in I} x <= 1;", "colon is missing"),
    ("@x = 0 complements y >= 0;", "one inequality"),
    ("c: x <= 1; minimize dual(@c);", "follower's row"),
    ("follower: c: x <= 1; minimize @dual(c);", "leader's section"),
    ("minimize dual(@cup); follower: cap: x <= 1;", "did you mean cap"),
    ("minimize @z; follower f{I}: var z;", "write f[...].z"),
    ("minimize @f[3].z; follower f{I}: var z;", "no follower f[3]"),
    ("minimize @z; follower f: var z; follower g: var z;", "say whose"),
    ('read @"absent.csv": S <- [a];', "cannot read"),
]


@pytest.mark.parametrize(("text", "cause"), BAD)
def test_place_and_cause(text, cause):
    with pytest.raises(InputError) as caught:
        parse_model("var x, y; set I = 1..2; param p{I} = [1, 2];\n" + text.replace("@", ""), file="m.blv")
    assert cause in caught.value.message
    assert str(caught.value).startswith(f"m.blv:2:{text.index('@') + 1}: ")
    assert caught.value.text == text.replace("@", "").split("\n")[0]


def test_empty_text():
    with pytest.raises(InputError, match="no variables"):
        parse_model("# nothing\n")


@pytest.mark.parametrize("text", ["-" * 5000 + "x", "abs(" * 5000 + "1" + ")" * 5000, "2^" * 5000 + "1"])
def test_deep_nesting(text):
    with pytest.raises(InputError, match="too deeply"):
        parse_model(f"var x; minimize {text};")


@pytest.mark.parametrize(("name", "advice"), [("x²", r"write x\^2"), ("x₁₂", r"write x\[12\]")])
def test_a_pasted_power_or_subscript_gets_its_spelling(name, advice):
    with pytest.raises(InputError, match=advice):
        parse_model(f"var x; minimize {name};")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Leader: var x;", "1:1: no section begins with Leader; did you mean leader"),
        (
            "leader: var x; inner: minimize x;",
            "1:16: no section begins with inner; write leader: or follower:",
        ),
        ("var x, y; x, y >= 0;", "as in var x, y >= 0"),
        ("var x; subject to: x >= 0;", "subject to takes no colon"),
    ],
)
def test_habits_from_textbooks_get_their_spelling(text, advice):
    with pytest.raises(InputError, match=advice):
        parse_model(text)
