"""The table of strategies, the loop over it, and the route that a result reports."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import blc
from benchmarks.network import Grid, capacities
from blc.cli.main import main
from blc.engines.clock import Clock
from blc.solvers.core.conclusion import conclude
from blc.solvers.core.job import Job, Outcome
from blc.solvers.core.options import settle_options
from blc.solvers.plan import beyond_plain, loop
from blc.solvers.plan.strategies import STRATEGIES, Strategy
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


def test_a_head_start_is_work_so_the_hand_over_is_repeatable():
    model, met = capacities(Grid(60, 1)), []

    def note(job, _):
        met.append((job.bound, job.incumbent.cost))
        return Outcome("note", hands_on=True)

    rows = [replace(handing_on("note"), solve=note, head_start=1e5), STRATEGIES[-1]]
    first, second = (solved(model, rows, threads=1) for _ in range(2))
    assert first.route == ["complementarity search", "note", "complementarity search"]
    assert (first.nodes, first.values, met[0]) == (second.nodes, second.values, met[1])
    assert -math.inf < met[0][0] < met[0][1]
    assert first.objective == pytest.approx(blc.solve(model).objective)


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
