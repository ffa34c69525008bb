"""The linear functions that clauses speak of, and the clause of a response or of a direction.

A clause is a set of literals `sign * line >= threshold`, of which every bilevel feasible point meets one.
"""

import math
from typing import NamedTuple

import numpy as np

from blc.model import LEADER, Flags, Floats, Ints, Matrix, Model, entry_rows, matrix_from_entries
from blc.model.arrays import joined_nodes, times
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
        variables, rows, n = model.variables, model.rows, len(model.variables)
        self._box = on_steps(variables.lower, variables.upper, variables.integer.astype(float))
        self.is_theirs = (variables.owner != LEADER) & (self._box[0] < self._box[1])
        theirs = np.flatnonzero(self.is_theirs)
        kept = np.flatnonzero((rows.owner != LEADER) & (times(abs(rows.matrix), 1.0 * self.is_theirs) > 0))
        self.rows, self.costs = rows.matrix[kept], comparable_follower_costs(model) * self.is_theirs
        self.own = only_columns(self.rows, theirs)
        self.by_column = self.own.T.tocsr()
        self.limits = np.array(
            on_steps(rows.lower[kept], rows.upper[kept], row_steps(self.rows, variables.integer))
        )
        self.headroom = self.limits[1] - self._range(self.rows)[0]
        """How much each row can rise from its least value."""
        part, self._part_of_row = _parts(self.own, theirs)
        self.part_costs = matrix_from_entries(part, theirs, self.costs[theirs], (part.max(initial=-1) + 1, n))
        self.part_costs.eliminate_zeros()

        others = only_columns(self.rows, np.flatnonzero(~self.is_theirs))
        matrix = stacked(selection(np.arange(n), n), self.rows, others, self.part_costs)
        self._first_row, self._first_leaders, self._first_cost = n, n + len(kept), n + 2 * len(kept)
        steps = row_steps(matrix, variables.integer)
        self._has_step, self._unit = steps > 0, np.where(steps > 0, steps, 1.0)
        self.matrix = counted = rows_times(matrix, 1 / self._unit)
        counted.data = np.where(self._has_step[entry_rows(counted)], np.round(counted.data), counted.data)
        least, most = self._range(matrix)
        at, allowed = (
            slice(n, self._first_cost),
            np.hstack([self.limits, self.limits - self._range(self.own)[::-1]]),
        )
        least[at], most[at] = np.maximum(least[at], allowed[0]), np.minimum(most[at], allowed[1])
        self._least, self._most = self._in_steps(slice(None), np.array([least, most]))

    @property
    def parts(self) -> int:
        return int(self.part_costs.shape[0])

    def floor(self, line: int, sign: int) -> float:
        """The least value of `sign * line`."""
        return float(self._least[line] if sign > 0 else -self._most[line])

    def of_response(self, part: int, response: Floats) -> Clause | None:
        """The part costs no more than this response, or that breaks a row (Xu and Wang, 2014)."""
        rows, line = np.flatnonzero(self._part_of_row == part), self._first_cost + part
        rows = rows[np.diff(self.matrix.indptr)[self._first_leaders + rows] > 0]
        room = (self.limits - times(self.own, response))[:, rows]
        cost = float(times(self.matrix[np.array([line])], response)[0])
        return self._clause(self._first_leaders + rows, room, Literal(line, -1, -cost))

    def of_direction(self, columns: Ints, moves: Floats) -> Clause | None:
        """The moves would lower the cost, so they break a bound or a row (Wang and Xu, 2017)."""
        block = self.by_column[columns]
        rows, place = np.unique(block.indices.astype(np.int64), return_inverse=True)
        changes = np.append(moves, np.bincount(place, block.data * moves[entry_rows(block)], len(rows)))
        limits = np.hstack([[self._box[0][columns], self._box[1][columns]], self.limits[:, rows]])
        lines = np.concatenate([columns, self._first_row + rows])
        counts = np.abs(changes) > FINEST_STEP * self._unit[lines] * self._has_step[lines]
        counts[: len(columns)] &= ~self._is_crowded_out(columns, moves, block, place)
        room = np.where([changes < 0, changes > 0], limits - changes, [[-np.inf], [np.inf]])
        return self._clause(lines[counts], room[:, counts])

    def _range(self, matrix: Matrix) -> Floats:
        return np.array([interval_maxima(matrix, *self._box[::-1]), interval_maxima(matrix, *self._box)])

    def _in_steps(self, lines: Ints | slice, limits: Floats) -> tuple[Floats, Floats]:
        lower, upper = limits / self._unit[lines]
        return on_steps(lower, upper, self._has_step[lines].astype(float))

    def _is_crowded_out(self, columns: Ints, moves: Floats, block: Matrix, place: Ints) -> Flags:
        """The integers that are free to rise wherever the others are high enough to fall."""
        column, (lower, upper) = entry_rows(block), self._box
        used = np.bincount(place, np.maximum(block.data, 0.0) * np.maximum(-moves, 0.0)[column])
        is_full = used[place] + block.data > self.headroom[block.indices] + FINEST_STEP * np.abs(block.data)
        fits = (moves > 0) & (lower[columns] + moves <= upper[columns]) & self._has_step[columns]
        return np.asarray(fits & (np.bincount(column, is_full & (block.data > 0), len(columns)) > 0))

    def _clause(self, lines: Ints, room: Floats, *others: Literal) -> Clause | None:
        """Some line is outside its room. None if that always holds, or cannot be written in a MIP."""
        (lower, upper), literals = self._in_steps(lines, room), list(others)
        for sign, limits, reach in ((1, upper, self._most[lines]), (-1, -lower, -self._least[lines])):
            at = np.flatnonzero(reach > limits)
            if not self._has_step[lines[at]].all():
                return None
            literals += [Literal(int(lines[k]), sign, float(limits[k]) + 1) for k in at.tolist()]
        is_usable = all(-math.inf < self.floor(line, sign) < threshold for line, sign, threshold in literals)
        return frozenset(literals) if is_usable else None


def _parts(own: Matrix, theirs: Ints) -> tuple[Ints, Ints]:
    """Of these columns, and of the rows."""
    m, n = own.shape
    label = joined_nodes(n + m, own.indices, n + entry_rows(own))
    used, part = np.unique(label[theirs], return_inverse=True)
    return part, np.searchsorted(used, label[n:])
