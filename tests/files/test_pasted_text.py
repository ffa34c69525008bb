"""Text from a paper means what it shows, or gets a message."""

import pytest

import blc
from tests.support.saved_files import AUX, BLV, MODELS, MPS, OPTIMUM, SOLUTIONS

EVERYWHERE = [
    *(("-", dash) for dash in "\u2212\u2013\u2014\u2011\uff0d"),
    *((" ", space) for space in "\u00a0\u2009\u202f\u3000"),
    *(("low", f"l{invisible}ow") for invisible in "\u00ad\u200b\u2060\ufeff"),
    ("fl", "\ufb02"),
    ("4", "\uff14"),
]
IN_MODELS = [
    *(("<=", sign) for sign in ("\u2264", "\u2a7d", "\u2266", "\uff1c\uff1d")),
    *((">=", sign) for sign in "\u2265\u2a7e\u2267"),
    *(("*", sign) for sign in "\u00d7\u00b7\u22c5"),
    *((plain, chr(ord(plain) + 0xFEE0)) for plain in ":;,[]{}#"),
    ("Infinity", "\u221e"),
    (" inf", " \u221e"),
    (" in ", "\u2208"),
    ("sum", "\u2211"),
    ("2 flow", "2\u00b7flow"),
    *(('"Zürich"', f"{a}Zürich{b}") for a, b in ("\u201c\u201d", "\u2018\u2019", "\u201e\u201c", '\u201c"')),
    ('"Zürich"', "\u00ab\u00a0Zürich\u00a0\u00bb"),
]
CASES = [
    (kind, old, new)
    for kind, text in MODELS.items()
    for old, new in EVERYWHERE + IN_MODELS
    if old in text and (kind, old) != ("mps", "*")
]


def meaning(path):
    return blc.to_text(blc.read(path), "blv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "old", "new"), CASES, ids=ascii)
def test_models(kind, old, new, save):
    save("m.aux", AUX)
    clean = meaning(save(f"m.{kind}", MODELS[kind]))
    save("m.aux", AUX.replace(old, new) if (old, new) in EVERYWHERE else AUX)
    assert meaning(save(f"m.{kind}", MODELS[kind].replace(old, new))) == clean
    if kind == "blv":
        assert blc.to_text(blc.parse(BLV.replace(old, new)), "blv") == blc.to_text(blc.parse(BLV), "blv")


@pytest.mark.parametrize(("old", "new"), [("e-1", "e\u22121"), *EVERYWHERE[5:]], ids=ascii)
def test_solutions(old, new, save):
    model = blc.read(save("m.mps", MPS))
    for kind, text in SOLUTIONS.items():
        if (kind, old) != ("cplex", " "):
            assert blc.check(model, save("point.sol", text.replace(old, new))).objective == OPTIMUM, kind


def test_json_with_curly_quotes(save):
    text = "{\u201cvalues\u201d: {\u201ccoût\u201d: 4, \u201cflow\u201d: 25e\u22121}}"
    assert blc.check(blc.read(save("m.mps", MPS)), save("point.json", text)).objective == OPTIMUM


@pytest.mark.parametrize(
    ("pasted", "weight"),
    [
        ("2\u00d710\u207b\u00b3 x", 0.002),
        ("3\u00b2 * x", 9),
        ("1e\u22122x", 0.01),
        ("sum{i in 1\u20264: i \u2260 2} i * x", 8),
        ("sum{i in {1, \u2026, 4}: i \u2209 {1}} i * x", 9),
        ("x \u00f7 4", 0.25),
    ],
)
def test_formulas(pasted, weight):
    assert blc.parse(f"var x; minimize {pasted};").objective.weights.tolist() == [weight]


def test_the_arrow_of_a_table(save):
    save("t.csv", "id,cost\na,3\n")
    assert blc.parse(
        "read \u201ct.csv\u201d: I \u2190 [id], cost; var x{I}; minimize 0;"
    ).variables.names == ("x[a]",)


def test_quoted_text_and_names_are_left_alone():
    odd = "a\u2013b\u2264\ufb01\u201c"
    model = blc.parse(
        f'var `{odd}`, x{{{{"{odd}", \u2018L\u2019Aquila\u2019}}}}, x\u2081, x\u0304 \u2265 0; minimize 0;'
    )
    assert model.variables.names == (odd, f"x[{odd}]", "x[L\u2019Aquila]", "x\u2081", "x\u0304")


@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("x \u2264 \u221e; x \u2265 \u2212|y;", "y is not declared"),
        ("sum{i \u2208 {\u201ca\u201d}} x\u00ad \u2264 1 |$;", "unexpected character $"),
        ("x \u2264 |\u2208 1;", "reserved word"),
        ("x \u2264 1|\n x \u2265 0;", "semicolon"),
        ("|x\u00b2 \u2264 1;", "x\u00b2 is not declared"),
        ("|x\u2081 \u2264 1;", "x\u2081 is not declared"),
        ("x \u2264 2|\u00b75;", "a decimal point or a product"),
        ("set I = {1|\u20135};", "a range or a difference"),
        ("set I = {1, 3, |\u2026, 9};", "first..last by step"),
        ("set I = {|\u201ca};", "not closed"),
        ("x |\u2190 3;", "write = to give a value"),
    ],
    ids=ascii,
)
def test_errors_point_at_what_was_written(marked, message, save, refusal):
    said = refusal("solve", save("m.blv", "var x; minimize x;\n" + marked.replace("|", "")))
    assert said.startswith(f"m.blv:2:{marked.index('|') + 1}: ")
    assert message in said


@pytest.mark.parametrize(
    ("term", "message"),
    [("x\u00b2", "is read as one name"), ("kW\u00b7h", "is read as one name"), ("x\u2081", "two variables")],
)
def test_an_lp_name_that_may_be_a_formula_is_kept_with_a_warning(term, message, save):
    with pytest.warns(blc.BlcWarning, match=f"m.lp:2: '{term}' .*{message}"):
        assert blc.read(save("m.lp", f"min\n x1 + {term}\nend")).variables.names == ("x1", term)


def test_a_product_in_an_lp_objective(save):
    model = blc.read(save("m.lp", "min\n [ 4 x\u00b7y ] / 2\nend"))
    assert (model.variables.names, model.objective.products.weights.tolist()) == (("x", "y"), [2])


def test_a_dash_in_an_mps_name_is_part_of_it(save):
    assert blc.read(save("m.mps", MPS.replace("flow", "a\u2013b"))).variables.names == ("coût", "a\u2013b")


@pytest.mark.parametrize(
    ("setting", "name", "value"),
    [
        ("le\u0301ast=\u22122\u00d73", "x[1]", -6),
        ("I=2\u20263", "x[3]", 0),
        ("I=\u22121,2", "x[-1]", 0),
        ("I=\u201ca b\u201d, Baden\u2013Baden", "x[Baden\u2013Baden]", 0),
        ("I=\u201cZu\u0308rich\u201d", "x[Zürich]", 0),
    ],
    ids=ascii,
)
def test_settings(setting, name, value, save, answer):
    path = save("m.blv", "param léast = 0; set I = {1}; var x{I} >= léast; minimize sum{i in I} x[i];")
    assert answer("solve", path, "--set", setting)[0]["values"][name] == value
