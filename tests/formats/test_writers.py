"""Written files are read back by blc, and solved by other solvers."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from blc.errors import BlcWarning, UnsupportedError
from blc.formats.names import written_names
from blc.formats.output import exchange_text
from blc.model import Level, Model, Objective, Pairs, Products, Rows, Sense, Variables
from tests.support import external_solvers
from tests.support.external_solvers import glpk, scip

INF = np.inf
WRITERS = {
    kind: lambda model, header=(), kind=kind: exchange_text(model, kind, header) for kind in ("lp", "mps")
}
AWKWARD = [
    "flow[well,a]", "flow_well_a", "flow(well,a)", "e1", "E", "e", "inf", "inflow", "Infinity", "nan", "free",
    "st", "End", "bounds", "2nd", ".5", "a b", "", "é", "東京", "x" * 300, "x" * 301, "RHS", "BND", "MARKER",
    "NAME", "S1", "min", "objective", "blc_constant", "a\nb", "$x", "*", "bin", "y", "subject", "to", "IF",
    "ninechars", "RANGES", "exit", "sos", "_", "obj", "endless", "stock", "maxi", "integer_x", "bound_a", "N",
]  # fmt: skip
BOUNDS = [(0, INF), (-INF, INF), (-INF, -1), (-INF, 3), (-4, -2), (2, 2), (0, 1), (1, INF), (-3, 5), (0, 0)]
HEADER = ["a header", "", "two\nlines \\ * é\x07", "long " * 400]
pytestmark = pytest.mark.filterwarnings("ignore:CBC and GLPK")
both_formats = pytest.mark.parametrize("ending", WRITERS)


def build(bounds, matrix=(), row_limits=(), costs=(), integer=False, **objective):
    size, count = len(bounds), len(row_limits)
    names = [f"x{at}" for at in range(size)]
    variables = Variables(names, [0] * size, *np.reshape(bounds, (size, 2)).T, np.broadcast_to(integer, size))
    names = [f"r{at}" for at in range(count)]
    rows = Rows(names, [0] * count, np.reshape(matrix, (count, size)), *np.reshape(row_limits, (count, 2)).T)
    level = Level("leader", Objective(columns=range(len(costs)), weights=costs, **objective))
    return Model(variables, rows, (level,), Pairs.none(size))


def random_model(seed):
    """Feasible and bounded, with every kind of bound and row, and awkward names."""
    rng = np.random.default_rng(seed)
    bounds = np.array([*rng.permutation(BOUNDS), (0, INF)])
    point = np.clip(rng.integers(-3, 4, len(bounds)), *bounds.T)
    matrix = rng.integers(-9, 10, (6, len(bounds))) / 4 * (rng.random((6, len(bounds))) < 0.6)
    matrix[5] = 0
    matrix = np.vstack([matrix, np.eye(len(bounds))[:-1]])
    matrix[:, -1] = 0
    room = np.array(
        [(-INF, 1), (-2, INF), (0, 0), (-0.1, 2.7), (-INF, INF), (-1, 1), *[(-7, 7)] * len(BOUNDS)]
    )
    row_limits = room + (matrix @ point)[:, None]
    costs, integer = rng.normal(size=len(BOUNDS)), rng.random(len(bounds)) < 0.5
    model = build(bounds, matrix, row_limits, costs, integer, sense=list(Sense)[seed % 2], constant=seed % 3)
    variables = replace(model.variables, names=rng.permutation(AWKWARD)[: len(bounds)].tolist())
    rows = replace(model.rows, names=rng.permutation(AWKWARD)[: len(matrix)].tolist())
    return replace(model, variables=variables, rows=rows, name=f"seed {seed}")


def with_pairs(model, left, right):
    """Each side is its coefficients, then its constant."""
    left, right = np.array(left, float), np.array(right, float)
    names = [f"pair[{at}]" for at in range(len(left))]
    return replace(model, pairs=Pairs(names, left[:, :-1], left[:, -1], right[:, :-1], right[:, -1]))


def optimum(model):
    """By trying each side of each pair; None if infeasible."""
    variables, rows, pairs, sign = model.variables, model.rows, model.pairs, model.objective.sense.sign
    constants = np.concatenate([pairs.left_constant, pairs.right_constant])
    matrix = np.vstack([rows.matrix.toarray(), pairs.left.toarray(), pairs.right.toarray()])
    values = []
    for zero in itertools.product([False, True], repeat=len(pairs)):
        upper = np.where([*zero, *np.logical_not(zero)], -constants, INF)
        result = optimize.milp(
            sign * model.objective.dense(len(variables)),
            integrality=variables.integer,
            bounds=(variables.lower, variables.upper),
            constraints=(matrix, [*rows.lower, *-constants], [*rows.upper, *upper]),
            options={"mip_rel_gap": 0},
        )
        values += [result.fun] if result.success else []
    return sign * min(values) + model.objective.constant if values else None


def highs(path):
    return external_solvers.highs(path, mip_rel_gap=0)


def cbc(path):
    # In CBC 2.10.8 preprocessing and cuts each lose optima of these models.
    return external_solvers.cbc(path, "-preprocess", "off", "-cuts", "off")


def written(model, ending, folder):
    path = folder / f"written.{ending}"
    path.write_text("".join(WRITERS[ending](model, HEADER)), encoding="utf-8")
    return path


@both_formats
@pytest.mark.parametrize("solve", [highs, scip, cbc, glpk])
def test_solvers_find_the_optimum_of_linear_files(solve, ending, tmp_path):
    for seed in range(12):
        model = random_model(seed)
        assert solve(written(model, ending, tmp_path)) == pytest.approx(optimum(model), abs=1e-5), seed


@both_formats
@pytest.mark.parametrize("solve", [highs, scip, cbc, glpk])
def test_solvers_accept_every_name(solve, ending, tmp_path):
    size = len(AWKWARD)
    model = build([(-1, 9)] * size, np.eye(size), [(-INF, 2.5)] * size, [-1] * size, True)
    variables, rows = replace(model.variables, names=AWKWARD), replace(model.rows, names=AWKWARD)
    assert solve(written(replace(model, variables=variables, rows=rows), ending, tmp_path)) == -2 * size


EDGES = {
    "no rows": (build([(1, 2)], costs=[3]), 3),
    "no objective": (build([(0, 2)], [[1]], [(1, INF)]), 0),
    "only a constant": (build([], constant=-4), -4),
    "integer with no upper bound": (build([(0, INF)], [[1]], [(-INF, 7.5)], [-1], True), -7),
    "integer with fractional bounds": (build([(0.5, 3.5)] * 2, costs=[1, -1], integer=True), -2),
    "crossed bounds": (build([(0, -1)], costs=[1]), None),
    "crossed range": (build([(0, 9)], [[1]], [(3, 2)], [1]), None),
    "empty row that fails": (build([(0, 9)], [[0]], [(1, INF)], [1]), None),
}


@both_formats
@pytest.mark.parametrize("solve", [highs, scip, cbc, glpk])
@pytest.mark.parametrize("case", EDGES)
def test_solvers_read_edge_cases(case, solve, ending, tmp_path):
    model, value = EDGES[case]
    assert solve(written(model, ending, tmp_path)) == value


@both_formats
@pytest.mark.filterwarnings("error")
def test_round_trip_keeps_every_number(ending, read):
    for seed in range(20):
        model = random_model(seed)
        back, names = read("".join(WRITERS[ending](model, HEADER)), ending), written_names(model)
        assert back.variables.names == names.variables
        for field in ("lower", "upper", "integer"):
            assert np.array_equal(getattr(back.variables, field), getattr(model.variables, field))
        assert np.array_equal(back.objective.weights, model.objective.weights)
        assert (back.objective.sense, back.objective.constant) == (
            model.objective.sense,
            model.objective.constant,
        )
        kept = np.flatnonzero(np.isfinite(model.rows.lower) | np.isfinite(model.rows.upper))
        assert back.rows.names[: len(kept)] == tuple(names.rows[at] for at in kept)
        assert (back.rows.matrix[: len(kept)] != model.rows.matrix[kept]).nnz == 0
        assert np.array_equal(back.rows.lower[: len(kept)], model.rows.lower[kept])
        moved = iter(back.rows.upper[len(kept) :])
        for upper, found in zip(model.rows.upper[kept], back.rows.upper, strict=False):
            assert upper == found or (found == INF and upper == next(moved))


def test_mps_range_is_exact_from_either_side_or_split(read, limits):
    model = build([(0, 1)], [[1]] * 3, [(0.1, 1e17), (-1e17, 0.1), (-0.1, 0.2)])
    assert limits(read("".join(WRITERS["mps"](model))).rows) == {
        "r0": (0.1, 1e17), "r1": (-1e17, 0.1), "r2": (-0.1, INF), "r2_upper": (-INF, 0.2),
    }  # fmt: skip


@both_formats
def test_pairs_keep_the_optimum(ending, tmp_path, read):
    plain = [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, -1, 1], [0] * 5]
    for seed in range(30):
        rng = np.random.default_rng(seed)
        choices = np.vstack([plain, rng.integers(-2, 4, (4, 5))])
        bounds = [(0, 4), (0, 5), (-3, 3), (0, 1)]
        model = build(bounds, [[1, 1, 1, 1]], [(-INF, 8)], rng.normal(size=4), [0, 0, 0, 1], constant=1)
        model = with_pairs(model, rng.choice(choices, 2), rng.choice(choices, 2))
        path, expected = written(model, ending, tmp_path), pytest.approx(optimum(model), abs=1e-5)
        assert optimum(read(path.read_text(encoding="utf-8"), ending)) == expected, seed
        assert scip(path) == expected, seed


def test_plain_pairs_add_nothing():
    model = build([(0, 4), (0, 5), (0, 1)], integer=[0, 0, 1])
    text = "".join(
        WRITERS["lp"](with_pairs(model, [[1, 0, 0, 0], [0, 1, 0, 0]], [[0, 1, 0, 0], [0, 0, -1, 1]]))
    )
    assert "Subject To\n pair_1: x2 = 0 -> x1 <= 0\nBounds" in text
    assert "SOS\n pair_0: S1:: x0:1 x1:2\nEnd" in text


@both_formats
def test_quadratic_objective(ending, tmp_path, read):
    model = build([(-9, 9)] * 2, costs=[-3, 0], products=Products([0, 0, 1], [0, 1, 1], [1, -1, 1]))
    path = written(model, ending, tmp_path)
    assert read(path.read_text(encoding="utf-8"), ending).objective.products.weights.tolist() == [1, -1, 1]
    assert highs(path) == pytest.approx(-3, abs=1e-4)
    assert scip(path) == pytest.approx(-3, abs=1e-4)


def test_names_stay_recognisable_and_distinct():
    model = build([(0, 1)] * len(AWKWARD))
    names = written_names(replace(model, variables=replace(model.variables, names=AWKWARD))).variables
    assert names[:4] == ("flow_well_a", "flow_well_a_2", "flow_well_a_3", "_e1")
    assert len(set(names)) == len(AWKWARD)
    assert all(re.fullmatch(r"[A-Za-z_]\w{0,99}", name, re.ASCII) for name in names)


@both_formats
def test_bilevel_model_is_refused(ending):
    model = build([(0, 1)])
    with pytest.raises(UnsupportedError, match="one level"):
        WRITERS[ending](replace(model, levels=(*model.levels, Level("follower", Objective()))))


def test_huge_finite_bound_is_warned_of():
    with pytest.warns(BlcWarning, match="x0 has a limit of 1e20"):
        WRITERS["lp"](build([(0, 1e25)]))
