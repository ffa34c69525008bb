"""What a branching on an integer leaves for the other integers in its rows."""

import numpy as np

from blc.kernels.lp.state import Tableau, is_sparse
from blc.kernels.lp.tableau import set_bounds
from blc.kernels.pairs.state import Search, is_upper, variable_of
from blc.kernels.runtime.jit import inlined, kernel
from blc.tolerances import LP_BOUND_MARGIN

_LONGEST_COLUMN = 6  # of a dense tableau; the rows of a longer one cost more than they settle


@inlined
def _span(t: Tableau, line: int) -> tuple[int, int]:
    """Where the entries of a column or a row are. A dense one has an entry in every place."""
    if is_sparse(t):
        return int(t.lines.starts[line]), int(t.lines.starts[line + 1])
    return 0, len(t.basic) if line < len(t.nonbasic) else len(t.nonbasic)


@inlined
def _entry(t: Tableau, line: int, at: int) -> tuple[int, float]:
    if is_sparse(t):
        return int(t.lines.index[at]), float(t.lines.entry[at])
    n = len(t.nonbasic)
    return at, float(t.matrix[at, line] if line < n else t.matrix[line - n, at])


@kernel
def _narrow_by_row(s: Search, line: int, sign: float) -> bool:
    """By the upper limit of `sign` times the row. False if no point is left."""
    t, (first, last) = s.primal, _span(s.primal, line)
    room = t.upper[line] if sign > 0.0 else -t.lower[line]
    size = 1.0 + abs(room)
    for at in range(first, last if room < np.inf else first):
        j, entry = _entry(t, line, at)
        if entry != 0.0:
            term = sign * entry * (t.lower[j] if sign * entry > 0.0 else t.upper[j])
            room, size = room - term, size + abs(term)
    room += LP_BOUND_MARGIN * size
    if room < 0.0:
        return False
    for at in range(first, last if room < np.inf else first):
        j, entry = _entry(t, line, at)
        step, lower, upper = s.step_of[j], t.lower[j], t.upper[j]
        if step and abs(entry) * (upper - lower) > room:
            reach = np.floor(room / abs(entry * step)) * step
            if sign * entry > 0.0:
                set_bounds(t, j, lower, lower + reach)
            else:
                set_bounds(t, j, upper - reach, upper)
    return True


@kernel
def propagate(s: Search, change: int) -> bool:
    """After this bound change. False if no point is left."""
    t, n, variable, direction = s.primal, len(s.step_of), variable_of(change), 1.0 - 2.0 * is_upper(change)
    if variable >= n or not s.step_of[variable]:
        return True
    (first, last), entries = _span(t, variable), 0
    for at in range(first, last):
        entries += _entry(t, variable, at)[1] != 0.0
    for at in range(first, last if entries <= _LONGEST_COLUMN * (1 + 3 * is_sparse(t)) else first):
        i, entry = _entry(t, variable, at)
        if (
            entry != 0.0
            and i < s.state.lasting_rows
            and not _narrow_by_row(s, n + i, direction * np.sign(entry))
        ):
            return False
    return True
