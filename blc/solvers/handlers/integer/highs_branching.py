"""Disjunctions that hold at every bilevel feasible point, and the rows of their branches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.model import Flags, Floats, Ints, Matrix, Variables, entry_rows
from blc.model.steps import row_steps
from blc.passes.bounds.extremes import interval_maxima
from blc.tolerances import CHECK, FEASIBILITY, ITERATED_SUM_ERROR, STRICT_MARGIN


@dataclass(frozen=True, eq=False)
class Inequalities:
    """`matrix @ point <= upper - margins`. A row with a margin stands for a strict inequality."""

    matrix: Matrix
    upper: Floats
    margins: Floats

    @staticmethod
    def closed(matrix: Matrix, upper: Floats) -> "Inequalities":
        return Inequalities(matrix, upper, np.zeros(len(upper)))

    @staticmethod
    def stacked(parts: Sequence["Inequalities"]) -> "Inequalities":
        return Inequalities(
            sparse.vstack([part.matrix for part in parts], format="csr"),
            np.concatenate([part.upper for part in parts]),
            np.concatenate([part.margins for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.upper)

    def __getitem__(self, rows: slice | Ints) -> "Inequalities":
        return Inequalities(self.matrix[rows], self.upper[rows], self.margins[rows])


@dataclass(frozen=True, eq=False)
class Disjunction:
    """Branch k takes option k and denies the options before it, as far as they have denials."""

    subject: str
    options: Inequalities
    denials: Inequalities

    def branch(self, number: int) -> list[Inequalities]:
        return [self.denials[:number], self.options[number : number + 1]]

    def repeats(self, other: "Disjunction") -> bool:
        mine, theirs = self.options, other.options
        return (
            np.array_equal(mine.matrix.indptr, theirs.matrix.indptr)
            and np.array_equal(mine.matrix.indices, theirs.matrix.indices)
            and np.allclose(mine.matrix.data, theirs.matrix.data, FEASIBILITY, 0.0)
            and np.allclose(mine.upper, theirs.upper, ITERATED_SUM_ERROR, 0.1 * FEASIBILITY)
        )


def blocked_or_no_better(
    subject: str, feasible: Inequalities, no_better: Inequalities, variables: Variables
) -> Disjunction:
    """An alternative of the follower breaks one of the rows that make it `feasible`, or it is `no_better`."""
    holds, steps = _in_steps(feasible, variables.integer)
    highest = interval_maxima(holds.matrix, variables.lower, variables.upper)
    breakable = np.flatnonzero(highest > holds.upper + FEASIBILITY)
    holds, steps = holds[breakable], steps[breakable]
    margins = np.where(steps, 0.0, STRICT_MARGIN + 10 * ITERATED_SUM_ERROR * np.abs(holds.upper))
    options = [Inequalities(-holds.matrix, -holds.upper - steps, margins)]
    if no_better.matrix.nnz:
        row, has_steps = _in_steps(no_better, variables.integer)
        # The response itself lies on this row, and HiGHS may lose it if the costs differ widely.
        sizes = np.abs(row.matrix.data)
        is_wide = not has_steps.any() and sizes.min() < CHECK * sizes.max()
        options.append(Inequalities.closed(row.matrix, row.upper + is_wide * 0.1 * sizes.min()))
    return Disjunction(subject, Inequalities.stacked(options), holds)


def _in_steps(rows: Inequalities, integer: Flags) -> tuple[Inequalities, Flags]:
    """The rows with entries: in integers if they have a step, else with continuous entries up to 1."""
    rows = rows[np.flatnonzero(np.diff(rows.matrix.indptr))]
    matrix, lines = rows.matrix, entry_rows(rows.matrix)
    steps = row_steps(matrix, integer)
    largest, continuous = np.zeros((2, len(rows)))
    np.maximum.at(largest, lines, np.abs(matrix.data))
    np.maximum.at(continuous, lines, np.abs(matrix.data) * ~integer[matrix.indices])
    integral = steps > 0
    units = np.select([integral, continuous > 0], [steps, continuous], largest)
    data, upper = matrix.data / units[lines], rows.upper / units
    data = np.where(integral[lines], np.round(data), data)
    allowance = FEASIBILITY * np.minimum(largest / units, 1e3) + ITERATED_SUM_ERROR * np.abs(upper)
    upper = np.where(integral, np.floor(upper + allowance), upper)
    divided = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return Inequalities.closed(divided, upper), integral
