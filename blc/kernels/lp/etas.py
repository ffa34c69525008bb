"""The inverse of a sparse basis, as a stack of elementary matrices (etas).

An eta scales one entry of a vector and subtracts multiples of it from others. Each factorisation has a slot:
the etas of its transposed inverse, then those of its inverse, then one for each later pivot. A new slot
begins where the last one ends, so going back to a checkpoint only forgets etas.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, inlined, kernel
from blc.tolerances import SUM_ERROR

TRANSPOSED, FORWARD, UPDATES = 0, 1, 2


@dataclass(eq=False)
class Etas(Bundle):
    firsts: Ints  # for each slot, where its three runs of etas begin
    pivot: Ints
    scale: Floats
    starts: Ints
    index: Ints
    entry: Floats


def new_etas(slots: int, etas: int, entries: int, spent: Etas | None = None) -> Etas:
    """Memory that is never reached is never committed."""
    starts = np.empty(etas + 1, np.uint32)
    starts[0] = 0
    if spent and len(spent.entry) >= entries:
        index, entry = spent.index, spent.entry
    else:
        entries += entries // 8 * (spent is not None)
        index, entry = np.empty(entries, np.uint32), np.empty(entries)
    return Etas(
        np.zeros((slots, 3), np.int64), np.empty(etas, np.uint32), np.empty(etas), starts, index, entry
    )


@kernel
def _apply(e: Etas, first: int, last: int, vector: Floats) -> None:
    for k in range(first, last):
        value = vector[e.pivot[k]]
        if value != 0.0:
            value = value * e.scale[k] if abs(value) > SUM_ERROR else 0.0
            vector[e.pivot[k]] = value
            for at in range(e.starts[k], e.starts[k + 1] if value != 0.0 else e.starts[k]):
                vector[e.index[at]] -= value * e.entry[at]


@inlined
def solve_forward(e: Etas, slot: int, updates: int, vector: Floats) -> None:
    """Multiply by the inverse of the basis."""
    _apply(e, e.firsts[slot, FORWARD], e.firsts[slot, UPDATES] + updates, vector)


@kernel
def solve_transposed(e: Etas, slot: int, updates: int, vector: Floats) -> None:
    for k in range(e.firsts[slot, UPDATES] + updates - 1, e.firsts[slot, UPDATES] - 1, -1):
        value = vector[e.pivot[k]]
        for at in range(e.starts[k], e.starts[k + 1]):
            value -= vector[e.index[at]] * e.entry[at]
        vector[e.pivot[k]] = value * e.scale[k]
    _apply(e, e.firsts[slot, TRANSPOSED], e.firsts[slot, FORWARD], vector)


@kernel
def append_update(e: Etas, k: int, pivot: int, column: Floats) -> None:
    """Make eta k that of a pivot on this column of the tableau."""
    at = e.starts[k]
    for i in range(len(column)):
        if abs(column[i]) > SUM_ERROR and i != pivot:
            e.index[at], e.entry[at] = i, -column[i]
            at += 1
    e.pivot[k], e.scale[k], e.starts[k + 1] = pivot, -1.0 / column[pivot], at
