"""A tableau whose base is dense, so that a pivot costs a row and a column."""

from blc.kernels.lp.state import Tableau
from blc.kernels.lp.vectors import add_multiple, copy, dot, fill
from blc.kernels.runtime.jit import Floats, Ints, inlined, kernel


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
def _movable_norm(t: Tableau, row: Floats) -> float:
    total = 1.0
    for j in range(len(row)):
        total += row[j] * row[j] * (t.can_rise[j] + t.can_fall[j])
    return total


@kernel
def flush(t: Tableau) -> None:
    target = max(t.state.slot, t.state.guarded)
    for i in range(len(t.basic)):
        read_row(t, i, t.bases[target, i])
        t.row_norm[i] = _movable_norm(t, t.bases[target, i])
    t.state.slot, t.state.etas = target, 0


@kernel
def append_pivot(t: Tableau, i: int, j: int) -> None:
    """The variables have changed places, and `t.row` is the new row of the one that has entered."""
    slot, k = t.state.slot, t.state.etas
    row, column = t.eta_row[slot, k], t.eta_column[slot, k]
    copy(t.row, row)
    copy(t.column, column)
    column[i] = 1.0
    t.pivot_row[slot, k], t.pivot_column[slot, k] = i, j
    # The new norms would be exact if the pivot row were orthogonal to the others.
    norm = _movable_norm(t, row)
    for other in range(len(column)):
        share = column[other] * column[other]
        t.row_norm[other] = max(t.row_norm[other] - share, 1.0) + share * (norm - 1.0)
    t.row_norm[i] = norm


@kernel
def append_row(t: Tableau, i: int, row: Floats) -> None:
    slot, k = t.state.slot, t.state.etas
    copy(row, t.eta_row[slot, k])
    fill(t.eta_column[slot, k], 0.0)
    t.eta_column[slot, k, i] = 1.0
    t.pivot_row[slot, k], t.pivot_column[slot, k] = i, len(t.nonbasic)
    t.row_norm[i] = _movable_norm(t, row)


@kernel
def combine_rows(t: Tableau, weights: Floats, out: Floats) -> None:
    """`weights @ T`. The weights are lost."""
    slot, etas, shares = t.state.slot, t.state.etas, t.spare
    for k in range(etas - 1, -1, -1):
        shares[k] = dot(weights, t.eta_column[slot, k])
        weights[t.pivot_row[slot, k]] = 0.0
    fill(out, 0.0)
    for i in range(len(t.basic)):
        if weights[i] != 0.0:
            add_multiple(out, weights[i], t.bases[slot, i])
    for k in range(etas):
        out[t.pivot_column[slot, k]] = 0.0
        add_multiple(out, shares[k], t.eta_row[slot, k])


@kernel
def load_matrix(t: Tableau) -> None:
    t.state.slot, t.state.etas = max(t.state.slot, t.state.guarded), 0
    for i in range(len(t.basic)):
        fill(t.bases[t.state.slot, i], 0.0)
        copy(t.matrix[i], t.bases[t.state.slot, i])


@kernel
def compute_basics(t: Tableau) -> None:
    flush(t)
    for j in range(len(t.nonbasic)):
        t.row[j] = t.value[t.nonbasic[j]]
    for i in range(len(t.basic)):
        t.value[t.basic[i]] = dot(t.bases[t.state.slot, i], t.row)
