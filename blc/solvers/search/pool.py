"""The pool of cuts and the loop of lazy rows. Cuts hold in the whole tree, and slack ones wait here."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blc.engines.work import spend
from blc.model import Flags, Floats, Ints, Matrix, entry_rows, matrix_from_entries
from blc.model.edit import rows_times, stacked
from blc.solvers import tuning
from blc.tolerances import FEASIBILITY, LEAST_CUT_VIOLATION

Separate = Callable[[Floats, bool], tuple[Matrix, Floats]]
"""From a point of the master, and whether it is integral, to valid rows `matrix @ point <= limits`.

It offers the points that it meets as incumbents.
"""


class Relaxed(NamedTuple):
    point: Floats
    objective: float
    is_integral: bool


class CutPool:
    def __init__(self, columns: int, separate: Separate) -> None:
        self._separate = separate
        self._known: set[bytes] = set()
        self.matrix = matrix_from_entries([], [], [], (0, columns))
        self.limits = np.zeros(0)

    def __len__(self) -> int:
        return len(self.limits)

    def add_in_rounds(
        self, relax: Callable[[], Relaxed | None], add: Callable[[Flags], bool], most_rounds: int
    ) -> None:
        """`relax` solves an LP, and gives None if that closes the node. `add` is false if it has every cut.

        A fractional point is left to branching after so many rounds, or once the bound stalls.
        """
        bounds: list[float] = []
        while (relaxed := relax()) is not None:
            bounds.append(relaxed.objective)
            recent = bounds[-1 - tuning.ROUNDS_IN_VAIN :]
            slight = tuning.SLIGHT_GAIN * (bounds[-1] - bounds[0])
            is_stalling = len(recent) < len(bounds) and recent[-1] - recent[0] < slight
            if not relaxed.is_integral and (is_stalling or len(bounds) > most_rounds):
                return
            if not add(self.broken_by(relaxed.point, relaxed.is_integral)):
                return

    def broken_by(self, point: Floats, is_integral: bool) -> Flags:
        """For each cut, after the point has been separated."""
        matrix, limits = self._separate(point, is_integral)
        least = 10 * FEASIBILITY if is_integral else LEAST_CUT_VIOLATION
        largest = np.full(len(limits), 1e-300)
        np.maximum.at(largest, entry_rows(matrix), np.abs(matrix.data))
        new = []
        for row in np.flatnonzero(matrix @ point - limits > least * largest).tolist():
            entries = slice(*matrix.indptr[row : row + 2])
            key = matrix.indices[entries].tobytes() + matrix.data[entries].tobytes() + limits[row].tobytes()
            new += [row] * (key not in self._known)
            self._known.add(key)
        if new:
            factors = np.exp2(-np.floor(np.log2(largest[new])))
            self.matrix = stacked(self.matrix, rows_times(matrix[np.array(new)], factors))
            self.limits = np.append(self.limits, limits[new] * factors)
        spend(200_000 + 5 * self.matrix.nnz)
        return np.asarray(self.matrix @ point - self.limits > least)

    def rows(self, cuts: Ints) -> tuple[Matrix, Floats, Floats]:
        return self.matrix[cuts], np.full(len(cuts), -np.inf), self.limits[cuts]
