"""A condensed simplex tableau with bounded variables, which is never written out after a pivot.

Variables `0..n` are the columns of the matrix, and `n..n+m` are the activities of its rows. The tableau T
gives `value[basic] = T @ value[nonbasic]`. It is held as a base followed by a few pivots (etas). Most nodes
of a search die after a few pivots, and going back to a checkpoint only forgets etas. The base is T itself in
`dense`, and the factors of the basis in `revised`. Rows and columns are padded to whole cache lines.
"""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy import sparse

from blc.kernels.lp.etas import Etas, new_etas
from blc.kernels.lp.factorisation import Factorisation, SparseMatrix, new_factorisation
from blc.kernels.lp.vectors import aligned, padded
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, Record, inlined, record

MAX_ETAS = 40
SPARE_SLOTS = 5
"""For one more checkpoint, with strong branching below it."""
ENTRIES_OF_CHECKPOINTS = 4 << 20
_MEMORY_FOR_BASES = 48 << 20
_MEMORY_FOR_CHECKPOINTS = 200 << 20
_SPARSE_SLOTS = 100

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
_METER = np.dtype([("pivots", np.int64), ("reads", np.int64), ("pause_at", np.int64), ("proven", np.float64)])


@dataclass(eq=False)
class Tableau(Bundle):
    matrix: Floats  # without rows if `lines` holds it
    lines: SparseMatrix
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
    etas: Etas
    factorisation: Factorisation
    meter: Record
    # Scratch space.
    row: Floats
    column: Floats
    column_norm: Floats
    spare: Floats
    inverse_row: Floats
    by_variable: Floats


def new_tableau(
    matrix: sparse.csr_array,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    checkpoints: int,
    is_sparse: bool,
    spent: Tableau | None = None,
) -> Tableau:
    """Allocate a tableau; `start` fills it. `cost` may cover only the columns, or the rows as well.

    It takes over the large arrays of a `spent` tableau, since fresh pages cost more than a few nodes do.
    """
    m, n = matrix.shape
    height, width = padded(m), padded(n + 1)  # `replace_row` needs a column that is no variable's
    sizes = {"reduced": width, "can_rise": width, "can_fall": width, "row_norm": height}
    sizes |= dict.fromkeys(("cost", "lower", "upper", "value", "order"), n + m)
    sizes["state"] = _STATE.itemsize // 8
    live = aligned(padded(sum(sizes.values())))
    ends = accumulate(sizes.values())
    parts = {name: live[end - size : end] for (name, size), end in zip(sizes.items(), ends, strict=True)}
    upper = np.maximum(lower, upper)  # they may cross by a rounding error
    parts["cost"][: len(cost)], parts["lower"][:], parts["upper"][:] = cost, lower, upper
    order = parts.pop("order").view(np.uint32)
    slots = min(max(_MEMORY_FOR_BASES // (8 * (m * n + MAX_ETAS * (m + n)) + 1), 8), 48)
    slots = min(slots, checkpoints + SPARE_SLOTS) * (not is_sparse)
    rows, entries = (m, 8 * matrix.nnz + 20_000) if is_sparse else (0, 0)
    all_entries = (SPARE_SLOTS + 1) * (2 * entries + MAX_ETAS * rows) + ENTRIES_OF_CHECKPOINTS * is_sparse * (
        checkpoints > 1
    )
    none = np.zeros(0, np.uint32)
    return Tableau(
        matrix=np.zeros((0, n)) if is_sparse else matrix.toarray(order="C"),
        lines=_lines(matrix) if is_sparse else SparseMatrix(none, none, np.zeros(0)),
        first_bounds=np.array([lower, upper]),
        state=record(_STATE, parts.pop("state")),
        basic=order[:m],
        nonbasic=order[m : m + n],
        place=order[m + n :].view(np.int32),
        live=live,
        checkpoints=aligned(
            min(checkpoints, max(_MEMORY_FOR_CHECKPOINTS // live.nbytes, 8)),
            len(live),
            zeroed=False,
            spent=spent.checkpoints if spent else None,
        ),
        bases=aligned(slots, m, width, zeroed=False, spent=spent.bases if spent else None),
        eta_column=aligned(slots, MAX_ETAS, height, zeroed=False, spent=spent.eta_column if spent else None),
        eta_row=aligned(slots, MAX_ETAS, width, zeroed=False, spent=spent.eta_row if spent else None),
        pivot_row=np.empty((slots, MAX_ETAS), np.uint32),
        pivot_column=np.empty((slots, MAX_ETAS), np.uint32),
        etas=new_etas(
            _SPARSE_SLOTS,
            _SPARSE_SLOTS * (4 * rows + MAX_ETAS) * is_sparse,
            all_entries,
            spent.etas if spent else None,
        ),
        factorisation=new_factorisation(rows, entries),
        meter=record(_METER),
        row=aligned(width),
        column=aligned(height),
        column_norm=aligned(width),
        spare=aligned(n + m + MAX_ETAS),
        inverse_row=aligned(rows),
        by_variable=aligned((n + m) * is_sparse),
        **parts,
    )


def tiny_tableau() -> Tableau:
    """For the calls that make Numba compile."""
    return new_tableau(sparse.csr_array(np.ones((2, 2))), np.ones(4), np.zeros(4), np.ones(4), 8, False)


def _lines(matrix: sparse.csr_array) -> SparseMatrix:
    columns = matrix.tocsc()
    starts = np.append(columns.indptr, matrix.nnz + matrix.indptr[1:]).astype(np.uint32)
    index = np.append(columns.indices, matrix.indices).astype(np.uint32)
    return SparseMatrix(starts, index, np.append(columns.data, matrix.data).astype(float))


@inlined
def is_sparse(t: Tableau) -> bool:
    return len(t.bases) == 0


@inlined
def note_freedom(t: Tableau, j: int) -> None:
    variable = t.nonbasic[j]
    t.can_rise[j] = t.value[variable] < t.upper[variable]
    t.can_fall[j] = t.value[variable] > t.lower[variable]
