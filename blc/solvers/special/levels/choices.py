"""All choices of binaries within a budget, in one array, so that a cut strikes out thousands at once."""

from dataclasses import dataclass

import numpy as np

from blc.model import Flags, Floats, Ints, Matrix, Model, entry_rows
from blc.model.edit import rows_times, submatrix
from blc.solvers import tuning
from blc.tolerances import FEASIBILITY

_DEEPEST = 100  # flips are counted in bytes


@dataclass(frozen=True, eq=False)
class Choices:
    """A choice is the binaries that are flipped from `resting`. Their number fills up the shorter ones."""

    resting: Floats
    flips: Ints
    """A column for each choice."""

    def __len__(self) -> int:
        return int(self.flips.shape[1])

    def only(self, kept: Flags) -> "Choices":
        return Choices(self.resting, self.flips.compress(kept, axis=1))

    def values(self, choice: int) -> Floats:
        is_flipped = np.zeros(len(self.resting) + 1, bool)
        is_flipped[self.flips[:, choice]] = True
        return np.abs(self.resting - is_flipped[:-1])

    def totals(self, by_flip: np.ndarray) -> Floats:
        padded = np.zeros(len(by_flip) + 1, by_flip.dtype)
        padded[:-1] = by_flip
        return np.asarray(padded.take(self.flips, mode="clip").sum(axis=0, dtype=padded.dtype))

    def change(self, slopes: Floats, reference: Floats) -> Floats:
        """For each choice, how much a linear function is above its value at the reference."""
        return np.asarray(self.totals(slopes * (1 - 2 * self.resting)) + slopes @ (self.resting - reference))

    def agree(self, columns: Flags, reference: Floats) -> Flags:
        """Which choices have these binaries as the reference has."""
        wanted = columns & (reference != self.resting)
        return np.asarray(
            self.totals(wanted.view(np.int8) * np.int8(2) - columns.view(np.int8))
            == min(np.count_nonzero(wanted), _DEEPEST + 1)
        )

    def within(self, matrix: Floats, lower: Floats, upper: Floats) -> "Choices":
        """Those that meet some rows."""
        kept, room = self, FEASIBILITY * np.abs(matrix).sum(axis=1)
        may_break = (matrix.clip(min=0).sum(axis=1) > upper + room) | (
            matrix.clip(max=0).sum(axis=1) < lower - room
        )
        for row in np.flatnonzero(may_break).tolist():
            activity = kept.change(matrix[row], 0 * self.resting)
            kept = kept.only((activity <= upper[row] + room[row]) & (activity >= lower[row] - room[row]))
        return kept


def listed_choices(
    model: Model, columns: Ints, rows: Ints, most: int = tuning.MOST_CHOICES
) -> Choices | None:
    """Of these variables under these rows, which hold no others. None if they are not binary, or too many."""
    variables, n = model.variables, len(columns)
    lower, upper = np.ceil(variables.lower[columns]), np.floor(variables.upper[columns])
    if (
        not (variables.integer[columns] & (lower >= 0) & (upper <= 1) & (lower <= upper)).all()
        or len(rows) > tuning.LONG_LIST
    ):
        return None
    matrix, limits = (
        submatrix(model.rows.matrix, rows, columns).toarray(),
        (model.rows.lower[rows], model.rows.upper[rows]),
    )
    sides, room = np.vstack([matrix, -matrix]), np.append(limits[1], -limits[0])
    sides, room = sides[np.isfinite(room)], room[np.isfinite(room)]
    # The row that allows the smallest share of its terms says which way is a flip.
    shares = (room - sides.clip(max=0).sum(axis=1)) / np.maximum(np.abs(sides).sum(axis=1), 1e-300)
    order = np.lexsort([shares, -np.count_nonzero(sides, axis=1)])
    leading = sides[order][(sides[order] != 0).argmax(axis=0), np.arange(n)] if len(sides) else np.ones(n)
    resting = np.clip(1.0 * (leading < 0), lower, upper)
    spending = (sides * (1 - 2 * resting) * (lower < upper)).T
    room = room - sides @ resting - spending.clip(max=0).sum(axis=0) + FEASIBILITY * np.abs(sides).sum(axis=1)
    spending = spending.clip(min=0)
    if 2 ** _fitting_together(spending[lower < upper], room) > most:
        return None
    sets = np.zeros((0, 1), np.int64)
    left = room[None, :]
    found = [sets]
    count = 1
    while sets.shape[1] and n:
        if sets.shape[1] * n * max(len(room), 1) > tuning.STORED_NUMBERS:
            if (left >= np.where(lower < upper, spending.T, np.inf).min(axis=1)).all(axis=1).any():
                return None
            break
        last = sets[-1] if len(sets) else np.array([-1])
        fits = (
            (last[:, None] < np.arange(n)) & (lower < upper) & (spending[None] <= left[:, None]).all(axis=2)
        )
        parents, added = np.nonzero(fits)
        if (count := count + len(added)) > most:
            return None
        sets, left = np.vstack([sets[:, parents], added]), left[parents] - spending[added]
        found += [sets] * bool(len(added))
    if (depth := len(found) - 1) > _DEEPEST:
        return None
    flips = np.hstack(
        [np.pad(each, ((0, depth - len(each)), (0, 0)), constant_values=n) for each in found[::-1]]
    )
    return Choices(resting, flips).within(matrix, *limits)


def _fitting_together(spending: Floats, room: Floats) -> int:
    """How many of the cheapest flips fit the rows at once. Each subset of them is listed too."""
    order = np.argsort((spending / np.maximum(room, 1e-100)).sum(axis=1))
    return int((np.cumsum(spending[order], axis=0) <= room).all(axis=1).sum())


class Links:
    """The terms of some binaries in the rows of a later level."""

    def __init__(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        self.matrix, limits = matrix, np.append(upper, -lower)
        sides = np.flatnonzero(np.isfinite(limits) & np.tile(np.diff(matrix.indptr) > 0, 2))
        # Each limit of a row that holds a binary, as an upper one.
        self._rows, self._signs = sides % max(len(lower), 1), np.where(sides < len(lower), 1.0, -1.0)
        terms = rows_times(matrix[self._rows], self._signs)
        self._limits = limits[sides] + FEASIBILITY * (abs(terms) @ np.ones(matrix.shape[1]))
        self._sides, self._columns, self._weights = (
            entry_rows(terms),
            terms.indices.astype(np.int64),
            terms.data,
        )

    def _pushes(self, reference: Floats) -> Floats:
        """For each entry, how far its flip moves the row towards the limit."""
        return np.asarray(self._weights * (1 - 2 * reference)[self._columns])

    def breaking(self, reference: Floats, activities: Floats) -> Flags:
        """The flips from the reference that can help to break a row that has these activities there."""
        pushes, slacks = (
            np.maximum(self._pushes(reference), 0.0),
            self._limits - self._signs * activities[self._rows],
        )
        is_at_risk = np.bincount(self._sides, pushes, len(slacks)) > slacks
        return np.asarray(np.bincount(self._columns, pushes * is_at_risk[self._sides], len(reference)) > 0)

    def loosening(self, reference: Floats) -> Flags:
        return np.asarray(np.bincount(self._columns, self._pushes(reference) < 0, len(reference)) > 0)
