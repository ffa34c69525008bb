"""New models from old ones. What is added comes last, under names that are made unique."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from blc.model.affine import Affine
from blc.model.arrays import Flags, Floats, Ints, Matrix, matrix_from_entries
from blc.model.ir import LEADER, Definition, Duals, Model, Objective, Operation, Pairs, Rows, Variables
from blc.model.naming import DistinctNames, NamePool
from blc.model.program import Program


def placed(matrix: Matrix, width: int, first_column: int = 0) -> Matrix:
    """The matrix within one of `width` columns."""
    parts = matrix.data, matrix.indices + first_column, matrix.indptr
    return sparse.csr_array(parts, shape=(matrix.shape[0], width))


def selection(columns: Ints, width: int, weights: ArrayLike = 1.0) -> Matrix:
    """A row for each of the columns, with its one entry there."""
    count = len(columns)
    return matrix_from_entries(np.arange(count), columns, np.broadcast_to(weights, count), (count, width))


def only_columns(matrix: Matrix, columns: Ints) -> Matrix:
    """The matrix with zeros in all other columns."""
    wanted = np.zeros(matrix.shape[1], bool)
    wanted[columns] = True
    kept = wanted[matrix.indices]
    starts = np.concatenate([[0], np.cumsum(kept)])[matrix.indptr]
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)


def submatrix(matrix: Matrix, rows: Ints, columns: Ints) -> Matrix:
    """As `matrix[rows][:, columns]` for distinct columns, without SciPy's checks."""
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    starts = np.concatenate([[0], lengths.cumsum()])
    entries = np.arange(starts[-1]) + (matrix.indptr[rows] - starts[:-1]).repeat(lengths)
    place = np.full(matrix.shape[1], -1)
    place[columns] = np.arange(len(columns))
    places = place[matrix.indices[entries]]
    kept = (places >= 0).nonzero()[0]
    parts = matrix.data[entries[kept]], places[kept], kept.searchsorted(starts)
    return sparse.csr_array(parts, shape=(len(rows), len(columns)))


def program_on(program: Program, lines: Ints) -> Program:
    """With some of its columns and rows, which are numbered as its limits are. The columns come first."""
    n = program.columns
    columns = lines[lines < n]
    matrix = submatrix(program.matrix, lines[len(columns) :] - n, columns)
    return Program(matrix, program.cost[columns], program.lower[lines], program.upper[lines])


def rows_times(matrix: Matrix, factors: np.ndarray) -> Matrix:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    # A caller may remove the zeros in place, which must not reach the original.
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)


def stacked(*matrices: Matrix) -> Matrix:
    """As SciPy's `vstack`, whose checks take longer than the work on a small model."""
    (width,) = {matrix.shape[1] for matrix in matrices}
    starts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)]).cumsum()
    data = np.concatenate([matrix.data for matrix in matrices])
    columns = np.concatenate([matrix.indices for matrix in matrices])
    return sparse.csr_array((data, columns, starts), shape=(len(starts) - 1, width))


def with_variables(
    model: Model,
    names: Sequence[str],
    lower: ArrayLike,
    upper: ArrayLike,
    integer: ArrayLike = False,
    owner: ArrayLike = LEADER,
) -> tuple[Model, Ints]:
    """The larger model, and the new columns."""
    old, pairs = model.variables, model.pairs
    parts = zip((old.owner, old.lower, old.upper, old.integer), (owner, lower, upper, integer), strict=True)
    variables = Variables(_extended(old.names, names), *(_joined(*part, len(names)) for part in parts))
    width = len(variables)
    larger = replace(
        model,
        variables=variables,
        rows=replace(model.rows, matrix=placed(model.rows.matrix, width)),
        pairs=replace(pairs, left=placed(pairs.left, width), right=placed(pairs.right, width)),
    )
    return larger, np.arange(len(old), width)


def with_rows(
    model: Model,
    names: Sequence[str],
    matrix: Matrix,
    lower: ArrayLike,
    upper: ArrayLike,
    owner: ArrayLike = LEADER,
) -> Model:
    old, count = model.rows, len(names)
    rows = Rows(
        _extended(old.names, names),
        _joined(old.owner, owner, count),
        stacked(old.matrix, matrix),
        _joined(old.lower, lower, count),
        _joined(old.upper, upper, count),
    )
    return replace(model, rows=rows)


def with_pairs(
    model: Model, names: Sequence[str], left: tuple[Matrix, ArrayLike], right: tuple[Matrix, ArrayLike]
) -> Model:
    """Each side is a matrix and its constants."""
    old, count = model.pairs, len(names)
    pairs = Pairs(
        _extended(old.names, names),
        stacked(old.left, left[0]),
        _joined(old.left_constant, left[1], count),
        stacked(old.right, right[0]),
        _joined(old.right_constant, right[1], count),
    )
    return replace(model, pairs=pairs)


def as_single_level(model: Model) -> Model:
    """The relaxation: the leader owns everything, and the followers' objectives are gone."""
    return replace(
        model,
        variables=replace(model.variables, owner=np.full(len(model.variables), LEADER)),
        rows=replace(model.rows, owner=np.full(len(model.rows), LEADER)),
        levels=model.levels[:1],
        duals=Duals(),
    )


def with_objective(model: Model, objective: Objective) -> Model:
    """The model with another objective for the leader."""
    return replace(model, levels=(replace(model.levels[LEADER], objective=objective), *model.levels[1:]))


def without_pairs(model: Model) -> Model:
    return replace(model, pairs=Pairs.none(len(model.variables)))


def only_pairs(model: Model, kept: Ints) -> Model:
    old = model.pairs
    names = tuple(old.names[at] for at in kept.tolist())
    pairs = Pairs(names, old.left[kept], old.left_constant[kept], old.right[kept], old.right_constant[kept])
    return replace(model, pairs=pairs)


def only_rows(model: Model, kept: Ints) -> Model:
    old = model.rows
    names = DistinctNames(old.names[row] for row in kept.tolist())
    rows, indicators = (
        Rows(names, old.owner[kept], old.matrix[kept], old.lower[kept], old.upper[kept]),
        model.indicators,
    )
    duals = model.duals
    if len(indicators) or len(duals):
        place = np.full(len(old), -1)
        place[kept] = np.arange(len(kept))
        indicators = replace(indicators, rows=place[indicators.rows]).only(place[indicators.rows] >= 0)
        duals = Duals(*np.array([duals.columns, place[duals.rows]])[:, place[duals.rows] >= 0])
    return replace(model, rows=rows, indicators=indicators, duals=duals)


def keeping(model: Model, columns: Flags, rows: Flags) -> Model:
    """Only these variables and rows. The terms of the other variables vanish, as if they were zero."""
    kept, place, old, pairs = np.flatnonzero(columns), np.cumsum(columns) - 1, model.variables, model.pairs
    levels = []
    for level in model.levels:
        objective, products = level.objective, level.objective.products
        products, stays = (
            products.only(columns[products.first] & columns[products.second]),
            columns[objective.columns],
        )
        objective = replace(
            objective,
            columns=place[objective.columns[stays]],
            weights=objective.weights[stays],
            products=replace(products, first=place[products.first], second=place[products.second]),
        )
        levels.append(replace(level, objective=objective))
    names, fewer = tuple(old.names[at] for at in kept.tolist()), only_rows(model, np.flatnonzero(rows))
    return replace(
        model,
        variables=Variables(names, old.owner[kept], old.lower[kept], old.upper[kept], old.integer[kept]),
        rows=replace(fewer.rows, matrix=fewer.rows.matrix[:, kept]),
        indicators=replace(fewer.indicators, columns=place[fewer.indicators.columns]),
        definitions=tuple(it.moved(place.item) for it in model.definitions if columns[it.column]),
        pairs=replace(pairs, left=pairs.left[:, kept], right=pairs.right[:, kept]),
        levels=tuple(levels),
        duals=Duals(
            *np.array([place[fewer.duals.columns], fewer.duals.rows])[:, columns[fewer.duals.columns]]
        ),
    )


def substituted(model: Model, fixed: Flags, point: Floats) -> Model:
    """The model without these variables, which have their values at the point.

    No definition may hold them.
    """
    values, rows, pairs, indicators = np.where(fixed, point, 0.0), model.rows, model.pairs, model.indicators
    used, levels = rows.matrix @ values, []
    for level in model.levels:
        objective, products = level.objective, level.objective.products
        columns = np.concatenate([objective.columns, products.first, products.second])
        weights = products.weights * values[[products.second, products.first]]
        objective = replace(
            objective,
            columns=columns,
            weights=np.append(objective.weights, weights),
            constant=objective.value(values),
        )
        levels.append(replace(level, objective=objective))
    is_kept, is_decided = np.ones(len(rows), bool), fixed[indicators.columns]
    is_kept[indicators.rows] = ~is_decided | (np.round(values[indicators.columns]) == indicators.values)
    moved = replace(
        model,
        rows=replace(rows, lower=rows.lower - used, upper=rows.upper - used),
        pairs=replace(
            pairs,
            left_constant=pairs.left_constant + pairs.left @ values,
            right_constant=pairs.right_constant + pairs.right @ values,
        ),
        levels=tuple(levels),
        indicators=indicators.only(~is_decided),
    )
    return keeping(moved, ~fixed, is_kept)


def with_limited_objective(model: Model, name: str, objective: Objective, limit: float) -> Model:
    """With a row of the leader that keeps the objective, as one to minimise, within a limit."""
    products, names, sign = objective.products, model.variables.names, objective.sense.sign
    factors = list(zip(products.first.tolist(), products.second.tolist(), strict=True))
    model, columns = with_variables(model, [f"{names[i]} * {names[j]}" for i, j in factors], -np.inf, np.inf)
    added = [
        Definition(column, Operation.PRODUCT, (Affine.of(first), Affine.of(second)))
        for column, (first, second) in zip(columns.tolist(), factors, strict=True)
    ]
    columns, weights = (
        np.append(objective.columns, columns),
        sign * np.append(objective.weights, products.weights),
    )
    row = matrix_from_entries(0 * columns, columns, weights, (1, len(model.variables)))
    model = with_rows(model, [name], row, -np.inf, limit - sign * objective.constant)
    return replace(model, definitions=(*model.definitions, *added))


def with_owners(model: Model, of_variables: Ints, of_rows: Ints) -> Model:
    """A follower that is left with no variable is gone, with its rows left to the leader."""
    left = np.union1d([LEADER], of_variables).astype(np.int64)
    number, theirs = np.zeros(len(model.levels), np.int64), of_variables != LEADER
    number[left] = np.arange(len(left))
    levels = [model.levels[LEADER]]
    for owner in left[1:].tolist():
        objective = model.levels[owner].objective
        products = objective.products.only(
            theirs[objective.products.first] | theirs[objective.products.second]
        )
        levels.append(replace(model.levels[owner], objective=replace(objective, products=products)))
    variables, rows = (
        replace(model.variables, owner=number[of_variables]),
        replace(model.rows, owner=number[of_rows]),
    )
    return replace(model, variables=variables, rows=rows, levels=tuple(levels))


def with_bounds(model: Model, lower: Floats, upper: Floats) -> Model:
    return replace(model, variables=replace(model.variables, lower=lower, upper=upper))


def made_continuous(model: Model, columns: Ints) -> Model:
    integer = model.variables.integer.copy()
    integer[columns] = False
    return replace(model, variables=replace(model.variables, integer=integer))


def _extended(old: tuple[str, ...], wanted: Sequence[str]) -> DistinctNames:
    return DistinctNames((*old, *NamePool(old).all_fresh(wanted)))


def _joined(old: np.ndarray, new: ArrayLike, count: int) -> np.ndarray:
    return np.concatenate([old, np.broadcast_to(np.asarray(new, old.dtype), count)])


def with_fixed(model: Model, values: Mapping[int, float], slack: float) -> Model:
    """A value that its bounds or its integrality forbid, by more than the slack, leaves crossed bounds."""
    variables = model.variables
    at, wanted = np.array(list(values), np.int64), np.array(list(values.values()), float)
    nearest = np.where(variables.integer[at], np.round(wanted), wanted).clip(
        variables.lower[at], variables.upper[at]
    )
    wanted = np.where(np.abs(nearest - wanted) <= slack * np.abs(wanted).clip(1e-3), nearest, wanted)
    lower, upper = variables.lower.copy(), variables.upper.copy()
    lower[at] = np.maximum(lower[at], np.where(variables.integer[at], np.ceil(wanted), wanted))
    upper[at] = np.minimum(upper[at], np.where(variables.integer[at], np.floor(wanted), wanted))
    return with_bounds(model, lower, upper)
