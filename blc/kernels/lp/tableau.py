"""What the simplex method and the searches do to a tableau, whether it is dense or sparse."""

from blc.kernels.lp import dense, revised
from blc.kernels.lp.state import MAX_ETAS, SPARE_SLOTS, Tableau, is_sparse, note_freedom
from blc.kernels.lp.vectors import add_multiple, copy, dot
from blc.kernels.runtime.jit import Floats, entry, inlined, kernel
from blc.tolerances import ZERO_RATE

_ETAS_WORTH_FLUSHING = 16
_ETAS_WORTH_FACTORISING = 28


@inlined
def add_row(t: Tableau, i: int, factor: float, out: Floats) -> None:
    """Add a multiple of a row of the matrix."""
    if is_sparse(t):
        revised.add_line(t, len(t.nonbasic) + i, factor, out)
    else:
        add_multiple(out, factor, t.matrix[i])


@inlined
def activity(t: Tableau, i: int, values: Floats) -> float:
    return revised.activity(t, len(t.nonbasic) + i, values) if is_sparse(t) else dot(t.matrix[i], values)


@inlined
def read_row(t: Tableau, i: int, out: Floats) -> None:
    t.meter.reads += 1
    if is_sparse(t):
        revised.read_row(t, i, out)
    else:
        dense.read_row(t, i, out)


@inlined
def read_column(t: Tableau, j: int) -> None:
    """Put column j into `t.column`."""
    if is_sparse(t):
        revised.read_column(t, j)
    else:
        dense.read_column(t, j)


@kernel
def flush(t: Tableau) -> None:
    """Fold the etas into a base. The basic variables may change places."""
    if not is_sparse(t):
        dense.flush(t)
    elif not revised.flush(t):
        recompute(t)


@kernel
def save(t: Tableau, level: int) -> None:
    if t.state.etas >= (_ETAS_WORTH_FACTORISING if is_sparse(t) else _ETAS_WORTH_FLUSHING):
        flush(t)
    copy(t.live, t.checkpoints[level])
    t.state.guarded = t.state.slot + 1


@kernel
def restore(t: Tableau, level: int) -> None:
    """Return to a checkpoint and give it up; `save` again to keep it."""
    copy(t.checkpoints[level], t.live)


@kernel
def has_room(t: Tableau, level: int) -> bool:
    """Whether there is memory for a checkpoint at this level, with strong branching below it."""
    has_slots = revised.has_room(t) if is_sparse(t) else t.state.slot + SPARE_SLOTS < len(t.bases)
    return bool(has_slots and level + 2 < len(t.checkpoints))


@kernel
def move(t: Tableau, j: int, target: float) -> None:
    """Move nonbasic j, whose column is in `t.column`, to a value."""
    step = target - t.value[t.nonbasic[j]]
    t.value[t.nonbasic[j]] = target
    for i in range(len(t.basic)):
        t.value[t.basic[i]] += step * t.column[i]
    t.state.objective += step * t.reduced[j]
    note_freedom(t, j)


@kernel
def pivot(t: Tableau, i: int, j: int) -> None:
    """Exchange basic i and nonbasic j. Their row, which was the last to be read, and column are in place."""
    inverse = 1.0 / t.row[j]
    for other in range(len(t.row)):
        t.row[other] *= -inverse
    t.row[j] = inverse
    factor, t.reduced[j] = t.reduced[j], 0.0
    add_multiple(t.reduced, factor, t.row)

    leaving, entering = t.basic[i], t.nonbasic[j]
    t.basic[i], t.nonbasic[j] = entering, leaving
    t.place[entering], t.place[leaving] = i, -1 - j
    note_freedom(t, j)
    if is_sparse(t):
        revised.append_pivot(t, i)
    else:
        dense.append_pivot(t, i, j)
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
    """Give a basic variable another row of a dense tableau. The caller changes `matrix` to match."""
    dense.append_row(t, t.place[variable], row)
    t.value[variable] = value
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
        note_freedom(t, j)


@kernel
def reprice(t: Tableau) -> None:
    """Derive the reduced costs and the objective from `cost`."""
    for i in range(len(t.basic)):
        t.column[i] = t.cost[t.basic[i]]
    if is_sparse(t):
        revised.combine_rows(t, t.column, t.reduced)
    else:
        dense.combine_rows(t, t.column, t.reduced)
    for j in range(len(t.nonbasic)):
        t.reduced[j] += t.cost[t.nonbasic[j]]
    t.state.objective = dot(t.cost, t.value)
    t.state.shifted = False


@kernel
def _take_the_rows_as_basis(t: Tableau) -> None:
    n = len(t.nonbasic)
    for i in range(len(t.basic)):
        t.basic[i], t.place[n + i], t.row_norm[i] = n + i, i, 1.0
    for j in range(n):
        t.nonbasic[j], t.place[j] = j, -1 - j
    if is_sparse(t):
        revised.flush(t)
    else:
        dense.load_matrix(t)


@kernel
def recompute(t: Tableau) -> None:
    for j in range(len(t.nonbasic)):
        variable = t.nonbasic[j]
        t.value[variable] = min(max(t.value[variable], t.lower[variable]), t.upper[variable])
        note_freedom(t, j)
    if is_sparse(t):
        revised.compute_basics(t)
    else:
        dense.compute_basics(t)
    reprice(t)
    t.state.age = 0


@entry
def start(t: Tableau) -> None:
    """Take the basis of all rows, with each column at the bound that its cost prefers, if there is one."""
    _take_the_rows_as_basis(t)
    for j in range(len(t.nonbasic)):
        preferred = t.lower[j] if t.cost[j] > 0.0 else t.upper[j] if t.cost[j] < 0.0 else 0.0
        t.value[j] = preferred if abs(preferred) < 1e6 else 0.0
    recompute(t)


@kernel
def _pivot_to_the_basis(t: Tableau) -> None:
    was_basic = t.spare
    for variable in range(len(t.value)):
        was_basic[variable] = t.place[variable] >= 0
    _take_the_rows_as_basis(t)
    for j in range(len(t.nonbasic)):
        if was_basic[j]:
            dense.read_column(t, j)
            best, size = -1, ZERO_RATE
            for i in range(len(t.basic)):
                if not was_basic[t.basic[i]] and abs(t.column[i]) > size:
                    best, size = i, abs(t.column[i])
            if best >= 0:
                dense.read_row(t, best, t.row)
                pivot(t, best, j)


@entry
def refactor(t: Tableau) -> None:
    """Rebuild the tableau of the present basis from the matrix. A column that makes it singular drops out."""
    if is_sparse(t):
        revised.flush(t)
    else:
        _pivot_to_the_basis(t)
    recompute(t)
