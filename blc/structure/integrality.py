"""When continuous variables are sure to be integers at every vertex."""

import numpy as np

from blc.model import Flags, Floats, Matrix, Program, entry_rows
from blc.model.edit import rows_times
from blc.tolerances import ZERO_WEIGHT


def has_integral_vertices(program: Program, integer: Flags, *links: Matrix) -> bool:
    """Once the integers are fixed, and those that `links` adds to the rows.

    It is so if all numbers are whole and the continuous part is that of a network, or its transpose.
    """
    rest, n = program.matrix[:, np.flatnonzero(~integer)], program.columns
    held = np.flatnonzero(np.diff(rest.indptr))
    factors, limits = 1 / np.abs(rest.data[rest.indptr[held]]), np.array([program.lower, program.upper])
    numbers = [limits[:, :n][:, ~integer], limits[:, n + held] * factors]
    numbers += [rows_times(each[held], factors).data for each in (program.matrix, *links)]
    entries = rows_times(rest[held], factors)
    is_network = (
        all(np.bincount(lines[entries.data * sign > 0], minlength=1).max() <= 1 for sign in (1, -1))
        for lines in (entry_rows(entries), entries.indices)
    )
    return all(map(_are_whole, numbers)) and bool((np.abs(entries.data) < 1.5).all()) and any(is_network)


def _are_whole(numbers: Floats) -> bool:
    finite = numbers[np.isfinite(numbers)]
    return bool((np.abs(finite - np.round(finite)) <= ZERO_WEIGHT * np.abs(finite)).all())
