"""Clique cuts over the binaries of which no two can be 1 together, by a row or by a clause."""

import numpy as np
from scipy import sparse

from blc.model import Floats, Ints, Matrix, Program, entry_rows, matrix_from_entries
from blc.model.edit import stacked
from blc.passes.bounds.extremes import interval_maxima
from blc.solvers import tuning
from blc.solvers.handlers.clauses.lines import Clause
from blc.tolerances import LEAST_CUT_VIOLATION, LP_BOUND_MARGIN, WORTHWHILE_CLIQUE


class Cliques:
    """All columns are binary."""

    def __init__(self, program: Program) -> None:
        n, matrix = program.columns, program.matrix
        room = (program.upper[n:] - interval_maxima(matrix, program.upper[:n], program.lower[:n]))[
            entry_rows(matrix)
        ]
        is_free = (program.lower < program.upper)[matrix.indices]
        is_large = (
            is_free & (2 * matrix.data > room + LP_BOUND_MARGIN * np.abs(matrix.data)) & (matrix.data > 0)
        )
        self._groups = matrix_from_entries(
            entry_rows(matrix)[is_large], matrix.indices[is_large], np.ones(is_large.sum()), matrix.shape
        )
        """At most one binary of each row is 1."""
        self._pairs: set[Clause] = set()
        self._made = 0

    def learn(self, clauses: list[Clause]) -> None:
        n = self._groups.shape[1]
        pairs = [
            clause
            for clause in dict.fromkeys(clauses)
            if len(clause) == 2
            and clause not in self._pairs
            and all(each.line < n and each.sign < 0 for each in clause)
        ]
        if pairs:
            self._pairs.update(pairs)
            columns = [literal.line for pair in pairs for literal in pair]
            self._groups = stacked(
                self._groups,
                matrix_from_entries(
                    np.arange(len(columns)) // 2, columns, np.ones(len(columns)), (len(pairs), n)
                ),
            )

    def broken_by(self, point: Floats, most_in_all: int) -> Matrix:
        """Rows whose sums may not exceed 1. Each grows greedily from one binary, and is then lifted."""
        if self._made >= most_in_all:
            return self._groups[:0]
        support = np.flatnonzero(np.minimum(point, 1 - point) > LEAST_CUT_VIOLATION)
        support = support[np.argsort(-point[support], kind="stable")][: tuning.LONG_LIST]
        by_column = self._groups.T.tocsr()
        members = _grown(_conflicts(by_column[support]))
        sums = members @ point[support]
        best = np.flatnonzero(sums > WORTHWHILE_CLIQUE)
        best = best[np.unique(np.round(-sums[best], 9), return_index=True)[1][: tuning.SHORTLIST]]
        cliques = [self._lifted(by_column, support[members[k]]) for k in best.tolist()]
        self._made += max(len(cliques), 1)
        rows = np.repeat(np.arange(len(cliques)), [len(each) for each in cliques])
        return matrix_from_entries(
            rows, np.concatenate([support[:0], *cliques]), np.ones(len(rows)), (len(cliques), len(point))
        )

    def _lifted(self, by_column: Matrix, clique: Ints) -> Ints:
        counts = np.bincount((by_column[clique] @ self._groups).indices, minlength=by_column.shape[0])
        others = np.setdiff1d(np.flatnonzero(counts == len(clique)), clique)[: tuning.LONG_LIST]
        if not others.size:
            return clique
        conflicts = _conflicts(by_column[others])
        order = np.argsort(-conflicts.sum(axis=1), kind="stable")
        return np.append(clique, others[order][_grown(conflicts[order][:, order], starts=1)[0]])


def _conflicts(columns: Matrix) -> np.ndarray:
    found = sparse.csr_array(columns @ columns.T).toarray() > 0
    np.fill_diagonal(found, False)
    return np.asarray(found)


def _grown(conflicts: np.ndarray, starts: int | None = None) -> np.ndarray:
    """From each of the first vertices a clique, which takes the earliest vertex that it can."""
    candidates = conflicts[:starts].copy()
    members = np.eye(*candidates.shape) > 0
    while (growing := np.flatnonzero(candidates.any(axis=1))).size:
        chosen = candidates[growing].argmax(axis=1)
        members[growing, chosen] = True
        candidates[growing] &= conflicts[chosen]
    return members
