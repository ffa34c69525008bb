import math
from dataclasses import replace
from pathlib import Path

import pytest

import blc
from blc.engines.clock import Clock
from blc.engines.work import Budget
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.handlers.integer.highs_search import on_highs
from blc.verify.point import PointChecker
from tests.support.answers import CountingClock, assert_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.infimum import enumerate_infimum, model_with_continuous_link
from tests.support.random_models import awkward_model, rescaled

SAMPLES = Path(__file__).parents[2] / "samples"
MOORE_BARD = """
leader: var x integer, >= 0, <= 10; minimize -x - 10 y;
follower: var y integer, >= 0, <= 5; minimize y;
  -25 x + 20 y <= 30; x + 2 y <= 10; 2 x - y <= 15; 2 x + 10 y >= 15;
"""


def new_job(model, clock=None, **options):
    return Job(model, settle_options("auto", options), clock or Clock(60))


def solve(model, clock=None, **options):
    job = new_job(model, clock, **options)
    return conclude(job, on_highs(job))


def assert_infimum(model, result, status, value):
    if status != "not_attained":
        assert_answer(result, status, value, label=model.name)
        return
    assert (result.status, result.reason, result.verified) == ("feasible", "not_attained", True), model.name
    assert result.bound == pytest.approx(value, rel=1e-9, abs=1e-9), model.name
    assert 0 < model.objective.sense.sign * (result.objective - value) < 1e-5 * max(1, abs(value)), model.name


@pytest.mark.parametrize("kind", ["integer", "mixed", "binary-both", "miblp"])
def test_agrees_with_enumeration(kind):
    for seed in range(30):
        model = awkward_model(seed, kind)
        result = solve(rescaled(model, seed) if seed % 2 else model)
        assert_answer(result, *enumerate_optimum(model), label=model.name)


@pytest.mark.parametrize("kind", ["integer", "mixed"])
def test_a_continuous_linking_variable_agrees_with_enumeration(kind):
    statuses = set()
    for seed in range(40, 65):
        model = model_with_continuous_link(seed, kind)
        status, value = enumerate_infimum(model)
        statuses.add(status)
        assert_infimum(model, solve(model), status, value)
    assert statuses >= {"optimal", "not_attained"}


def test_an_unattained_infimum_gets_a_point_within_the_gap():
    model = blc.read(SAMPLES / "not-attained.blv")
    result = solve(model)
    assert_infimum(model, result, "not_attained", -38 / 3)
    assert result.gap <= 1e-6
    assert 3 * result.values["x"] - 2 * 3 > 4 + 1e-5, "y = 3 must be clearly out of the follower's reach"
    bounded = replace(model, variables=replace(model.variables, upper=[6, 9]))
    assert enumerate_infimum(bounded) == ("not_attained", -38 / 3)


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-2])
def test_no_gap_makes_an_unattained_infimum_optimal(gap):
    model = blc.read(SAMPLES / "not-attained.blv")
    result = solve(model, gap=gap)
    assert (result.status, result.reason) == ("feasible", "not_attained")
    assert result.bound == pytest.approx(-38 / 3, rel=1e-12)
    point = new_job(model).tidy([result.values[name] for name in model.variables.names])
    assert not PointChecker(model, 1e-9).faults(point, Clock())


ABOVE = "follower: var y integer; minimize y; y >= x;"
CASES = {
    "an infimum that another point attains": (
        f"leader: var x >= 0, <= 1; var z binary; minimize x - y - z + 2; x >= z; {ABOVE}",
        ("optimal", 1),
    ),
    "an unbounded link": (f"leader: var x integer, >= 1; minimize 2 x - y; {ABOVE}", ("optimal", 1)),
    "a ray of best replies": (f"leader: var x integer, >= 1; minimize x - 2 y; {ABOVE}", ("unbounded", None)),
    "a free link": (f"leader: var x integer; minimize 2 x - y; {ABOVE}", ("unbounded", None)),
    "no best reply suits the leader": (
        f"leader: var x integer, >= 0; minimize x; y >= x + 1; {ABOVE}",
        ("infeasible", None),
    ),
    "a continuous unbounded link": (f"leader: var x >= 1; minimize 2 x - y; {ABOVE}", ("not_attained", 0)),
    "an unbounded follower": (
        "leader: var x binary; minimize x + y; follower: var y integer; maximize y; y >= x;",
        ("infeasible", None),
    ),
    "an unbounded follower in an unbounded relaxation": (
        "leader: var x binary; minimize x - y; follower: var y integer; maximize y; y >= x;",
        ("infeasible", None),
    ),
    "a ray of ties": (
        "leader: var x binary; maximize z; follower: var y binary; var z integer; minimize y; z + y >= x;",
        ("unbounded", None),
    ),
    "a mixed follower on a ray": (
        "leader: var x >= 0; maximize s - 0.1 x; "
        "follower: var y integer, >= 0; var s >= 0; minimize y + 2 s; y + s >= x;",
        ("optimal", 0.45),
    ),
    "thirds and tenths": (
        "leader: var x integer, >= 0, <= 9; minimize y - 0.01 x; x >= 3; "
        "follower: var y binary; maximize y; 0.1 x + y / 3 <= 0.3 + 1 / 3;",
        ("optimal", -0.06),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_cases_worked_by_hand(case):
    text, expected = CASES[case]
    model = blc.parse(text)
    assert_infimum(model, solve(model), *expected)


def test_an_unbounded_relaxation_of_a_bounded_model():
    assert_answer(solve(blc.read(SAMPLES / "unbounded-relaxation-integer.blv")), "optimal", 3)


def test_within_confines_the_leader_but_not_the_follower():
    model = blc.parse(MOORE_BARD)
    within = replace(model, variables=replace(model.variables, lower=[3, 2]))
    outcome = on_highs(new_job(model), within)
    assert (outcome.point, outcome.bound) == (None, math.inf)
    within = replace(model, variables=replace(model.variables, lower=[3, 0]))
    assert on_highs(new_job(model), within).point.tolist() == [8, 1]


def test_only_points_below_the_cutoff_are_returned():
    model = blc.parse(MOORE_BARD)
    assert on_highs(new_job(model), cutoff=-21.5).point.tolist() == [2, 2]
    outcome = on_highs(new_job(model), cutoff=-22)
    assert (outcome.point, outcome.reason) == (None, "solved")
    assert outcome.bound >= -22


def test_a_stop_leaves_a_valid_bound():
    model = blc.parse(MOORE_BARD)
    job = new_job(model)
    with Budget(3e6):
        outcome = on_highs(job)
    assert (outcome.nodes, outcome.hands_on, outcome.bound) == (1, True, -42)
    for looks in range(0, 60, 5):
        result = solve(model, CountingClock(looks))
        assert result.bound is None or result.bound <= -22
        assert result.status == "optimal" or result.reason == "time_limit"


def test_the_trace_has_every_node():
    job, seen = new_job(blc.parse(MOORE_BARD)), []
    job.trace.listeners.append(seen.append)
    outcome = on_highs(job)
    assert [subproblem.number for subproblem in seen] == list(range(1, outcome.nodes + 1))
    assert (seen[0].parent, seen[0].bound, seen[-1].incumbent) == (None, -42, -22)
    assert all(seen[subproblem.parent - 1].decision == "branched" for subproblem in seen[1:])
