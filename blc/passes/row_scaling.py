"""Multiply rows and sides of pairs whose coefficients are far from 1 by a power of two.

A solver's feasibility tolerance is absolute, so it would let a row with tiny coefficients be broken
grossly. A power of two rounds nothing, and the variables stay as they are.
"""

from dataclasses import replace

import numpy as np

from blc.model import Floats, Matrix, Model, Pairs
from blc.model.edit import rows_times
from blc.passes.form import Form, extension, unchanged
from blc.tolerances import TINY_COEFFICIENT

_HARMLESS_EXPONENT = 4


def worth_scaling(factors: Floats) -> Floats:
    """The nearest powers of two, with 1 where a factor is too near to it to matter."""
    exponents = np.round(np.log2(factors))
    return np.exp2(np.where(np.abs(exponents) > _HARMLESS_EXPONENT, exponents, 0))


def scale_rows(model: Model) -> Form:
    rows, pairs = model.rows, model.pairs
    of_rows, of_left, of_right = factors = [_factors(part) for part in (rows.matrix, pairs.left, pairs.right)]
    if all((part == 1).all() for part in factors):
        return unchanged(model)
    scaled = replace(
        model,
        rows=replace(
            rows,
            matrix=rows_times(rows.matrix, of_rows),
            lower=rows.lower * of_rows,
            upper=rows.upper * of_rows,
        ),
        pairs=Pairs(
            pairs.names,
            rows_times(pairs.left, of_left),
            pairs.left_constant * of_left,
            rows_times(pairs.right, of_right),
            pairs.right_constant * of_right,
        ),
    )
    return extension(model, scaled, "row scaling")


def _factors(matrix: Matrix) -> Floats:
    """What brings 1 between each row's smallest and largest entry, in the middle."""
    factors = np.ones(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    if filled.any():
        starts, entries = matrix.indptr[:-1][filled], np.abs(matrix.data)
        smallest, largest = np.minimum.reduceat(entries, starts), np.maximum.reduceat(entries, starts)
        factors[filled] = 1 / np.sqrt(np.maximum(smallest, TINY_COEFFICIENT * largest) * largest)
    return worth_scaling(factors)
