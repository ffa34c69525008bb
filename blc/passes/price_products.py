"""Strong duality under prices, with each price times a quantity held up by products of their bounds.

A follower's cost is at most its dual objective. The KKT conditions imply that, but their relaxation does not:
it may pair the multipliers of one set of prices with the response to another. Both `(p - l) (y - m) >= 0` and
`(u - p) (v - y) >= 0` give a linear lower limit on a product (McCormick, 1976), which is exact where either
factor is at a bound. So the inequality of `strong_duality` extends to prices.
"""

import numpy as np

from blc.engines.clock import Clock
from blc.model import Model, matrix_from_entries
from blc.model.edit import placed, selection, with_rows, with_variables
from blc.model.quadratic import follower_slopes
from blc.passes.bounds.extremes import Extremes, implied_bounds
from blc.passes.form import Form, extension, unchanged
from blc.passes.integer_products import LARGEST_FACTOR
from blc.passes.kkt import Conditions
from blc.passes.strong_duality import duality_inequalities
from blc.tolerances import ZERO_WEIGHT


def with_price_products(model: Model, source: Model, clock: Clock) -> Form:
    """`model` is the KKT form of the source, whose followers are linear, or an extension of it."""
    conditions, variables, levels = Conditions(source), source.variables, len(source.levels)
    duality = duality_inequalities(conditions, Extremes(conditions.primal, clock))
    slopes, bounds = follower_slopes(source).tocoo(), np.array(implied_bounds(conditions.primal))
    bounds[np.abs(bounds) < ZERO_WEIGHT] = 0.0  # what propagation leaves of a zero
    quantity, price = slopes.row.astype(np.int64), slopes.col.astype(np.int64)
    owner, is_decided = variables.owner[quantity], (variables.lower < variables.upper)[quantity]
    is_wide = np.abs(bounds).max(axis=0) > LARGEST_FACTOR
    usable = np.setdiff1d(np.intersect1d(duality.followers, owner), owner[is_wide[quantity] | is_wide[price]])
    if not (at := np.flatnonzero(np.isin(owner, usable) & is_decided)).size:
        return unchanged(model)
    quantity, price, owner, slope = quantity[at], price[at], owner[at], slopes.data[at]
    names = [f"{variables.names[p]}_times_{variables.names[y]}" for p, y in zip(price, quantity, strict=True)]
    larger, product = with_variables(model, names, -np.inf, np.inf)
    width, sign = len(larger.variables), np.sign(slope)
    for side in (0, 1):  # a product with a negative slope is held down instead
        of_price, of_quantity = (
            bounds[side, price],
            np.where(sign > 0, *bounds[[side, 1 - side]][:, quantity]),
        )
        matrix = selection(product, width, sign) - selection(quantity, width, sign * of_price)
        matrix = matrix - selection(price, width, sign * of_quantity)
        larger = with_rows(larger, names, matrix, -sign * of_price * of_quantity + 0.0, np.inf)
    # The dual objective counts each variable from a bound, at its cost, which the prices move.
    rest = np.where(np.isfinite(variables.lower), variables.lower, np.nan_to_num(variables.upper, posinf=0.0))
    entries = np.tile(owner, 2), np.append(product, price), np.append(slope, -slope * rest[quantity])
    rows = np.searchsorted(duality.followers, usable)
    gaps = (placed(duality.costs, width) - placed(duality.worth, width, len(variables)))[rows]
    gaps = gaps + matrix_from_entries(*entries, (levels, width))[usable]
    names = [f"strong_duality_{source.levels[follower].name}" for follower in usable.tolist()]
    larger = with_rows(larger, names, gaps, -np.inf, duality.constants[rows])
    return extension(model, larger, "strong duality with products of bounds")
