"""A model as the search sees it: two scaled LPs, and pairs of restrictions on their bounds.

A restriction is a key and a value. Key `2 v + 1` lowers the upper bound of variable v to the value, and key
`2 v` raises its lower bound. The variables are the primal's columns and rows, then the dual's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blc.engines.lp import TOLERANCE
from blc.engines.mip import round_integer_bounds
from blc.model import Floats, Ints, Model, Program, matrix_from_entries, scale
from blc.model.steps import common_step
from blc.model.views import add_rows, pair_sides, relaxation
from blc.passes.duality import follower_dual


@dataclass(frozen=True, eq=False)
class PairSystem:
    primal: Program
    """The leader's relaxation."""
    dual: Program
    """The followers' dual."""
    keys: Ints
    values: Floats
    """Two restrictions for each pair, of which one must hold."""
    weights: Floats
    """What the product of a pair's two scaled sides is in the model's units."""
    split: int
    """This many pairs come first and are a slack in the primal with its multiplier in the dual."""
    integers: Ints
    units: Floats
    """Of the primal's columns."""
    row_units: Floats
    cost_unit: float
    cost_step: float
    """The objective's values differ by multiples of this, after scaling; 0 if they need not."""

    @property
    def steps(self) -> Floats:
        """What 1 is for each integer variable, after scaling."""
        return 1 / self.units[self.integers]

    @property
    def has_crossed_bounds(self) -> bool:
        return bool((self.primal.lower > self.primal.upper + TOLERANCE).any())

    @cached_property
    def signs(self) -> Floats:
        """1 for a side that is zero at a lower bound, and -1 for one that is at an upper bound."""
        return np.where(self.keys & 1, 1.0, -1.0)

    def excess(self, values: Floats, bounds: Floats) -> Floats:
        """By how much these values of all variables break each side of each pair."""
        amounts = self.signs * (np.clip(values, *bounds)[self.keys >> 1] - self.values)
        return np.where(amounts > TOLERANCE, amounts, 0.0)

    def is_runaway(self, depth: int) -> bool:
        """Whether branching on integers has gone so deep that it may never end, as it can without bounds."""
        return depth > 100 + len(self.keys) + 10 * len(self.integers)


def restricted(bounds: Floats, keys: NDArray[np.integer], values: Floats) -> Floats:
    """Lower and upper bounds, after these restrictions."""
    result = bounds.copy()
    on_upper = (keys & 1) == 1
    np.maximum.at(result[0], keys[~on_upper] >> 1, values[~on_upper])
    np.minimum.at(result[1], keys[on_upper] >> 1, values[on_upper])
    return result


def pair_system(model: Model) -> PairSystem:
    dual, original = follower_dual(model), relaxation(model)
    primal, leader_keys, leader_values = _with_leader_pairs(model, original)
    integer = model.variables.integer
    scaled_primal = scale(round_integer_bounds(primal, integer), integer.astype(float))
    scaled_dual = scale(dual.program)

    source, of_upper = dual.source[dual.paired], dual.of_upper[dual.paired]
    lower, upper = dual.program.lower[dual.paired], dual.program.upper[dual.paired]
    keys = np.column_stack([2 * source + ~of_upper, 2 * (primal.size + dual.paired) + np.isfinite(lower)])
    slack_values = np.where(of_upper, original.upper[source], original.lower[source])
    values = np.column_stack([slack_values, np.where(np.isfinite(lower), lower, upper)])

    keys, values = np.vstack([keys, leader_keys]), np.vstack([values, leader_values])
    units = np.concatenate([scaled_primal.units, scaled_dual.units])[keys >> 1]
    step = common_step(model.objective.weights) if integer[model.objective.columns].all() else 0.0
    return PairSystem(
        scaled_primal.program,
        scaled_dual.program,
        keys,
        values / units,
        units.prod(axis=1),
        len(source),
        np.flatnonzero(integer),
        scaled_primal.units[: primal.columns],
        scaled_primal.units[primal.columns :],
        scaled_primal.cost_unit,
        step / scaled_primal.cost_unit,
    )


def plain_system(program: Program, integers: Ints, units: Floats) -> PairSystem:
    """The system of a MIP that is scaled already."""
    nothing, no_pairs = np.zeros(0), np.zeros((0, 2))
    no_dual = Program(matrix_from_entries([], [], [], (0, 0)), nothing, nothing, nothing)
    row_units = np.ones(program.matrix.shape[0])
    return PairSystem(
        program,
        no_dual,
        no_pairs.astype(np.int64),
        no_pairs,
        nothing,
        0,
        integers,
        units,
        row_units,
        1.0,
        0.0,
    )


def _with_leader_pairs(model: Model, program: Program) -> tuple[Program, Ints, Floats]:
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
    keys = 2 * variable + (sign > 0)
    return replace(program, lower=lower, upper=upper), keys.reshape(2, -1).T, values.reshape(2, -1).T
