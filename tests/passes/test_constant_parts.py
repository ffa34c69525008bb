"""No decision of an export depends on a constant in an objective, or on a cost that nobody can avoid."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import blc
from blc.model import LEADER
from blc.model.edit import with_rows, with_variables
from blc.passes.shifting import measured_from
from tests.support.answers import assert_answer, verdict
from tests.support.depth import scaled
from tests.support.enumeration import enumerate_optimum
from tests.support.external_solvers import highs, scip
from tests.support.pessimism import pessimistic_optimum, tied_model
from tests.support.random_models import awkward_model
from tests.support.switched_models import SHAPES, by_the_leaders_choices, switched_model

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::blc.BlcWarning")]

SIZES = (1e8, 1e9, 1e10, 1e11, 1e12)
STYLES = ("apart", "fixed in a row", "as a slack", "after supply")
FORMS = ("auto", "compact", "kkt")
each_family = pytest.mark.parametrize(
    "family", ["blp", "miblp", *SHAPES], ids=lambda family: getattr(family, "__name__", family)
)


def drawn(family, seed):
    if isinstance(family, str):
        return awkward_model(seed, family), enumerate_optimum
    return switched_model(family, seed), by_the_leaders_choices


def with_constants(model, size):
    levels = [replace(level, objective=replace(level.objective, constant=size)) for level in model.levels]
    return replace(model, levels=tuple(levels))


def with_shortage(model, price, style="apart", payers=(1,), need=1.0):
    """The first follower must leave at least so much unserved, and these levels pay for it."""
    model, [short] = with_variables(model, ["short"], 0.0, np.inf, owner=1)
    variables, rows = model.variables, model.rows
    row = np.eye(1, len(variables), short)
    if style == "after supply":
        supply = np.flatnonzero((variables.owner == 1) & np.isfinite(variables.upper))[:2]
        row[0, supply] = 1.0
        need += variables.upper[supply].sum()
    if style in ("as a slack", "fixed in a row"):
        eased = (np.cumsum(rows.owner == 1) == 1) & (rows.owner == 1)
        shift = eased * np.where(np.isfinite(rows.lower), 1.0, -1.0)
        matrix = rows.matrix + sparse.csr_array(shift[:, None] * row)
        rows = replace(rows, matrix=matrix, lower=rows.lower + shift, upper=rows.upper + shift)
    most = need if style == "fixed in a row" else np.inf
    model = with_rows(replace(model, rows=rows), ["unserved"], sparse.csr_array(row), need, most, 1)
    levels = list(model.levels)
    for payer in payers:
        old = levels[payer].objective
        weights = np.append(old.weights, old.sense.sign * price)
        new = replace(old, columns=np.append(old.columns, short), weights=weights)
        levels[payer] = replace(levels[payer], objective=new)
    return replace(model, levels=tuple(levels))


def by_another_solver(form, path):
    blc.write(form, path)
    return scip(path) if len(form.model.pairs) else highs(path)


def body(form):
    return blc.to_text(with_constants(form.model, 0.0), "lp")


@each_family
def test_a_constant_changes_nothing_else_in_the_file(family):
    for seed in range(scaled(30)):
        model, _ = drawn(family, seed)
        plain = blc.reformulate(model, form=FORMS[seed % 3])
        moved = blc.reformulate(with_constants(model, (-1) ** seed * SIZES[seed % 5]), form=FORMS[seed % 3])
        assert (moved.chain, moved.big_m, moved.doubts) == (plain.chain, plain.big_m, plain.doubts), seed
        assert body(moved) == body(plain), seed


@each_family
@pytest.mark.parametrize("style", STYLES)
def test_a_cost_that_the_follower_cannot_avoid(family, style, tmp_path):
    for seed in range(scaled(25)):
        plain, oracle = drawn(family, seed)
        if not plain.followers:
            continue
        model = with_shortage(plain, SIZES[seed % 5], style)
        status, value = oracle(model)
        form = blc.reformulate(model, form=FORMS[seed % 3])
        other = blc.reformulate(with_shortage(plain, SIZES[seed % 5 - 1], style), form=FORMS[seed % 3])
        assert (body(form), form.notes) == (body(other), other.notes), seed
        assert_answer(blc.solve(form.model, diagnose=False), status, value, label=seed)
        if status != "unbounded" and not form.doubts:
            optimum = by_another_solver(form, tmp_path / f"form{seed}.lp")
            assert optimum == (None if value is None else pytest.approx(value, 1e-5, 1e-5)), seed


@each_family
def test_a_cost_that_falls_on_the_leader_too(family):
    for seed in range(scaled(30)):
        model, oracle = drawn(family, seed)
        status, value = oracle(model)
        if status != "optimal" or not model.followers:
            continue
        price = SIZES[seed % 5]
        form = blc.reformulate(with_shortage(model, price, payers=(LEADER, 1)), form=FORMS[seed % 3])
        result = blc.solve(form.model, "exact", gap=0)
        assert result.status == "optimal", seed
        assert result.objective - model.objective.sense.sign * price == pytest.approx(value, abs=1e-3), seed


@pytest.mark.parametrize("style", STYLES)
def test_the_pessimistic_form(style, tmp_path):
    for seed in range(scaled(25)):
        model = with_shortage(tied_model(seed), SIZES[seed % 5], style)
        status, value = pessimistic_optimum(model)
        form = blc.reformulate(model, pessimistic=True)
        if status == "optimal":
            assert by_another_solver(form, tmp_path / "form.lp") == pytest.approx(value, 1e-5, 1e-5), seed


@pytest.mark.parametrize("pessimistic", [False, True])
def test_a_large_quantity_at_an_ordinary_price(pessimistic, tmp_path):
    for seed in range(scaled(40)):
        plain = tied_model(seed)
        status, value = (pessimistic_optimum if pessimistic else enumerate_optimum)(plain)
        model = with_shortage(plain, 100.0, need=SIZES[seed % 5] / 100)
        form = blc.reformulate(model, pessimistic=pessimistic)
        if status == "optimal":
            assert by_another_solver(form, tmp_path / "form.lp") == pytest.approx(value, 1e-5, 1e-5), seed


@pytest.mark.parametrize("size", SIZES)
def test_a_road_that_every_trip_must_take(size, tmp_path):
    text = f"""leader: var toll1, toll2 >= 0; maximize toll1 * a + toll2 * b;
        follower: var ferry, a, b, c, d >= 0;
        minimize {size} ferry + (1 + toll1) * a + 4 c + (2 + toll2) * b + 9 d;
        ferry = 1; a + c = ferry; b + d = a + c;"""
    form = blc.reformulate(blc.parse(text))
    assert not form.doubts
    assert by_another_solver(form, tmp_path / "form.lp") == pytest.approx(10)


SITES = """leader: var open1, open2 binary; maximize 4 a + 7 b - 5 open1 - 2 open2 - {paid} * short;
follower: var a, b, c, short >= 0; minimize ({shared} + 3) * a + ({shared} + 2) * b + ({shared} + 5) * c
  + {price} * short; demand: a + b + c = 2; a <= 2 open1; b <= open2; need: short >= 3;"""


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", SIZES)
def test_a_cost_that_all_options_share(form, size, tmp_path):
    model = blc.parse(SITES.format(paid=0, shared=size, price=0))
    assert by_another_solver(blc.reformulate(model, form=form), tmp_path / "form.lp") == pytest.approx(5)


def test_the_header_names_a_part_that_would_widen_a_solvers_gap():
    def gap_notes(paid):
        form = blc.reformulate(blc.parse(SITES.format(paid=paid, shared=0, price=1)))
        return [note for note in form.notes if note.startswith("Gap:")]

    assert not gap_notes(2)
    assert "-3e+09" in gap_notes(1e9)[0]


@pytest.mark.parametrize("size", SIZES)
def test_a_large_network_needs_no_list_of_circuits(size, tmp_path):
    text = """param price = {}; leader: var cut{{1..30}} binary; sum{{i in 1..30}} cut[i] <= 2;
        maximize sum{{i in 1..30}} (i mod 7) * ship[i, 1];
        follower: var ship{{1..30, 1..8}}, short{{1..8}} >= 0;
        minimize sum{{i in 1..30, j in 1..8}} (i * j mod 11) * ship[i, j] + price * sum{{j in 1..8}} short[j];
        supply{{i in 1..30}}: sum{{j in 1..8}} ship[i, j] <= 1 - cut[i];
        demand{{j in 1..8}}: sum{{i in 1..30}} ship[i, j] + short[j] >= 5;"""
    form = blc.reformulate(blc.parse(text.format(size)))
    assert ("penalties reduced" in form.chain, form.big_m, form.doubts) == (True, "proven", ())
    assert np.abs(form.model.rows.matrix.data).max() < 1e4


MARKET = """leader: var bid >= 0, <= 40; maximize (dual(near) - 10) * own;
follower: var own >= 0, <= 50; var rival >= 0, <= 45; var short >= 0;
  minimize bid * own + 25 rival + {} * short; near: own + rival + {} * short = 60; need: short >= 2;"""


@pytest.mark.parametrize("size", SIZES)
def test_a_shortage_beside_a_market(size, tmp_path):
    form = blc.reformulate(blc.parse(MARKET.format(size, 0)))
    assert not len(form.model.pairs)
    assert by_another_solver(form, tmp_path / "form.lp") == pytest.approx(750)


def test_a_penalty_that_may_set_a_price_stays_and_gets_no_constant():
    model = blc.parse(MARKET.format(1e12, 1))
    form = blc.reformulate(model)
    assert "penalties reduced" not in form.chain
    assert len(form.model.pairs) and "big-M" not in form.chain
    assert_answer(blc.solve(form.model, "exact"), "optimal", 750)
    with pytest.raises(blc.UnsupportedError, match="too far apart"):
        blc.reformulate(model, strict=True)


@pytest.mark.parametrize("style", STYLES)
def test_the_method_mip(style, pulp_in_this_process):
    for seed in range(scaled(25)):
        plain, oracle = drawn(SHAPES[seed % 4], seed)
        model = with_shortage(plain, SIZES[seed % 5], style)
        status, value = oracle(model)
        result = blc.solve(model, "mip", diagnose=False)
        assert verdict(result, model, status, value) in ("right", "no claim"), seed


@pytest.mark.parametrize(
    ("row", "origin", "limit"),
    [
        ("3 a - 2 b <= 7", (5, 1), -6),
        ("0.1 a + 0.2 b <= 1", (1, 4), 0.1),
        ("3 a + b <= 1", (0.1, 0.6), 0.1),
        ("100000001 a - 100000000 b <= 0", (100000001, 100000002), -1),
    ],
)
def test_a_shifted_limit_is_rounded_only_once(row, origin, limit):
    model = blc.parse(f"var a, b >= 0; {row};")
    assert measured_from(model, np.array(origin, float)).rows.upper.tolist() == [limit]
