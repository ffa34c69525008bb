"""The simplex-type procedures of section 3: the modified phases 1 and 2, Al-Khayyal's method, and MAXVAR."""

import math
from collections.abc import Iterator
from enum import Enum

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import NumericalFailure
from blc.model import Floats
from blc.solvers.papers.slcp.lcp import Lcp
from blc.solvers.papers.slcp.tableau import Move, Tableau
from blc.tolerances import FEASIBILITY, ITERATED_SUM_ERROR

_STALLS_BEFORE_BLAND = 20


class PivotLimit(Exception):
    """NMAX is attained. It carries the current basic solution."""

    def __init__(self, tableau: Tableau) -> None:
        super().__init__()
        self.tableau = tableau


class Term(Enum):
    """How MAXVAR ends."""

    GLOBAL = 1
    BLOCKED = 2
    UNBOUNDED = 0


class Pivoter:
    """Makes every pivot, and so counts them and watches NMAX and the clock."""

    def __init__(self, lcp: Lcp, clock: Clock) -> None:
        self.lcp = lcp
        self.clock = clock
        self.pivots = 0
        self.limit = math.inf
        self._stalls = 0
        self._patience = 1000 + 50 * len(lcp.lower)

    def make_feasible(self, tableau: Tableau) -> bool:
        """Problems (12) and (13): minimise each variable that is beyond a bound, until it meets it.

        False if one cannot: the node is fathomed.
        """
        if (tableau.lower > tableau.upper + FEASIBILITY).any():
            return False
        target = 0
        for _ in self._iterations():
            excess = tableau.excess()
            if not excess.any():
                return True
            if not excess[target]:
                target = int(np.abs(excess).argmax())
            cost = self.lcp.unit_cost(target, np.sign(excess[target]))
            if move := next(self._moves(tableau, cost), None):
                self._make(tableau, move)
            elif tableau.confirms(cost):
                terms = np.abs(tableau.reduced(cost)) @ np.abs(tableau.values[tableau.nonbasic])
                if abs(excess[target]) > ITERATED_SUM_ERROR * terms:
                    return False
                # Rounding alone may explain the excess, so it proves nothing.
                (tableau.upper if excess[target] > 0 else tableau.lower)[target] = tableau.values[target]
        raise NumericalFailure

    def reduce_products(self, tableau: Tableau) -> None:
        """Al-Khayyal's modified reduced gradient method: go to a local star minimum of f.

        With a follower's pairs f is linear along every edge. With others it need not be, so each step is
        tried before it is made.
        """
        for _ in self._iterations():
            total = self.lcp.products(tableau.values).sum()
            if not total or self._stalls > len(self.lcp.lower):
                return
            for move in self._moves(tableau, self.lcp.gradient(tableau.values)):
                if move.length <= FEASIBILITY or (
                    move.length < math.inf and self.lcp.products(tableau.after(move)).sum() < total
                ):
                    self._make(tableau, move)
                    break
            else:
                return

    def minimise(self, tableau: Tableau) -> Move | None:
        """The plain simplex method on the objective. It returns the improving ray, if it ends on one."""
        for _ in self._iterations():
            move = next(self._moves(tableau, self.lcp.objective), None)
            if move and move.length < math.inf:
                self._make(tableau, move)
            elif tableau.confirms(self.lcp.objective):
                return move
        raise NumericalFailure

    def maxvar(self, tableau: Tableau) -> Term:
        """Maximise v_0 from a complementary solution, under the basic restricted simplex rule."""
        lcp = self.lcp
        for _ in self._iterations():
            self._keep_complementary(tableau)
            integral = np.round(tableau.values[lcp.integers] / lcp.steps) * lcp.steps
            tableau.lower[lcp.integers] = tableau.upper[lcp.integers] = integral
            move = next(self._moves(tableau, lcp.objective), None)
            if self._stalls > len(lcp.lower):  # Bland's rule is finite only while the bound changes stay
                move = self.minimise(tableau)
            elif move and move.length < math.inf:
                self._make(tableau, move)
                continue
            if tableau.confirms(lcp.objective):
                return Term.UNBOUNDED if move or self._has_integer_ray(tableau) else self._term(tableau)
        raise NumericalFailure

    def _term(self, tableau: Tableau) -> Term:
        self.lcp.release(tableau)
        return Term.BLOCKED if tableau.improving(tableau.reduced(self.lcp.objective)).any() else Term.GLOBAL

    def _keep_complementary(self, tableau: Tableau) -> None:
        """Hold one side of each pair at zero, unless both are nonbasic: then either may enter."""
        lcp = self.lcp
        lcp.release(tableau)
        sides, basic = lcp.sides(tableau.values), tableau.is_basic[lcp.variables]
        right = np.where(sides.any(axis=1), sides[:, 1] < sides[:, 0], basic[:, 0])
        one_variable = lcp.variables[:, 0] == lcp.variables[:, 1]
        pairs = np.flatnonzero(sides.any(axis=1) | basic.any(axis=1) | one_variable)
        self._hold(tableau, (pairs, right[pairs].astype(int)))

    def _hold(self, tableau: Tableau, sides: tuple[np.ndarray, np.ndarray]) -> None:
        variables, zeros, from_above = (
            self.lcp.variables[sides],
            self.lcp.zeros[sides],
            self.lcp.signs[sides] > 0,
        )
        np.minimum.at(tableau.upper, variables[from_above], zeros[from_above])
        np.maximum.at(tableau.lower, variables[~from_above], zeros[~from_above])

    def _has_integer_ray(self, tableau: Tableau) -> bool:
        """Whether the face is unbounded once its integers may move. A rational ray meets integral points."""
        lcp = self.lcp
        if np.isfinite([lcp.lower[lcp.integers], lcp.upper[lcp.integers]]).all():
            return False
        face, sides = tableau.copy(), lcp.sides(tableau.values)
        lcp.release(face)
        self._hold(face, (np.arange(len(sides)), sides.argmin(axis=1)))
        return self.minimise(face) is not None

    def _iterations(self) -> Iterator[None]:
        self._stalls = 0
        for _ in range(self._patience):
            self.clock.check()
            yield

    def _moves(self, tableau: Tableau, cost: Floats) -> Iterator[Move]:
        """The improving edges: first those whose complement is nonbasic, or by Bland's rule in a stall."""
        reduced = tableau.reduced(cost)
        columns = np.flatnonzero(tableau.improving(reduced))
        bland = self._stalls > _STALLS_BEFORE_BLAND
        if bland:
            columns = columns[tableau.nonbasic[columns].argsort()]
        elif len(columns) > 1:
            sizes = np.abs(reduced[columns])
            # A preference is not worth a pivot that may be noise.
            last = self.lcp.has_basic_complement(tableau)[columns] | (sizes < 1e-6 * sizes.max())
            columns = columns[np.lexsort((-sizes, last))]
        for column in columns.tolist():
            self.clock.check()
            yield tableau.ratio_test(column, -np.sign(reduced[column]), bland)

    def _make(self, tableau: Tableau, move: Move) -> None:
        if move.length == math.inf:
            raise NumericalFailure
        if self.pivots >= self.limit:
            raise PivotLimit(tableau)
        tableau.apply(move)
        self.pivots += 1
        self._stalls = self._stalls + 1 if move.length <= FEASIBILITY else 0
