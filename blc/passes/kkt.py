"""BLP or MIBLP to GLCP: Proposition 3.3 of Audet, Hansen, Jaumard and Savard (1997).

A linear follower's response is optimal exactly when it has multipliers that satisfy the dual's rows (see
`duality`) and are complementary to its slacks. Those conditions replace the follower.

The same holds for a convex quadratic follower, and where the leader sets prices: the marginal cost then
takes the place of the cost.

In: a model with convex continuous followers.
Out: a single-level model with a variable `dual_<row>` for each
multiplier, and after the model's own pairs one for each inequality and bound of a follower, with the slack
on the left and the multiplier on the right. A row that a pair states in full is dropped.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blc.model import Floats, Ints, Matrix, Model, Program, matrix_from_entries, scale, scale_columns
from blc.model.duality import FollowerDual, follower_dual
from blc.model.edit import (
    as_single_level,
    only_rows,
    placed,
    rows_times,
    selection,
    stacked,
    with_pairs,
    with_rows,
    with_variables,
)
from blc.model.quadratic import follower_slopes
from blc.model.views import relaxation
from blc.passes.form import Form, extension
from blc.passes.row_scaling import worth_scaling
from blc.words import listed


@dataclass(frozen=True, eq=False)
class Sides:
    """The affine functions `matrix @ x + constants`."""

    matrix: Matrix
    constants: Floats

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.matrix @ point + self.constants)


def distances_from_bounds(program: Program, variables: Ints, from_upper: np.ndarray) -> Sides:
    """How far each of these columns or rows is from its lower or its upper bound."""
    everything = stacked(selection(np.arange(program.columns), program.columns), program.matrix)
    matrix = rows_times(everything[variables], np.where(from_upper, -1.0, 1.0))
    return Sides(matrix, np.where(from_upper, program.upper[variables], -program.lower[variables]) + 0.0)


class Conditions:
    """The parts of the KKT conditions. The dual's columns are the form's, which are scaled multipliers."""

    def __init__(self, model: Model, scaled: bool = True) -> None:
        self.model = model
        self.primal = relaxation(model)
        dual = follower_dual(model)
        factors = scale(dual.program).scale_factors if scaled else np.ones(dual.program.size)
        self.scale_factors = worth_scaling(factors[: dual.program.columns])
        self.dual: FollowerDual = replace(dual, program=scale_columns(dual.program, 1 / self.scale_factors))
        self.sources = dual.source[dual.paired]

    @property
    def multiplier_scales(self) -> Floats:
        """What 1 on the right side of each pair is as a multiplier."""
        return np.concatenate([self.scale_factors, np.ones(self.dual.program.matrix.shape[0])])[
            self.dual.paired
        ]

    @cached_property
    def slacks(self) -> Sides:
        return distances_from_bounds(self.primal, self.sources, self.dual.of_upper[self.dual.paired])

    @cached_property
    def multipliers(self) -> Sides:
        program, paired = self.dual.program, self.dual.paired
        return distances_from_bounds(program, paired, np.isfinite(program.upper[paired]))

    @cached_property
    def labels(self) -> list[str]:
        """For each column and row of the dual, a name for the bound or the row that it stands for."""
        primal, names = self.primal, self.model.variables.names + self.model.rows.names
        ranged = np.isfinite(primal.lower) & np.isfinite(primal.upper) & (primal.lower != primal.upper)
        needs_side = (ranged | (np.arange(primal.size) < primal.columns)).tolist()
        return [
            f"{names[source]}_{'upper' if of_upper else 'lower'}" if needs_side[source] else names[source]
            for source, of_upper in zip(self.dual.source.tolist(), self.dual.of_upper.tolist(), strict=True)
        ]

    @property
    def pair_names(self) -> list[str]:
        return [self.labels[at] for at in self.dual.paired.tolist()]


def kkt(conditions: Conditions) -> Form:
    source, dual = conditions.model, conditions.dual
    program, n = dual.program, len(source.variables)
    # A file would write `dual(row)` and `dual_row` alike, and its solution could not be read back.
    shown = np.isin(dual.source[: program.columns], n + source.duals.rows)
    names = [
        f"dual_{conditions.labels[k]}{'_multiplier' if shown[k] else ''}" for k in range(program.columns)
    ]
    model = only_rows(source, np.setdiff1d(np.arange(len(source.rows)), conditions.sources - n))
    model, _ = with_variables(as_single_level(model), names, program.lower[: program.columns], np.inf)
    width = len(model.variables)

    equal = np.setdiff1d(np.arange(program.columns, program.size), dual.paired)
    stationary = [f"stationary_{source.variables.names[column]}" for column in dual.source[equal]]
    slopes = _slopes(conditions, width)
    matrix = placed(program.matrix[equal - program.columns], width, n) - slopes[equal]
    model = with_rows(model, stationary, matrix, program.lower[equal], program.upper[equal])

    slacks, multipliers = conditions.slacks, conditions.multipliers
    left = placed(slacks.matrix, width), slacks.constants
    growth = rows_times(slopes[dual.paired], np.where(np.isfinite(program.upper[dual.paired]), 1.0, -1.0))
    right = placed(multipliers.matrix, width, n) + growth, multipliers.constants
    model = with_pairs(model, conditions.pair_names, left, right)
    model = _with_duals_defined(model, conditions)

    scaled = [
        f"{names[k]} by {conditions.scale_factors[k]:.17g}"
        for k in np.flatnonzero(conditions.scale_factors != 1)
    ]
    notes = [f"For the multipliers' own values, multiply {listed(scaled, 50)}."] if scaled else []
    return extension(source, model, "KKT conditions", *notes)


def duality_partners(conditions: Conditions) -> tuple[Ints, Ints]:
    """The form's equalities that strong duality multiplies by a variable, and those variables."""
    source, dual = conditions.model, conditions.dual
    n, columns = len(source.variables), dual.program.columns
    kept = np.setdiff1d(np.arange(len(source.rows)), conditions.sources - n)
    unpaired = np.setdiff1d(np.arange(dual.program.size), dual.paired)
    free, stationary = unpaired[unpaired < columns], unpaired[unpaired >= columns]
    rows = np.append(np.searchsorted(kept, dual.source[free] - n), len(kept) + np.arange(len(stationary)))
    return rows, np.append(n + free, dual.source[stationary])


def _slopes(conditions: Conditions, width: int) -> Matrix:
    """For each column and row of the dual, what prices and quadratic terms add to its right-hand side."""
    dual = conditions.dual
    nothing = matrix_from_entries([], [], [], (dual.program.columns, width))
    return stacked(
        nothing, placed(follower_slopes(conditions.model)[dual.source[dual.program.columns :]], width)
    )


def _with_duals_defined(model: Model, conditions: Conditions) -> Model:
    """`dual(row)` is the multiplier of the lower limit less that of the upper, in the follower's sense."""
    source, dual = conditions.model, conditions.dual
    if not len(source.duals):
        return model
    n, columns, width = len(source.variables), dual.program.columns, len(model.variables)
    worths = np.where(dual.of_upper[:columns], -1.0, 1.0) * conditions.scale_factors
    by_source = matrix_from_entries(
        dual.source[:columns], n + np.arange(columns), worths, (conditions.primal.size, width)
    )
    senses = np.array(
        [source.levels[owner].objective.sense.sign for owner in source.rows.owner[source.duals.rows]]
    )
    matrix = selection(source.duals.columns, width) - rows_times(by_source[n + source.duals.rows], senses)
    return with_rows(
        model, [f"price_of_{source.rows.names[row]}" for row in source.duals.rows], matrix, 0.0, 0.0
    )
