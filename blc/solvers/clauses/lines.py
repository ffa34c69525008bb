"""The linear functions that clauses speak of, and the clause of a response or of a direction.

A clause is a set of literals `sign * line >= threshold`, of which every bilevel feasible point meets one.
"""

import math
from typing import NamedTuple

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, entry_rows, matrix_from_entries
from blc.model.arrays import connected_parts
from blc.model.edit import only_columns, rows_times, selection, stacked
from blc.model.steps import on_steps, row_steps
from blc.model.views import comparable_follower_costs
from blc.passes.bounds.extremes import interval_maxima
from blc.tolerances import FINEST_STEP


class Literal(NamedTuple):
    line: int
    sign: int
    threshold: float


Clause = frozenset[Literal]


class Lines:
    """They are the variables, the followers' rows, the leader's part of those, and the cost of each part.

    A part is a set of followers' variables that no row joins to the others. A line whose values have a common
    step is counted in steps.
    """

    def __init__(self, model: Model) -> None:
        variables, n = model.variables, len(model.variables)
        self.is_theirs = (variables.owner != LEADER) & (variables.lower < variables.upper)
        theirs, rows = np.flatnonzero(self.is_theirs), model.rows
        kept = np.flatnonzero((rows.owner != LEADER) & (abs(rows.matrix) @ self.is_theirs > 0))
        self.rows, self.costs = rows.matrix[kept], comparable_follower_costs(model) * self.is_theirs
        self.own = only_columns(self.rows, theirs)
        self.by_column = self.own.T.tocsr()
        self.limits = np.array(
            on_steps(rows.lower[kept], rows.upper[kept], row_steps(self.rows, variables.integer))
        )
        joins = matrix_from_entries(
            self.own.indices, n + entry_rows(self.own), np.ones(self.own.nnz), (n + len(kept),) * 2
        )
        label = connected_parts(joins)
        used = np.unique(label[theirs])
        self.part, self.part_of_row = (
            np.where(self.is_theirs, np.searchsorted(used, label[:n]), -1),
            np.searchsorted(used, label[n:]),
        )
        self.part_costs = matrix_from_entries(self.part[theirs], theirs, self.costs[theirs], (len(used), n))
        others = only_columns(self.rows, np.flatnonzero(~self.is_theirs))
        matrix = stacked(selection(np.arange(n), n), self.rows, others, self.part_costs)
        self._first_row, self._first_leaders, self._first_cost = n, n + len(kept), n + 2 * len(kept)
        box = variables.lower, variables.upper
        self.least, self.most = interval_maxima(matrix, *box[::-1]), interval_maxima(matrix, *box)
        for first, rest in (
            (n, np.zeros((2, 1))),
            (
                self._first_leaders,
                np.array([interval_maxima(self.own, *box), interval_maxima(self.own, *box[::-1])]),
            ),
        ):
            at = slice(first, first + len(kept))
            self.least[at], self.most[at] = (
                np.maximum(self.least[at], self.limits[0] - rest[0]),
                np.minimum(self.most[at], self.limits[1] - rest[1]),
            )
        steps = row_steps(matrix, variables.integer)
        self.has_step, self._unit = steps > 0, np.where(steps > 0, steps, 1.0)
        self.matrix = rows_times(matrix, 1 / self._unit)
        self.matrix.data = np.where(
            self.has_step[entry_rows(self.matrix)], np.round(self.matrix.data), self.matrix.data
        )
        is_constant = np.diff(matrix.indptr) == 0
        self.least[is_constant] = self.most[is_constant] = 0.0
        self.least, self.most = on_steps(self.least / self._unit, self.most / self._unit, 1.0 * self.has_step)
        self._box = box
        self.least_left = self.limits[1] - interval_maxima(self.rows, *box[::-1])
        """How much each row can rise from its least value."""

    @property
    def parts(self) -> int:
        return int(self.part_costs.shape[0])

    def floor(self, line: int, sign: int) -> float:
        """The least value of `sign * line`."""
        return float(self.least[line] if sign > 0 else -self.most[line])

    def of_response(self, part: int, response: Floats) -> Clause | None:
        """The part costs no more than this response, or the leader has made it break a row."""
        rows, line = np.flatnonzero(self.part_of_row == part), self._first_cost + part
        room = (self.limits - self.own @ response)[:, rows]
        cost = float((self.matrix[[line]] @ response)[0])
        return self._clause(self._first_leaders + rows, room, Literal(line, -1, -cost))

    def of_direction(self, columns: Ints, moves: Floats) -> Clause | None:
        """The moves would lower the cost, so they break a bound or a row."""
        block = self.by_column[columns]
        rows, place = np.unique(block.indices, return_inverse=True)
        changes = np.append(moves, np.bincount(place, block.data * moves[entry_rows(block)], len(rows)))
        limits = np.hstack([[self._box[0][columns], self._box[1][columns]], self.limits[:, rows]])
        lines = np.append(columns, self._first_row + rows)
        is_moved = np.abs(changes) > FINEST_STEP * self._unit[lines] * self.has_step[lines]
        room = np.where([changes < 0, changes > 0], limits - changes, [[-np.inf], [np.inf]])
        is_moved[: len(columns)] &= ~self._is_crowded_out(columns, moves, block, place)
        return self._clause(lines[is_moved], room[:, is_moved])

    def _is_crowded_out(self, columns: Ints, moves: Floats, block: Matrix, place: Ints) -> Flags:
        """The variables that must be at their lower bounds while the others can be lowered."""
        column = entry_rows(block)
        used = np.bincount(place, np.maximum(block.data, 0.0) * np.maximum(-moves, 0.0)[column])
        is_full = used[place] + block.data > self.least_left[block.indices] + FINEST_STEP * np.abs(block.data)
        fits = (moves > 0) & (self._box[0][columns] + moves <= self._box[1][columns]) & self.has_step[columns]
        return np.asarray(fits & (np.bincount(column, is_full & (block.data > 0), len(columns)) > 0))

    def _clause(self, lines: Ints, room: Floats, *others: Literal) -> Clause | None:
        """Some line is outside its room. None if that always holds, or cannot be written in a MIP."""
        lower, upper = on_steps(*(room / self._unit[lines]), 1.0 * self.has_step[lines])
        literals = list(others)
        for sign, limits, reach in ((1, upper, self.most[lines]), (-1, -lower, -self.least[lines])):
            breakable = reach > limits + FINEST_STEP * (self.least[lines] == self.most[lines])
            if not self.has_step[lines[breakable]].all():
                return None
            literals += [
                Literal(line, sign, limit + 1)
                for line, limit in zip(lines[breakable].tolist(), limits[breakable].tolist(), strict=True)
            ]
        is_usable = all(-math.inf < self.floor(line, sign) < threshold for line, sign, threshold in literals)
        return frozenset(literals) if is_usable else None
