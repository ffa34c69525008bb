"""The common step of the values that a linear function takes on integer variables."""

import math
from fractions import Fraction

import numpy as np

from blc.model.arrays import Flags, Floats, Matrix, entry_rows
from blc.tolerances import DATA_ROUNDING, FINEST_STEP

_LARGEST_DENOMINATOR = 10**7


def common_step(weights: Floats) -> float:
    """The greatest common divisor of the weights, reading 0.3 as 3/10; 0 if there is none."""
    sizes = np.unique(np.abs(weights[weights != 0]))
    if not sizes.size:
        return 0.0
    if (sizes == np.round(sizes)).all() and sizes[-1] < 2.0**53:
        step = float(np.gcd.reduce(sizes.astype(np.int64)))
    else:
        step = _fractional_step(sizes)
    return step if step >= FINEST_STEP * sizes[-1] else 0.0


def _fractional_step(sizes: Floats) -> float:
    # Ratios, so that a row which was multiplied by any factor has the same multiples.
    parts = 1
    for ratio in (sizes / sizes[0]).tolist():
        fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        parts = math.lcm(parts, fraction.denominator)
        if abs(fraction - ratio) > DATA_ROUNDING * ratio or parts > _LARGEST_DENOMINATOR:
            return 0.0
    return float(sizes[0]) / parts


def row_steps(matrix: Matrix, integer: Flags) -> Floats:
    """For each row, the common step of its values; 0 where it has none or holds a continuous variable."""
    steps = np.zeros(matrix.shape[0])
    sizes, rows = np.abs(matrix.data), entry_rows(matrix)
    wanted = (np.diff(matrix.indptr) > 0) & (np.bincount(rows, ~integer[matrix.indices], len(steps)) == 0)
    integral = wanted & (np.bincount(rows, (sizes % 1 != 0) | (sizes > 1 / FINEST_STEP), len(steps)) == 0)
    if integral.any():
        steps[integral] = np.gcd.reduceat(
            sizes[integral[rows]].astype(np.int64), _starts(np.diff(matrix.indptr)[integral])
        )
    for row in np.flatnonzero(wanted & ~integral):
        steps[row] = common_step(matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]])
    return steps


def _starts(lengths: np.ndarray) -> np.ndarray:
    return np.asarray(np.cumsum(lengths) - lengths)
