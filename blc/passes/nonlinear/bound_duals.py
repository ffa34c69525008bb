"""The multipliers of the followers' bounds: what those of the rows leave of each marginal cost."""

from collections.abc import Mapping

import numpy as np

from blc.model import LEADER, Model
from blc.model.arrays import weighted_rows
from blc.model.definitions import as_point, is_decision, slopes_at
from blc.model.families import with_suffix
from blc.passes.nonlinear.flat import flattened
from blc.passes.nonlinear.responses import Followers
from blc.tolerances import CANCELLED_COST, CHECK


def bound_duals(
    model: Model, values: Mapping[str, float], duals: Mapping[str, Mapping[str, float]]
) -> dict[str, float]:
    """By names such as `make_upper[p]`, in the sense of `dual()`."""
    flat = flattened(model)
    variables, rows, point = flat.variables, flat.rows, as_point(flat, values)
    signs = np.array([level.objective.sense.sign for level in flat.levels])
    named = {row: value for own in duals.values() for row, value in own.items()}
    prices = np.array([named.get(name, 0.0) for name in rows.names]) * signs[rows.owner]
    slopes, reduced = slopes_at(flat, point), np.zeros(len(point))
    for levels in [[level] for level in flat.followers] if flat.is_ordered else [list(flat.followers)]:
        followers = Followers(flat, levels)
        own_prices = prices * np.isin(rows.owner, levels)
        marginal = weighted_rows(followers.cost - weighted_rows(own_prices, rows.matrix), slopes)
        sizes = weighted_rows(
            np.abs(followers.cost) + weighted_rows(np.abs(own_prices), abs(rows.matrix)), abs(slopes)
        )
        reduced += marginal * (followers.own & (np.abs(marginal) > CANCELLED_COST * sizes))
    found = {}
    for at in np.flatnonzero((variables.owner != LEADER) & is_decision(flat)).tolist():
        for suffix, bound, sign in (("_lower", variables.lower[at], 1), ("_upper", variables.upper[at], -1)):
            if np.isfinite(bound):
                binds = sign * reduced[at] > 0 and abs(point[at] - bound) <= CHECK * max(abs(bound), 1.0)
                found[with_suffix(variables.names[at], suffix)] = (
                    float(signs[variables.owner[at]] * reduced[at]) if binds else 0.0
                )
    return found
