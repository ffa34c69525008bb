"""A dense simplex tableau over bounded variables. It pivots as it is told, and watches its own accuracy."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from blc.engines.highs_base import NumericalFailure
from blc.model import Flags, Floats
from blc.tolerances import FEASIBILITY, LCP_DRIFT, LCP_OVERSHOOT, ZERO_WEIGHT

_PIVOTS_BETWEEN_REBUILDS = 200


@dataclass(frozen=True)
class Move:
    """A step along an edge. Its length is infinite along a ray."""

    column: int
    direction: float
    length: float
    row: int | None
    """Where a variable leaves the basis; None if the entering one meets a bound of its own."""
    stop: float
    """The bound that ends the step."""


class Tableau:
    """`values[basic] = entries @ values[nonbasic]`, for the columns of `matrix` and then its rows.

    A variable may lie outside its bounds. No move takes one out that is inside.
    """

    def __init__(self, matrix: Floats, lower: Floats, upper: Floats) -> None:
        rows, columns = matrix.shape
        self.matrix = matrix
        self.lower, self.upper = lower.copy(), upper.copy()
        self.nonbasic, self.basic = np.arange(columns), columns + np.arange(rows)
        self.entries = matrix.copy()
        self.values = np.clip(0.0, lower, upper)
        self._age = 0
        self._update_values()

    def copy(self) -> "Tableau":
        twin = copy.copy(self)
        for name in ("lower", "upper", "nonbasic", "basic", "entries", "values"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def shelve(self) -> None:
        """Give up the entries, which take nearly all the memory, until `rebuild`."""
        self.entries = np.zeros((0, 0))

    @property
    def is_basic(self) -> Flags:
        flags = np.zeros(len(self.values), bool)
        flags[self.basic] = True
        return flags

    def excess(self) -> Floats:
        """How far each variable is above its bounds, or (negative) below them; 0 within the tolerance."""
        beyond = self.values - np.minimum(np.maximum(self.values, self.lower), self.upper)
        return np.where(np.abs(beyond) > FEASIBILITY, beyond, 0.0)

    def reduced(self, cost: Floats) -> Floats:
        """The reduced costs of the nonbasic variables."""
        rows = np.flatnonzero(cost[self.basic])
        return np.asarray(cost[self.nonbasic] + cost[self.basic[rows]] @ self.entries[rows])

    def improving(self, reduced: Floats) -> Flags:
        """The nonbasic variables that can move so that the cost falls."""
        at = self.nonbasic
        rises = (reduced < -FEASIBILITY) & (self.values[at] < self.upper[at])
        return np.asarray(rises | ((reduced > FEASIBILITY) & (self.values[at] > self.lower[at])))

    def ratio_test(self, column: int, direction: float, bland: bool) -> Move:
        """Harris's two passes: of the rows that block at about the same length, take the largest pivot."""
        rows = np.flatnonzero(np.abs(self.entries[:, column]) > ZERO_WEIGHT)
        moving = np.append(self.basic[rows], self.nonbasic[column])
        rates = direction * np.append(self.entries[rows, column], 1.0)
        values, lower, upper = self.values[moving], self.lower[moving], self.upper[moving]
        below, above = lower - values > FEASIBILITY, values - upper > FEASIBILITY
        stops = np.where(
            rates > 0,
            np.where(below, lower, np.where(above, np.inf, upper)),
            np.where(above, upper, np.where(below, -np.inf, lower)),
        )
        lengths, sizes = np.maximum((stops - values) / rates, 0.0), np.abs(rates)
        if np.isinf(lengths[sizes > FEASIBILITY]).all():
            return Move(column, direction, math.inf, None, math.inf)
        sizes[lengths > (lengths + LCP_OVERSHOOT / sizes).min()] = 0.0
        if sizes[-1]:
            return Move(column, direction, float(lengths[-1]), None, float(stops[-1]))
        sound = np.flatnonzero(sizes >= 1e-3 * sizes.max())
        best = sound[moving[sound].argmin()] if bland else sizes.argmax()
        return Move(column, direction, float(lengths[best]), int(rows[best]), float(stops[best]))

    def after(self, move: Move) -> Floats:
        """The values at the other end of the edge."""
        values, change = self.values.copy(), move.direction * move.length
        values[self.basic] += change * self.entries[:, move.column]
        values[self.nonbasic[move.column]] += change
        return np.asarray(values)

    def apply(self, move: Move) -> None:
        if move.row is not None:
            self._exchange(move.row, move.column)
        self.values[self.nonbasic[move.column]] = move.stop
        if self._age >= _PIVOTS_BETWEEN_REBUILDS:
            self.rebuild()
        else:
            self._update_values()

    def confirms(self, cost: Floats) -> bool:
        """Whether the values and these reduced costs agree with the original matrix. If not, it rebuilds."""
        if not self._age:
            return True
        n, sizes = len(self.nonbasic), np.abs(self.matrix)
        weights = cost.copy()
        weights[self.nonbasic] -= self.reduced(cost)
        dual = np.abs(weights[:n] + weights[n:] @ self.matrix) / (1 + np.abs(weights[n:]) @ sizes)
        primal = np.abs(self.matrix @ self.values[:n] - self.values[n:]) / (
            1 + sizes @ np.abs(self.values[:n])
        )
        if max(dual.max(initial=0.0), primal.max()) <= LCP_DRIFT:
            return True
        self.rebuild()
        return False

    def rebuild(self) -> None:
        """Compute the entries afresh. Only the basic columns in the nonbasic rows need to be inverted."""
        n = len(self.nonbasic)
        is_row = self.nonbasic >= n
        inner, tight = self.basic[self.basic < n], self.matrix[self.nonbasic[is_row] - n]
        wanted = np.zeros((len(inner), n))
        wanted[np.arange(len(inner)), np.flatnonzero(is_row)] = 1.0
        wanted[:, ~is_row] = -tight[:, self.nonbasic[~is_row]]
        try:
            solved = np.asarray(np.linalg.solve(tight[:, inner], wanted), float)
        except np.linalg.LinAlgError as error:
            raise NumericalFailure from error
        solved = _without_noise(solved, 1e-3 * np.abs(solved).max(axis=0, initial=0.0))
        loose = self.matrix[self.basic[self.basic >= n] - n]
        rows = loose[:, inner] @ solved
        rows[:, ~is_row] += loose[:, self.nonbasic[~is_row]]
        self.entries = np.empty(self.matrix.shape)
        self.entries[self.basic < n] = solved
        self.entries[self.basic >= n] = _without_noise(rows, np.abs(loose[:, inner]) @ np.abs(solved))
        self._age = 0
        self._update_values()

    def _exchange(self, row: int, column: int) -> None:
        entries = self.entries
        solved = -entries[row] / entries[row, column]
        solved[column] = 1 / entries[row, column]
        touched = np.flatnonzero(entries[:, column])
        block, factors = entries[touched], entries[touched, column]
        block[:, column] = 0.0
        entries[touched] = _without_noise(block + np.outer(factors, solved), np.abs(block))
        entries[row] = solved
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]
        self._age += 1

    def _update_values(self) -> None:
        self.values[self.basic] = self.entries @ self.values[self.nonbasic]
        if not np.isfinite(self.values).all():
            raise NumericalFailure


def _without_noise(sums: Floats, terms: Floats) -> Floats:
    """Zero for each sum whose terms have cancelled, so that it is never taken for a pivot."""
    sums[np.abs(sums) < ZERO_WEIGHT * terms] = 0.0
    return sums
