"""The LU factorisation of a sparse basis, with Markowitz's rule and threshold pivoting.

The basis consists of columns of `[-matrix, I]`. Those of the identity need no work. In the rest, the active
submatrix, a *line* is a column (numbers below m, as in the basis) or a row (m and above). Each line lists
the lines that cross it, and lines of equal length are chained, as in Suhl and Suhl (1990).
"""

from dataclasses import dataclass

import numpy as np

from blc.kernels.lp.etas import FORWARD, TRANSPOSED, UPDATES, Etas
from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, inlined, kernel
from blc.tolerances import DOUBTFUL_PIVOT, SUM_ERROR, ZERO_RATE

NONE = -1
_THRESHOLD = 0.1
_LINES_SEARCHED = 4
_POOL, _LOWER, _UPPER = 0, 1, 2


@dataclass(eq=False)
class SparseMatrix(Bundle):
    """Lines `0..n` are the columns, and the rows follow."""

    starts: Ints
    index: Ints
    entry: Floats


@dataclass(eq=False)
class Factorisation(Bundle):
    start: Ints
    length: Ints
    room: Ints
    crossing: Ints
    entry: Floats  # only columns keep theirs
    first_of_length: Ints  # of the columns, then of the rows
    after: Ints
    before: Ints
    used: Ints  # of the pool of lines, and of the two triangles
    # The entries of the triangles: the pivot's row, the other line, and the value.
    pivots: Ints
    others: Ints
    values: Floats
    order: Ints  # the rows as they were pivoted on
    row_of: Ints  # for each column of the basis; NONE if it had to drop out
    inverse: Floats  # of each row's pivot
    work: Floats
    marks: Ints


def new_factorisation(m: int, entries: int) -> Factorisation:
    def ints(*shape: int) -> Ints:
        return np.empty(shape, np.int32)

    return Factorisation(
        ints(2 * m), ints(2 * m), ints(2 * m), ints(4 * entries), np.empty(4 * entries), ints(2, m + 1),
        ints(2 * m), ints(2 * m), ints(3), ints(2, entries), ints(2, entries), np.empty((2, entries)),
        ints(m), ints(m), np.empty(m), np.empty(m), ints(m),
    )  # fmt: skip


@inlined
def _chain(f: Factorisation, line: int) -> None:
    firsts = f.first_of_length[int(line >= len(f.order))]
    f.before[line], f.after[line] = NONE, firsts[f.length[line]]
    if f.after[line] != NONE:
        f.before[f.after[line]] = line
    firsts[f.length[line]] = line


@inlined
def _unchain(f: Factorisation, line: int) -> None:
    if f.before[line] == NONE:
        f.first_of_length[int(line >= len(f.order)), f.length[line]] = f.after[line]
    else:
        f.after[f.before[line]] = f.after[line]
    if f.after[line] != NONE:
        f.before[f.after[line]] = f.before[line]


@kernel
def _append(f: Factorisation, line: int, other: int, value: float) -> None:
    """A line that is full moves to the end of the pool."""
    start, length = f.start[line], f.length[line]
    if length == f.room[line]:
        end = f.used[_POOL]
        for at in range(length):
            f.crossing[end + at], f.entry[end + at] = f.crossing[start + at], f.entry[start + at]
        f.start[line], f.room[line] = end, 2 * length + 4
        f.used[_POOL] += f.room[line]
    f.crossing[f.start[line] + length], f.entry[f.start[line] + length] = other, value
    f.length[line] += 1


@inlined
def _find(f: Factorisation, line: int, other: int) -> int:
    at = int(f.start[line])
    while f.crossing[at] != other:
        at += 1
    return at


@inlined
def _remove(f: Factorisation, line: int, other: int) -> float:
    at, last = _find(f, line, other), f.start[line] + f.length[line] - 1
    value = f.entry[at]
    f.crossing[at], f.entry[at] = f.crossing[last], f.entry[last]
    f.length[line] -= 1
    return float(value)


@inlined
def _record(f: Factorisation, triangle: int, pivot: int, other: int, value: float) -> None:
    if abs(value) > SUM_ERROR:
        at, side = f.used[triangle], triangle - _LOWER
        f.pivots[side, at], f.others[side, at], f.values[side, at] = pivot, other, value
        f.used[triangle] += 1


@kernel
def _load(f: Factorisation, matrix: SparseMatrix, basic: Ints) -> int:
    """Pivot on the columns of the identity, and make the rest active. Returns the number of pivots."""
    m, done = len(basic), 0
    n = len(matrix.starts) - 1 - m
    for k in range(3):
        f.used[k] = 0
    for i in range(m + 1):
        f.first_of_length[0, i] = f.first_of_length[1, i] = NONE
    for i in range(m):
        f.inverse[i], f.row_of[i], f.marks[i], f.length[i], f.length[m + i] = 0.0, NONE, NONE, 0, 0
    for column in range(m):
        if basic[column] >= n:
            row = basic[column] - n
            f.row_of[column], f.order[done], f.inverse[row] = row, row, 1.0
            done += 1
    for line in range(2 * m):
        if f.row_of[line] == NONE if line < m else f.inverse[line - m] == 0.0:
            source = basic[line] if line < m else n + line - m
            f.start[line], f.room[line] = f.used[_POOL], matrix.starts[source + 1] - matrix.starts[source]
            f.used[_POOL] += f.room[line]
    for column in range(m):
        if f.row_of[column] == NONE:
            for at in range(matrix.starts[basic[column]], matrix.starts[basic[column] + 1]):
                row = matrix.index[at]
                if f.inverse[row] != 0.0:
                    _record(f, _UPPER, row, column, -matrix.entry[at])
                else:
                    _append(f, column, m + row, -matrix.entry[at])
                    _append(f, m + row, column, 0.0)
            _chain(f, column)
    for row in range(m):
        if f.inverse[row] == 0.0:
            _chain(f, m + row)
    return done


@inlined
def _is_stable(f: Factorisation, column: int, row: int) -> bool:
    size = abs(f.entry[_find(f, column, row)])
    if f.length[row] == 1 and size > DOUBTFUL_PIVOT:  # no other entry changes
        return True
    for at in range(f.start[column], f.start[column] + f.length[column]):
        if size < _THRESHOLD * abs(f.entry[at]):
            return False
    return bool(size > ZERO_RATE)


@kernel
def _choose_pivot(f: Factorisation) -> tuple[int, int]:
    """The stable entry with the least fill in the first few of the shortest lines."""
    best_column, best_row, least, searched = NONE, NONE, 1 << 60, 0
    for length in range(1, len(f.order) + 1):
        for is_row in range(2):
            line = f.first_of_length[is_row, length]
            while line != NONE:
                for at in range(f.start[line], f.start[line] + length):
                    other = f.crossing[at]
                    fill = (length - 1) * (f.length[other] - 1)
                    column, row = (other, line) if is_row else (line, other)
                    if fill < least and _is_stable(f, column, row):
                        best_column, best_row, least = column, row, fill
                searched += 1
                if least <= (length - 1) ** 2 or (best_row != NONE and searched >= _LINES_SEARCHED):
                    return best_column, best_row
                line = f.after[line]
    return best_column, best_row


@kernel
def _eliminate(f: Factorisation, column: int, row: int) -> None:
    m = len(f.order)
    _unchain(f, column)
    _unchain(f, row)
    inverse = 1.0 / _remove(f, column, row)
    _remove(f, row, column)
    f.row_of[column], f.inverse[row - m] = row - m, inverse
    first, last = f.start[column], f.start[column] + f.length[column]
    for at in range(first, last):
        _unchain(f, f.crossing[at])
        _remove(f, f.crossing[at], column)
        _record(f, _LOWER, row - m, f.crossing[at] - m, f.entry[at] * inverse)
    for place in range(f.start[row], f.start[row] + f.length[row]):
        other = f.crossing[place]
        _unchain(f, other)
        value = _remove(f, other, row)
        _record(f, _UPPER, row - m, other, value)
        length = f.length[other] if last > first else 0
        for k in range(length):
            f.marks[f.crossing[f.start[other] + k] - m] = k
        for at in range(first, last):
            below, change = f.crossing[at], -value * inverse * f.entry[at]
            if f.marks[below - m] != NONE:
                f.entry[f.start[other] + f.marks[below - m]] += change
            else:
                _append(f, other, below, change)
                _append(f, below, other, 0.0)
        for k in range(length):
            f.marks[f.crossing[f.start[other] + k] - m] = NONE
        _chain(f, other)
    for at in range(first, last):
        _chain(f, f.crossing[at])


@kernel
def _has_room_for(f: Factorisation, column: int, row: int) -> bool:
    """At worst every line that the pivot touches moves, several times over."""
    need = 0
    for line, other in ((column, row), (row, column)):
        for at in range(f.start[line], f.start[line] + f.length[line]):
            need += 4 * (f.length[f.crossing[at]] + f.length[other]) + 8
    triangles = f.used[_LOWER] + f.used[_UPPER] + f.length[column] + f.length[row]
    return bool(f.used[_POOL] + need < len(f.crossing) and triangles < f.values.shape[1])


@kernel
def _write(f: Factorisation, e: Etas, k: int, triangle: int, transposed: bool) -> int:
    """Append the etas of a triangle, or of its transpose, from eta k on. Returns the next free one."""
    m, side, counts = len(f.order), triangle - _LOWER, f.marks
    by_pivot = (triangle == _LOWER) != transposed
    keys, others = (f.pivots[side], f.others[side]) if by_pivot else (f.others[side], f.pivots[side])
    for row in range(m):
        counts[row] = 0
    for at in range(f.used[triangle]):
        counts[keys[at]] += 1
    for step in range(m):
        row = f.order[step if by_pivot else m - 1 - step]
        scale = f.inverse[row] if triangle == _UPPER else 1.0
        if counts[row] or scale != 1.0:
            e.pivot[k], e.scale[k], e.starts[k + 1] = row, scale, e.starts[k] + counts[row]
            counts[row] = e.starts[k]
            k += 1
    for at in range(f.used[triangle]):
        place = counts[keys[at]]
        e.index[place], e.entry[place] = others[at], f.values[side, at]
        counts[keys[at]] += 1
    return k


@kernel
def factorise(f: Factorisation, matrix: SparseMatrix, basic: Ints, e: Etas, slot: int) -> bool:
    """Fill the slot, with each column moved to `row_of`. False if the identity had to stand in for some.

    That happens to a singular basis, and to one whose factors outgrow their memory.
    """
    m, done = len(basic), _load(f, matrix, basic)
    while done < m:
        column, row = _choose_pivot(f)
        if column == NONE or not _has_room_for(f, column, row):
            break
        _eliminate(f, column, row)
        f.order[done] = row - m
        done += 1
    is_regular, kept = done == m, 0
    for row in range(0 if is_regular else m):
        if f.inverse[row] == 0.0:
            f.order[done], f.inverse[row] = row, 1.0
            done += 1
    for at in range(f.used[_UPPER]):
        if f.row_of[f.others[1, at]] != NONE:
            f.pivots[1, kept], f.values[1, kept] = f.pivots[1, at], f.values[1, at]
            f.others[1, kept] = f.row_of[f.others[1, at]]
            kept += 1
    f.used[_UPPER] = kept
    k = _write(f, e, e.firsts[slot, TRANSPOSED], _UPPER, True)
    k = e.firsts[slot, FORWARD] = _write(f, e, k, _LOWER, True)
    e.firsts[slot, UPDATES] = _write(f, e, _write(f, e, k, _LOWER, False), _UPPER, False)
    return is_regular
