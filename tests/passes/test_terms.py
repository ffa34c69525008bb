"""abs, max, min, piecewise terms, products and rows under a binary, against the functions themselves."""

import json
import math
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import blc
from blc.model import Feature, features
from blc.passes.terms.expansion import expanded
from tests.support.term_models import KINDS, drawn, fault

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")
WISHES = Path(__file__).parents[1] / "wishes"


def expansion_of(text):
    return expanded(blc.parse(text)).model


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_nested_terms_agree_with_enumeration(kind, seed):
    case, unit = drawn(kind, seed), 1 if kind == "integer" else (1, 1000, 0.001)[seed % 3]
    assert fault(case, blc.solve(blc.parse(case.text(unit)), diagnose=False), Fraction(str(unit))) is None


@pytest.mark.parametrize("kind", ["integer", "convex", "mixed", "unbounded"])
@pytest.mark.parametrize("seed", range(20, 24))
def test_every_export_has_the_same_optimum(kind, seed, tmp_path):
    case = drawn(kind, seed)
    model, best = blc.parse(case.text()), case.optimum()
    written, present = [blc.parse(blc.to_text(model, "blv"))], features(expanded(model).model)
    if Feature.PRICES not in present:
        written += [blc.read(blc.write(model, tmp_path / f"{end}.{end}")[0]) for end in ("lp", "mps")]
    if Feature.INTEGER_FOLLOWER not in present:
        form = blc.reformulate(model, form=("auto", "compact", "kkt")[seed % 3])
        written.append(blc.read(blc.write(form, tmp_path / "form.lp")[0]))
        if best < math.inf:
            assert blc.check(model, form.lift(blc.solve(form.model).values)).objective == pytest.approx(best)
            assert blc.check(model, blc.solve(written[-1]).values)
    for each in written:
        assert blc.solve(each, diagnose=False).objective == (
            None if best == math.inf else pytest.approx(best, abs=1e-6)
        )


@pytest.mark.parametrize(
    ("statement", "pairs"),
    [
        ("minimize abs(x - 1) + max(x, y, 0) - min(x, y)", 0),
        ("minimize 2 abs(x) - abs(x) + <<0, 1; -1, 0, 2>> y", 0),
        ("maximize x; abs(x) + max(abs(y), 1) <= 3", 0),
        ("minimize (abs(x) + abs(y))^2", 0),
        ("var d >= 0; minimize d; d = abs(x - y)", 0),
        ("var d >= 1; minimize d; d = abs(x - y)", 1),
        ("var d; minimize d; d = abs(x - y); d + x >= 1", 1),
        ("maximize abs(x)", 1),
        ("maximize max(x, y, x + y)", 2),
        ("minimize abs(abs(x) - 1)", 1),
    ],
)
def test_only_a_use_that_is_not_convex_costs_the_leader_pairs(statement, pairs):
    model = expansion_of(f"var x, y; {statement};")
    assert len(model.pairs) == pairs and not model.variables.integer.any()


@pytest.mark.parametrize(
    ("statement", "is_integer"),
    [
        ("minimize abs(y - x)", False),
        ("minimize p * abs(y - 1) - y", False),
        ("minimize x * abs(y - 1)", True),
        ("maximize y; y <= abs(x)", False),
        ("maximize abs(y + 2)", False),
        ("var d; minimize d; d = abs(y - x)", False),
        ("maximize abs(y - x)", True),
        ("minimize y; abs(y) >= 1", True),
    ],
)
def test_a_follower_is_told_when_it_becomes_integer(statement, is_integer):
    model = blc.parse(
        "leader: var -1 <= x <= 1 integer; var 0 <= p <= 2; maximize y; follower: var -2 <= y <= 2; "
        f"{statement};"
    )
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert blc.solve(model).status == "optimal"
    assert any("becomes an integer follower" in str(it.message) for it in said) == is_integer
    assert (Feature.INTEGER_FOLLOWER in features(expanded(model).model)) == is_integer


def test_the_leader_does_not_see_a_followers_slack_helper():
    text = "leader: var x >= 0, <= 1; maximize abs(y); follower: var y; minimize abs(y - x); abs(y) <= 9;"
    assert blc.solve(blc.parse(text)).objective == 1


def test_a_point_is_checked_on_the_functions_themselves():
    model = blc.read(WISHES / "abs-at-both-levels.blv")
    assert blc.check(model, {"u": 4, "x": 3}).objective == 3
    assert [it.kind for it in blc.check(model, {"u": 4, "x": 5}).faults] == ["follower"]
    ball = blc.parse("var x; maximize x; near: (x - 1000)^2 <= 1;")
    assert blc.check(ball, {"x": 1001}) and not blc.check(ball, {"x": 1001.1})
    switch = blc.read(WISHES / "switch.blv")
    assert blc.check(switch, {"tied": 0, "a": 10, "b": 0})
    assert [it.name for it in blc.check(switch, {"tied": 1, "a": 10, "b": 0}).faults] == ["line10"]


@pytest.mark.parametrize("bounds", ["", ">= -9, <= 9"])
@pytest.mark.parametrize(("on", "price"), [(0, 0), (1, 3)])
def test_the_multiplier_of_a_row_that_is_off_is_zero(bounds, on, price):
    model = blc.parse(
        f"leader: var u binary; u = {on}; maximize dual(tie) + dual(cap); follower: var y {bounds}; "
        "maximize 3 y - abs(y - 7) * 0; tie: u = 1 ==> y = 2; cap: y <= 9;"
    )
    result = blc.solve(model, duals=True)
    assert result.duals["follower"].keys() == {"tie", "cap"} and result["dual(tie)"] == pytest.approx(price)


def test_duals_and_traces_name_the_users_rows_and_terms(tmp_path):
    text = (
        "leader: var u binary; maximize abs(y - 1) + u; follower: var -9 <= y <= 9; minimize 2 abs(y - 5); "
        "tie: u = 1 ==> y = -2;"
    )
    result = blc.solve(blc.parse(text), duals=True, trace=tmp_path / "trace.jsonl")
    assert result.duals == {"follower": {"tie": pytest.approx(-2)}} or result["u"] == 0
    lines = map(json.loads, (tmp_path / "trace.jsonl").read_text().splitlines())
    fixed = {name for line in lines for name in line.get("fixings", ())}
    assert fixed and all(any(word in name for word in ("abs(y - ", "tie", "u", "y")) for name in fixed)


@pytest.mark.parametrize(
    ("text", "cause", "rows", "variables"),
    [
        (
            "var x >= 3; var y; near: abs(x - y) <= 1; low: y <= 1; z: x + y <= 50;",
            "conflict",
            ["near", "low"],
            ["x"],
        ),
        (
            "var b binary; var x; one: b = 1 ==> x >= 2; two: b = 0 ==> x >= 3; top: x <= 1;",
            "conflict",
            ["one", "two", "top"],
            ["b"],
        ),
        ("var x; var y >= 0, <= 1; maximize abs(x) + y;", "missing_bound", [], ["x"]),
        (
            "leader: var 0 <= x <= 1; far: abs(y) >= 2; follower: var y; minimize abs(y - x);",
            "leader_rows",
            ["far"],
            [],
        ),
        (
            "leader: var 0 <= x <= 1; follower: var y; minimize abs(y - x) - 2 y;",
            "no_follower_optimum",
            [],
            ["y"],
        ),
    ],
)
def test_diagnoses_speak_of_the_users_names(text, cause, rows, variables):
    found = blc.solve(blc.parse(text)).diagnosis
    assert (found.cause, found.rows, found.variables) == (cause, rows, variables)


def test_the_pessimistic_reading_takes_a_followers_terms():
    text = "leader: var 0 <= x <= 1; maximize {}; follower: var -5 <= y <= 5; minimize max(abs(y - x), 1);"
    assert blc.solve(
        blc.parse(text.format("y - abs(x - 0.5) / 2")), pessimistic=True
    ).objective == pytest.approx(-0.25)
    assert blc.solve(blc.parse(text.format("y")), ties=True).ties[0].loss == pytest.approx(2)
    with pytest.raises(blc.UnsupportedError, match="linear in the followers' variables"):
        blc.solve(blc.parse(text.format("abs(y)")), pessimistic=True)


@pytest.mark.parametrize(
    ("statements", "optimum"),
    [
        ("var y >= -3; maximize abs(y) - 2 y", -3),
        ("var y >= 0; var z binary; maximize z - y; z = 1 ==> y <= 3", 0),
        ("var y; minimize max(y^2, 1)", -1),
        ("var n integer, <= 4; var y >= 0; minimize y; n * y >= 1", 0.25),
    ],
)
def test_what_has_no_expansion_goes_to_the_global_search(statements, optimum):
    result = blc.solve(blc.parse(f"leader: var x binary; minimize x + y; follower: {statements};"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-4))


def outage(widest, rows):
    return blc.parse(f"""
        set BUSES = 1..8; set LINES = {{i in BUSES, j in BUSES: j = i + 1 or j = i + 3 or j = i + 4}};
        param load{{b in BUSES}} = if b > 2 then b; param limit{{(i, j) in LINES}} = 4 + (i * j) mod 7;
        leader: var out{{LINES}} binary; maximize sum{{b in BUSES}} shed[b];
          sum{{(i, j) in LINES}} out[i, j] <= 2;
        follower:
          var 0 <= make{{b in BUSES}} <= (if b <= 2 then 30); var 0 <= shed{{b in BUSES}} <= load[b];
          var flow{{(i, j) in LINES}} >= -limit[i, j], <= limit[i, j];
          var angle{{BUSES}} >= -{widest}, <= {widest};
          minimize sum{{b in BUSES}} shed[b];
          {{b in BUSES}}: make[b] + shed[b] + sum{{(i, b) in LINES}} flow[i, b]
            - sum{{(b, j) in LINES}} flow[b, j] = load[b];
          var gap{{(i, j) in LINES}} = flow[i, j] - angle[i] + angle[j];
          {rows}""")


@pytest.mark.parametrize("widest", [100, "inf"])
def test_rows_under_a_binary_are_switches_for_the_enumeration(widest):
    switched = (
        "{(i, j) in LINES}: out[i, j] = 1 ==> flow[i, j] = 0;"
        "{(i, j) in LINES}: not out[i, j] ==> gap[i, j] = 0;"
    )
    by_hand = (
        "{(i, j) in LINES}: -200 out[i, j] <= gap[i, j] <= 200 out[i, j];"
        "{(i, j) in LINES}: abs(flow[i, j]) <= limit[i, j] * (1 - out[i, j]);"
    )
    result = blc.solve(outage(widest, switched))
    assert (result.status, result.method) == ("optimal", "enumeration")
    assert result.objective == pytest.approx(blc.solve(outage(100, by_hand)).objective)
