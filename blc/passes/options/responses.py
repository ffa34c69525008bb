"""The responses of one small part among which an optimal one always is, and the leader's best of those."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from blc.model import Flags, Floats, Program
from blc.passes.bounds.extremes import implied_bounds
from blc.structure import Declined
from blc.tolerances import CHECK, FEASIBILITY, ITERATED_SUM_ERROR, ZERO_RATE, ZERO_WEIGHT

MOST_OPTIONS = 120
_MOST_ACTIVE_SETS = 3_000


class Response(NamedTuple):
    """The part's variables are `values + slopes @ x`. That is feasible where `rows @ x <= limits`."""

    values: Floats
    slopes: Floats
    rows: Floats
    limits: Floats


@dataclass(frozen=True, eq=False)
class SmallPart:
    """Dense. The columns are its own variables, and then the leader's x that matter to it."""

    matrix: Floats
    lower: Floats
    upper: Floats
    """Of the columns, then the rows."""
    integer: Flags
    """Of its own variables."""

    @property
    def size(self) -> int:
        return len(self.integer)

    @cached_property
    def box(self) -> Floats:
        """The bounds that the rows imply for all columns."""
        return np.array(implied_bounds(self._program(self.lower, self.upper)))

    def _program(self, lower: Floats, upper: Floats) -> Program:
        return Program(sparse.csr_array(self.matrix), np.zeros(self.matrix.shape[1]), lower, upper)

    def inequalities(self, without_implied: bool = False) -> tuple[Floats, Floats]:
        """All limits of rows and of its own variables, as `rows @ columns <= limits`."""
        n = self.matrix.shape[1]
        lower, upper = self.lower.copy(), self.upper.copy()
        if without_implied:
            upper[:n] = np.inf
            is_implied = implied_bounds(self._program(lower, upper))[1] <= self.upper[:n] + FEASIBILITY
            upper[:n] = np.where(is_implied, np.inf, self.upper[:n])
        lower[self.size : n], upper[self.size : n] = -np.inf, np.inf
        lines = np.vstack([np.eye(n), self.matrix])
        limits = np.append(upper, -lower)
        return np.vstack([lines, -lines])[limits < np.inf], limits[limits < np.inf]


def integer_responses(part: SmallPart) -> list[Response] | Declined:
    """Its integers must decide its other variables, as they do a product with a price."""
    if (assignments := _assignments(part)) is None:
        return Declined("a follower has many options")
    rows, limits = part.inequalities()
    integers = np.flatnonzero(part.integer)
    others = np.setdiff1d(np.arange(rows.shape[1]), integers)
    count = part.size - len(integers)
    found = []
    for assignment in assignments:
        solved = _eliminated(rows[:, others], limits - rows[:, integers] @ assignment, count)
        if solved is None:
            return Declined("a follower's integers leave its other variables open")
        formulas, left = solved
        values, slopes = np.zeros(part.size), np.zeros((part.size, len(others) - count))
        values[integers] = assignment
        values[others[:count]], slopes[others[:count]] = formulas[:, -1], formulas[:, count:-1]
        found.append(Response(values, slopes, left[:, count:-1], -left[:, -1]))
    return found


def _assignments(part: SmallPart) -> Floats | None:
    n = part.matrix.shape[1]
    box = part.box.copy()
    integers = np.flatnonzero(part.integer)
    box[:, integers] = np.ceil(box[0, integers] - CHECK), np.floor(box[1, integers] + CHECK)
    if not np.isfinite(box).all() or (box[1] - box[0])[integers].max(initial=0) > MOST_OPTIONS:
        return None
    ends = part.matrix * box[:, None]
    least, most = ends.min(axis=0), ends.max(axis=0)
    room = np.array([part.lower[n:] - most.sum(axis=1), part.upper[n:] - least.sum(axis=1)])
    found = np.zeros((1, 0))
    for count, at in enumerate(integers.tolist(), 1):
        values = np.arange(box[0, at], box[1, at] + 1)
        found = np.column_stack([found.repeat(len(values), axis=0), np.tile(values, len(found))])
        room += [most[:, at], least[:, at]]
        sums = found @ part.matrix[:, integers[:count]].T
        found = found[((room[0] - CHECK <= sums) & (sums <= room[1] + CHECK)).all(axis=1)]
        if len(found) > 4 * MOST_OPTIONS:
            return None
    return found if len(found) <= MOST_OPTIONS else None


def _eliminated(rows: Floats, limits: Floats, count: int) -> tuple[Floats, Floats] | None:
    """The first columns as functions of the others, and the rows that are left. A constant ends each line."""
    lines = np.column_stack([rows, -limits])
    formulas = np.eye(count, lines.shape[1])
    for _ in range(count):
        units = np.abs(lines[:, :count]).max(axis=1)
        holding = lines[units > 0] / units[units > 0, None]
        sums = np.abs(holding[:, None] + holding[None])
        sizes = np.abs(holding[:, None]) + np.abs(holding[None])
        are_opposite = (sums <= ITERATED_SUM_ERROR * sizes).all(axis=2)
        if not are_opposite.any():
            return None
        equality = holding[are_opposite.any(axis=1).argmax()]
        at = int(np.abs(equality[:count]).argmax())
        for each in (lines, formulas):
            change = np.outer(each[:, at] / equality[at], equality)
            each[:] = np.where(np.abs(each - change) <= ITERATED_SUM_ERROR * np.abs(each), 0.0, each - change)
    return formulas, lines


class Faces:
    """Of a part whose rows do not hold the leader. It must be bounded."""

    def __init__(self, part: SmallPart) -> None:
        rows, self._limits = part.inequalities(without_implied=True)
        self._rows = rows[:, : part.size]
        units = np.abs(self._rows).max(axis=1, initial=0.0).clip(1e-300)
        self._rows, self._limits = self._rows / units[:, None], self._limits / units
        self._size = part.size
        is_equal = np.isclose(self._rows[:, None], -self._rows[None], 0.0, 0.0).all(axis=2)
        is_equal = (is_equal & (self._limits[:, None] == -self._limits[None])).any(axis=1)
        self._equal, self._others = np.flatnonzero(is_equal), np.flatnonzero(~is_equal)
        self._freedom = part.size - (np.linalg.matrix_rank(self._rows[is_equal]) if is_equal.any() else 0)

    def are_few(self, of_any_dimension: bool) -> bool:
        sizes = range(0 if of_any_dimension else self._freedom, self._freedom + 1)
        return sum(math.comb(len(self._others), size) for size in sizes) <= _MOST_ACTIVE_SETS

    @cached_property
    def vertices(self) -> Floats:
        rows, limits = self._active_sets(self._freedom)
        is_regular = np.linalg.matrix_rank(rows) == self._size if rows.size else np.zeros(0, bool)
        points = (np.linalg.pinv(rows[is_regular]) @ limits[is_regular, :, None])[..., 0]
        return self._distinct_and_feasible(points)

    def minimisers(self, linear: Floats, curvature: Floats) -> Floats:
        """Of a convex function, on each face that has one inside it."""
        found = [self.vertices]
        for origins, free in self._affine_hulls:
            gradients = free @ (linear + origins @ curvature)[..., None]
            steps = np.linalg.pinv(free @ curvature @ free, hermitian=True, rcond=1e-12) @ gradients
            found.append(origins - (free @ steps)[..., 0])
        return self._distinct_and_feasible(np.vstack(found))

    @cached_property
    def _affine_hulls(self) -> list[tuple[Floats, Floats]]:
        """A point of each, and the projection on its directions."""
        found = []
        for rows, limits in map(self._active_sets, range(self._freedom)):
            inverses = np.linalg.pinv(rows)
            free = np.eye(self._size) - inverses @ rows
            found.append(
                ((inverses @ limits[..., None])[..., 0], np.where(np.abs(free) > ZERO_WEIGHT, free, 0.0))
            )
        return found

    def _active_sets(self, size: int) -> tuple[Floats, Floats]:
        sets = [[*self._equal, *each] for each in itertools.combinations(self._others, size)]
        chosen = np.array(sets, np.int64).reshape(len(sets), len(self._equal) + size)
        return self._rows[chosen], self._limits[chosen]

    def _distinct_and_feasible(self, points: Floats) -> Floats:
        size = np.abs(self._limits).max(initial=0.0) or 1.0
        points = points[(points @ self._rows.T <= self._limits + ZERO_RATE * size).all(axis=1)]
        short = np.round(points, 9)
        points = np.where(np.abs(points - short) <= ITERATED_SUM_ERROR * size, short, points) + 0.0
        return points[np.sort(np.unique(np.round(points / size, 11) + 0.0, axis=0, return_index=True)[1])]
