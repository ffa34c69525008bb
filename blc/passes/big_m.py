"""GLCP to MIP: Proposition 3.4 of Audet, Hansen, Jaumard and Savard (1997).

A pair `0 <= a complements b >= 0` becomes `0 <= a <= A (1 - u)` and `0 <= b <= B u` with a binary u, named
`tight_<pair>`. The MIP has the optimum of the GLCP if some optimal point keeps within all the constants.
A side whose constant is 0 is simply zero, and its pair needs no binary. Otherwise a pair with an
infinite constant stays a pair.
"""

from collections.abc import Sequence

import numpy as np

from blc.model import Flags, Floats, Model
from blc.model.decimals import difference
from blc.model.edit import placed, selection, stacked, with_pairs, with_rows, with_variables, without_pairs
from blc.model.views import pair_sides
from blc.passes.bounds.extremes import interval_maxima
from blc.passes.form import Form, extension


def big_m(source: Model, constants: Floats) -> Form:
    """`constants` has a line for each pair and a column for each side."""
    is_open = (constants > 0).all(axis=1)
    stays = is_open & np.isinf(constants).any(axis=1)
    switched = np.flatnonzero(is_open & ~stays)
    names = [source.pairs.names[pair] for pair in switched]
    model, switches = with_variables(
        sides_as_rows(source, constants.T.ravel() == 0, np.tile(stays, 2)), switch_names(names), 0, 1, True
    )
    pairs, width = source.pairs, len(model.variables)
    left, right = constants[switched].T
    matrix = stacked(
        placed(pairs.left[switched], width) + selection(switches, width, left),
        placed(pairs.right[switched], width) - selection(switches, width, right),
    )
    # Noise in a limit would cut off the points at which the side is exactly zero.
    rooms = list(map(difference, left, pairs.left_constant[switched]))
    limits = np.concatenate([rooms, -pairs.right_constant[switched]])
    model = with_rows(model, switched_row_names(names), matrix, -np.inf, limits + 0.0)
    kept = np.flatnonzero(stays)
    model = with_pairs(
        model,
        [pairs.names[pair] for pair in kept],
        (placed(pairs.left[kept], width), pairs.left_constant[kept]),
        (placed(pairs.right[kept], width), pairs.right_constant[kept]),
    )
    return extension(source, model, "big-M")


def switch_names(pairs: Sequence[str]) -> list[str]:
    return [f"tight_{name}" for name in pairs]


def switched_row_names(pairs: Sequence[str]) -> list[str]:
    """For all left sides, then all right sides."""
    return [f"{name}_{state}" for state in ("if_tight", "if_loose") for name in pairs]


def sides_as_rows(model: Model, zero: Flags, skipped: Flags | bool = False) -> Model:
    """The model without its pairs, in which each side is still nonnegative, or zero where that is asked."""
    matrix, constants = pair_sides(model)
    lower, upper = model.variables.lower, model.variables.upper
    may_fall, may_rise = (
        interval_maxima(-matrix, lower, upper) > constants,
        interval_maxima(matrix, lower, upper) > -constants,
    )
    needed = np.flatnonzero((may_fall | (zero & may_rise)) & np.logical_not(skipped))
    names = [*model.pairs.names, *(f"{name}_partner" for name in model.pairs.names)]
    limits = -constants[needed] + 0.0
    return with_rows(
        without_pairs(model),
        [names[side] for side in needed],
        matrix[needed],
        limits,
        np.where(zero[needed], limits, np.inf),
    )
