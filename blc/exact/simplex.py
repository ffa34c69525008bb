"""The dual and the primal simplex method on a sparse rational tableau.

A pivot replaces the rows that it changes and edits none, so a copy shares all rows with its original.
"""

import math
from collections.abc import Callable, Container
from typing import Any, TypeAlias

from gmpy2 import mpq

from blc.engines.highs_base import Verdict
from blc.model import Floats, Matrix, Program
from blc.model.decimals import meant

Rational: TypeAlias = Any
"""An `mpq`, or an infinite float where a bound is missing."""
Terms: TypeAlias = dict[int, Rational]
Meter: TypeAlias = Callable[[int], None]
"""It is told of the work that is done, and may raise to stop it."""

ZERO = mpq(0)
_WORK_OF_AN_ENTRY = 250
_WORK_OF_A_BIT = 2
_WORK_OF_A_ROW = 400
_WORK_OF_A_PIVOT = 10_000
_STALL = 50


def rationals(numbers: Floats) -> list[Rational]:
    listed = numbers.tolist()
    known = {number: mpq(meant(number)) if math.isfinite(number) else number for number in set(listed)}
    return [known[number] for number in listed]


def rational_rows(matrix: Matrix) -> list[Terms]:
    columns, entries, starts = matrix.indices.tolist(), rationals(matrix.data), matrix.indptr.tolist()
    spans = (slice(starts[row], starts[row + 1]) for row in range(matrix.shape[0]))
    return [{j: a for j, a in zip(columns[span], entries[span], strict=True) if a} for span in spans]


def is_finite(bound: Rational) -> bool:
    return not isinstance(bound, float)


class Simplex:
    """Minimises. The variables are the program's columns and then its rows. Bounds only ever tighten."""

    def __init__(self, program: Program, meter: Meter) -> None:
        n, self._meter = program.columns, meter
        self.cost: Terms = {j: c for j, c in enumerate(rationals(program.cost)) if c}
        self.lower, self.upper = rationals(program.lower), rationals(program.upper)
        self.value = [min(max(ZERO, self.lower[j]), self.upper[j]) for j in range(n)]
        self.rows: dict[int, Terms] = dict(enumerate(rational_rows(program.matrix), n))
        """Each basic variable, as it changes with the nonbasic ones."""
        self.value += [self.evaluate(row) for row in self.rows.values()]
        self.is_empty = any(low > high for low, high in zip(self.lower, self.upper, strict=True))
        self.reduced, self.objective = dict(self.cost), self.evaluate(self.cost)
        self.ray: Terms = {}
        """After the verdict UNBOUNDED, a direction in which the cost falls for ever."""

    def copy(self) -> "Simplex":
        twin = object.__new__(Simplex)
        vars(twin).update(vars(self))
        twin.lower, twin.upper, twin.value = self.lower.copy(), self.upper.copy(), self.value.copy()
        twin.rows, twin.reduced = self.rows.copy(), self.reduced.copy()
        self._meter(_WORK_OF_A_PIVOT + 30 * len(self.value))
        return twin

    def evaluate(self, terms: Terms) -> Rational:
        return sum((weight * self.value[j] for j, weight in terms.items()), ZERO)

    def restrict(self, variable: int, lower: Rational, upper: Rational) -> None:
        lower = self.lower[variable] = max(lower, self.lower[variable])
        upper = self.upper[variable] = min(upper, self.upper[variable])
        if lower > upper:
            self.is_empty = True
        elif variable not in self.rows:
            self._move(variable, min(max(self.value[variable], lower), upper))

    def solve(self, cutoff: Rational = math.inf) -> Verdict:
        """INFEASIBLE also stands for no point below the cutoff. `objective` is then a bound, or infinite."""
        shifted = not self.is_empty and self._make_dual_feasible()
        if self.is_empty or not self._dual_method(math.inf if shifted else cutoff):
            self.objective = math.inf if self.is_empty else self.objective
            return Verdict.INFEASIBLE
        if shifted:
            self.reduced, self.objective = self._priced(self.cost), self.evaluate(self.cost)
            if not self._primal_method():
                return Verdict.UNBOUNDED
        return Verdict.OPTIMAL if self.objective < cutoff else Verdict.INFEASIBLE

    def break_ties(self, cost: Terms) -> None:
        """Move to the optimal point that is cheapest at a second cost."""
        reduced, objective = self.reduced, self.objective
        self.reduced = self._priced(cost)
        self._primal_method(frozen=reduced)
        self.reduced, self.objective = reduced, objective

    def penalty(self, variable: int, target: Rational) -> Rational:
        """At least so much does the optimum rise if a variable must go to the target."""
        distance = target - self.value[variable]
        if not self.lower[variable] <= target <= self.upper[variable]:
            return math.inf
        if variable not in self.rows:
            return abs(distance * self.reduced.get(variable, ZERO))
        ratios = self._ratios(self.rows[variable], distance > 0)
        return min(ratios.values()) * abs(distance) if ratios else math.inf

    def _priced(self, cost: Terms) -> Terms:
        reduced: Terms = {}
        for variable, weight in cost.items():
            reduced = _plus(reduced, weight, self.rows.get(variable, {variable: 1}))
        return reduced

    def _can_move(self, variable: int, up: bool) -> bool:
        return bool(self.value[variable] != (self.upper if up else self.lower)[variable])

    def _make_dual_feasible(self) -> bool:
        """Move each column to the bound that its cost asks for. True if a cost was shifted instead."""
        shifted = False
        for j, rate in list(self.reduced.items()):
            target = self.upper[j] if rate < 0 else self.lower[j]
            if is_finite(target):
                self._move(j, target)
            elif self._can_move(j, rate > 0):
                shifted = True
                del self.reduced[j]
            else:
                shifted, self.reduced[j] = True, -rate
        return shifted

    def _ratios(self, row: Terms, up: bool) -> Terms:
        """For each column that can move the row's variable in this direction, the cost of a unit."""
        value, lower, upper, reduced = self.value, self.lower, self.upper, self.reduced
        self._meter(2 * _WORK_OF_AN_ENTRY * len(row))
        return {
            j: abs(reduced[j] / entry) if j in reduced else ZERO
            for j, entry in row.items()
            if value[j] != (upper[j] if (entry > 0) == up else lower[j])
        }

    def _dual_method(self, cutoff: Rational) -> bool:
        """Bland's rule takes over while the objective stalls, so that no basis comes back."""
        value, lower, upper, stalled = self.value, self.lower, self.upper, 0
        while self.objective < cutoff:
            broken = [b for b in self.rows if not lower[b] <= value[b] <= upper[b]]
            if not broken:
                return True
            careful = stalled > _STALL + len(self.rows)
            leaving = min(broken) if careful else max(broken, key=self._infeasibility)
            up, row = value[leaving] < lower[leaving], self.rows[leaving]
            if not (ratios := self._ratios(row, up)):
                self.is_empty = True
                return False
            least = min(ratios.values())
            tied = [j for j, ratio in ratios.items() if ratio == least]
            entering = min(tied) if careful else max(tied, key=lambda j: abs(row[j]))
            self._exchange(leaving, entering, lower[leaving] if up else upper[leaving])
            stalled = 0 if least else stalled + 1
        return False

    def _infeasibility(self, variable: int) -> Rational:
        value = self.value[variable]
        return (
            self.lower[variable] - value if value < self.lower[variable] else value - self.upper[variable]
        ) / (1 + len(self.rows[variable]))

    def _primal_method(self, frozen: Container[int] = ()) -> bool:
        """False if it is unbounded."""
        stalled = 0
        while gainful := [j for j, d in self.reduced.items() if j not in frozen and self._can_move(j, d < 0)]:
            careful = stalled > _STALL + len(self.rows)
            entering = min(gainful) if careful else max(gainful, key=lambda j: abs(self.reduced[j]))
            sign = 1 if self.reduced[entering] < 0 else -1
            rates = {b: sign * row[entering] for b, row in self.rows.items() if entering in row}
            rates[entering] = mpq(sign)
            stops = ((b, rate, self.upper[b] if rate > 0 else self.lower[b]) for b, rate in rates.items())
            steps = [((stop - self.value[b]) / rate, b, stop) for b, rate, stop in stops if is_finite(stop)]
            if not steps:
                self.ray = rates
                return False
            step, leaving, stop = min(steps)
            if leaving == entering:
                self._move(entering, stop)
            else:
                self._exchange(leaving, entering, stop)
            stalled = 0 if step else stalled + 1
        return True

    def _move(self, variable: int, target: Rational) -> None:
        value = self.value
        if step := target - value[variable]:
            value[variable] = target
            self.objective += step * self.reduced.get(variable, ZERO)
            for basic, row in self.rows.items():
                if variable in row:
                    value[basic] += step * row[variable]
            self._meter(_WORK_OF_A_ROW * len(self.rows))

    def _exchange(self, leaving: int, entering: int, target: Rational) -> None:
        """Pivot, with the leaving variable going to the target. Fixed variables drop out of the tableau."""
        rows, lower, upper = self.rows, self.lower, self.upper
        pivot = rows[leaving][entering]
        self._move(entering, self.value[entering] + (target - self.value[leaving]) / pivot)
        factor = -1 / pivot
        solved = {
            j: a * factor for j, a in rows.pop(leaving).items() if j != entering and lower[j] != upper[j]
        }
        if lower[leaving] != upper[leaving]:
            solved[leaving] = -factor
        touched = [basic for basic, row in rows.items() if entering in row]
        for basic in touched:
            rows[basic] = _plus(rows[basic], rows[basic][entering], solved)
            del rows[basic][entering]
        if entering in self.reduced:
            self.reduced = _plus(self.reduced, self.reduced.pop(entering), solved)
        rows[entering] = solved
        each = _WORK_OF_AN_ENTRY + _WORK_OF_A_BIT * (
            pivot.numerator.bit_length() + pivot.denominator.bit_length()
        )
        self._meter(_WORK_OF_A_PIVOT + _WORK_OF_A_ROW * len(rows) + each * (len(touched) + 2) * len(solved))


def _plus(terms: Terms, factor: Rational, others: Terms) -> Terms:
    total = terms.copy()
    for j, entry in others.items():
        if j not in total:
            total[j] = factor * entry
        elif summed := total[j] + factor * entry:
            total[j] = summed
        else:
            del total[j]
    return total
