"""The linear programs that can be read off a model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blc.model.affine import Affine, row_of
from blc.model.arrays import Flags, Floats, Matrix
from blc.model.edit import stacked
from blc.model.ir import Level, Model, Objective, Pairs, Rows, Sense, Variables
from blc.model.many_objectives import linear_terms
from blc.model.program import Program
from blc.model.quadratic import follower_slopes


def relaxation(model: Model) -> Program:
    """The rows that always hold and the bounds, with the leader's linear objective as one to minimise."""
    variables, rows, objective = model.variables, model.rows, model.objective
    lower, upper = np.append(variables.lower, rows.lower), np.append(variables.upper, rows.upper)
    switched = len(variables) + model.indicators.rows
    lower[switched], upper[switched] = -np.inf, np.inf
    return Program(rows.matrix, objective.sense.sign * objective.dense(len(variables)), lower, upper)


def as_model(program: Program, integer: Flags, constant: float) -> Model:
    """A program as a single-level model that minimises, with its columns and rows named by number."""
    n, names, owner = program.columns, tuple(map(str, range(program.size))), np.zeros(program.size, np.int64)
    variables = Variables(names[:n], owner[:n], program.lower[:n], program.upper[:n], integer)
    rows = Rows(names[n:], owner[n:], program.matrix, program.lower[n:], program.upper[n:])
    objective = Objective(Sense.MINIMIZE, np.arange(n), program.cost, constant)
    return Model(variables, rows, (Level("leader", objective),), Pairs.none(n))


def add_rows(program: Program, matrix: Matrix, lower: Floats, upper: Floats) -> Program:
    if not matrix.shape[0]:
        return program
    joined = stacked(program.matrix, matrix)
    joined.eliminate_zeros()  # a stored zero times an infinite bound would be NaN
    return Program(
        joined, program.cost, np.concatenate([program.lower, lower]), np.concatenate([program.upper, upper])
    )


def pair_sides(model: Model) -> tuple[Matrix, Floats]:
    """The matrix and the constants of all left sides, then all right sides."""
    pairs = model.pairs
    matrix = stacked(pairs.left, pairs.right) if len(pairs) else pairs.left
    return matrix, np.concatenate([pairs.left_constant, pairs.right_constant])


def affine_pairs(model: Model) -> Iterator[tuple[str, Affine, Affine]]:
    """Each with its name, and its left and right side."""
    pairs = model.pairs
    for at, name in enumerate(pairs.names):
        left = row_of(pairs.left, at).shifted(pairs.left_constant.item(at))
        right = row_of(pairs.right, at).shifted(pairs.right_constant.item(at))
        yield name, left, right


def follower_costs(model: Model) -> Floats:
    """For each follower's variable, its linear cost to its owner as a minimiser; 0 for the leader's."""
    objectives, costs = [level.objective for level in model.levels[1:]], np.zeros(len(model.variables))
    places, (columns,), weights = linear_terms(objectives)
    signs, own = (
        np.array([each.sense.sign for each in objectives]),
        model.variables.owner[columns] == places + 1,
    )
    costs[columns[own]] = (signs[places] * weights)[own]
    return costs


def comparable_follower_costs(model: Model, prices: Floats | None = None) -> Floats:
    """`follower_costs`, with each follower's largest near 1, so that none drowns in another's in a sum."""
    costs, owner = follower_costs(model), model.variables.owner
    costs = costs if prices is None else costs + follower_slopes(model) @ prices
    largest = np.full(len(model.levels), np.finfo(float).tiny)
    np.maximum.at(largest, owner, np.abs(costs))
    return np.asarray(costs / np.exp2(np.ceil(np.log2(largest)))[owner])


def as_follower(program: Program, integer: Flags, is_given: Flags | None = None) -> Model:
    """A program as the problem of one follower, to whom some of its columns may be given."""
    model = as_model(program, integer, 0.0)
    owner = np.ones(program.columns, np.int64) if is_given is None else 1 * ~is_given
    return replace(
        model,
        variables=replace(model.variables, owner=owner),
        rows=replace(model.rows, owner=model.rows.owner + 1),
        levels=(Level("leader", Objective()), Level("follower", model.objective)),
    )
