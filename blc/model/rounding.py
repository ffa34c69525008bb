"""Keeps rounding from changing a model, as where 0.1 + 0.2 - 0.3 becomes a limit or a weight."""

import math
from dataclasses import replace

import numpy as np

from blc.model.arrays import Floats, Matrix, entry_rows
from blc.model.decimals import meant
from blc.model.ir import Variables
from blc.tolerances import DATA_ROUNDING, FEASIBILITY, ITERATED_SUM_ERROR

_LITTLE_CANCELS = 0.01  # a sum that keeps this share of its largest part has lost few digits
_BITS_OF_A_RESIDUE = 8


def total(parts: list[float]) -> float:
    """Where parts cancel, they count as the decimals that they stand for."""
    plain = sum(parts, 0.0)
    if len(parts) < 2 or not math.isfinite(plain):
        return plain
    largest = max(map(abs, parts))
    if abs(plain) >= _LITTLE_CANCELS * largest:
        return plain
    exact = float(sum(map(meant, parts)))
    is_noise = abs(exact) <= DATA_ROUNDING * largest and not all(map(_is_written, parts))
    return 0.0 if is_noise else exact


def is_residue(number: float, most: float) -> bool:
    """Whether it looks like what is left where sums cancel: a few last bits, and no short decimal."""
    if not 0 < abs(number) <= most or _is_written(number):
        return False
    return math.ldexp(math.frexp(number)[0], _BITS_OF_A_RESIDUE).is_integer()


def without_residues(limits: Floats, matrix: Matrix) -> Floats:
    """The limits of rows, with 0 for each residue that is also negligible beside every weight of its row."""
    suspects = np.flatnonzero((limits != 0) & (np.abs(limits) <= FEASIBILITY))
    if not suspects.size:
        return limits
    most = np.full(len(limits), FEASIBILITY)
    np.minimum.at(most, entry_rows(matrix), ITERATED_SUM_ERROR * np.abs(matrix.data))
    cleaned = limits.copy()
    cleaned[[row for row in suspects if is_residue(float(limits[row]), most[row])]] = 0.0
    return cleaned


def uncrossed(variables: Variables) -> Variables:
    """With 0 for each residue that puts a lower bound above the upper."""
    if (variables.lower <= variables.upper).all():
        return variables
    lower = variables.lower.copy()
    upper = variables.upper.copy()
    for column in np.flatnonzero(lower > upper):
        for bounds in (lower, upper):
            if is_residue(float(bounds[column]), ITERATED_SUM_ERROR):
                bounds[column] = 0.0
    return replace(variables, lower=lower, upper=upper)


def _is_written(number: float) -> bool:
    return number.is_integer() or float(f"{number:.12g}") == number
