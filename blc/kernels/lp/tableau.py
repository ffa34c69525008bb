"""A dense condensed tableau with bounded variables, updated lazily.

Variables `0..n` are the columns of `matrix`, and `n..n+m` are the activities of its rows. The tableau T
gives `value[basic] = T @ value[nonbasic]`. It is held as a dense base followed by a few pivots (etas),
so a pivot costs a row and a column, not the whole tableau. Most nodes of a search die after a few pivots,
and going back to a checkpoint only forgets etas. `flush` folds the etas into a base. Rows and columns are
padded with zeros to whole cache lines.
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.vectors import add_multiple, aligned, copy, dot, fill, padded
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, entry, inlined, kernel, record
from blc.tolerances import ZERO_RATE

MAX_ETAS = 40
_ETAS_WORTH_FLUSHING = 16
_MEMORY_FOR_BASES = 48 << 20

_STATE = np.dtype(
    [
        ("objective", np.float64),
        ("slot", np.int64),  # which base is in use
        ("etas", np.int64),
        ("guarded", np.int64),  # the bases below this one belong to checkpoints
        ("shifted", np.int64),  # `reduced` does not stem from `cost`
        ("age", np.int64),  # pivots since the tableau was built from `matrix`
    ]
)
_METER = np.dtype([("pivots", np.int64), ("pause_at", np.int64), ("proven", np.float64)])


@dataclass(eq=False)
class Tableau(Bundle):
    matrix: Floats
    first_bounds: Floats  # lower and upper, before any change
    # What a checkpoint holds. These are views of `live`.
    state: Record
    cost: Floats
    lower: Floats
    upper: Floats
    value: Floats
    reduced: Floats
    can_rise: Floats  # 1 or 0 for each nonbasic variable
    can_fall: Floats
    row_norm: Floats  # estimates of squared lengths, for pricing
    basic: Ints
    nonbasic: Ints
    place: Ints  # a basic variable's row, or -1 - column
    live: Floats
    checkpoints: Floats
    bases: Floats
    eta_column: Floats
    eta_row: Floats
    pivot_row: Ints
    pivot_column: Ints
    meter: Record
    # Scratch space.
    row: Floats
    column: Floats
    column_norm: Floats
    spare: Floats


def new_tableau(matrix: Floats, cost: Floats, lower: Floats, upper: Floats, checkpoints: int) -> Tableau:
    """Allocate a tableau; `start` fills it. `cost`, `lower` and `upper` cover columns, then rows."""
    m, n = matrix.shape
    height, width = padded(m), padded(n + 1)  # `replace_row` needs a column that is no variable's
    sizes = {"reduced": width, "can_rise": width, "can_fall": width, "row_norm": height}
    sizes |= dict.fromkeys(("cost", "lower", "upper", "value", "order"), n + m) | {
        "state": _STATE.itemsize // 8
    }
    live = aligned(padded(sum(sizes.values())))
    parts = dict(zip(sizes, np.split(live, np.cumsum(list(sizes.values()))), strict=False))
    parts["cost"][:], parts["lower"][:], parts["upper"][:] = cost, lower, upper
    order = parts.pop("order").view(np.uint32)
    slots = min(max(_MEMORY_FOR_BASES // (8 * (m * n + MAX_ETAS * (m + n)) + 1), 8), 48)
    return Tableau(
        matrix=np.array(matrix, order="C"),
        first_bounds=np.array([lower, upper]),
        state=record(_STATE, parts.pop("state")),
        basic=order[:m],
        nonbasic=order[m : m + n],
        place=order[m + n :].view(np.int32),
        live=live,
        checkpoints=aligned(checkpoints, len(live), zeroed=False),
        bases=aligned(slots, m, width, zeroed=False),
        eta_column=aligned(slots, MAX_ETAS, height, zeroed=False),
        eta_row=aligned(slots, MAX_ETAS, width, zeroed=False),
        pivot_row=np.empty((slots, MAX_ETAS), np.uint32),
        pivot_column=np.empty((slots, MAX_ETAS), np.uint32),
        meter=record(_METER),
        row=aligned(width),
        column=aligned(height),
        column_norm=aligned(width),
        spare=aligned(n + m + MAX_ETAS),
        **parts,
    )


@kernel
def _apply_etas(
    out: Floats, vectors: Floats, factors: Floats, at: int, cleared: Ints, first: int, last: int
) -> None:
    """For each eta k: clear entry `cleared[k]`, then add `factors[k, at] * vectors[k]`."""
    k = first
    while k + 4 <= last:
        a, b, c, d = factors[k, at], factors[k + 1, at], factors[k + 2, at], factors[k + 3, at]
        if a != 0.0 or b != 0.0 or c != 0.0 or d != 0.0:
            p, q, r, s = vectors[k], vectors[k + 1], vectors[k + 2], vectors[k + 3]
            for j in range(len(out)):
                out[j] += a * p[j] + b * q[j] + c * r[j] + d * s[j]
            e, f, g, h = cleared[k], cleared[k + 1], cleared[k + 2], cleared[k + 3]
            out[e] = a * p[e] + b * q[e] + c * r[e] + d * s[e]
            out[f] = b * q[f] + c * r[f] + d * s[f]
            out[g] = c * r[g] + d * s[g]
            out[h] = d * s[h]
        k += 4
    while k < last:
        if factors[k, at] != 0.0:
            add_multiple(out, factors[k, at], vectors[k])
            out[cleared[k]] = factors[k, at] * vectors[k, cleared[k]]
        k += 1


@inlined
def _etas_up_to(places: Ints, place: int, etas: int) -> int:
    """How many etas there are up to the last one that pivoted at this place."""
    while etas > 0 and places[etas - 1] != place:
        etas -= 1
    return etas


@kernel
def read_row(t: Tableau, i: int, out: Floats) -> None:
    slot, etas = t.state.slot, t.state.etas
    first = _etas_up_to(t.pivot_row[slot], i, etas)
    copy(t.eta_row[slot, first - 1] if first else t.bases[slot, i], out)
    _apply_etas(out, t.eta_row[slot], t.eta_column[slot], i, t.pivot_column[slot], first, etas)


@kernel
def read_column(t: Tableau, j: int) -> None:
    """Put column j into `t.column`."""
    slot, etas, out = t.state.slot, t.state.etas, t.column
    first = _etas_up_to(t.pivot_column[slot], j, etas)
    if first:
        fill(out, 0.0)
        add_multiple(out, t.eta_row[slot, first - 1, j], t.eta_column[slot, first - 1])
    else:
        base = t.bases[slot]
        for i in range(len(base)):
            out[i] = base[i, j]
    _apply_etas(out, t.eta_column[slot], t.eta_row[slot], j, t.pivot_row[slot], first, etas)


@kernel
def movable_norm(t: Tableau, row: Floats) -> float:
    total = 1.0
    for j in range(len(row)):
        total += row[j] * row[j] * (t.can_rise[j] + t.can_fall[j])
    return total


@kernel
def flush(t: Tableau) -> None:
    target = max(t.state.slot, t.state.guarded)
    for i in range(len(t.basic)):
        read_row(t, i, t.bases[target, i])
        t.row_norm[i] = movable_norm(t, t.bases[target, i])
    t.state.slot, t.state.etas = target, 0


@kernel
def save(t: Tableau, level: int) -> None:
    if t.state.etas >= _ETAS_WORTH_FLUSHING:
        flush(t)
    copy(t.live, t.checkpoints[level])
    t.state.guarded = t.state.slot + 1


@kernel
def restore(t: Tableau, level: int) -> None:
    """Return to a checkpoint and give it up; `save` again to keep it."""
    copy(t.checkpoints[level], t.live)


@kernel
def has_room(t: Tableau) -> bool:
    """Whether the bases suffice for one more checkpoint, with strong branching below it."""
    return bool(t.state.slot + 5 < len(t.bases))


@kernel
def _note_freedom(t: Tableau, j: int) -> None:
    variable = t.nonbasic[j]
    t.can_rise[j] = t.value[variable] < t.upper[variable]
    t.can_fall[j] = t.value[variable] > t.lower[variable]


@kernel
def move(t: Tableau, j: int, target: float) -> None:
    """Move nonbasic j, whose column is in `t.column`, to a value."""
    step = target - t.value[t.nonbasic[j]]
    t.value[t.nonbasic[j]] = target
    for i in range(len(t.basic)):
        t.value[t.basic[i]] += step * t.column[i]
    t.state.objective += step * t.reduced[j]
    _note_freedom(t, j)


@kernel
def pivot(t: Tableau, i: int, j: int) -> None:
    """Exchange basic i and nonbasic j. Their row and column are in `t.row` and `t.column`."""
    slot, k = t.state.slot, t.state.etas
    row, column = t.eta_row[slot, k], t.eta_column[slot, k]
    inverse = 1.0 / t.row[j]
    for other in range(len(row)):
        row[other] = -inverse * t.row[other]
    row[j] = inverse
    copy(t.column, column)
    column[i] = 1.0
    t.pivot_row[slot, k], t.pivot_column[slot, k] = i, j
    factor, t.reduced[j] = t.reduced[j], 0.0
    add_multiple(t.reduced, factor, row)

    leaving, entering = t.basic[i], t.nonbasic[j]
    t.basic[i], t.nonbasic[j] = entering, leaving
    t.place[entering], t.place[leaving] = i, -1 - j
    _note_freedom(t, j)
    # The new norms would be exact if the pivot row were orthogonal to the others.
    norm = movable_norm(t, row)
    for other in range(len(column)):
        share = column[other] * column[other]
        t.row_norm[other] = max(t.row_norm[other] - share, 1.0) + share * (norm - 1.0)
    t.row_norm[i] = norm

    _count_eta(t)


@kernel
def _count_eta(t: Tableau) -> None:
    t.state.etas += 1
    t.state.age += 1
    t.meter.pivots += 1
    if t.state.etas == MAX_ETAS:
        flush(t)


@kernel
def replace_row(t: Tableau, variable: int, row: Floats, value: float) -> None:
    """Give a basic variable another row of the tableau. The caller changes `matrix` to match."""
    slot, k, i = t.state.slot, t.state.etas, t.place[variable]
    copy(row, t.eta_row[slot, k])
    fill(t.eta_column[slot, k], 0.0)
    t.eta_column[slot, k, i] = 1.0
    t.pivot_row[slot, k], t.pivot_column[slot, k] = i, len(t.nonbasic)
    t.value[variable], t.row_norm[i] = value, movable_norm(t, row)
    _count_eta(t)


@kernel
def set_bounds(t: Tableau, variable: int, lower: float, upper: float) -> None:
    t.lower[variable], t.upper[variable] = lower, upper
    j = -1 - t.place[variable]
    if j >= 0:
        target = min(max(t.value[variable], lower), upper)
        if target != t.value[variable]:
            read_column(t, j)
            move(t, j, target)
        _note_freedom(t, j)


@kernel
def reprice(t: Tableau) -> None:
    """Derive the reduced costs and the objective from `cost`."""
    slot, etas, weights, shares = t.state.slot, t.state.etas, t.column, t.spare
    for i in range(len(t.basic)):
        weights[i] = t.cost[t.basic[i]]
    for k in range(etas - 1, -1, -1):
        shares[k] = dot(weights, t.eta_column[slot, k])
        weights[t.pivot_row[slot, k]] = 0.0
    fill(t.reduced, 0.0)
    for i in range(len(t.basic)):
        if weights[i] != 0.0:
            add_multiple(t.reduced, weights[i], t.bases[slot, i])
    for k in range(etas):
        t.reduced[t.pivot_column[slot, k]] = 0.0
        add_multiple(t.reduced, shares[k], t.eta_row[slot, k])
    for j in range(len(t.nonbasic)):
        t.reduced[j] += t.cost[t.nonbasic[j]]
    t.state.objective = dot(t.cost, t.value)
    t.state.shifted = False


@kernel
def _load_matrix(t: Tableau) -> None:
    m, n = t.matrix.shape
    t.state.slot, t.state.etas = max(t.state.slot, t.state.guarded), 0
    for i in range(m):
        fill(t.bases[t.state.slot, i], 0.0)
        copy(t.matrix[i], t.bases[t.state.slot, i])
        t.basic[i], t.place[n + i] = n + i, i
    for j in range(n):
        t.nonbasic[j], t.place[j] = j, -1 - j


@kernel
def _recompute(t: Tableau) -> None:
    for j in range(len(t.nonbasic)):
        variable = t.nonbasic[j]
        t.row[j] = t.value[variable] = min(max(t.value[variable], t.lower[variable]), t.upper[variable])
        _note_freedom(t, j)
    flush(t)
    for i in range(len(t.basic)):
        t.value[t.basic[i]] = dot(t.bases[t.state.slot, i], t.row)
    reprice(t)
    t.state.age = 0


@entry
def start(t: Tableau) -> None:
    """Take the basis of all rows, with each column at the bound that its cost prefers, if there is one."""
    _load_matrix(t)
    for j in range(len(t.nonbasic)):
        preferred = t.lower[j] if t.cost[j] > 0.0 else t.upper[j] if t.cost[j] < 0.0 else 0.0
        t.value[j] = preferred if abs(preferred) < 1e6 else 0.0
    _recompute(t)


@kernel
def refactor(t: Tableau) -> None:
    """Rebuild the tableau of the present basis from `matrix`. A column that makes it singular drops out."""
    m, n = t.matrix.shape
    was_basic = t.spare
    for variable in range(n + m):
        was_basic[variable] = t.place[variable] >= 0
    _load_matrix(t)
    for j in range(n):
        if was_basic[j]:
            read_column(t, j)
            best, size = -1, ZERO_RATE
            for i in range(m):
                if not was_basic[t.basic[i]] and abs(t.column[i]) > size:
                    best, size = i, abs(t.column[i])
            if best >= 0:
                read_row(t, best, t.row)
                pivot(t, best, j)
    _recompute(t)
