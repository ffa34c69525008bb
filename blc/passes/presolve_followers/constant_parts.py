"""A part of a follower that no choice of the leader reaches has the same cost at every point.

If the leader does not care which optimal response it gives, one LP settles it. Its cost, however large, then
stands in no row of the form.
"""

from dataclasses import replace

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import LEADER, Model, Program, scale
from blc.model.edit import only_rows, with_bounds, with_owners
from blc.passes.form import Form, extension, unchanged
from blc.structure.objectives import follower_parts

FIXED = "constant parts fixed"
_NONE_LEFT = "no choice of the leader reaches a follower"
_LEAST_SHARE = 1e-6  # of the largest cost in a part


def with_constant_parts_fixed(source: Model, clock: Clock) -> Form:
    """It rests on floating point, so costs that still lie far apart leave the model as it is."""
    if not (parts := follower_parts(source)):
        return unchanged(source)
    variables, rows = source.variables, source.rows
    is_reached = abs(rows.matrix) @ (1.0 * (variables.owner == LEADER)) > 0
    is_reached[source.indicators.rows] = True
    is_constant = ~np.isnan(parts.rates) & ~np.isin(np.arange(len(parts)), parts.of_row[is_reached])
    is_constant &= ~parts.with_any(np.diff(parts.slopes.indptr) > 0)
    if not is_constant.any():
        return unchanged(source)
    is_fixed = parts.variables_in(is_constant)
    is_met = parts.rows_in(is_constant)
    largest = np.zeros(len(parts))
    np.maximum.at(largest, parts.of_variable[is_fixed], np.abs(parts.costs[is_fixed]))
    # No part's cost may drown in another's.
    costs = parts.costs[is_fixed] / np.where(largest > 0, largest, 1.0)[parts.of_variable[is_fixed]]
    if (np.abs(costs[costs != 0]) < _LEAST_SHARE).any():
        return unchanged(source)
    scaled = scale(
        Program(
            rows.matrix[np.flatnonzero(is_met)][:, np.flatnonzero(is_fixed)],
            costs,
            np.append(variables.lower[is_fixed], rows.lower[is_met]),
            np.append(variables.upper[is_fixed], rows.upper[is_met]),
        )
    )
    solution = Lp(scaled.program, clock).solve()
    if solution.verdict is not Verdict.OPTIMAL:
        return unchanged(source)
    lower = variables.lower.copy()
    lower[is_fixed] = (solution.values * scaled.scale_factors)[: len(costs)]
    model = with_bounds(source, lower, np.where(is_fixed, lower, variables.upper))
    model = only_rows(model, np.flatnonzero(~is_met))
    model = with_owners(model, np.where(is_fixed, LEADER, variables.owner), model.rows.owner)
    form = extension(source, model, FIXED)
    return form if model.followers else replace(form, form="high-point", why=_NONE_LEFT)
