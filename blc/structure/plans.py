"""A leader whose choice comes down to some bounded integers, and how many plans its own rows allow."""

from dataclasses import dataclass

import numpy as np

from blc.model import Flags, Floats, Ints, Model, Program
from blc.model.arrays import times, weighted_rows
from blc.model.classes import is_leaders_decision
from blc.model.edit import submatrix
from blc.structure import Declined
from blc.tolerances import CHECK

_MOST_STATES = 20_000
_MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Plans:
    integers: Ints
    """They decide all that the followers see."""
    limits: Floats
    """Their lower and upper bounds."""
    count: float
    """There may be fewer."""


def plans(model: Model, seen: Ints, own: Program) -> Plans | Declined:
    """`own` has the rows that hold only the leader's decisions, and the bounds that they imply."""
    n = own.columns
    lower, upper = np.ceil(own.lower[:n] - CHECK), np.floor(own.upper[:n] + CHECK)
    is_counted = model.variables.integer & is_leaders_decision(model) & np.isfinite(upper - lower)
    is_fixed = model.variables.lower == model.variables.upper
    is_needed = _with_their_causes(own, is_counted | is_fixed, np.isin(np.arange(n), seen))
    if is_needed is None:
        return Declined("the followers see more than what bounded integers decide")
    integers = np.flatnonzero(is_needed & is_counted & ~is_fixed)
    limits = np.array([lower, upper])[:, integers]
    return Plans(integers, limits, _count(own, integers, limits))


def _with_their_causes(own: Program, is_known: Flags, is_wanted: Flags) -> Flags | None:
    """The wanted variables, and those that decide them through equalities. None if one is left open."""
    n = own.columns
    pattern = own.matrix[np.flatnonzero(own.lower[n:] == own.upper[n:])]
    pattern.data[:] = 1.0
    rounds = []
    while (is_wanted & ~is_known).any():
        rows = pattern[np.flatnonzero(pattern @ ~is_known == 1)]
        if not rows.nnz:
            return None
        is_decided = (rows.sum(axis=0) > 0) & ~is_known
        rounds.append((rows, is_decided))
        is_known = is_known | is_decided
    for rows, is_decided in rounds[::-1]:
        is_wanted = is_wanted | (weighted_rows(times(rows, is_wanted & is_decided), rows) > 0)
    return is_wanted


def _count(own: Program, integers: Ints, limits: Floats) -> float:
    """By dynamic programming over the sums of the rows that hold nothing else."""
    n = own.columns
    rows = np.flatnonzero(abs(own.matrix) @ ~np.isin(np.arange(n), integers) == 0)
    widths = (limits[1] - limits[0] + 1).clip(0.0)
    everything = float(np.exp2(min(np.log2(widths.clip(1.0)).sum(), 1000.0)))
    if (
        not (rows.size and integers.size)
        or len(rows) * len(integers) > _MOST_CELLS
        or widths.max(initial=0.0) > _MOST_STATES
    ):
        return everything
    matrix = submatrix(own.matrix, rows, integers).toarray().T
    ends = matrix * limits[:, :, None]
    least, most = ends.min(axis=0), ends.max(axis=0)
    room = np.array([own.lower[n + rows] - most.sum(axis=0), own.upper[n + rows] - least.sum(axis=0)])
    last = len(integers) - 1 - np.argmax(matrix[::-1] != 0, axis=0)
    sums, counts = np.zeros((1, len(rows))), np.ones(1)
    for at, column in enumerate(matrix):
        values = np.arange(limits[0, at], limits[1, at] + 1)
        if len(sums) > _MOST_STATES or sums.size * len(values) > _MOST_CELLS:
            return everything
        room += [most[at], least[at]]
        sums = (sums[:, None] + values[:, None] * column).reshape(-1, len(rows))
        is_open = ((room[0] - CHECK <= sums) & (sums <= room[1] + CHECK) | (last < at)).all(axis=1)
        sums = np.where(last <= at, 0.0, sums[is_open].round(9))
        _, first, same = np.unique(sums @ np.sqrt(2.0 + np.arange(len(rows))), True, True)
        sums = sums[first]
        counts = np.bincount(same, counts.repeat(len(values))[is_open]).astype(float)
    return float(counts.sum())
