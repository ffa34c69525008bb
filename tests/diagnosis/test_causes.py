"""Why a model has no optimum."""

import re
from collections import Counter
from dataclasses import replace
from math import inf

import numpy as np
import pytest

import blc
from blc.diagnosis.explain import with_diagnosis
from blc.diagnosis.infeasible import why_infeasible
from blc.diagnosis.parts import all_parts, names_of, only_parts
from blc.diagnosis.probes import Prober
from blc.engines.clock import Clock
from blc.model import LEADER, Objective
from blc.model.edit import as_single_level, made_continuous, with_objective
from tests.support.enumeration import enumerate_optimum
from tests.support.random_models import awkward_model


def diagnosis(text, status="infeasible", **options):
    result = blc.solve(blc.parse(text), **options)
    assert result.status == status
    return result.diagnosis


def test_a_conflict_names_its_rows_and_bounds_and_no_others():
    found = diagnosis("""
        leader: var x >= 0, <= 2; var z >= 0; minimize x + z; idle: x + z <= 50; demand: x + y >= 9;
        follower: var y >= 0; minimize y; cap: y <= 2 x; loose: y <= 30;
    """)
    assert (found.cause, found.rows, found.variables) == ("conflict", ["demand", "cap"], ["x"])
    assert (
        str(found) == "the rows conflict: no point satisfies rows demand and cap together with bound x <= 2"
    )


@pytest.mark.parametrize(
    ("text", "rows", "variables", "words"),
    [
        ("var w >= 0; var x >= 3, <= 2; a: w + x <= 9;", [], ["x"], "bounds x >= 3 and x <= 2"),
        ("var x integer, >= 0.2, <= 0.8; var y; a: y <= x;", [], ["x"], "integral values of x"),
        (
            "var x, y integer, >= 0, <= 9; a: x <= 8; odd: 2 x + 2 y = 7;",
            ["odd"],
            ["x", "y"],
            "integral values",
        ),
        ("var x integer; a: x >= 2; b: x <= 1;", ["a", "b"], [], "rows a and b"),
        (
            "var x, y; a: x >= 1; b: y >= 1; c: y <= 7; p: 0 <= x complements y >= 0;",
            ["a", "b", "p"],
            [],
            "p",
        ),
        ("var x; a: 0 x >= 1;", ["a"], [], "row a"),
    ],
)
def test_conflicts_of_single_level_models(text, rows, variables, words):
    found = diagnosis(text)
    assert (found.cause, found.rows, found.variables) == ("conflict", rows, variables)
    assert words in found.message


def test_one_of_many_conflicts_is_found_in_a_large_model():
    found = diagnosis("""
        leader: var x{1..3000} >= 0; minimize sum{i in 1..3000} x[i];
          low{i in 1..3000}: x[i] >= if i mod 500 = 0 then 7 else 1;
        follower: var y{1..3000} <= 5; minimize sum{i in 1..3000} y[i]; above{i in 1..3000}: y[i] >= x[i];
    """)
    (index,) = {name[name.index("[") :] for name in found.rows + found.variables}
    assert (found.rows, found.variables) == ([f"low{index}", f"above{index}"], [f"y{index}"])


def test_a_long_conflict_shows_a_row_of_each_kind_and_only_the_bounds_it_needs():
    found = diagnosis("""
        var x{1..600} >= 0, <= 1; var y{1..600} >= 0; made{i in 1..600}: y[i] <= x[i];
        loose{i in 1..600}: y[i] <= 2; total: sum{i in 1..600} y[i] >= 601;
    """)
    assert (len(found.rows), len(found.variables)) == (601, 600)
    assert "made[1] (and 599 like it) and total together with bounds x[1] <= 1 (and 599 like it)" in str(
        found
    )


def test_one_of_many_leaders_rows_is_found_in_a_few_solves(monkeypatch):
    model = blc.parse("""
        leader: var x{1..64} >= 0, <= 1; cap{i in 1..64}: y[i] <= if i = 37 then 0.5 else 9;
        follower: var y{1..64} >= 0; maximize sum{i in 1..64} y[i]; {i in 1..64}: y[i] <= x[i] + 1;
    """)
    prober, solves = Prober(Clock()), []
    monkeypatch.setattr(prober, "solve", lambda *given: solves.append(1) or Prober.solve(prober, *given))
    assert why_infeasible(model, prober).rows == ["cap[37]"]
    assert len(solves) <= 4


def test_an_unbounded_follower_is_named_with_its_free_variable():
    found = diagnosis("""
        leader: var x >= 0, <= 1; minimize x;
        follower good: var a >= 0; minimize a; a >= x;
        follower bad: var b; var c, d >= 0; minimize 3 b + c + d; b + c >= x;
    """)
    assert (found.cause, found.followers, found.variables) == ("no_follower_optimum", ["bad"], ["b", "c"])
    assert "b falls and c rises; b is free" in found.message


def test_a_follower_that_is_unbounded_at_the_prices_allowed():
    found = diagnosis("leader: var p >= 0; minimize p; p <= 2; follower: var y >= 0; maximize (3 - p) * y;")
    assert (found.cause, found.variables) == ("no_follower_optimum", ["y"])
    assert "own rows allow" in found.message


def test_followers_that_never_have_an_optimum_together():
    found = diagnosis("""
        leader: var p >= 0, <= 9; minimize p;
        follower buyer: var y >= 0; maximize (5 - p) * y;
        follower seller: var z >= 0; maximize (p - 3) * z;
    """)
    assert found.cause == "no_follower_optimum"
    assert "some follower has no optimum" in found.message


@pytest.mark.parametrize("kind", ["", "integer,"])
def test_the_leaders_row_that_every_answer_breaks(kind):
    found = diagnosis(f"""
        leader: var x {kind} >= 0, <= 3; minimize x; harmless: x + y <= 40; limit: 1 <= y <= 2;
        follower: var y {kind} >= 0; maximize y; y <= 5 + x;
    """)
    assert (found.cause, found.rows) == ("leader_rows", ["limit"])
    assert "breaks the leader's row limit, by 3 or more" in found.message


def test_rows_that_only_together_exclude_every_answer():
    found = diagnosis("""
        leader: var x >= 0, <= 4; minimize x; a: y <= 1; b: y <= 9; c: x + y >= 4;
        follower: var y >= 0; maximize y; y <= x;
    """)
    assert (found.cause, found.rows) == ("leader_rows", ["a", "c"])


def test_a_row_on_a_dual_is_a_row_on_the_answer():
    found = diagnosis("""
        leader: var x >= 1, <= 4; minimize x; own: x <= 3; cheap: dual(need) <= 1;
        follower: var y >= 0; minimize 2 y; need: y >= x;
    """)
    assert (found.cause, found.rows) == ("leader_rows", ["cheap"])
    assert "its section" not in found.message, "a follower's row cannot hold a dual"


def test_pessimistic_causes():
    tied = "follower: var y >= 0; minimize 0; y >= x;"
    row = diagnosis(f"leader: var x >= 0, <= 1; minimize x; low: y <= 5; {tied}", pessimistic=True)
    assert (row.cause, row.rows) == ("leader_rows", ["low"])
    assert "some optimal response" in row.message
    assert diagnosis(f"leader: var x >= 0, <= 1; minimize y; {tied}", pessimistic=True).cause == "ties"


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("var x; var w >= 0; minimize x + w; x + w <= 4;", ["x"]),
        (
            "leader: var x >= 0; maximize y + z; follower: var y, z >= 0; maximize z - y; y >= x; z <= 3;",
            ["y"],
        ),
    ],
)
def test_an_unbounded_model_names_the_variables_that_escape(text, variables):
    found = diagnosis(text, "unbounded")
    assert (found.cause, found.variables) == ("missing_bound", variables)


def test_variables_that_rows_hold_are_not_blamed_however_many():
    text = """
        leader: var w{1..30}; var x >= 0; minimize sum{i in 1..30} w[i] - y; {i in 1..30}: w[i] >= 0;
        follower: var y >= 0; minimize y; y >= x;
    """
    assert diagnosis(text, "unbounded").variables == ["y"]


def test_the_toll_that_cannot_be_avoided_is_blamed():
    text = """
        leader: var toll{1..2} >= 0; maximize sum{k in 1..2} toll[k] * use[k];
        follower: var use{1..2}, detour >= 0; minimize sum{k in 1..2} toll[k] * use[k] + 5 detour;
          use[1] + detour = 1; use[2] = 1;
    """
    assert diagnosis(text, "unbounded").variables == ["toll[2]"]


def test_an_unbounded_dual_is_explained():
    text = """
        leader: var bid >= 0, <= 9; maximize dual(load) * own;
        follower: var own, rival >= 0, <= 5; minimize bid * own + 3 rival; load: own + rival = 10;
    """
    found = diagnosis(text, "unbounded")
    assert found.variables == ["dual(load)"] and "only just feasible" in found.message


def test_a_search_without_time_says_so():
    model = blc.parse("leader: var x; y >= 3; follower: var y >= 0; minimize y;")
    result = blc.solve(model, diagnose=False)
    assert with_diagnosis(model, result, result.seconds, False).diagnosis.cause == "unknown"


def test_there_is_none_for_a_solved_model_or_when_it_is_not_wanted():
    assert diagnosis("var x >= 1; minimize x;", "optimal") is None
    assert diagnosis("var x >= 1; x <= 0;", diagnose=False) is None


def test_without_time_the_set_is_still_a_conflict_and_says_that_it_may_be_too_large():
    found = why_infeasible(blc.parse("var x; a: x >= 1; b: x <= 5; c: x <= 0;"), Prober(Clock(0.0)))
    assert found.rows == ["a", "b", "c"]
    assert "no time" in found.message


def is_infeasible(model):
    return enumerate_optimum(with_objective(model, Objective()))[0] == "infeasible"


def keeping(model, names):
    parts = all_parts(model)
    return only_parts(model, parts[np.isin(np.array(names_of(model, parts), str), names)])


def check_conflict(model, found):
    relaxed = as_single_level(model)
    if "integral values" not in found.message:
        relaxed = made_continuous(relaxed, np.arange(len(model.variables)))
    assert is_infeasible(keeping(relaxed, found.rows))
    for row in found.rows:
        assert not is_infeasible(keeping(relaxed, [other for other in found.rows if other != row]))
    if not relaxed.variables.integer.any() and "more" not in found.message:
        lower, upper = np.full((2, len(model.variables)), [[-inf], [inf]])
        for name, side, value in re.findall(r"(\w+) ([<>])= (-?[\d.]+)", found.message):
            (upper if side == "<" else lower)[model.variables.position[name]] = float(value)
        bounded = replace(relaxed, variables=replace(relaxed.variables, lower=lower, upper=upper))
        assert is_infeasible(keeping(bounded, found.rows))


def check_other_cause(model, found):
    assert not is_infeasible(as_single_level(model))
    rows, owner = model.rows, model.variables.owner
    coupling = (rows.owner == LEADER) & (abs(rows.matrix) @ (owner != LEADER) > 0)
    others = [name for name, couples in zip(rows.names, coupling, strict=True) if not couples]
    if found.cause == "no_follower_optimum":
        assert is_infeasible(keeping(model, others))
        return
    pairs = [name for name in model.pairs.names if name not in found.rows]
    assert is_infeasible(keeping(model, others + pairs + found.rows))
    for row in found.rows:
        assert not is_infeasible(keeping(model, others + [other for other in found.rows if other != row]))


def test_causes_agree_with_enumeration(seeds=range(300)):
    causes = Counter()
    for seed in seeds:
        model = awkward_model(seed)
        result = blc.solve(model, threads=1)
        if result.status == "infeasible":
            causes[result.diagnosis.cause] += 1
            (check_conflict if result.diagnosis.cause == "conflict" else check_other_cause)(
                model, result.diagnosis
            )
        elif result.status == "unbounded":
            assert result.diagnosis.variables
        for slip in blc.review(model):
            if slip.cause == "unbounded_level":
                assert result.status in (["infeasible"] if slip.followers else ["infeasible", "unbounded"])
    assert set(causes) == {"conflict", "no_follower_optimum", "leader_rows"}
