"""Bounds on boxes of the leader's choices, from the options that each follower can have in them.

Each axis is cut at thresholds. Its cells are numbered, with the thresholds themselves at the even numbers and
the open stretches between them at the odd ones. A box is a range of cells on each axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, inlined, kernel
from blc.tolerances import FEASIBILITY, SUM_ERROR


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
    # The axes that each part sees, and each option's range on the k-th of them, or -1: [option, k].
    first_axis: Ints
    seen_axis: Ints
    range_of: Ints
    # Scratch space.
    least: Floats  # of each option in the box
    rises: Floats  # of the bound, if an axis is held in a cell: [axis, cell]
    line: Floats  # of one part along one axis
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


@kernel
def _bound(c: Cells, low: Ints, high: Ints) -> float:
    """Each part takes its cheapest option, wherever in the box that is."""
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
            c.least[option] = np.inf
            if not c.possible[option >> 6] >> (option & 63) & 1:
                continue
            cost = c.least[option] = _least_cost(c, option, low, high, least)
            if cost < least:
                best, least = option, cost
            if cost < np.inf:
                worst = max(worst, cost)
        if best < 0:
            return np.inf
        total += least
        if len(c.limit):
            _blame(c, best, low, high, worst - least)
    return total


@inlined
def _add_rises(c: Cells, part: int, at: int, low: int, high: int, least: float) -> None:
    """Of one part, along the axis that is `at` that place among those it sees."""
    axis = c.seen_axis[c.first_axis[part] + at]
    anywhere = np.inf
    for option in range(c.first_option[part], c.first_option[part + 1]):
        if c.range_of[option, at] < 0:
            anywhere = min(anywhere, c.least[option])
    if anywhere <= least:
        return
    for cell in range(low, high + 1):
        c.line[cell] = anywhere
    for option in range(c.first_option[part], c.first_option[part + 1]):
        if c.least[option] < anywhere:
            k = c.range_of[option, at]
            first, last = max(low, c.least_cell[k]), min(high, c.most_cell[k])
            slope = c.slope[k]
            side = int(slope < 0.0)
            rest = c.least[option] - slope * c.ends[side, axis, last if side else first]
            for cell in range(first, last + 1):
                c.line[cell] = min(c.line[cell], rest + slope * c.ends[side, axis, cell])
    for cell in range(low, high + 1):
        c.rises[axis, cell] += max(c.line[cell] - least, 0.0)


@kernel
def _find_rises(c: Cells, low: Ints, high: Ints) -> None:
    """After `_bound`. All parts must agree on the one axis that is held, and so they pay more."""
    for axis in range(len(low)):
        for cell in range(low[axis], high[axis] + 1):
            c.rises[axis, cell] = 0.0
    for part in range(len(c.first_option) - 1):
        least = np.inf
        for option in range(c.first_option[part], c.first_option[part + 1]):
            least = min(least, c.least[option])
        for at in range(c.first_axis[part + 1] - c.first_axis[part]):
            axis = c.seen_axis[c.first_axis[part] + at]
            if low[axis] < high[axis]:
                _add_rises(c, part, at, low[axis], high[axis], least)


@kernel
def _shrink(c: Cells, low: Ints, high: Ints, gap: float) -> float:
    """Cut off the end cells that rise by the gap. Returns the rise of the whole box, and sets `losses`."""
    rise = 0.0
    for axis in range(len(low)):
        while low[axis] < high[axis] and c.rises[axis, low[axis]] >= gap:
            low[axis] += 1
        while low[axis] < high[axis] and c.rises[axis, high[axis]] >= gap:
            high[axis] -= 1
        least = np.inf
        total = 0.0
        for cell in range(low[axis], high[axis] + 1):
            least = min(least, c.rises[axis, cell])
            total += min(c.rises[axis, cell], gap, 1e100)
        rise = max(rise, least)
        c.losses[axis] += total / (high[axis] - low[axis] + 1) ** 1.5  # narrow ranges are settled first
    return rise


@entry
def bound_boxes(c: Cells, lows: Ints, highs: Ints, bounds: Floats, axes: Ints, cutoff: float) -> None:
    """Also the axis on which to split each box, or -1 if it is one cell.

    If no row joins axes, a box loses the cells at its ends whose bounds reach the cutoff.
    """
    for box in range(len(bounds)):
        low, high = lows[box], highs[box]
        bounds[box] = _bound(c, low, high)
        if bounds[box] < cutoff and not len(c.limit):
            _find_rises(c, low, high)
            bounds[box] += _shrink(c, low, high, cutoff - bounds[box])
        axes[box], largest = -1, 0.0
        for axis in range(len(low)):
            if low[axis] < high[axis] and c.losses[axis] > largest:
                axes[box], largest = axis, c.losses[axis]


@entry
def descend(c: Cells, low: Ints, high: Ints, last_cells: Ints) -> float:
    """Move a box of one cell along each axis in turn to its best threshold. Returns the bound at the end."""
    axis = unmoved = 0
    cost = np.inf
    while unmoved < len(low):
        here = low[axis]
        low[axis], high[axis] = 0, last_cells[axis]
        bound = _bound(c, low, high)
        unmoved += 1
        if bound < np.inf:
            _find_rises(c, low, high)
            for cell in range(0, last_cells[axis] + 1, 2):
                if bound + c.rises[axis, cell] < cost - SUM_ERROR * abs(bound):
                    cost, here, unmoved = bound + c.rises[axis, cell], cell, 1
        low[axis] = high[axis] = here
        axis = (axis + 1) % len(low)
    return cost


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    ints, floats, box = np.zeros(1, np.int64), np.zeros(1), np.zeros((1, 1), np.int64)
    options = ints, floats, box[None], box[None]
    ranges = ints, ints, ints, ints, ints, floats
    rows = ints, floats, ints, ints, floats
    scratch = np.zeros(1), np.zeros((1, 1)), np.zeros(1), np.zeros(1), ints.copy()
    arrays: list[Any] = [np.zeros((2, 1, 1)), *options, *ranges, *rows, ints, ints, box, *scratch]
    cells = Cells(*arrays)
    bound_boxes(cells, box, box, np.zeros(1), ints.copy(), 0.0)
    descend(cells, ints.copy(), ints.copy(), ints)
