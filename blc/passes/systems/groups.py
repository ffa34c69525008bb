"""A program cut into groups of columns and rows that share only fixed columns."""

import numpy as np

from blc.model import Flags, Ints, Program, entry_rows
from blc.model.arrays import joined_nodes

# In columns and rows. A smaller LP costs more to set up than to solve.
_SMALLEST_GROUP = 120


def groups_of(program: Program, is_shared: Flags) -> list[Ints]:
    """The columns and rows of each. A shared column is in every group that has it in a row."""
    matrix, n = program.matrix, program.columns
    if program.size < 2 * _SMALLEST_GROUP:
        return [np.arange(program.size)]
    joins, rows = ~is_shared[matrix.indices], n + entry_rows(matrix)
    own = np.flatnonzero(np.append(~is_shared, np.ones(program.size - n, bool)))
    part = joined_nodes(program.size, matrix.indices[joins], rows[joins])[own]
    group = (np.cumsum(np.bincount(part)) - 1)[part] // _SMALLEST_GROUP
    order = np.argsort(group, kind="stable")
    members = np.split(own[order], np.flatnonzero(np.diff(group[order])) + 1)
    return [np.union1d(each, matrix[each[each >= n] - n].indices) for each in members]
