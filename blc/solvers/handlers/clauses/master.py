"""The high-point relaxation with clauses, as a MIP.

Each literal gets a binary that implies it. Those of one line form a staircase in a single row, so that no
constant is larger than the step between two thresholds.
"""

from collections.abc import Iterable

import numpy as np

from blc.model import Flags, Floats, Model, Program, matrix_from_entries
from blc.model.arrays import times
from blc.model.edit import placed, rows_times, selection, stacked
from blc.model.views import relaxation
from blc.solvers.handlers.clauses.lines import Clause, Lines, Literal


class ClauseMip:
    def __init__(self, model: Model, lines: Lines) -> None:
        self._base, self._integer, self._lines = relaxation(model), model.variables.integer, lines
        self.clauses: dict[Clause, None] = {}

    def add(self, clauses: Iterable[Clause | None]) -> int:
        """The number of new ones."""
        before = len(self.clauses)
        self.clauses.update(dict.fromkeys(clause for clause in clauses if clause is not None))
        return len(self.clauses) - before

    def mip(self, start: Floats | None) -> tuple[Program, Flags, Floats | None]:
        """With a bilevel feasible point extended to it."""
        base, lines, n = self._base, self._lines, self._base.columns
        literals = sorted({literal for clause in self.clauses for literal in clause})
        place: dict[Literal, int] = {literal: k for k, literal in enumerate(literals)}
        line, sign = np.array([each[:2] for each in literals], np.int64).reshape(-1, 2).T
        threshold, count = np.array([each.threshold for each in literals]), len(literals)
        signed = rows_times(lines.matrix[np.array(line)], np.array(sign, float))
        floor = np.array([lines.floor(*each[:2]) for each in literals])
        is_first = (np.diff(line, prepend=-1) != 0) | (np.diff(sign, prepend=0) != 0)
        rises = threshold - np.where(is_first, floor, np.roll(threshold, 1))
        binary, width, later = n + np.arange(count), n + count, np.flatnonzero(~is_first)
        stairs = matrix_from_entries(np.cumsum(is_first) - 1, binary, rises, (int(is_first.sum()), width))
        members = [place[literal] for clause in self.clauses for literal in clause]
        owners = np.repeat(np.arange(len(self.clauses)), [len(clause) for clause in self.clauses])
        matrix = stacked(
            placed(base.matrix, width),
            placed(signed[np.flatnonzero(is_first)], width) - stairs,
            selection(binary[later - 1], width) - selection(binary[later], width),
            matrix_from_entries(owners, binary[members], np.ones(len(members)), (len(self.clauses), width)),
        )
        added = np.concatenate([floor[is_first], np.zeros(len(later)), np.ones(len(self.clauses))])
        lower = np.concatenate([base.lower[:n], np.zeros(count), base.lower[n:], added])
        upper = np.concatenate([base.upper[:n], np.ones(count), base.upper[n:], added + np.inf])
        extended = (
            None if start is None else np.append(start, times(signed, start) >= threshold).astype(float)
        )
        program = Program(matrix, np.append(base.cost, np.zeros(count)), lower, upper)
        return program, np.append(self._integer, np.ones(count, bool)), extended
