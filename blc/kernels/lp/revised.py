"""A tableau whose rows and columns are worked out from the factors of the basis, as the revised method does.

The equations are `[-matrix, I] @ value = 0`. `row_norm` holds the weights of dual steepest-edge pricing
(Forrest and Goldfarb, 1992).
"""

import numpy as np

from blc.kernels.lp.etas import TRANSPOSED, UPDATES, append_update, solve_forward, solve_transposed
from blc.kernels.lp.factorisation import NONE, factorise
from blc.kernels.lp.state import ENTRIES_OF_CHECKPOINTS, SPARE_SLOTS, Tableau, note_freedom
from blc.kernels.lp.vectors import copy, dot, fill
from blc.kernels.runtime.jit import Floats, inlined, kernel

_LEAST_NORM = 1e-4
_ENTRIES_WORTH_GATHERING = 1.5  # for each variable


@inlined
def add_line(t: Tableau, variable: int, factor: float, out: Floats) -> None:
    """Add a multiple of a column or a row of the matrix."""
    for at in range(t.lines.starts[variable], t.lines.starts[variable + 1]):
        out[t.lines.index[at]] += factor * t.lines.entry[at]


@inlined
def activity(t: Tableau, variable: int, values: Floats) -> float:
    total = 0.0
    for at in range(t.lines.starts[variable], t.lines.starts[variable + 1]):
        total += t.lines.entry[at] * values[t.lines.index[at]]
    return total


@kernel
def _combine_many_rows(t: Tableau, weights: Floats, out: Floats) -> None:
    """By variable first, which spares each entry a lookup and a branch."""
    n, sums = len(t.nonbasic), t.by_variable
    fill(sums, 0.0)
    for i in range(len(t.basic)):
        if weights[i] != 0.0:
            sums[n + i] = -weights[i]
            add_line(t, n + i, weights[i], sums)
    fill(out[n:], 0.0)
    for j in range(n):
        out[j] = sums[t.nonbasic[j]]


@kernel
def combine_rows(t: Tableau, weights: Floats, out: Floats) -> None:
    """`weights @ T`. The weights become those of the equations."""
    lines, n, entries = t.lines, len(t.nonbasic), 0
    solve_transposed(t.etas, t.state.slot, t.state.etas, weights)
    for i in range(len(t.basic)):
        entries += (weights[i] != 0.0) * (np.int64(lines.starts[n + i + 1]) - np.int64(lines.starts[n + i]))
    if entries > _ENTRIES_WORTH_GATHERING * len(t.value):
        return _combine_many_rows(t, weights, out)
    fill(out, 0.0)
    for i in range(len(t.basic)):
        weight = weights[i]
        if weight != 0.0:
            if t.place[n + i] < 0:
                out[-1 - t.place[n + i]] = -weight
            for at in range(lines.starts[n + i], lines.starts[n + i + 1]):
                place = t.place[lines.index[at]]
                if place < 0:
                    out[-1 - place] += weight * lines.entry[at]
    return None


@kernel
def read_row(t: Tableau, i: int, out: Floats) -> None:
    fill(t.inverse_row, 0.0)
    t.inverse_row[i] = 1.0
    combine_rows(t, t.inverse_row, out)


@inlined
def _add_variable(t: Tableau, variable: int, value: float) -> None:
    if variable < len(t.nonbasic):
        add_line(t, variable, value, t.column)
    else:
        t.column[variable - len(t.nonbasic)] -= value


@kernel
def read_column(t: Tableau, j: int) -> None:
    fill(t.column, 0.0)
    _add_variable(t, t.nonbasic[j], 1.0)
    solve_forward(t.etas, t.state.slot, t.state.etas, t.column)


@kernel
def append_pivot(t: Tableau, i: int) -> None:
    """`t.inverse_row` is still that of the pivot's row."""
    e, norm = t.etas, dot(t.inverse_row, t.inverse_row)
    k = e.firsts[t.state.slot, UPDATES] + t.state.etas
    solve_forward(e, t.state.slot, t.state.etas, t.inverse_row)
    append_update(e, k, i, t.column)
    for at in range(e.starts[k], e.starts[k + 1]):
        other, ratio = e.index[at], e.entry[at] * e.scale[k]
        change = ratio * (ratio * norm - 2.0 * t.inverse_row[other])
        t.row_norm[other] = max(t.row_norm[other] + change, _LEAST_NORM)
    t.row_norm[i] = max(norm * e.scale[k] ** 2, _LEAST_NORM)


@kernel
def flush(t: Tableau) -> bool:
    """Factorise the basis, whose variables change places. False if some had to leave it."""
    e, f, n, target = t.etas, t.factorisation, len(t.nonbasic), max(t.state.slot, t.state.guarded)
    if target > t.state.slot:
        e.firsts[target, TRANSPOSED] = e.firsts[t.state.slot, UPDATES] + t.state.etas
    t.state.slot, t.state.etas = target, 0
    is_regular = factorise(f, t.lines, t.basic, e, target)
    copy(t.row_norm[: len(t.basic)], f.work)
    for i in range(len(t.basic)):
        f.marks[i], t.basic[i], t.row_norm[i] = t.basic[i], n + i, 1.0
    for i in range(len(t.basic)):
        if f.row_of[i] != NONE:
            t.basic[f.row_of[i]], t.row_norm[f.row_of[i]] = f.marks[i], f.work[i]
    dropped = 0
    for i in range(len(t.basic)):
        j = -1 - t.place[t.basic[i]]
        if j >= 0:
            while f.row_of[dropped] != NONE:
                dropped += 1
            t.nonbasic[j], t.place[f.marks[dropped]] = f.marks[dropped], -1 - j
            note_freedom(t, j)
            dropped += 1
        t.place[t.basic[i]] = i
    return is_regular


@kernel
def has_room(t: Tableau) -> bool:
    e = t.etas
    used = e.starts[e.firsts[t.state.slot, UPDATES] + t.state.etas]
    return bool(t.state.slot + SPARE_SLOTS < len(e.firsts) and used < ENTRIES_OF_CHECKPOINTS)


@kernel
def compute_basics(t: Tableau) -> None:
    fill(t.column, 0.0)
    for j in range(len(t.nonbasic)):
        if t.value[t.nonbasic[j]] != 0.0:
            _add_variable(t, t.nonbasic[j], t.value[t.nonbasic[j]])
    solve_forward(t.etas, t.state.slot, t.state.etas, t.column)
    for i in range(len(t.basic)):
        t.value[t.basic[i]] = t.column[i]
