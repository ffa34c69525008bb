"""Loose bounds and big-M coefficients, brought down to what the other rows allow.

The leader's variables are bounded by all rows, since a choice must leave some point. A follower's are bounded
only by its own rows. In `a x + rest <= b` with a binary x, the row may be idle at one value of x. The
coefficient then shrinks until the row is only just idle there. No point is gained or lost.
"""

import math
from dataclasses import replace

import numpy as np

from blc.model import LEADER, Floats, Model, entry_rows
from blc.model.decimals import meant
from blc.model.edit import only_rows
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.form import Form, extension, unchanged
from blc.structure.ranges import ranges
from blc.tolerances import ITERATED_SUM_ERROR, LP_BOUND_MARGIN

_WORTHWHILE = 100.0  # the least factor by which a number must shrink
_WORTHWHILE_IF_SHARP = 1.05
_LEAST_SHARE = 1e-7  # of the smallest limit that the model has
_HARMLESS_STRAIN = 0.03
_ROUNDS = 3


def tightened(source: Model, sharply: bool = False) -> Form:
    """`sharply` leaves a switch no room at all, which makes a MIP's relaxation strongest.

    The multipliers of rows change, so a model with `dual()` stays as it is.
    """
    model = source
    for _ in range(0 if len(source.duals) else _ROUNDS):
        tighter = _tightened_once(model, sharply)
        if tighter is model or ranges(tighter).strain > max(ranges(source).strain, _HARMLESS_STRAIN):
            break
        model = tighter
    return unchanged(source) if model is source else extension(source, model, "bounds and big-Ms tightened")


def _tightened_once(model: Model, sharply: bool) -> Model:
    variables = model.variables
    everywhere = np.array(implied_bounds(relaxation(model)))
    for_followers = np.array(
        implied_bounds(relaxation(only_rows(model, np.flatnonzero(model.rows.owner != LEADER))))
    )
    # One follower's rows do not bind another, but they reach it only through the leader's variables.
    lower, upper = np.where(variables.owner == LEADER, everywhere, for_followers)
    # Propagation may creep towards zero, or leave a residue of rounding. Neither is a size to go by.
    written = np.abs(np.concatenate([variables.lower, variables.upper, model.rows.lower, model.rows.upper]))
    least = _LEAST_SHARE * written[written > 0].min(initial=1.0)
    lower, upper = (
        np.where((implied != 0) & (np.abs(implied) < least) & ~variables.integer, declared, implied)
        for implied, declared in ((lower, variables.lower), (upper, variables.upper))
    )
    margin = LP_BOUND_MARGIN * (1 + np.minimum(np.abs([lower, upper]), 1e5))
    lower = np.where(variables.integer, np.ceil(lower - margin[0]), lower)
    upper = np.where(variables.integer, np.floor(upper + margin[1]), upper)
    if (lower > upper).any():
        return model
    factor = _WORTHWHILE_IF_SHARP if sharply else _WORTHWHILE
    return with_small_switches(_with_near_bounds(model, lower, upper), lower, upper, sharply, factor)


def _with_near_bounds(model: Model, lower: Floats, upper: Floats) -> Model:
    """A continuous variable's new bound leaves room, so that it never binds and adds no degeneracy."""
    old, size = model.variables, np.maximum(np.abs(lower), np.abs(upper))
    bounds = []
    for declared, implied, sign in ((old.lower, lower, -1.0), (old.upper, upper, 1.0)):
        own_size = np.where(np.isfinite(size), size, np.abs(implied))
        loose = np.isfinite(declared) & (np.abs(declared) > _WORTHWHILE * own_size) & (sign * declared > 0)
        roomy = np.where(old.integer, implied, sign * _rounded_up(2 * own_size))
        bounds.append(np.where(loose, roomy + 0.0, declared))
    if np.array_equal(bounds, [old.lower, old.upper]):
        return model
    return replace(model, variables=replace(old, lower=bounds[0], upper=bounds[1]))


def with_small_switches(model: Model, lower: Floats, upper: Floats, sharply: bool, factor: float) -> Model:
    """Only the largest switch of each row is looked at, and only if it shrinks by the factor."""
    rows, matrix = model.rows, model.rows.matrix
    row, column = entry_rows(matrix), matrix.indices
    sign = np.where(np.isinf(rows.lower), 1.0, -1.0)
    entries, limits = matrix.data * sign[row], np.where(sign > 0, rows.upper, -rows.lower)
    one_sided = np.isinf(rows.lower) != np.isinf(rows.upper)
    candidates = np.flatnonzero(one_sided[row] & model.variables.binary[column])
    candidates = candidates[np.lexsort((-np.abs(entries[candidates]), row[candidates]))]
    switches = candidates[np.unique(row[candidates], return_index=True)[1]]
    terms = entries * np.where(entries > 0, upper[column], lower[column])
    terms[switches] = 0.0
    most = np.bincount(row, terms, len(rows))
    is_integral = np.bincount(row, ~model.variables.integer[column] | (entries % 1 != 0), len(rows)) == 0
    most = np.where(is_integral | sharply, most, most + 0.01 * np.bincount(row, np.abs(terms), len(rows)))
    # How far the rest can exceed what is left for it where the row binds.
    room = most[row[switches]] - (limits[row[switches]] - np.maximum(entries[switches], 0.0))
    switches = switches[factor * np.abs(room) < np.abs(entries[switches])]
    if not switches.size:
        return model
    for at in switches.tolist():
        i, entry = row[at], meant(float(entries[at]))
        binding = meant(float(limits[i])) - entry * (entry > 0)
        room_needed = max(most[i] - float(binding), 0.0)
        reach = meant(
            float(
                np.ceil(room_needed)
                if is_integral[i]
                else _rounded_up(np.array(room_needed), 6 if sharply else 2)
            )
        )
        entries[at], limits[i] = math.copysign(reach, entry), float(binding + reach * (entry > 0))
    changed = matrix.copy()
    changed.data = entries * sign[row]
    new_lower, new_upper = (
        np.where(sign < 0, -limits + 0.0, rows.lower),
        np.where(sign > 0, limits, rows.upper),
    )
    return replace(model, rows=replace(rows, matrix=changed, lower=new_lower, upper=new_upper))


def _rounded_up(sizes: Floats, digits: int = 2) -> Floats:
    usable = (sizes > 1e-100) & (sizes < np.inf)
    unit = 10.0 ** (np.floor(np.log10(np.where(usable, sizes, 1.0))) + 1 - digits)
    return np.where(usable, np.ceil(sizes / unit * (1 - ITERATED_SUM_ERROR)) * unit, sizes)
