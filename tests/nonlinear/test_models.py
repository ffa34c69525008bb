"""Each file in `models` gives what its head expects. The words are those of `tests/test_faults.py`."""

import re
from pathlib import Path

import pytest

import blc
from tests.support.depth import scaled
from tests.support.nonlinear_models import judged

MODELS = sorted((Path(__file__).parent / "models").glob("*.blv"))
BUYERS = """set B = 1..{count};
leader: var p{{B}} >= 1, <= 6; maximize sum{{b in B}} (p[b] - 2/3) * buyer[b].y; {row}
follower buyer{{b in B}}: var y >= 0, <= 10; maximize 6 log(1 + y) - p[b] * y;"""
ROADS = """set R = 1..4; param free{r in R} = 1 + r; param size{r in R} = 5 - r;
leader: var open{R} binary; minimize sum{r in R} (free[r] * x[r] + x[r]^5 / size[r]^4 + 3 open[r]);
follower: var x{R} >= 0; minimize sum{r in R} (free[r] * x[r] + x[r]^5 / size[r]^4 / 5);
  trips: sum{r in R} x[r] = 6; {r in R}: x[r] <= 6 open[r];"""
pytestmark = pytest.mark.filterwarnings("ignore::blc.BlcWarning")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_gives_what_its_head_expects(path, capfd):
    word, *value = re.search("# expect: (.*)", path.read_text())[1].split()
    model = blc.read(path)
    result = blc.solve(model, time_limit=60)
    if word == "infimum":
        assert (result.status, result.reason) == ("feasible", "not_attained")
    else:
        assert result.status == word
    if value:
        expected = float(value[0])
        assert result.objective == pytest.approx(expected, rel=1e-4, abs=1e-4 * (not expected))
        assert blc.check(model, result)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_the_text_of_a_model_reads_back(path):
    text = blc.to_text(blc.read(path), "blv")
    again = blc.parse(text)
    assert len(again.definitions) == len(blc.read(path).definitions)
    assert blc.to_text(blc.parse(blc.to_text(again, "blv")), "blv") == blc.to_text(again, "blv")


# Of these, 129 and 211 have given a wrong optimum: by bad scaling, and by an error of SCIP's.
@pytest.mark.parametrize("seed", [*range(scaled(100)), 129, 211])
def test_seeded_models_agree_with_a_grid(seed):
    result, faults = judged(seed, time_limit=60)
    assert not faults
    assert result.reason in ("solved", "not_attained")


def test_a_gain_below_the_tolerance_of_scip_still_refutes_a_response():
    model = blc.parse("leader: var x; minimize x; follower: var y >= -1, <= 1; minimize y^4 + x * y^2;")
    assert not blc.check(model, {"x": -2e-5, "y": 0})
    assert blc.check(model, {"x": -2e-5, "y": 1e-5**0.5})


@pytest.mark.parametrize("strategy", ["listing", "global cuts"])
def test_each_strategy_finds_the_best_design(strategy):
    model = blc.parse(ROADS)
    plans = [{"open": {r: plan >> (r - 1) & 1 for r in range(1, 5)}} for plan in range(1, 16)]
    best = min(blc.solve(model, fix=plan).objective for plan in plans)
    result = blc.solve(model, strategies=strategy)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4))


@pytest.mark.parametrize("row", ["", "sum{b in B} p[b] >= 4;"])
def test_periods_are_solved_apart(row):
    result = blc.solve(blc.parse(BUYERS.format(count=6, row=row)), strategies="decomposition")
    assert (result.status, result.objective) == ("optimal", pytest.approx(16, rel=1e-4))
    assert "decomposition" in result.route


def test_descent_finds_the_best_of_many_prices():
    from blc.engines.clock import Clock
    from blc.engines.work import SECOND, Budget
    from blc.solvers.core.options import settle_options
    from blc.solvers.handlers.nonlinear.evaluator import NonlinearEvaluator
    from blc.solvers.handlers.nonlinear.job import NonlinearJob
    from blc.solvers.heuristics.descent import descent
    from blc.solvers.heuristics.search import search

    job = NonlinearJob(blc.parse(BUYERS.format(count=25, row="")), settle_options("auto", {}), Clock())
    job.evaluator = NonlinearEvaluator(job)
    with Budget(1.5 * SECOND):
        search(job, {"descent": descent})
    assert -job.incumbent.cost == pytest.approx(25 * 8 / 3, rel=1e-4)


def test_a_start_and_a_policy_need_only_the_leader():
    model = blc.read(Path(__file__).parent / "models" / "function-log-follower.blv")
    assert blc.solve(model, fix={"p": 3}).objective == pytest.approx(7 / 3 + 4 / 3)
    assert blc.solve(model, start={"p": 3}).objective == pytest.approx(4)


def test_duals_of_a_nonlinear_follower():
    model = blc.parse(
        "leader: var x = 2; follower: var g >= 0; maximize -g^3 / 3; load: g >= x; idle: g <= 9;"
    )
    assert blc.solve(model, duals=True).duals == {"follower": {"load": pytest.approx(-4), "idle": 0}}


def test_a_missing_bound_is_named():
    model = blc.parse("leader: var x >= 1, <= 2; minimize x; follower: var y >= 0; minimize x * exp(-y);")
    with pytest.warns(blc.BlcWarning, match="give both bounds to y"):
        result = blc.solve(model)
    assert (result.status, result.values) == ("unknown", {})


@pytest.mark.parametrize(
    ("point", "kind", "words"),
    [
        ({"sell": 1, "g": -1, "dual(balance)": 4}, "domain", "log(g) is not defined: its argument is -1"),
        ({"sell": 1, "g": 2.5, "dual(balance)": 4}, "row", "balance is 3.5"),
        ({"sell": 1, "g": 2, "dual(balance)": 4.01}, "dual", "not optimal multipliers"),
    ],
)
def test_the_check_names_the_fault(point, kind, words):
    model = blc.parse("""leader: var sell >= 0, <= 3; maximize dual(balance) * sell + log(g);
        follower: var g; minimize g^3 / 3; balance: g + sell = 3;""")
    [fault] = blc.check(model, point).faults
    assert fault.kind == kind and words in fault.message
    assert blc.check(model, {"sell": 1, "g": 2, "dual(balance)": 4})


def test_a_local_optimum_of_the_follower_fails_the_check():
    model = blc.read(Path(__file__).parent / "models" / "mirrlees-free.blv")
    [fault] = blc.check(model, {"x": 1.99, "y": 0.895}).faults
    assert "would choose y = -0.98" in fault.message


@pytest.mark.parametrize(
    ("options", "words"),
    [({"pessimistic": True}, "pessimistic reading"), ({"method": "hjs"}, "These do: auto")],
)
def test_what_does_not_apply_is_refused(options, words):
    with pytest.raises(blc.UnsupportedError, match=words):
        blc.solve(blc.parse(ROADS), **options)


def test_a_linear_model_loads_none_of_this():
    import subprocess
    import sys

    code = (
        "import blc, sys; blc.solve(blc.read('samples/hjs-example.blv'));"
        "assert not {'pyscipopt', 'clarabel', 'blc.engines.newton'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])
