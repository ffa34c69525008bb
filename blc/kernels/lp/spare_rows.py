"""Cuts in the last rows of a dense tableau. A cut holds in the subtree where it was made."""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.state import Tableau
from blc.kernels.lp.tableau import read_row, replace_row
from blc.kernels.lp.vectors import add_multiple, aligned, copy, dot, fill
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, kernel, record
from blc.tolerances import CUT_SAFETY, LEAST_CUT_VIOLATION, STRICT_STEP

_STORED_CUTS = 1000

_STATE = np.dtype(
    [
        ("first", np.int64),  # the variable of the first spare row
        ("stored", np.int64),  # on the path to the present node
        ("node", np.int64),  # that the rows are in line with
        ("made_here", np.int64),
    ]
)


@dataclass(eq=False)
class SpareRows(Bundle):
    tableau: Tableau
    state: Record
    store: Floats
    cut_in_row: Ints
    at_depth: Ints  # which cuts stood in the rows at each branching, and how many were stored
    weights: Floats  # of the cut in hand, over all variables
    row: Floats


def new_spare_rows(t: Tableau, count: int, depths: int) -> SpareRows:
    state = record(_STATE)
    state.first = len(t.value) - count
    return SpareRows(
        t,
        state,
        store=np.empty((_STORED_CUTS, len(t.nonbasic))),
        cut_in_row=np.full(count, -1, np.int64),
        at_depth=np.zeros((depths, count + 1), np.int64),
        weights=np.zeros(len(t.value)),
        row=aligned(len(t.row)),
    )


@kernel
def save_cuts(c: SpareRows, depth: int) -> None:
    for i in range(len(c.cut_in_row)):
        c.at_depth[depth, i] = c.cut_in_row[i]
    c.at_depth[depth, len(c.cut_in_row)] = c.state.stored


@kernel
def restore_cuts(c: SpareRows, node: int, depth: int) -> None:
    """For a new node, bring the matrix in line with its parent's tableau. The root's depth is -1."""
    if c.state.node == node:
        return
    t, c.state.node, c.state.made_here = c.tableau, node, 0
    for i in range(len(c.cut_in_row)):
        cut = c.at_depth[depth, i] if depth >= 0 else -1
        row = t.matrix[c.state.first + i - len(t.nonbasic)]
        if cut != c.cut_in_row[i]:
            c.cut_in_row[i] = cut
            if cut < 0:
                fill(row, 0.0)
            else:
                copy(c.store[cut], row)
    c.state.stored = c.at_depth[depth, len(c.cut_in_row)] if depth >= 0 else 0


@kernel
def _spare_row(c: SpareRows) -> int:
    """An unused row, or else that of the slackest cut; -1 if all cuts are tight."""
    t, chosen, most = c.tableau, -1, STRICT_STEP
    for i in range(len(c.cut_in_row) if c.state.stored < len(c.store) else 0):
        variable = c.state.first + i
        if t.place[variable] >= 0 and t.value[variable] - t.lower[variable] > most:
            chosen, most = i, t.value[variable] - t.lower[variable]
    return chosen


@kernel
def add_cut(c: SpareRows, limit: float) -> bool:
    """Add `weights @ variables >= limit`, if the point breaks it clearly and there is room."""
    t, spare, weights = c.tableau, _spare_row(c), c.weights
    m, n = t.matrix.shape
    if spare < 0:
        return False
    cut = c.store[c.state.stored]
    copy(weights[:n], cut)
    for i in range(m):
        if weights[n + i] != 0.0:
            add_multiple(cut, weights[n + i], t.matrix[i])
    largest = 1e-300
    for j in range(n):
        largest = max(largest, abs(cut[j]))
    if not (limit - dot(weights, t.value) > LEAST_CUT_VIOLATION * largest and largest > STRICT_STEP):
        return False
    fill(c.row, 0.0)
    for variable in range(n + m):
        if weights[variable] != 0.0 and t.place[variable] < 0:
            c.row[-1 - t.place[variable]] += weights[variable] / largest
        elif weights[variable] != 0.0:
            read_row(t, t.place[variable], t.row)
            add_multiple(c.row, weights[variable] / largest, t.row)
    for j in range(n):
        cut[j] /= largest
    variable = c.state.first + spare
    copy(cut, t.matrix[variable - n])
    replace_row(t, variable, c.row, dot(cut, t.value))
    t.lower[variable] = limit / largest - CUT_SAFETY * (1.0 + abs(limit / largest))
    c.cut_in_row[spare] = c.state.stored
    c.state.stored += 1
    c.state.made_here += 1
    return True
