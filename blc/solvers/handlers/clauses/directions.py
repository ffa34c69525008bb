"""Short moves that lower a follower's cost. The shorter the move, the more points its clause refutes."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from blc.model import Floats, Ints, Variables
from blc.model.arrays import connected_parts
from blc.solvers import tuning
from blc.solvers.handlers.clauses.lines import Lines
from blc.tolerances import FEASIBILITY, LEAST_CUT_VIOLATION, LEAST_DESCENT

Direction = tuple[Ints, Floats]
"""Some columns, and by how much each moves."""


def single_steps(lines: Lines, variables: Variables) -> Iterator[Direction]:
    for j in np.flatnonzero(variables.integer & (lines.costs != 0)).tolist():
        yield np.array([j]), -np.sign(lines.costs[[j]])


def balanced_exchanges(lines: Lines, variables: Variables) -> Ints:
    """One or two binaries for one or two cheaper ones that add up to the same in every equality.

    A line for each: the two that fall and the two that rise, with -1 for none.
    """
    equalities = np.flatnonzero(lines.limits[0] == lines.limits[1])
    entries = lines.by_column[:, equalities]
    columns = np.flatnonzero(variables.binary & (np.diff(entries.indptr) > 0))
    if not 1 < len(columns) <= math.isqrt(tuning.DENSE_NUMBERS):
        return np.zeros((0, 4), np.int64)
    entries, draw = entries[columns], np.random.default_rng(0)
    # Equal sums have equal keys. A chance collision only gives a clause that always holds.
    keys = np.append(entries @ draw.integers(1, 2**30, len(equalities)), 0.0)
    costs, columns = np.append(lines.costs[columns], 0.0), np.append(columns, -1)
    headroom = lines.headroom[equalities][entries.indices]
    fills = sparse.csr_array(
        (1.0 * (2 * entries.data > headroom), entries.indices, entries.indptr), entries.shape
    )
    are_compatible = np.ones((len(keys),) * 2, bool)
    are_compatible[:-1, :-1] = (fills @ fills.T).toarray() == 0
    first, second = np.nonzero(np.triu(are_compatible, 1))
    sums, totals = keys[first] + keys[second], costs[first] + costs[second]
    order = np.lexsort((totals, sums))
    cheapest = order[np.searchsorted(sums[order], sums)]
    gains = totals - totals[cheapest]
    pays = gains > LEAST_DESCENT * np.abs(costs).max()
    sets = columns[np.array([first, second, first[cheapest], second[cheapest]]).T[pays]]
    is_shortest = ((sets[:, :2, None] != sets[:, None, 2:]) | (sets[:, :2, None] < 0)).all(axis=(1, 2))
    return np.asarray(sets[is_shortest])


def most_broken(balanced: Ints, point: Floats) -> Iterator[Direction]:
    """Of the balanced exchanges, those whose falling binaries are nearest to being 1 together."""
    excess = np.append(point, 1.0)[balanced[:, :2]].sum(axis=1) - 1
    broken = np.flatnonzero(excess > LEAST_CUT_VIOLATION)
    for four in balanced[broken[np.argsort(-excess[broken], kind="stable")[: tuning.SAMPLES]]]:
        yield four[four >= 0], np.array([-1.0, -1.0, 1.0, 1.0])[four >= 0]


def exchanges(lines: Lines, variables: Variables, point: Floats) -> Iterator[Direction]:
    """For each step that pays but is blocked at the point, the best second step that frees it."""
    costs, room = lines.costs, lines.limits - lines.rows @ point + [[-FEASIBILITY], [FEASIBILITY]]
    may_move = np.array([point - 1 >= variables.lower, point + 1 <= variables.upper]) & variables.integer
    paying = np.flatnonzero((costs != 0) & np.where(costs < 0, may_move[1], may_move[0]))
    found = 0
    for j in paying[np.argsort(-np.abs(costs[paying]), kind="stable")].tolist():
        at, step = slice(*lines.by_column.indptr[j : j + 2]), -np.sign(costs[j])
        rows, change = lines.by_column.indices[at], step * lines.by_column.data[at]
        excess = change - change.clip(*room[:, rows])
        if not excess.any():
            continue
        blocked = np.flatnonzero(excess)
        k = blocked[np.argmin(np.diff(lines.own.indptr)[rows[blocked]])]
        at = slice(*lines.own.indptr[rows[k] : rows[k] + 2])
        others, entries = lines.own.indices[at], lines.own.data[at]
        steps = -np.sign(entries * excess[k])
        gains = -step * costs[j] - steps * costs[others]
        helps = (others != j) & may_move[1 * (steps > 0), others] & (np.abs(entries) >= abs(excess[k]))
        helps = np.flatnonzero(helps & (gains > LEAST_DESCENT * abs(costs[j])))
        if not helps.size:
            continue
        changes = lines.by_column[others[helps]].toarray() * steps[helps, None]
        changes[:, rows] += change
        fitting = helps[((room[0] <= changes) & (changes <= room[1])).all(axis=1)]
        if fitting.size:
            best = fitting[gains[fitting].argmax()]
            yield np.array([j, others[best]]), np.array([step, steps[best]])
            if (found := found + 1) == tuning.MOST_ROUNDS:
                return


def towards(lines: Lines, point: Floats, response: Floats) -> Iterator[Direction]:
    """The pieces of the way to a response that share no row and pay, each without the moves it can spare."""
    columns = np.flatnonzero((response != point) & lines.is_theirs)
    if not columns.size:
        return
    block, moves = lines.by_column[columns], (response - point)[columns]
    piece, room = connected_parts(abs(block) @ abs(block).T), lines.limits - lines.rows @ point
    for label in np.unique(piece).tolist():
        at = np.flatnonzero(piece == label)
        gains = -moves[at] * lines.costs[columns[at]]
        least = LEAST_DESCENT * np.abs(gains).sum()
        if gains.sum() <= least or len(at) > tuning.LONG_LIST:
            continue
        rows = np.unique(block[at].indices)
        changes, kept = block[at][:, rows].toarray() * moves[at, None], np.ones(len(at), bool)
        while True:
            without = changes[kept].sum(axis=0) - changes
            is_spare = kept & (gains[kept].sum() - gains > least)
            is_spare &= (
                (room[0, rows] - FEASIBILITY <= without) & (without <= room[1, rows] + FEASIBILITY)
            ).all(axis=1)
            if not is_spare.any():
                break
            kept[np.where(is_spare, gains, np.inf).argmin()] = False
        yield columns[at[kept]], moves[at[kept]]
