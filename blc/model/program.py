"""A bare linear program, as the engines and the searches take it, and its scaling."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.model.arrays import Flags, Floats, Matrix, entry_rows
from blc.tolerances import DATA_ROUNDING, FEASIBILITY, TINY_LIMIT, UNSCALED_RATIO

INFINITE_FROM = 1e20
"""A limit of this size stands for none, as it does in other solvers."""

_SCALING_PASSES = 4


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x`. `lower` and `upper` bound the columns x, and after them the rows `matrix @ x`."""

    matrix: Matrix
    cost: Floats
    lower: Floats
    upper: Floats

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def size(self) -> int:
        """The number of columns and rows together."""
        return len(self.lower)

    def with_rows(self, point: Floats) -> Floats:
        """A point followed by the activities of the rows at it."""
        return np.concatenate([point, self.matrix @ point])

    def holds(self, point: Floats) -> bool:
        """For a program that is scaled."""
        values = self.with_rows(point)
        return bool((np.maximum(self.lower - values, values - self.upper) <= FEASIBILITY).all())


@dataclass(frozen=True, eq=False)
class Scaled:
    """An original value is its scale factor times the scaled one. Powers of two round nothing."""

    program: Program
    scale_factors: Floats
    cost_scale: float


def scale(program: Program, anchors: Floats | None = None) -> Scaled:
    """Bring entries, bounds and costs near 1, whatever units the modeller chose.

    `anchors` gives for each column a magnitude that must stay well above the tolerances, or 0.
    """
    matrix = program.matrix
    exponents = _balance(matrix)
    sizes = [np.abs(program.lower), np.abs(program.upper)]
    if anchors is not None:
        sizes.append(np.concatenate([anchors, np.zeros(matrix.shape[0])]))
    exponents += _typical_limit(np.concatenate(sizes), -np.tile(exponents, len(sizes)))
    return _scaled(program, exponents)


def scale_by_rows(program: Program) -> Scaled:
    """Bring the largest entry of each row near 1. This suits a program of small integers alone."""
    largest = np.zeros(program.size)
    np.maximum.at(largest, program.columns + entry_rows(program.matrix), np.abs(program.matrix.data))
    return _scaled(program, np.floor(np.log2(np.where(largest > 0, largest, 1.0))))


def _scaled(program: Program, exponents: Floats) -> Scaled:
    matrix, columns, rows = program.matrix, program.columns, entry_rows(program.matrix)
    scales = np.exp2(exponents)
    cost_scale = 2.0 ** _typical(_logs(np.abs(program.cost), exponents[:columns], 0.0, np.inf), spread=23)
    data = matrix.data * scales[matrix.indices] / scales[columns + rows]
    scaled = Program(
        sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape),
        program.cost * scales[:columns] / cost_scale,
        program.lower / scales,
        program.upper / scales,
    )
    return Scaled(scaled, scales, cost_scale)


def scale_columns(program: Program, factors: Floats) -> Program:
    """The same program in the variables `factors * x`."""
    matrix = program.matrix
    stretch = np.concatenate([factors, np.ones(matrix.shape[0])])
    shrunk = sparse.csr_array(
        (matrix.data / factors[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape
    )
    return Program(shrunk, program.cost / factors, program.lower * stretch, program.upper * stretch)


def tiny_coefficients(matrix: Matrix, residue: float = DATA_ROUNDING, noise: float = UNSCALED_RATIO) -> Flags:
    """The entries that no choice of units explains, such as the 6e-17 that arithmetic leaves for cos(90°).

    Such an entry is dwarfed in both its row and its column, or is a mere `residue` in either.
    """
    sizes, rows = np.abs(matrix.data), entry_rows(matrix)
    in_row, in_column = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    np.maximum.at(in_row, rows, sizes)
    np.maximum.at(in_column, matrix.indices, sizes)
    largest = np.minimum([in_row[rows], in_column[matrix.indices]], 1.0)
    return np.asarray((sizes < noise * largest.min(axis=0)) | (sizes < residue * largest.max(axis=0)))


def _balance(matrix: Matrix) -> Floats:
    """Exponents for columns and rows that make the logarithms of the entries small (Curtis and Reid)."""
    m, n = matrix.shape
    # Lifting a tiny coefficient towards 1 would push all that it shares a row or a column with out of range.
    counted = ~tiny_coefficients(matrix)
    rows, columns = entry_rows(matrix)[counted], matrix.indices[counted].astype(np.int64)
    logs = np.log2(np.abs(matrix.data[counted]))
    per_row = np.maximum(np.bincount(rows, minlength=m), 1)
    per_column = np.maximum(np.bincount(columns, minlength=n), 1)
    of_columns = np.zeros(n)
    for _ in range(_SCALING_PASSES):
        of_rows = np.bincount(rows, logs + of_columns[columns], m) / per_row
        of_columns = np.bincount(columns, of_rows[rows] - logs, n) / per_column
    return np.round(np.concatenate([of_columns, of_rows]))


def _typical_limit(sizes: Floats, exponents: Floats) -> float:
    """As `_typical`, but a few tiny limits cannot blow up the others until their rounding errors count."""
    logs, ordinary = (_logs(sizes, exponents, least, INFINITE_FROM) for least in (UNSCALED_RATIO, TINY_LIMIT))
    if not ordinary.size:
        return _typical(logs, spread=60)
    lowest = min(float(np.round(logs[len(logs) // 2])), _typical(ordinary, spread=60)) - 8
    return max(_typical(logs, spread=60), lowest)


def _logs(sizes: Floats, exponents: Floats, least: float, most: float) -> Floats:
    """The sorted logarithms of `sizes * 2 ** exponents`, for the sizes between `least` and `most`."""
    counted = (sizes > least) & (sizes < most)
    return np.sort(np.log2(sizes[counted]) + exponents[counted])


def _typical(logs: Floats, spread: int) -> float:
    """A middling one of these sorted logarithms, leaning towards the smallest.

    A value that is scaled too small drowns in the tolerances, which is worse than one scaled too large.
    The largest stays within `spread` of the result.
    """
    if not logs.size:
        return 0.0
    return float(np.round(max(min(logs[len(logs) // 2], logs[0] + 8), logs[-1] - spread)))
