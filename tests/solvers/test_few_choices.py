"""The listing of plans, the walk along one variable, the followers' options, and periods solved apart."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import blc
from blc.cluster.worker import Worker
from blc.engines.clock import Clock
from blc.machine import kill_group
from blc.model.definitions import as_point
from blc.passes.options.hull import hull_form
from blc.passes.options.regions import small_parts
from blc.solvers.core.job import Job
from blc.solvers.core.options import settle_options
from blc.solvers.special.levels.margins import with_margin
from tests.support.answers import assert_answer
from tests.support.enumeration import enumerate_optimum
from tests.support.instances import ROOT
from tests.support.random_models import DISCRETE_KINDS, awkward_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]


def zoo(name, **settings):
    return blc.read(ROOT / "benchmarks" / "zoo" / f"{name}.blv", set=settings)


def by(name, model):
    return blc.solve(model, strategies=name, without="heuristics", threads=1, diagnose=False)


def terms(draw, names, low=-4, high=5):
    return " + ".join(f"{draw.integers(low, high)} * {name}" for name in names)


def assert_same(name, models, least_share=0.5):
    """As the search on pairs, or the branch and cut, finds. It must decide most of the models by itself."""
    decided = count = 0
    for count, model in enumerate(models, 1):
        expected, result = by("presolve", model), by(name, model)
        if expected.reason == "solved":
            assert_answer(result, expected.status, expected.objective, label=count)
        decided += result.method == name
    assert decided >= least_share * count


@pytest.mark.parametrize("kind", DISCRETE_KINDS)
def test_listing_agrees_with_enumeration(kind):
    for seed in range(25):
        model = awkward_model(seed, kind)
        assert_answer(by("listing", model), *enumerate_optimum(model), label=seed)


def market(seed, leader):
    draw = np.random.default_rng(seed)
    curve = draw.choice(["", "", "+ a^2 / 4", "+ (a - b)^2 / 8"])
    aim = draw.choice(["dual(need) * a - 3 x", f"{terms(draw, 'abx')}", "-(a - 3)^2 - (b - 2)^2 + x"])
    price, room = draw.choice([("x", "6"), (str(draw.integers(1, 5)), "x")])
    return blc.parse(f"""leader: {leader} maximize {aim}; {draw.choice(["", "", "b <= 4 + x / 2;"])}
        follower: var a, b, c >= 0; minimize {price} * a + {draw.integers(2, 6)} b + 9 c {curve};
        need: a + b + c >= {draw.integers(3, 12)}; a <= {room}; b <= {draw.integers(1, 7)}; a - b <= 5;""")


def test_listing_takes_duals_squares_and_defined_sizes():
    leader = "var k integer, >= 0, <= 4; var x; x = 1.5 k;"
    assert_same("listing", (market(seed, leader) for seed in range(40)))


def test_the_line_takes_them_too():
    assert_same("line", (market(seed, "var x >= 0, <= 8;") for seed in range(60)), 0.4)


@pytest.mark.parametrize("seed", range(30))
def test_the_line_agrees_with_enumeration(seed):
    draw = np.random.default_rng(seed)
    rows = "".join(f"{terms(draw, 'xabc')} <= {draw.integers(0, 9)};" for _ in range(4))
    model = blc.parse(f"""leader: var x >= -3, <= 5; minimize {terms(draw, "xabc")}; {terms(draw, "xa")} <= 6;
        follower: var a, b, c >= 0, <= 5; minimize {terms(draw, "abc", -1, 2)}; {rows}""")
    assert_answer(by("line", model), *enumerate_optimum(model))


@pytest.mark.parametrize("name", ["dobss", "dobss-binary"])
@pytest.mark.parametrize(("seed", "actions"), [(1, 3), (2, 3), (3, 5), (4, 6)])
def test_a_stackelberg_game_agrees_with_one_lp_for_each_reply(name, seed, actions):
    numbers = [12345 * seed]
    for _ in range(18 * actions):
        numbers.append(48271 * numbers[-1] % 2147483647)
    ours, theirs = np.moveaxis(np.reshape(numbers[1:], (3, actions, 3, 2)) % 101, 3, 0)
    best = -np.inf
    for replies in itertools.product(range(3), repeat=3):
        rows = np.vstack([(theirs[k] - theirs[k][:, [j]]).T for k, j in enumerate(replies)])
        gains = sum(ours[k][:, j] for k, j in enumerate(replies)) / 3
        found = linprog(-gains, rows, np.zeros(9), np.ones((1, actions)), [1])
        best = max(best, -found.fun if found.success else -np.inf)
    model = zoo(name, types=3, m=actions, n=3, seed=seed)
    result = by("options", model)
    assert (result.status, result.method, result.objective) == ("optimal", "options", pytest.approx(best))
    form = blc.reformulate(model)
    assert (form.form, form.big_m) == ("hull", "proven")
    exported = blc.solve(form.model)
    assert exported.objective == pytest.approx(best) and blc.check(model, form.lift(exported.values))


@pytest.mark.parametrize("seed", range(12))
def test_rank_pricing_agrees_with_all_prices_at_budgets(seed):
    draw = np.random.default_rng(seed)
    budgets, ranks = draw.integers(1, 9, 6), np.array([draw.permutation(3) + 1 for _ in range(6)])
    model = blc.parse(f"""set K = 1..6; set I = 1..3; param budget{{K}} = {budgets.tolist()};
        param rank{{K, I}} = {ranks.tolist()};
        leader: var price{{I}} >= 0, <= 10; maximize sum{{k in K, i in I}} price[i] * buyer[k].x[i];
        follower buyer{{k in K}}: var x{{I}} binary; maximize sum{{i in I}} rank[k, i] * x[i];
        sum{{i in I}} x[i] <= 1; sum{{i in I}} price[i] * x[i] <= budget[k];""")
    best = max(
        sum(
            max([(0, 0), *((r, p) for r, p in zip(rank, prices, strict=True) if p <= budget)])[1]
            for budget, rank in zip(budgets, ranks, strict=True)
        )
        for prices in itertools.product(range(1, 10), repeat=3)
    )
    result = by("options", model)
    assert (result.status, result.method, result.objective) == ("optimal", "options", pytest.approx(best))


def small_followers(seed):
    draw = np.random.default_rng(seed)
    kind = draw.choice(["", "integer"])
    aim = "(f1.a - 1.3)^2 + (f2.a + f2.b - 1)^2" if seed % 3 == 0 and not kind else "p * f1.a - q * f2.b"
    linear = terms(draw, ["p", "q", "f1.b", "f2.a", "f3.a"], -2, 3)
    text = f"leader: var p, q >= -2, <= 3; minimize {aim} + {linear}; {terms(draw, 'pq')} <= 2;"
    for k in (1, 2, 3):
        text += f"""follower f{k}: var a, b >= 0, <= 2 {kind};
            minimize ({terms(draw, "pq1", -2, 3)}) * a + ({terms(draw, "pq1", -2, 3)}) * b;
            {terms(draw, "ab", 1, 4)} <= {draw.integers(2, 6)};"""
    return blc.parse(text)


def test_options_agree_with_the_general_searches():
    assert_same("options", map(small_followers, range(45)), 0.8)


def periods(seed):
    draw = np.random.default_rng(seed)
    responses = [f"{name}[{t}]" for name in "ab" for t in range(1, 5)]
    text = f"""leader: var x{{1..4}} >= 0, <= 4; var stock >= 0, <= 3;
        minimize {terms(draw, [*responses, "x[1]", "x[2]", "x[3]", "x[4]", "stock"])};
        {{t in 2..4}}: a[t] - a[t - 1] <= {draw.integers(0, 3)};
        sum{{t in 1..{2 if seed % 3 else 4}}} b[t] + stock = {draw.integers(2, 9)};
        follower: var a{{1..4}}, b{{1..4}} >= 0, <= 5; minimize {terms(draw, responses, -3, 3)};"""
    for t in range(1, 5):
        text += f"{terms(draw, [f'a[{t}]', f'b[{t}]'], 1, 4)} <= {draw.integers(1, 4)} * x[{t}] + 2;"
    return blc.parse(text)


def test_decomposition_agrees_with_the_whole_search():
    assert_same("decomposition", map(periods, range(25)), 0.3)


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 2}])
def test_a_pool_is_solved_hour_by_hour(options):
    result = blc.solve(zoo("pool", hours=10), strategies="decomposition", **options)
    assert (result.status, result.method) == ("optimal", "decomposition")
    assert result.objective == pytest.approx(29189.31)


@pytest.mark.parametrize("seed", range(1, 7))
def test_repaired_responses_agree_with_all_pairs_of_sites(seed):
    numbers = [12345 * seed]
    for _ in range(27):
        numbers.append(48271 * numbers[-1] % 2147483647)
    east, north, weight = np.reshape(numbers[1:], (9, 3)).T % [[7000], [7000], [200]] + [[0], [0], [1]]
    far = (east[:, None] - east) ** 2 + (north[:, None] - north) ** 2
    nearest = np.array([far[list(sites)].min(axis=0) for sites in itertools.combinations(range(9), 2)])
    best = ((nearest[None] >= nearest[:, None]) @ weight).min(axis=1).max()
    result = by("listed attacks", zoo("centroid", n=9, p=2, seed=seed))
    assert (result.status, result.method, result.objective) == ("optimal", "attacks", best)


@pytest.mark.parametrize("seed", range(1, 5))
def test_robust_transport_agrees_with_all_its_scenarios(seed):
    text = (ROOT / "benchmarks" / "zoo" / "robust-transport.blv").read_text(encoding="utf-8")
    settings = {"m": 6, "n": 4, "budget": 2, "seed": seed}
    whole = (
        text.split("leader:")[0]
        + """set S = {a in J, b in J: a < b};
        var open{I} binary; var size{I}, ship{I, J, S}, haul >= 0;
        minimize sum{i in I} (rent[i] * open[i] + unit[i] * size[i]) + haul;
        {i in I}: size[i] <= most[i] * open[i];
        {(a, b) in S}: haul >= sum{i in I, j in J} freight[i, j] * ship[i, j, a, b];
        {(a, b) in S, i in I}: sum{j in J} ship[i, j, a, b] <= size[i];
        {(a, b) in S, j in J}: sum{i in I} ship[i, j, a, b] >= base[j] + (if j = a or j = b then swing[j]);"""
    )
    expected = blc.solve(blc.parse(whole, set=settings))
    assert_answer(blc.solve(zoo("robust-transport", **settings)), expected.status, expected.objective)


@pytest.mark.parametrize("is_lost", [False, True])
def test_a_helper_process_shares_the_hours_of_a_long_pool(monkeypatch, is_lost):
    workers, calls, call = [], [], Worker.call

    def watched(worker, function, *arguments):
        workers.append(worker)
        calls.append(function.__name__)
        if is_lost and len(calls) > 2:
            kill_group(worker._process.pid)
        return call(worker, function, *arguments)

    text = (
        (ROOT / "benchmarks" / "zoo" / "pool.blv").read_text().replace("rung[t]", "rung[(t - 1) mod 24 + 1]")
    )
    model = blc.parse(text, set={"hours": 72})
    monkeypatch.setattr(Worker, "call", watched)
    result = blc.solve(model, strategies="decomposition", without="heuristics", threads=2)
    assert (result.status, result.objective) == ("optimal", pytest.approx(249302.646))
    assert len(set(workers)) == 1 and workers[0]._process.poll() is not None


def test_a_margin_adds_room_and_stays_within_its_limit():
    model = blc.parse("""leader: var open binary; var size, spare >= 0; minimize 2 size + spare + ship;
          size <= 150 * open;
        follower nature: var need >= 0, <= 100; maximize ship;
        follower carrier after nature: var ship >= 0; minimize ship; ship <= size; ship >= need;""")
    job, choice = Job(model, settle_options("auto", {}), Clock()), np.array([1.0, 100, 5, 0, 0])
    near, far = (with_margin(job, choice, lambda point: 2 * point[1], limit) for limit in (220, 1e4))
    assert near[:3] == pytest.approx([1, 109.5, 5], abs=0.5)
    assert far[:3] == pytest.approx([1, 150, 5])
    assert with_margin(job, choice, lambda point: 2 * point[1], 200) is None


@pytest.mark.parametrize("seed", range(1, 5))
def test_rounding_the_hull_gives_a_checked_point_from_any_values(seed):
    model = zoo("dobss", m=4, n=3, types=3, seed=seed)
    found = small_parts(model)
    form = hull_form(found, found.options())
    job = Job(model, settle_options("auto", {}), Clock())
    whole = as_point(form.model, blc.solve(form.model).values)
    assert job.cost(form._rounding(whole)) == pytest.approx(-blc.solve(model).objective)
    noise = np.random.default_rng(seed).normal(size=len(whole)) * (
        np.arange(len(whole)) >= len(model.variables)
    )
    assert job.is_bilevel_feasible(form._rounding(whole + noise))
