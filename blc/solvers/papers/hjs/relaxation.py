"""The leader's relaxation (LR in the 1992 paper, CR in the 1997 one) and its penalties.

A row on one variable is held as a bound, and a variable that its bounds fix is taken out. That strips the
relaxation of the plainly redundant rows whose degeneracy would void the penalties (Audet et al., 4.3).
"""

import math
from dataclasses import dataclass

import numpy as np

from blc.engines.clock import Clock
from blc.engines.highs_base import Verdict
from blc.engines.lp import Lp
from blc.model import Flags, Floats, Ints, Model, Program, scale
from blc.model.arrays import entry_rows
from blc.model.views import relaxation
from blc.tolerances import FEASIBILITY, ZERO_RATE, ZERO_WEIGHT


@dataclass(frozen=True, eq=False)
class Sides:
    """Inequalities `signs * (limits - value) >= 0`, each on a column of a model or, after those, a row."""

    keys: Ints
    signs: Floats
    limits: Floats


@dataclass(frozen=True, eq=False)
class Vertex:
    """A solved relaxation. For an unbounded one, a point inside an improving ray."""

    verdict: Verdict
    cost: float
    """As `Job.cost` counts it."""
    point: Floats
    slacks: Floats
    """Of the sides, in the model's units, and exactly 0 where a side is tight."""
    values: Floats
    bounds: Floats


class Relaxation:
    """All rows and bounds of a model, any of whose `sides` can be made tight."""

    def __init__(self, model: Model, sides: Sides, clock: Clock) -> None:
        whole = relaxation(model)
        self._stripped = stripped = _Stripped(whole)
        self._scaled = scale(stripped.program)
        self._lp = Lp(self._scaled.program, clock)
        self._constant = model.objective.sense.sign * model.objective.constant + whole.cost @ stripped.origin
        # A side that no longer varies points at a last, made-up value, which is fixed at 0.
        self._places = stripped.places[sides.keys]
        factors = stripped.factors[sides.keys] * np.append(self._scaled.scale_factors, 1.0)[self._places]
        room = _difference(
            sides.limits, whole.with_rows(stripped.origin)[sides.keys], stripped.sizes[sides.keys]
        )
        self._targets, self._rates = room / factors, sides.signs * factors
        self._tolerances = FEASIBILITY + ZERO_WEIGHT * np.abs(self._targets)

    def solve(self, tight: Flags) -> Vertex:
        program = self._scaled.program
        bounds = np.array([np.append(program.lower, 0.0), np.append(program.upper, 0.0)])
        np.maximum.at(bounds[0], self._places[tight], self._targets[tight])
        np.minimum.at(bounds[1], self._places[tight], self._targets[tight])
        verdict, nothing = Verdict.INFEASIBLE, np.zeros(0)
        if not self._stripped.empty and bounds[0, -1] <= bounds[1, -1] + FEASIBILITY:
            solution = self._lp.solve(*bounds[:, :-1])
            verdict = solution.verdict
        if verdict not in (Verdict.OPTIMAL, Verdict.UNBOUNDED):
            return Vertex(verdict, math.inf, nothing, nothing, nothing, bounds)
        values = np.append(solution.values, 0.0)
        slacks = self._slacks(values) * ~tight
        cost = float(solution.objective * self._scaled.cost_scale + self._constant)
        return Vertex(verdict, cost, self._point(solution.values), slacks, values, bounds)

    def best_for(self, cost: Floats) -> tuple[Floats, Floats] | None:
        """An optimal point under other costs, and its slacks. The search's own basis stays as it is."""
        program = self._scaled.program
        scaled = cost[self._stripped.kept] * self._scaled.scale_factors[: program.columns]
        solution = Lp(program, self._lp.clock).solve(cost=scaled / (np.abs(scaled).max(initial=0.0) or 1.0))
        if self._stripped.empty or solution.verdict is not Verdict.OPTIMAL:
            return None
        return self._point(solution.values), self._slacks(np.append(solution.values, 0.0))

    def penalties(self, vertex: Vertex, wanted: Flags) -> Floats:
        """p_i: what the first dual simplex pivot costs once side i is made tight. Call it after `solve`.

        It is 0 for a side that is tight or not wanted, and infinite for one that cannot become tight.
        """
        lower, upper = vertex.bounds[:, self._places]
        loose = wanted & (vertex.slacks > 0)
        beyond = (self._targets < lower - self._tolerances) | (self._targets > upper + self._tolerances)
        penalties = np.where(loose & beyond, math.inf, 0.0)
        basis = self._lp.basis() if vertex.verdict is Verdict.OPTIMAL else None
        if basis is None:
            return penalties
        tableau = _Tableau(self._lp, basis, vertex)
        for side in np.flatnonzero(loose & ~beyond):
            place = int(self._places[side])
            penalties[side] = tableau.price(place, self._targets[side] - vertex.values[place])
        return penalties * self._scaled.cost_scale

    def _slacks(self, values: Floats) -> Floats:
        distances = (self._targets - values[self._places]) * np.sign(self._rates)
        return np.where(distances > self._tolerances, distances * np.abs(self._rates), 0.0)

    def _point(self, values: Floats) -> Floats:
        point, kept = self._stripped.origin.copy(), self._stripped.kept
        point[kept] = (values * self._scaled.scale_factors)[: kept.sum()]
        return point


class _Tableau:
    """The optimal tableau, read for what it costs to move one value."""

    def __init__(self, lp: Lp, basis: Ints, vertex: Vertex) -> None:
        self._lp, self._lines = lp, {basic: line for line, basic in enumerate(basis.tolist())}
        self._reduced = lp.multipliers()
        values, (lower, upper) = vertex.values[:-1], vertex.bounds[:, :-1]
        self._may_rise, self._may_fall = values < upper, values > lower
        self._may_rise[basis] = self._may_fall[basis] = False

    def price(self, place: int, move: float) -> float:
        if place not in self._lines:
            return max(float(self._reduced[place] * move), 0.0)
        self._lp.clock.check()
        rates = self._lp.tableau_row(self._lines[place], place) * np.sign(move)
        helps = (self._may_rise & (rates > ZERO_RATE)) | (self._may_fall & (rates < -ZERO_RATE))
        return abs(move) * max(float((self._reduced[helps] / rates[helps]).min(initial=math.inf)), 0.0)


class _Stripped:
    """Column or row k of the whole program is its value at `origin` plus `factors[k]` times `places[k]`."""

    def __init__(self, whole: Program) -> None:
        n, matrix = whole.columns, whole.matrix.copy()
        matrix.eliminate_zeros()
        self._matrix, self._whole = matrix, whole
        self._lower, self._upper = whole.lower[:n].copy(), whole.upper[:n].copy()
        self.kept, self.origin, self.empty = np.ones(n, bool), np.zeros(n), False
        self._rows = np.ones(matrix.shape[0], bool)
        self._fix_columns()
        while self._absorb_short_rows():
            self._fix_columns()
        lower, upper = self._row_limits()
        self.program = Program(
            matrix[self._rows][:, self.kept],
            whole.cost[self.kept],
            np.concatenate([self._lower[self.kept], lower[self._rows]]),
            np.concatenate([self._upper[self.kept], upper[self._rows]]),
        )
        self.sizes = np.concatenate([np.abs(self.origin), abs(matrix) @ np.abs(self.origin)])
        present = np.concatenate([self.kept, self._rows])
        self.places, self.factors = np.where(present, np.cumsum(present) - 1, -1), np.ones(whole.size)
        for row in np.flatnonzero(~self._rows).tolist():
            for column, coefficient in self._entries(row):
                self.places[n + row], self.factors[n + row] = self.places[column], coefficient

    def _entries(self, row: int) -> list[tuple[int, float]]:
        span = slice(self._matrix.indptr[row], self._matrix.indptr[row + 1])
        entries = zip(self._matrix.indices[span].tolist(), self._matrix.data[span].tolist(), strict=True)
        return [(column, coefficient) for column, coefficient in entries if self.kept[column]]

    def _row_limits(self) -> tuple[Floats, Floats]:
        n, whole = self._whole.columns, self._whole
        taken, sizes = np.asarray(self._matrix @ self.origin), abs(self._matrix) @ np.abs(self.origin)
        return _difference(whole.lower[n:], taken, sizes), _difference(whole.upper[n:], taken, sizes)

    def _fix_columns(self) -> None:
        sizes = np.abs(np.where(np.isfinite(self._lower), self._lower, 0.0))
        fixed = self.kept & (_difference(self._upper, self._lower, sizes) == 0)
        self.origin[fixed] = self._lower[fixed]
        self.kept &= ~fixed

    def _absorb_short_rows(self) -> bool:
        lengths = np.bincount(entry_rows(self._matrix), self.kept[self._matrix.indices], len(self._rows))
        short = self._rows & (lengths <= 1)
        lower, upper = self._row_limits()
        for row in np.flatnonzero(short).tolist():
            entries = self._entries(row)
            self.empty |= not entries and bool(lower[row] > FEASIBILITY or upper[row] < -FEASIBILITY)
            for column, coefficient in entries:
                least, most = sorted([lower[row] / coefficient, upper[row] / coefficient])
                self._lower[column] = max(self._lower[column], least)
                self._upper[column] = min(self._upper[column], most)
        self._rows &= ~short
        return bool(short.any())


def _difference(limits: Floats, taken: Floats, sizes: Floats) -> Floats:
    """`limits - taken`, and 0 where that is only what rounding left of terms of these sizes."""
    difference = limits - taken
    return np.where(np.abs(difference) <= ZERO_WEIGHT * sizes, 0.0, difference)
