"""The dual of followers whose limits are switched on and off.

Each limit has a multiplier, which is zero while the limit is off. The dual objective is then linear, except
where a row holds several of the leader's variables. The lower bound 0 needs no multiplier, and a variable
that is fixed at zero needs no row.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import Flags, Floats, Ints, Matrix, Model, Program, entry_rows, matrix_from_entries
from blc.model.edit import only_columns, rows_times, selection, stacked
from blc.structure.objectives import Parts
from blc.structure.switches import Switches


@dataclass(frozen=True, eq=False)
class Multipliers:
    program: Program
    """The columns are the multipliers. Row k is that of `responses[k]`, with its cost at prices of zero."""
    responses: Ints
    part: Ints
    variable: Ints
    """The column or line whose limit it is."""
    sign: Floats
    """1 for a lower limit or an equality, and -1 for an upper limit."""
    switch: Ints
    """-1 for a limit that always holds."""
    state: Ints
    worth: Floats
    anchors: Ints
    """Free multipliers that may be fixed at zero."""
    moved: Matrix
    """The dual objective is `multipliers @ (worth + moved @ x)`."""

    def __len__(self) -> int:
        return len(self.worth)

    @property
    def need_bounds(self) -> Flags:
        return np.asarray((self.switch >= 0) | (np.diff(self.moved.indptr) > 0))

    def only_loosen(self, largest_worth: Floats) -> Flags:
        """Those whose growth gains nothing, and only loosens inequalities of the dual."""
        matrix, lower = self.program.matrix, self.program.lower
        loosens: Flags = (lower[: len(self)] == 0) & (largest_worth <= 0)
        loosens[matrix.indices[(matrix.data > 0) | np.isfinite(lower[len(self) :])[entry_rows(matrix)]]] = (
            False
        )
        return loosens

    def by_part(self, values: Floats, parts: int) -> Matrix:
        return matrix_from_entries(self.part, np.arange(len(self)), values, (parts, len(self)))


def multipliers_of(model: Model, parts: Parts, switches: Switches, idle_from: Floats) -> Multipliers:
    """A variable's upper bound gets none if it is at least `idle_from`."""
    program, n = switches.program, len(model.variables)
    part = np.append(parts.of_variable, parts.of_row[switches.rows])
    lines = stacked(selection(np.arange(n), n), program.matrix)
    is_zero = np.append((program.lower[:n] == 0) & (program.upper[:n] == 0), np.zeros(program.size - n, bool))
    responses, switched = np.flatnonzero((parts.of_variable >= 0) & ~is_zero[:n]), ~is_zero[switches.variable]
    leaders = only_columns(lines, np.flatnonzero(parts.of_variable < 0))
    is_column = np.arange(program.size) < n
    is_equality = (program.lower == program.upper) & (np.diff(leaders.indptr) == 0)
    has_slack = is_column & (program.lower == 0) & ~is_equality
    idle = np.append(idle_from, np.full(program.size - n, np.inf))
    below = np.flatnonzero((part >= 0) & np.isfinite(program.lower) & ~has_slack & ~is_zero)
    above = np.flatnonzero((part >= 0) & (program.upper < idle) & ~is_equality)
    variable, always = np.concatenate([below, above, switches.variable[switched]]), len(below) + len(above)
    sign = np.concatenate([np.ones(len(below)), -np.ones(len(above)), 1.0 - 2 * switches.is_upper[switched]])
    limit = np.concatenate([program.lower[below], program.upper[above], switches.limit[switched]])
    least = np.zeros(len(variable))
    least[: len(below)][is_equality[below]] = -np.inf
    # The balances of a network add up to nothing, so one potential of each part is chosen at will.
    is_free, of_lines = least < 0, lines[variable]
    unit = 1 / np.maximum(abs(of_lines).max(axis=1).toarray().ravel(), 1e-300) * is_free
    left = (
        np.abs(np.asarray(unit @ of_lines))
        + (np.bincount(part[variable], unit * limit, len(parts) + 1) != 0)[parts.of_variable]
    )
    is_balanced = ~parts.with_any(left != 0)
    anchors = np.flatnonzero(is_free & is_balanced[part[variable]])
    anchors = anchors[np.lexsort((-limit[anchors], part[variable][anchors]))]
    anchors = anchors[np.unique(part[variable][anchors], return_index=True)[1]]
    costs = parts.costs[responses]
    dual = Program(
        rows_times(lines[variable], sign)[:, responses].T.tocsr(),
        np.zeros(len(variable)),
        np.append(least, np.where(has_slack[responses], -np.inf, costs)),
        np.append(np.full(len(variable), np.inf), costs),
    )
    switch, state = (
        np.append(np.full(always, -1), each[switched]) for each in (switches.switch, switches.state)
    )
    moved = rows_times(leaders[variable], -sign)
    return Multipliers(
        dual, responses, part[variable], variable, sign, switch, state, sign * limit + 0.0, anchors, moved
    )
