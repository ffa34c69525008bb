"""A model as the search sees it: two scaled LPs, and pairs of bound changes on their bounds.

A bound change is a number and a value. Number `2 v + 1` lowers the upper bound of variable v to the value,
and `2 v` raises its lower bound. The variables are the primal's columns and rows, then the dual's.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from blc.engines.mip import round_integer_bounds
from blc.model import Flags, Floats, Ints, Model, Program, matrix_from_entries, scale
from blc.model.duality import follower_dual
from blc.model.program import scale_by_rows
from blc.model.steps import common_step
from blc.model.views import add_rows, pair_sides, relaxation
from blc.tolerances import FEASIBILITY

_Changes = TypeVar("_Changes", int, NDArray[np.integer])


@dataclass(frozen=True, eq=False)
class PairSystem:
    primal: Program
    """The leader's relaxation."""
    dual: Program
    """The followers' dual."""
    changes: Ints
    values: Floats
    """Two bound changes for each pair, of which one must hold."""
    weights: Floats
    """What the product of a pair's two scaled sides is in the model's units."""
    split: int
    """This many pairs come first and are a slack in the primal with its multiplier in the dual."""
    integers: Ints
    scale_factors: Floats
    """Of the primal's columns."""
    row_scales: Floats
    cost_scale: float
    cost_step: float
    """The objective's values differ by multiples of this, after scaling; 0 if they need not."""

    @property
    def steps(self) -> Floats:
        """What 1 is for each integer variable, after scaling."""
        return 1 / self.scale_factors[self.integers]

    @property
    def has_crossed_bounds(self) -> bool:
        return bool((self.primal.lower > self.primal.upper + FEASIBILITY).any())

    @cached_property
    def first_bounds(self) -> Floats:
        """Lower and upper bounds of the primal's and the dual's variables."""
        return np.hstack([[program.lower, program.upper] for program in (self.primal, self.dual)])

    @cached_property
    def signs(self) -> Floats:
        """1 for a side that is zero at a lower bound, and -1 for one that is at an upper bound."""
        return np.where(is_upper(self.changes), 1.0, -1.0)

    def excess(self, values: Floats, bounds: Floats) -> Floats:
        """By how much these values of all variables break each side of each pair."""
        amounts = self.signs * (np.clip(values, *bounds)[variable_of(self.changes)] - self.values)
        return np.where(amounts > FEASIBILITY, amounts, 0.0)

    def is_runaway(self, depth: int) -> bool:
        """Whether branching on integers has gone so deep that it may never end, as it can without bounds."""
        return depth > 100 + len(self.changes) + 10 * len(self.integers)


def variable_of(changes: _Changes) -> _Changes:
    return changes >> 1


def is_upper(changes: NDArray[np.integer] | int) -> Flags:
    return np.asarray(changes & 1, bool)


def with_bound_changes(bounds: Floats, changes: NDArray[np.integer], values: Floats) -> Floats:
    """Lower and upper bounds, after these bound changes."""
    result = bounds.copy()
    on_upper = is_upper(changes)
    np.maximum.at(result[0], variable_of(changes[~on_upper]), values[~on_upper])
    np.minimum.at(result[1], variable_of(changes[on_upper]), values[on_upper])
    return result


def pair_system(model: Model, by_rows: bool = False) -> PairSystem:
    """`by_rows` leaves the primal's columns in their own units."""
    dual, original = follower_dual(model), relaxation(model)
    primal, leader_changes, leader_values = with_pairs_as_bounds(model, original)
    integer = model.variables.integer
    primal = round_integer_bounds(primal, integer)
    scaled_primal = scale_by_rows(primal) if by_rows else scale(primal, integer.astype(float))
    scaled_dual = scale(dual.program)

    source, of_upper = dual.source[dual.paired], dual.of_upper[dual.paired]
    lower, upper = dual.program.lower[dual.paired], dual.program.upper[dual.paired]
    changes = np.column_stack([2 * source + ~of_upper, 2 * (primal.size + dual.paired) + np.isfinite(lower)])
    slack_values = np.where(of_upper, original.upper[source], original.lower[source])
    values = np.column_stack([slack_values, np.where(np.isfinite(lower), lower, upper)])

    changes, values = np.vstack([changes, leader_changes]), np.vstack([values, leader_values])
    scales = np.concatenate([scaled_primal.scale_factors, scaled_dual.scale_factors])[variable_of(changes)]
    step = common_step(model.objective.weights) if integer[model.objective.columns].all() else 0.0
    return PairSystem(
        scaled_primal.program,
        scaled_dual.program,
        changes,
        values / scales,
        scales.prod(axis=1),
        len(source),
        np.flatnonzero(integer),
        scaled_primal.scale_factors[: primal.columns],
        scaled_primal.scale_factors[primal.columns :],
        scaled_primal.cost_scale,
        step / scaled_primal.cost_scale,
    )


def plain_system(program: Program, integers: Ints, scales: Floats) -> PairSystem:
    """The system of a MIP that is scaled already."""
    nothing, no_pairs = np.zeros(0), np.zeros((0, 2))
    no_dual = Program(matrix_from_entries([], [], [], (0, 0)), nothing, nothing, nothing)
    row_scales = np.ones(program.matrix.shape[0])
    return PairSystem(
        program,
        no_dual,
        no_pairs.astype(np.int64),
        no_pairs,
        nothing,
        0,
        integers,
        scales,
        row_scales,
        1.0,
        0.0,
    )


def mip_system(program: Program, integers: Ints) -> PairSystem:
    """The system of a MIP whose columns are in suitable units already."""
    scaled = scale_by_rows(round_integer_bounds(program, np.isin(np.arange(program.columns), integers)))
    return replace(
        plain_system(scaled.program, integers, np.ones(program.columns)), cost_scale=scaled.cost_scale
    )


def with_pairs_as_bounds(model: Model, program: Program) -> tuple[Program, Ints, Floats]:
    """Make each side of a pair a bound: on its variable if it is `c + x` or `c - x`, else on a new row."""
    if not len(model.pairs):
        return program, np.zeros((0, 2), np.int64), np.zeros((0, 2))
    matrix, constants = pair_sides(model)
    plain = np.diff(matrix.indptr) == 1
    plain[plain] = np.abs(matrix.data[matrix.indptr[:-1][plain]]) == 1
    entries = matrix.indptr[:-1][plain]
    variable, sign = program.size + np.cumsum(~plain) - 1, np.ones(len(plain))
    variable[plain], sign[plain] = matrix.indices[entries], matrix.data[entries]
    values = -constants * sign + 0.0

    unbounded = np.full(int((~plain).sum()), np.inf)
    program = add_rows(program, matrix[np.flatnonzero(~plain)], -unbounded, unbounded)
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, variable[sign > 0], values[sign > 0])
    np.minimum.at(upper, variable[sign < 0], values[sign < 0])
    changes = 2 * variable + (sign > 0)
    return replace(program, lower=lower, upper=upper), changes.reshape(2, -1).T, values.reshape(2, -1).T
