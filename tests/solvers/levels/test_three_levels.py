"""Three levels, against minimax over all choices and against programs that hold every vertex."""

import csv
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import blc
from blc.model.views import relaxation
from blc.solvers.core.job import Job
from blc.solvers.special.levels.choices import listed_choices
from tests.support import level_models
from tests.support.depth import scaled
from tests.support.instances import INSTANCES, SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")
FORTIFY = (Path(__file__).parents[2] / "wishes" / "fortify.blv").read_text()
PUBLISHED = INSTANCES.parent / "three-levels"


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        *itertools.product([level_models.general, level_models.robust], range(scaled(12))),
        *itertools.product([level_models.fortification], range(scaled(24))),
    ],
    ids=lambda it: getattr(it, "__name__", it),
)
def test_seeded_models_agree_with_their_oracles(family, seed, kernels):
    text, best = family(seed)
    assert level_models.fault(blc.solve(blc.parse(text), diagnose=False), best) is None


@pytest.mark.parametrize("seed", range(4, 8))
def test_the_operator_on_highs_gives_the_same(seed, without_kernels):
    text, best = level_models.fortification(seed)
    assert level_models.fault(blc.solve(blc.parse(text)), best) is None


EPIDEMIC = """
set ARCS; set NODES = 1..8;
leader: var shot{NODES} binary; var well = sum{v in NODES} safe[v]; maximize well;
  sum{v in NODES} shot[v] <= 2;
follower virus: var ill{NODES} binary; minimize well; sum{v in NODES} ill[v] <= 2;
follower doctor after virus:
  var apart{NODES} binary; var 0 <= safe{NODES} <= 1; maximize well; sum{v in NODES} apart[v] <= 1;
  {v in NODES}: safe[v] <= 1 + shot[v] - ill[v]; {(u, v) in ARCS}: safe[v] <= safe[u] + apart[v] + shot[v];
"""


@pytest.mark.parametrize("seed", range(4))
def test_an_integer_operator_agrees_with_minimax(seed, kernels):
    rng, nodes = random.Random(seed), range(1, 9)
    arcs = [arc for arc in itertools.permutations(nodes, 2) if rng.random() < 0.3]

    def saved(shot, ill, apart):
        reached = set(ill) - set(shot)
        while new := {v for u, v in arcs if u in reached} - reached - {*shot, apart}:
            reached |= new
        return 8 - len(reached)

    pairs = list(itertools.combinations(nodes, 2))
    best = max(min(max(saved(shot, ill, apart) for apart in nodes) for ill in pairs) for shot in pairs)
    result = blc.solve(blc.parse(EPIDEMIC, data={"ARCS": arcs}))
    assert (result.status, result.method, result.objective) == ("optimal", "fortification", best)


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the public instances are not beside the checkout")
@pytest.mark.parametrize("line", [1, 3, 7, 10, 14])
def test_published_values(line, kernels):
    with (PUBLISHED / "index.csv").open() as index:
        case = list(csv.DictReader(index))[line]
    text = (
        (PUBLISHED / "critical-node.blv")
        .read_text()
        .replace("arcs.csv", f"{PUBLISHED}/graphs/{case['graph']}.csv")
    )
    result = blc.solve(
        blc.parse(text, set={key: case[key] for key in ("nodes", "vaccines", "attacks", "guards")})
    )
    assert (result.status, result.objective) == ("optimal", float(case["value"]))


@pytest.mark.parametrize("seed", range(20))
def test_the_listed_choices_are_just_the_feasible_ones(seed):
    rng = np.random.default_rng(seed)
    rows = (
        f"{level_models.linear(rng.integers(-1 - seed % 3, 4, 6), 'x')} {sign} {rng.integers(0, 6)};"
        for sign in ("<=", rng.choice(["<=", ">=", "="]))
    )
    model = blc.parse(f"var x{{i in 1..6}} binary, >= (if i = {seed} then 1);" + "".join(rows))
    found, program = listed_choices(model, np.arange(6), np.arange(2)), relaxation(model)
    wanted = [tuple(x) for x in level_models.box(6) if program.holds(x)]
    assert sorted(tuple(found.values(at)) for at in range(len(found))) == wanted


@pytest.mark.parametrize(("budget", "count"), [(0, 1), (3, 5), (21, 64)])
def test_choices_are_listed_up_to_the_limit_itself(budget, count):
    model = blc.parse(f"var x{{1..6}} binary; sum{{i in 1..6}} i * x[i] <= {budget};")
    assert len(listed_choices(model, np.arange(6), np.arange(1), count)) == count
    assert listed_choices(model, np.arange(6), np.arange(1), count - 1) is None


STRANDED = """
leader: var x {kind} >= 0, <= 3; minimize 5 x + y;
follower nature: var z >= 0, <= 2; maximize {aim};
follower carrier after nature: var y >= 0; minimize y; y >= z; y <= x;
"""


@pytest.mark.parametrize(
    ("kind", "aim", "objective", "reading"),
    [
        ("", "y", 12, "counts against the leader"),
        ("integer", "y", 12, "counts against the leader"),
        ("integer", "z", 0, "no choice that nature may make"),
    ],
)
def test_a_last_level_without_a_response_is_never_read_in_silence(kind, aim, objective, reading):
    with pytest.warns(blc.BlcWarning, match=reading):
        assert blc.solve(blc.parse(STRANDED.format(kind=kind, aim=aim))).objective == pytest.approx(objective)


@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
@pytest.mark.parametrize(
    ("nature", "carrier", "extra", "is_opposed"),
    [
        ("maximize y;", "var w >= 500; minimize y + 1e6 w;", {"w": 500}, True),
        ("maximize y;", "var w >= 0, <= 1; minimize y - w;", {"w": 1}, True),
        ("maximize y;", "var w >= 1, <= 1; minimize y - w; y + w >= z;", {"w": 1}, True),
        ("var harm; harm = 3 y; maximize harm;", "minimize y;", {"harm": 0}, True),
        ("maximize y + w;", "var w binary; minimize y - w; y + w >= z - 1;", {"w": 1}, False),
        ("maximize y;", "var w binary; minimize y - w; y + w >= z - 1;", {"w": 1}, False),
        ("maximize y; z + w <= 4;", "var w >= 2; minimize y + w;", {"w": 2}, False),
    ],
)
def test_the_search_and_the_check_read_a_stranding_alike(nature, carrier, extra, is_opposed):
    model = blc.parse(f"""leader: var x integer >= 0, <= 3; minimize 5 x + y;
        follower nature: var z >= 0, <= 2; {nature}
        follower carrier after nature: var y >= 0; {carrier} y >= z; y <= x;""")
    result = blc.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(12 if is_opposed else 0))
    assert bool(blc.check(model, {"x": 0, "z": 0, "y": 0} | extra)) != is_opposed


def test_the_check_solves_the_lower_levels_afresh():
    model, point = (
        blc.parse(FORTIFY),
        {"guard[1]": 1, "guard[2]": 0, "hit[1]": 0, "hit[2]": 1, "flow[1]": 5, "flow[2]": 0},
    )
    assert blc.check(model, point)
    assert [it.name for it in blc.check(model, point | {"flow[1]": 4}).faults] == ["operator"]
    [fault] = blc.check(model, point | {"hit[2]": 0, "flow[2]": 3}).faults
    assert fault.message == "attacker would choose hit[2] = 1, for 5 instead of 8"
    [fault] = blc.check(blc.parse(STRANDED.format(kind="", aim="y")), {"x": 1, "z": 1, "y": 1}).faults
    assert "without a response with z = 2" in fault.message


def test_indexed_chains_of_followers_are_independent():
    model = blc.parse("""
        leader: var guard{1..2} binary; guard[1] + guard[2] <= 1; maximize sum{k in 1..2} k * op[k].flow;
        follower foe{k in 1..2}: var hit binary, <= 1 - guard[k]; minimize 7 op[k].flow;
        follower op{k in 1..2} after foe[k]: var flow <= 4 - 3 foe[k].hit; maximize flow;""")
    for each in (model, blc.parse(blc.to_text(model, "blv"))):
        assert blc.solve(each)["guard"] == {1: 0, 2: 1}


def test_a_stopped_solve_keeps_a_checked_point_and_a_valid_bound(monkeypatch):
    model = blc.read(SAMPLES / "robust-siting.blv")
    report = Job.report

    def stop_at_a_point(job, *news):
        report(job, *news)
        if job.games and job.incumbent.point is not None:
            job.clock.reset(0)

    monkeypatch.setattr(Job, "report", stop_at_a_point)
    result = blc.solve(model, time_limit=60, start={"open": 1, "size": 800})
    assert (result.status, result.reason) == ("feasible", "time_limit") and blc.check(model, result)
    assert (result.bound or 0) <= 33680 < result.objective


def test_a_start_and_a_trace_are_taken(tmp_path):
    result = blc.solve(blc.parse(FORTIFY), start={"guard[2]": 1}, trace=tmp_path / "t.jsonl")
    steps = {json.loads(line).get("step") for line in (tmp_path / "t.jsonl").read_text().splitlines()}
    assert result.objective == 5 and "defence" in steps


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: blc.solve(model, "hjs"), "three levels. These do: auto"),
        (lambda model: blc.solve(model, pessimistic=True), "three levels"),
        (lambda model: blc.solve(model, duals=True), "three levels"),
        (blc.reformulate, "three levels"),
        (lambda model: blc.write(model, "never.lp"), "three levels"),
        (
            lambda _: blc.solve(blc.parse(STRANDED.format(kind="", aim="z"))),
            "only bounded integers of the leader, and they see x",
        ),
        (lambda _: blc.solve(blc.parse(FORTIFY.replace(" after attacker", ""))), "`in equilibrium`.*`after`"),
    ],
)
def test_what_does_not_cover_three_levels_says_so(call, message):
    with pytest.raises(blc.UnsupportedError, match=message):
        call(blc.parse(FORTIFY))


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("follower c after d:", "no follower d"),
        ("follower c after b:", "at most three levels"),
        ("follower c after c:", "at most three levels"),
        ("follower c after e:", "in equilibrium"),
        ("follower c after a after a:", "twice"),
        ("follower c in balance:", "`after NAME` or `in equilibrium`"),
        ("follower b after e:", "already moves after a"),
        ("follower c after a[1]:", "takes no subscripts"),
    ],
)
def test_a_wrong_heading_is_named(heading, message):
    with pytest.raises(blc.InputError, match=message) as caught:
        blc.parse(
            "var after; follower a: follower b after a: follower e in equilibrium: follower "
            f"after:\n{heading}"
        )
    assert caught.value.line == 2
