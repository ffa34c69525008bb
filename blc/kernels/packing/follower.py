"""Good packings for any worth of the items, found quickly and kept in a pool."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.kernels.lp.vectors import copy, dot, fill
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, entry, inlined, kernel, record

_ENTRIES_OF_THE_POOL = 20_000
_LEAST_POOL = 50
_CLEARLY = 1.0 + 1e-9


@dataclass(eq=False)
class Packer(Bundle):
    capacities: Floats
    # Item j has `weights[k]` in `rows[k]`, for k from `starts[j]` to `starts[j + 1]`.
    starts: Ints
    rows: Ints
    weights: Floats
    per_size: Floats  # one over a weighted sum of each item's weights
    state: Record
    pool: Floats  # the oldest packings are overwritten
    # The packing in hand.
    worth: Floats
    order: Ints
    taken: Floats
    room: Floats
    best: Floats


def new_packer(weights: sparse.csr_array, capacities: Floats, sizes: Floats) -> Packer:
    columns, n = weights.tocsc(), len(sizes)
    return Packer(
        np.array(capacities),
        columns.indptr.astype(np.uint32),
        columns.indices.astype(np.uint32),
        np.array(columns.data, float),
        1 / sizes,
        record(np.dtype([("pooled", np.int64)])),
        np.zeros((max(_ENTRIES_OF_THE_POOL // n, _LEAST_POOL), n)),
        np.zeros(n),
        np.arange(n, dtype=np.uint32),
        np.zeros(n),
        np.zeros(len(capacities)),
        np.zeros(n),
    )


@inlined
def fits(p: Packer, item: int) -> bool:
    for k in range(p.starts[item], p.starts[item + 1]):  # noqa: SIM110 (kernels have no generators)
        if p.weights[k] > p.room[p.rows[k]]:
            return False
    return True


@inlined
def load(p: Packer, item: int, times: float) -> None:
    for k in range(p.starts[item], p.starts[item + 1]):
        p.room[p.rows[k]] -= times * p.weights[k]


@inlined
def _take(p: Packer, item: int, times: float) -> None:
    p.taken[item] += times
    load(p, item, times)


@kernel
def _sort(p: Packer) -> None:
    """By insertion, since the order changes little from one call to the next."""
    for place in range(1, len(p.order)):
        item, at = p.order[place], place
        ratio = p.worth[item] * p.per_size[item]
        while at > 0 and p.worth[p.order[at - 1]] * p.per_size[p.order[at - 1]] < ratio:
            p.order[at] = p.order[at - 1]
            at -= 1
        p.order[at] = item


@kernel
def _fill_up(p: Packer) -> None:
    for item in p.order:
        if p.worth[item] > 0.0 and not p.taken[item] and fits(p, item):
            _take(p, item, 1.0)


@kernel
def take_in_hand(p: Packer, packing: Floats) -> None:
    """Without its worthless items."""
    fill(p.taken, 0.0)
    copy(p.capacities, p.room)
    for item in range(len(packing)):
        if packing[item] and p.worth[item] > 0.0:
            _take(p, item, 1.0)


@kernel
def _swap(p: Packer) -> bool:
    """Exchange items for better ones. False if none was."""
    swapped = False
    for place in range(len(p.order) - 1, -1, -1):
        chosen = item = p.order[place]
        if p.taken[item]:
            _take(p, item, -1.0)
            for other in p.order:
                if p.worth[other] > _CLEARLY * p.worth[chosen] and not p.taken[other] and fits(p, other):
                    chosen, swapped = other, True
            _take(p, chosen, 1.0)
    return swapped


@kernel
def _improve(p: Packer) -> float:
    _fill_up(p)
    while _swap(p):
        _fill_up(p)
    return dot(p.taken, p.worth)


@kernel
def pack(p: Packer) -> None:
    """Take in hand the better of a greedy packing and the pool's best, after swaps."""
    _sort(p)
    slot, most = 0, 0.0
    for other in range(min(p.state.pooled, len(p.pool))):
        worth = dot(p.pool[other], p.worth)
        if worth > most:
            slot, most = other, worth
    take_in_hand(p, p.pool[slot])
    improved = _improve(p)
    copy(p.taken, p.best)
    take_in_hand(p, p.best[:0])
    greedy = _improve(p)
    if greedy < improved:
        take_in_hand(p, p.best)
    if max(greedy, improved) > _CLEARLY * most:
        remember(p, p.taken)


@entry
def remember(p: Packer, packing: Floats) -> None:
    copy(packing, p.pool[p.state.pooled % len(p.pool)])
    p.state.pooled += 1
