"""The common step of the values that a linear function takes on integer variables."""

import math
from fractions import Fraction

import numpy as np

from blc.model.arrays import Flags, Floats, Matrix, entry_rows
from blc.tolerances import DATA_ROUNDING, EXACT_STEP, FINEST_STEP

_LARGEST_DENOMINATOR = 10**7
_MOST_PLACES = 16


def common_step(weights: Floats, finest: float = FINEST_STEP) -> float:
    """The greatest common divisor of the weights, reading 0.3 as 3/10.

    It is 0 if there is none above the share `finest` of the largest weight.
    """
    sizes = np.unique(np.abs(weights[weights != 0]))
    if not sizes.size:
        return 0.0
    if (sizes == np.round(sizes)).all() and sizes[-1] < 2.0**53:
        step = float(np.gcd.reduce(sizes.astype(np.int64)))
    else:
        step = _decimal_step(sizes) or _fractional_step(sizes)
    return step if step >= finest * sizes[-1] else 0.0


def _decimal_step(sizes: Floats) -> float:
    for places in range(1, _MOST_PLACES):
        counts = sizes * 10.0**places
        if counts[-1] * EXACT_STEP > 1:
            break
        if (np.abs(counts - np.round(counts)) <= 4 * np.spacing(counts)).all():
            return float(np.gcd.reduce(np.round(counts).astype(np.int64))) / 10.0**places
    return 0.0


def _fractional_step(sizes: Floats) -> float:
    # Ratios, so that a row which was multiplied by any factor has the same multiples.
    parts = 1
    for ratio in (sizes / sizes[0]).tolist():
        fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        parts = math.lcm(parts, fraction.denominator)
        if abs(fraction - ratio) > DATA_ROUNDING * ratio or parts > _LARGEST_DENOMINATOR:
            return 0.0
    return float(sizes[0]) / parts


def row_steps(matrix: Matrix, integer: Flags, finest: float = FINEST_STEP) -> Floats:
    """For each row, the common step of its values; 0 where it has none or holds a continuous variable."""
    steps = np.zeros(matrix.shape[0])
    sizes, rows = np.abs(matrix.data), entry_rows(matrix)
    wanted = (np.diff(matrix.indptr) > 0) & (np.bincount(rows, ~integer[matrix.indices], len(steps)) == 0)
    integral = wanted & (np.bincount(rows, (sizes % 1 != 0) | (sizes > 1 / finest), len(steps)) == 0)
    if integral.any():
        steps[integral] = np.gcd.reduceat(
            sizes[integral[rows]].astype(np.int64), _starts(np.diff(matrix.indptr)[integral])
        )
    for row in np.flatnonzero(wanted & ~integral):
        steps[row] = common_step(matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]], finest)
    return steps


def _starts(lengths: np.ndarray) -> np.ndarray:
    return np.asarray(np.cumsum(lengths) - lengths)


def on_steps(lower: Floats, upper: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Limits rounded inwards to multiples of their steps, where those are not 0."""
    at, lower, upper = np.flatnonzero(steps), lower.copy(), upper.copy()
    for limits, sign in ((lower, -1.0), (upper, 1.0)):
        counts = sign * limits[at] / steps[at]
        slack = np.minimum(FINEST_STEP + 0.2 * DATA_ROUNDING * np.abs(counts), 0.1)
        limits[at] = sign * np.floor(counts + slack) * steps[at]
    return lower, upper
