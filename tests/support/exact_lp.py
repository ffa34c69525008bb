"""A tiny exact LP solver: Bland's rule on an integer tableau with fraction-free pivots.

An affine form is a list of its coefficients followed by its constant. Every variable is free.
"""

import math
from fractions import Fraction


def common_denominator(form):
    return math.lcm(*(entry.denominator for entry in form))


def integer_form(form):
    """A positive multiple of a rational form that has integer entries."""
    scale = common_denominator(form)
    return [int(entry * scale) for entry in form]


def pivoted(rows, denominator, row, column):
    """Exchange a row's variable with a column's in `basic = rows @ (nonbasic, 1) / denominator`.

    Returns the new rows and their positive denominator. The divisions are exact (Edmonds, Bareiss).
    """
    sign = 1 if rows[row][column] > 0 else -1
    leaving = [sign * entry for entry in rows[row]]
    pivot = leaving[column]
    result = []
    for index, old in enumerate(rows):
        if index == row:
            new = [-entry for entry in leaving]
            new[column] = sign * denominator
        else:
            factor = old[column]
            new = [(pivot * a - factor * b) // denominator for a, b in zip(old, leaving, strict=True)]
            new[column] = sign * factor
        result.append(new)
    return result, pivot


def minimize(cost, nonnegative, zero):
    """The least value of the form `cost` as a Fraction; `inf` if infeasible and `-inf` if unbounded.

    The forms in `nonnegative` and `zero` have integer entries.
    """
    tableau = _Tableau([*zero, *nonnegative, integer_form(cost)])
    if not tableau.remove_equations(len(zero)):
        return math.inf
    has_improving_line = tableau.remove_free_variables()
    if not tableau.become_feasible():
        return math.inf
    if has_improving_line or not tableau.become_optimal():
        return -math.inf
    return Fraction(tableau.rows[-1][-1], tableau.denominator * common_denominator(cost))


class _Tableau:
    """The last row is the cost and the last column the constant. Labels order the slacks for Bland's rule."""

    def __init__(self, rows):
        self.rows = [list(row) for row in rows]
        self.denominator = 1
        self.basic = list(range(len(rows) - 1))
        self.nonbasic = [None] * (len(rows[0]) - 1)

    def remove_equations(self, count):
        for _ in range(count):
            column = next((j for j, entry in enumerate(self.rows[0][:-1]) if entry), None)
            if column is not None:
                self._pivot(0, column)
                self._drop_column(column)
            elif self.rows[0][-1]:
                return False
            self._drop_row(0)
        return True

    def remove_free_variables(self):
        """Returns whether the cost changes along a line that no inequality limits."""
        has_improving_line = False
        for column in reversed(range(len(self.nonbasic))):
            row = next((i for i, form in enumerate(self.rows[:-1]) if form[column]), None)
            if row is None:
                has_improving_line |= self.rows[-1][column] != 0
                self._drop_column(column)
            else:
                self._pivot(row, column)
                self._drop_row(row)
        return has_improving_line

    def become_feasible(self):
        """The dual simplex method for a zero cost."""
        while violated := [i for i, form in enumerate(self.rows[:-1]) if form[-1] < 0]:
            row = min(violated, key=self.basic.__getitem__)
            helpful = [j for j, entry in enumerate(self.rows[row][:-1]) if entry > 0]
            if not helpful:
                return False
            self._pivot(row, min(helpful, key=self.nonbasic.__getitem__))
        return True

    def become_optimal(self):
        while improving := [j for j, entry in enumerate(self.rows[-1][:-1]) if entry < 0]:
            column = min(improving, key=self.nonbasic.__getitem__)
            limits = [
                (Fraction(form[-1], -form[column]), self.basic[i], i)
                for i, form in enumerate(self.rows[:-1])
                if form[column] < 0
            ]
            if not limits:
                return False
            self._pivot(min(limits)[2], column)
        return True

    def _pivot(self, row, column):
        self.rows, self.denominator = pivoted(self.rows, self.denominator, row, column)
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    def _drop_row(self, row):
        del self.rows[row], self.basic[row]

    def _drop_column(self, column):
        del self.nonbasic[column]
        for form in self.rows:
            del form[column]
