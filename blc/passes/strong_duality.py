"""The strong-duality inequality of Kleinert, Labbé, Plein and Schmidt (2021), one for each follower.

In the inducible region the follower's cost equals its dual objective, the sum of each multiplier times its
row's right-hand side. That side depends on the leader's variables. With its largest value over the
relaxation in its place, the equation becomes a linear inequality that every KKT point satisfies.
It needs those largest values to be finite, and constant for the free multipliers of equalities.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from blc.errors import BlcWarning
from blc.model import Floats, Ints, Matrix, Model, matrix_from_entries
from blc.model.edit import only_columns, placed, with_rows
from blc.model.views import follower_costs
from blc.passes.bounds.extremes import Extremes
from blc.passes.form import Form, extension, unchanged
from blc.passes.kkt import Conditions, distances_from_bounds
from blc.tolerances import CANCELLED_COEFFICIENT
from blc.words import listed


@dataclass(frozen=True, eq=False)
class Inequalities:
    """`costs @ x <= worth @ multipliers + constants`, for the followers that have one."""

    followers: Ints
    costs: Matrix
    worth: Matrix
    constants: Floats


def duality_inequalities(conditions: Conditions, relaxed: Extremes) -> Inequalities:
    model, primal, dual = conditions.model, conditions.primal, conditions.dual
    n, width, levels = primal.columns, dual.program.columns, len(model.levels)
    decided, sources = dual.source[width:], dual.source[:width]
    sides = distances_from_bounds(primal, sources, dual.of_upper[:width])
    functions = sides.matrix
    own = only_columns(functions, decided)
    other = functions - own

    # A multiplier counts only where its row is tight, and there the right-hand side equals the own part.
    limit = 0.0 - sides.constants
    lowest = relaxed.minima(other)
    largest = limit - lowest
    free = np.isinf(dual.program.lower[:width])
    largest = np.where(free, largest, np.minimum(largest, relaxed.maxima(own, np.isinf(largest))))
    usable = np.isfinite(largest) & (~free | (relaxed.maxima(other, free) <= lowest))

    # A residue of rounding in place of a zero would turn into a firm, false limit on its multiplier.
    largest[np.abs(largest) < CANCELLED_COEFFICIENT * (np.abs(limit) + relaxed.scale_factors[sources])] = 0.0
    rest = np.where(dual.of_upper[width:], primal.upper[decided], primal.lower[decided])
    rest[np.isinf(rest)] = 0.0
    largest = np.where(usable, largest, 0.0) * conditions.scale_factors
    worth = largest - rest @ dual.program.matrix
    worth[np.abs(worth) < CANCELLED_COEFFICIENT * (np.abs(rest) @ abs(dual.program.matrix))] = 0.0

    owners = np.concatenate([model.variables.owner, model.rows.owner])
    costs = follower_costs(model)[decided]
    followers = np.setdiff1d(owners[decided], owners[sources[~usable]])
    by_owner = [
        matrix_from_entries(owners[decided], decided, costs, (levels, n))[followers],
        matrix_from_entries(owners[sources], np.arange(width), worth, (levels, width))[followers],
    ]
    for matrix in by_owner:
        matrix.eliminate_zeros()
    constants = np.bincount(owners[decided], costs * rest, levels)[followers].astype(float)
    return Inequalities(followers, by_owner[0], by_owner[1], constants)


def add_strong_duality(model: Model, conditions: Conditions, relaxed: Extremes) -> Form:
    """`model` is the KKT form of the conditions, or an extension of it."""
    found, levels = duality_inequalities(conditions, relaxed), conditions.model.levels
    lacking = [levels[k].name for k in conditions.model.followers if k not in found.followers]
    if lacking:
        reason = "the leader can move a right-hand side without limit, or that of an equality"
        warnings.warn(
            f"no strong-duality inequality for {listed(lacking)}: {reason}", BlcWarning, stacklevel=2
        )
    if not len(found.followers):
        return unchanged(model)
    width = len(model.variables)
    matrix = placed(found.costs, width) - placed(found.worth, width, conditions.primal.columns)
    names = [f"strong_duality_{levels[k].name}" for k in found.followers]
    return extension(
        model, with_rows(model, names, matrix, -np.inf, found.constants), "strong-duality inequality"
    )
