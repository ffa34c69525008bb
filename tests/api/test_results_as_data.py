"""Frames, multipliers by name, the best few choices, and the cutoff."""

import itertools
import json
import random

import pytest

import blc
from blc.cli.main import main
from tests.support.depth import scaled

MARKET = """set T = {"day", "night"}; set G = 1..2; param load{T} = [90, 30];
leader: var tax >= 0, <= 5; maximize dual(balance["day"]);
follower: var make{G, T} >= 0, <= 60; minimize sum{g in G, t in T} (10 g + tax) * make[g, t] MORE;
  balance{t in T}: sum{g in G} make[g, t] = load[t];"""


def test_a_frame_has_a_level_for_each_subscript():
    result = blc.solve(blc.parse(MARKET.replace("MORE", "")))
    frame = result.to_frame("make")
    assert list(frame.columns) == ["make"] and frame.index.nlevels == 2
    assert frame.loc[(2, "day"), "make"] == 30
    assert result.to_frame("tax")["tax"].tolist() == [5]
    with pytest.raises(KeyError, match="did you mean make"):
        result.to_frame("mak")


@pytest.mark.parametrize("more", ["", "+ 1e-9 make[1, 'day']^2", "+ 1e-9 exp(make[1, 'day'] / 60)"])
def test_multipliers_are_indexed_like_variables(more):
    result = blc.solve(blc.parse(MARKET.replace("MORE", more)), duals=True)
    assert result["dual(balance)"] == pytest.approx({"day": 25, "night": 15}, abs=1e-4)
    assert result["dual(make_upper)"] == pytest.approx(
        {(1, "day"): -10, (1, "night"): 0, (2, "day"): 0, (2, "night"): 0}, abs=1e-4
    )
    assert result["dual(make_lower[2,night])"] == pytest.approx(10, abs=1e-4)
    assert result.to_frame("dual(balance)").loc["night", "dual(balance)"] == pytest.approx(15)


def test_bounds_of_maximising_and_indexed_followers():
    model = blc.parse("follower f{k in 1..2}: var y >= 0, <= 1; maximize (2 k - 3) * y;")
    result = blc.solve(model, duals=True)
    assert (result["dual(f.y_lower)"], result["dual(f.y_upper)"]) == ({1: -1, 2: 0}, {1: 0, 2: 1})
    with pytest.raises(KeyError, match="duals=True"):
        blc.solve(model)["dual(f.y_lower)"]


def small_model(seed):
    draw = random.Random(seed)
    a = [draw.randint(-9, 9) for _ in range(9)]
    return blc.parse(f"""leader: var b, c binary; var n integer, >= -1, <= 2; var s >= 0, <= 1;
        {draw.choice(["minimize", "maximize"])} ({a[0]}) * b + ({a[1]}) * c + ({a[2]}) * n + ({a[3]}) * y + s;
        y + s <= 6;
        follower: var y {draw.choice(["integer,", ""])} >= 0, <= 9; minimize y;
        2 y >= 4 + ({a[4]}) * b + ({a[5]}) * c + ({a[6]}) * n;""")


@pytest.mark.parametrize("seed", range(scaled(30)))
def test_the_best_choices_agree_with_enumeration(seed):
    model = small_model(seed)
    choices = itertools.product((0, 1), (0, 1), range(-1, 3))
    values = [
        blc.solve(model, fix=dict(zip("bcn", it, strict=True)), diagnose=False).objective for it in choices
    ]
    expected = sorted((it for it in values if it is not None), reverse=model.objective.sense == "maximize")
    count = 20 if seed % 3 == 0 else 5
    result = blc.solve(model, solutions=count)
    assert [each.objective for each in result.solutions] == pytest.approx(expected[:count])
    assert len({(each["b"], each["c"], each["n"]) for each in result.solutions}) == len(result.solutions)
    assert all(each.status == "optimal" and blc.check(model, each) for each in result.solutions)


def test_choices_without_a_proof_are_marked():
    model = blc.generate("hocking", seed=1, leader=15, follower=15)
    result = blc.solve(model, solutions=3, node_limit=1, threads=1, without="enumeration")
    best = blc.solve(model, solutions=3)
    for each, right in zip(result.solutions, best.solutions, strict=False):
        assert each.objective <= right.objective + 1e-6
        assert each.status == "feasible" or each.objective == pytest.approx(right.objective)
        assert each.bound is None or each.bound >= right.objective - 1e-6
    assert any(each.status == "feasible" for each in result.solutions)


def test_solutions_need_an_integer_leader():
    with pytest.raises(blc.UnsupportedError, match="this leader has none"):
        blc.solve(blc.read(blc.sample("hjs-example")), solutions=2)
    with pytest.raises(blc.OptionError, match="at least 1"):
        blc.solve(small_model(0), solutions=0)


def test_solutions_on_the_command_line(capsys):
    assert main(["solve", str(blc.sample("interdiction")), "--solutions", "3", "--json"]) == 0
    assert [each["status"] for each in json.loads(capsys.readouterr().out)["solutions"]] == ["optimal"] * 3
    assert main(["solve", str(blc.sample("interdiction")), "--solutions", "2"]) == 0
    assert "proven" in capsys.readouterr().out.partition("Solutions")[2]


@pytest.mark.parametrize(
    "name",
    ["hjs-example", "interdiction", "hocking-1", "outage", "pricing", "tariff", "siting", "cournot",
     "knockout", "fortification", "robust-siting", "etoa-quadratic-1", "audet-mip", "congestion"],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_a_cutoff_keeps_what_meets_it_and_claims_no_infeasibility(name):
    model = blc.read(blc.sample(name))
    best, sign = blc.solve(model).objective, model.objective.sense.sign
    step = sign * 0.01 * max(abs(best), 1)
    for cutoff in (best + step, best + 1e-4 * step):
        result = blc.solve(model, cutoff=cutoff)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    result = blc.solve(model, cutoff=best - step)
    assert (result.status, result.reason, result.values) == ("unknown", "cutoff", {})
    assert result.bound == pytest.approx(best - step)


def test_progress_does_not_show_a_cutoff_as_a_point(monkeypatch):
    monkeypatch.setattr("blc.solvers.tuning.SECONDS_BETWEEN_REPORTS", 0.0)
    model = blc.generate("audet", seed=1, leader=20, follower=20, rows=18, density=0.2)
    cutoff = blc.solve(model, threads=1).objective + 1
    reports = []
    assert blc.solve(model, cutoff=cutoff, threads=1, progress=reports.append).reason == "cutoff"
    assert reports and all(report.objective is None or report.objective < cutoff - 0.5 for report in reports)


def test_a_cutoff_at_the_optimum_is_met():
    assert blc.solve(blc.read(blc.sample("outage")), cutoff=506).objective == pytest.approx(506)


def test_a_sweep_takes_text(tmp_path):
    text = "param cap = 1; leader: var x <= cap; maximize y; follower: var y <= x; maximize y;"
    for _ in range(2):
        rows = blc.sweep(text, {"cap": [1, 2]}, output=tmp_path / "s.csv").rows
        assert [row.objective for row in rows] == [1, 2]
