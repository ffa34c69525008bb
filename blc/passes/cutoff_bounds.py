"""Big-M constants that hold only for the points of a MIP that beat a known cost.

An LP gives the largest value of each switched variable among such points. A smaller constant makes the
relaxation tighter, and so the next round's values smaller (optimisation-based bound tightening).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from blc.engines.clock import Clock
from blc.model import Flags, Floats, Model, entry_rows, scale
from blc.model.edit import only_rows, with_bounds, with_rows
from blc.model.views import relaxation
from blc.passes.presolve_followers.idle_limits import Minimiser
from blc.passes.tightening import with_small_switches
from blc.tolerances import LP_BOUND_MARGIN

_ROOM = 10 * LP_BOUND_MARGIN
_LEAST_SHARE = 1e-3  # of a variable's first range, so that no coefficient becomes tiny
_LEAST_GAIN = 0.015  # of the ranges, in a round
_WORTHWHILE_GAIN = 0.3  # in all
_MOST_ROUNDS = 50
_MOST_BOUNDS = 1000


def tightened_below(source: Model, cutoff: float, clock: Clock, minimiser: Minimiser) -> Model:
    """It keeps the variables, and all points that cost no more than the cutoff. The model has no pairs."""
    is_wanted = _switched_sides(source)
    if not 0 < is_wanted.sum() <= _MOST_BOUNDS:
        return source
    first = np.array([source.variables.lower, source.variables.upper])
    at = np.flatnonzero(is_wanted.any(axis=0))
    model = _with_cost_row(source, cutoff)
    left = 1.0
    for _ in range(_MOST_ROUNDS):
        lower, upper = _not_too_narrow(_bounds(model, is_wanted, clock, minimiser), first)
        model = with_small_switches(with_bounds(model, lower, upper), lower, upper, True, 1 + _LEAST_SHARE)
        before, left = left, float(np.mean((upper[at] - lower[at]) / (first[1, at] - first[0, at])))
        if left > (1 - _LEAST_GAIN) * before:
            break
    return source if left > 1 - _WORTHWHILE_GAIN else only_rows(model, np.arange(len(source.rows)))


def _bounds(model: Model, is_wanted: Flags, clock: Clock, minimiser: Minimiser) -> Floats:
    scaled = scale(replace(relaxation(model), cost=np.zeros(len(model.variables))))
    nearest = minimiser(scaled.program, clock)[0]
    bounds = np.array([model.variables.lower, model.variables.upper])
    for side, at in np.argwhere(is_wanted).tolist():
        sign = 1.0 - 2 * side
        if (values := nearest(at, sign)) is None:
            break
        least = (sign * values[at] - _ROOM * (1 + abs(values[at]))) * scaled.scale_factors[at]
        bounds[side, at] = sign * max(least, sign * bounds[side, at])
    return bounds


def _switched_sides(model: Model) -> Flags:
    """The lower and the upper bounds that decide how large a switch in some row must be."""
    rows, variables = model.rows, model.variables
    row_of_entry = entry_rows(rows.matrix)
    columns = rows.matrix.indices
    is_switch = variables.binary[columns]
    has_one_switch = np.bincount(row_of_entry, is_switch, len(rows)) == 1
    is_one_sided = np.isinf(rows.lower) != np.isinf(rows.upper)
    is_boxed = ~variables.integer & (variables.lower < variables.upper)
    counts = (has_one_switch & is_one_sided)[row_of_entry] & is_boxed[columns]
    sides = np.zeros((2, len(variables)), bool)
    sides[1 * ((rows.matrix.data > 0) == np.isinf(rows.lower)[row_of_entry])[counts], columns[counts]] = True
    return sides & np.isfinite(variables.lower) & np.isfinite(variables.upper)


def _with_cost_row(model: Model, cutoff: float) -> Model:
    costs = relaxation(model).cost
    limit = cutoff - model.objective.sense.sign * model.objective.constant
    limit += _ROOM * max(abs(limit), np.abs(costs).max())
    return with_rows(model, ["cutoff"], sparse.csr_array(costs[None, :]), -np.inf, limit)


def _not_too_narrow(bounds: Floats, first: Floats) -> Floats:
    at = np.flatnonzero((bounds != first).any(axis=0))
    least = _LEAST_SHARE * (first[1, at] - first[0, at])
    bounds[0, at] = np.minimum(bounds[0, at], first[1, at] - least)
    bounds[1, at] = np.maximum(bounds[1, at], first[0, at] + least)
    return bounds
