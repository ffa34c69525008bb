"""The dual of the linear followers, from which both the search and the KKT form are built.

With every follower minimising `d @ y`, a point is in the inducible region when there are multipliers with

    sum_i a_ij (p_i - q_i) + z_j - w_j = d_j        for each follower's variable j,

where p, q, z, w >= 0 belong to lower and upper bounds of rows and variables, each zero unless its bound is
tight. An equality has one free multiplier. One multiplier of each variable is the slack of its dual row.
The dual's rows do not depend on the leader's variables.
"""

from dataclasses import dataclass

import numpy as np

from blc.model import LEADER, Flags, Ints, Model, Program, entry_rows, matrix_from_entries
from blc.model.views import follower_costs, relaxation


@dataclass(frozen=True, eq=False)
class FollowerDual:
    """Both `program` and the model's relaxation number their columns first and then their rows."""

    program: Program
    source: Ints
    """For each column and row of the dual, the column or row of the relaxation that it stands for."""
    of_upper: Flags
    """Whether it stands for the upper bound of that."""
    paired: Ints
    """The columns and rows of the dual that must be at their one bound unless their source is tight."""


def follower_dual(model: Model) -> FollowerDual:
    primal, n = relaxation(model), len(model.variables)
    has_lower, has_upper = np.isfinite(primal.lower), np.isfinite(primal.upper)
    fixed = primal.lower == primal.upper
    decided = np.flatnonzero((model.variables.owner != LEADER) & ~fixed[:n])
    dual_row = np.full(n, -1)
    dual_row[decided] = np.arange(len(decided))

    matrix, row_of = primal.matrix, entry_rows(primal.matrix)
    kept = (model.rows.owner[row_of] == model.variables.owner[matrix.indices]) & (
        dual_row[matrix.indices] >= 0
    )
    boxed = decided[has_lower[decided] & has_upper[decided]]
    # A bound is a row with a single entry.
    sources = np.concatenate([n + row_of[kept], boxed])
    rows = np.concatenate([dual_row[matrix.indices[kept]], dual_row[boxed]])
    values = np.concatenate([matrix.data[kept], np.ones(len(boxed))])

    used = np.zeros(primal.size, bool)
    used[sources] = True
    used[n + model.duals.rows] = True  # `dual()` sees a multiplier even if the row moves no variable
    with_lower = used & has_lower & (np.arange(primal.size) >= n)
    with_upper = used & has_upper & ~fixed
    lower_sources, upper_sources = np.flatnonzero(with_lower), np.flatnonzero(with_upper)
    in_lower, in_upper = with_lower[sources], with_upper[sources]
    columns = [
        (np.cumsum(with_lower) - 1)[sources[in_lower]],
        (np.cumsum(with_upper) - 1)[sources[in_upper]] + len(lower_sources),
    ]
    width = len(lower_sources) + len(upper_sources)
    transposed = matrix_from_entries(
        np.concatenate([rows[in_lower], rows[in_upper]]),
        np.concatenate(columns),
        np.concatenate([values[in_lower], -values[in_upper]]),
        (len(decided), width),
    )

    costs = follower_costs(model)[decided]
    only_upper = has_upper[decided] & ~has_lower[decided]
    source = np.concatenate([lower_sources, upper_sources, decided])
    lower = [np.where(fixed[source[:width]], -np.inf, 0.0), np.where(has_lower[decided], -np.inf, costs)]
    upper = [np.full(width, np.inf), np.where(only_upper, np.inf, costs)]
    program = Program(transposed, np.zeros(width), np.concatenate(lower), np.concatenate(upper))
    of_upper = np.concatenate([np.arange(width) >= len(lower_sources), only_upper])
    paired = np.flatnonzero(np.isfinite(program.lower) != np.isfinite(program.upper))
    return FollowerDual(program, source, of_upper, paired)
