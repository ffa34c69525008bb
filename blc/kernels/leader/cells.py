"""Bounds on boxes of the leader's choices, from the options that each follower can have in them.

Each axis is cut at thresholds. Its cells are numbered, with the thresholds themselves at the even numbers and
the open stretches between them at the odd ones. A box is a range of cells on each axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, inlined
from blc.tolerances import FEASIBILITY


@dataclass(eq=False)
class Cells(Bundle):
    """Each `first_` array says where the entries of a part, an option or a row begin."""

    ends: Floats  # of each cell on each axis: [0 or 1, axis, cell]
    first_option: Ints
    cost: Floats
    # Bits of the options whose cells on an axis begin by a cell, and end from it on: [axis, cell, word].
    begun: Ints
    unended: Ints
    # For each axis that matters to an option: its cells there, and its slope. Those with a slope come first.
    first_range: Ints
    first_flat: Ints
    range_axis: Ints
    least_cell: Ints
    most_cell: Ints
    slope: Floats
    # Rows on several axes.
    first_row: Ints
    limit: Floats
    first_entry: Ints
    entry_axis: Ints
    entry: Floats
    # Scratch space.
    losses: Floats  # of each axis
    possible: Ints  # bits of options


@inlined
def _least_activity(c: Cells, row: int, low: Ints, high: Ints, sign: float) -> float:
    total = 0.0
    for k in range(c.first_entry[row], c.first_entry[row + 1]):
        axis, weight = c.entry_axis[k], sign * c.entry[k]
        total += weight * (c.ends[0, axis, low[axis]] if weight > 0.0 else c.ends[1, axis, high[axis]])
    return total


@inlined
def _least_cost(c: Cells, option: int, low: Ints, high: Ints, limit: float) -> float:
    """Infinite if its rows hold nowhere in the box. They are tested only below the limit."""
    cost = c.cost[option]
    for k in range(c.first_range[option], c.first_flat[option]):
        axis = c.range_axis[k]
        first, last = max(low[axis], c.least_cell[k]), min(high[axis], c.most_cell[k])
        cost += c.slope[k] * (c.ends[0, axis, first] if c.slope[k] > 0.0 else c.ends[1, axis, last])
    if cost < limit:
        for row in range(c.first_row[option], c.first_row[option + 1]):
            if _least_activity(c, row, low, high, 1.0) > c.limit[row] + FEASIBILITY:
                return np.inf
    return float(cost)


@inlined
def _blame(c: Cells, option: int, low: Ints, high: Ints, stake: float) -> None:
    """Note the axes on which the option's cost is too hopeful. `stake` is what the part costs without it."""
    for k in range(c.first_range[option], c.first_range[option + 1]):
        axis = c.range_axis[k]
        first, last = max(low[axis], c.least_cell[k]), min(high[axis], c.most_cell[k])
        c.losses[axis] += abs(c.slope[k]) * (c.ends[1, axis, last] - c.ends[0, axis, first])
        if first > low[axis] or last < high[axis]:
            c.losses[axis] += stake * (1.0 - (last - first + 1) / (high[axis] - low[axis] + 1))
    for row in range(c.first_row[option], c.first_row[option + 1]):
        if -_least_activity(c, row, low, high, -1.0) > c.limit[row] + FEASIBILITY:
            for k in range(c.first_entry[row], c.first_entry[row + 1]):
                axis = c.entry_axis[k]
                c.losses[axis] += 0.1 * stake * (high[axis] - low[axis]) / c.ends.shape[2]


@entry
def bound_boxes(c: Cells, lows: Ints, highs: Ints, bounds: Floats, axes: Ints) -> None:
    """Also the axis on which to split each box, or -1 if it is one cell."""
    for box in range(len(bounds)):
        low, high = lows[box], highs[box]
        total = 0.0
        for word in range(len(c.possible)):
            c.possible[word] = -1
        for axis in range(len(low)):
            c.losses[axis] = 1e-300 * (high[axis] - low[axis])
            for word in range(len(c.possible)):
                c.possible[word] &= c.begun[axis, high[axis], word] & c.unended[axis, low[axis], word]
        for part in range(len(c.first_option) - 1):
            best, least, worst = -1, np.inf, -np.inf
            for option in range(c.first_option[part], c.first_option[part + 1]):
                if not c.possible[option >> 6] >> (option & 63) & 1:
                    continue
                cost = _least_cost(c, option, low, high, least)
                if cost < least:
                    best, least = option, cost
                if cost < np.inf:
                    worst = max(worst, cost)
            total += least
            if best < 0:
                break
            _blame(c, best, low, high, worst - least)
        bounds[box], axes[box], largest = total, -1, 0.0
        for axis in range(len(low)):
            if low[axis] < high[axis] and c.losses[axis] > largest:
                axes[box], largest = axis, c.losses[axis]


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    ints, floats, box = np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 1), np.int64)
    options = ints, floats, box[None], box[None]
    ranges = ints, ints, ints, ints, ints, floats
    rows = ints, floats, ints, ints, floats
    arrays: list[Any] = [np.zeros((2, 1, 1)), *options, *ranges, *rows, floats, ints.copy()]
    bound_boxes(Cells(*arrays), box, box, floats, ints)
