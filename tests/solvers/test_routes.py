"""The table of strategies, the loop over it, and the route that a result reports."""

import json
import math
import threading
from dataclasses import replace

import numpy as np
import pytest

import blc
from benchmarks.network import Grid, capacities
from blc.cli.main import main
from blc.engines.clock import Clock
from blc.engines.work import SECOND, spend
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.plan import beyond_plain, loop
from blc.solvers.plan.rows import Strategy, Timing
from blc.solvers.plan.strategies import STRATEGIES
from blc.structure import Declined
from tests.support.instances import ROOT, SAMPLES

pytestmark = pytest.mark.usefixtures("kernels")
MODEL = "leader: var x >= 0, <= 2; minimize x - y; follower: var y >= 0; minimize y; y >= 2 x;"


def solved(model, rows, **options):
    job = Job(model, settle_options("auto", options), Clock())
    return conclude(job, loop.solve(job, rows))


def handing_on(name, point=None, bound=-math.inf):
    return Strategy(name, lambda job: True, lambda job, _: Outcome(name, point, bound, hands_on=True))


def test_a_point_from_one_strategy_and_a_bound_from_another_make_a_proof():
    declines = Strategy("never", lambda job: Declined("no"), lambda job, _: 1 / 0)
    rows = [handing_on("first", point=np.array([2.0, 4.0])), declines, handing_on("second", bound=-2)]
    result = solved(blc.parse(MODEL), rows)
    assert (result.status, result.objective, result.route) == ("optimal", -2, ["first", "second"])


def test_a_false_point_is_not_handed_on():
    result = solved(blc.parse(MODEL), [handing_on("wrong", point=np.array([2.0, 9.0])), *STRATEGIES])
    assert (result.status, result.objective) == ("optimal", -2)


def test_a_search_is_paused_for_another_strategy_and_goes_on_from_there():
    model, met = capacities(Grid(60, 1)), []

    def note(job, _):
        met.append((job.reported_bound, job.reported_nodes))
        return Outcome("note", hands_on=True)

    alone = solved(model, STRATEGIES[-1:], threads=1)
    rows = [replace(handing_on("note"), solve=note, timing=lambda *_: Timing(2e7)), STRATEGIES[-1]]
    first, second = (solved(model, rows, threads=1) for _ in range(2))
    assert first.route == ["complementarity search", "note"]
    assert (first.nodes, first.values, met[0]) == (second.nodes, second.values, met[1])
    assert (first.nodes, first.values) == (alone.nodes, alone.values)
    assert met[0][1] < alone.nodes


def test_the_strategy_that_closes_the_gap_gets_most_of_the_work():
    steps = {"steady": 0, "stalled": 0}

    def raising(name, rate):
        def solve(job, _):
            job.incumbent.offer(np.array([2.0, 4.0]))
            while (bound := -12 + rate * steps[name]) < -2:
                steps[name] += 1
                job.report(steps[name], math.inf, bound)
                spend(0.01 * SECOND)
            return Outcome(name, job.incumbent.point, -2.0)

        return Strategy(name, lambda job: True, solve)

    late = replace(raising("stalled", 0.0), timing=lambda *_: Timing(0.1 * SECOND))
    result = solved(blc.parse(MODEL), [late, raising("steady", 0.005)])
    assert (result.status, result.method, steps["steady"]) == ("optimal", "steady", 2000)
    assert 50 < steps["stalled"] < 400


def test_highs_is_paused_in_the_middle_of_a_mip_and_ends_with_the_solve():
    model = blc.reformulate(blc.generate("kernel", seed=1, vertices=60), pairs="big-m").model
    best = Outcome("other", bound=math.inf)
    rows = [Strategy("other", lambda job: True, lambda *_: best, timing=lambda *_: Timing(0.1 * SECOND))]
    assert solved(model, [*rows, *STRATEGIES], strategies=None).route[-2:] == ["highs", "other"]
    assert "blc HiGHS" not in [thread.name for thread in threading.enumerate()]


def test_options_choose_among_the_strategies():
    model = blc.generate("outage", seed=1, buses=6, k=1)
    assert blc.solve(model, strategies="big-m, enumeration").route == ["enumeration"]
    assert "enumeration" not in blc.solve(model, without="enumeration,heuristics").route
    with pytest.raises(blc.OptionError, match="there is no strategy 'bender'; did you mean benders"):
        blc.solve(model, without="bender")


@pytest.mark.parametrize("sample", ["hjs-example", "audet-mip", "hocking-1", "tolls", "tariff", "bidding"])
def test_info_foretells_the_route(sample, capsys, kernels):
    shown = []
    for command in ("info", "solve"):
        main([command, str(SAMPLES / f"{sample}.blv"), "--json"])
        shown.append(json.loads(capsys.readouterr().out))
    assert shown[0]["route"] == shown[1]["route"] != []
    assert shown[0]["structure"]["tolls"]["found"] == (sample == "tolls")


def test_the_route_of_a_named_method_is_its_name():
    assert blc.solve(blc.parse(MODEL), "hjs").route == ["hjs"]


def test_a_strategy_without_subtrees_warns_that_the_cluster_was_not_used():
    pytest.importorskip("distributed")
    with pytest.warns(blc.BlcWarning, match="the cluster was not used: auto chose highs"):
        blc.solve(blc.parse("var x binary; maximize x;"), cluster="local")


def test_the_manual_lists_every_row():
    page = (ROOT / "docs" / "background" / "methods.md").read_text(encoding="utf-8")
    listed = {
        name
        for line in page.splitlines()
        if line[:2] == "| "
        for name in line[2:].split(" | ")[0].split(", ")
    }
    assert {row.name for row in (*beyond_plain.STRATEGIES, *STRATEGIES)} <= listed
