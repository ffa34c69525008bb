"""A bare linear program, as the engines and the searches take it, and its scaling."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blc.model.arrays import Floats, Matrix, entry_rows

_SCALING_PASSES = 4
_NOISE = 1e-11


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


@dataclass(frozen=True, eq=False)
class Scaled:
    """An original value is `units` times the scaled one. All are powers of two, so nothing is rounded."""

    program: Program
    units: Floats
    cost_unit: float


def scale(program: Program, anchors: Floats | None = None) -> Scaled:
    """Bring entries, bounds and costs near 1, whatever units the modeller chose.

    `anchors` gives for each column a magnitude that must stay well above the tolerances, or 0.
    """
    matrix, columns = program.matrix, program.columns
    rows = entry_rows(matrix)
    exponents = _balance(matrix)
    sizes = [np.abs(program.lower), np.abs(program.upper)]
    if anchors is not None:
        sizes.append(np.concatenate([anchors, np.zeros(matrix.shape[0])]))
    exponents += _typical(np.concatenate(sizes), -np.tile(exponents, len(sizes)), spread=60)
    units = np.exp2(exponents)
    cost_unit = 2.0 ** _typical(np.abs(program.cost), exponents[:columns], spread=23, noise=0.0)
    data = matrix.data * units[matrix.indices] / units[columns + rows]
    scaled = Program(
        sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape),
        program.cost * units[:columns] / cost_unit,
        program.lower / units,
        program.upper / units,
    )
    return Scaled(scaled, units, cost_unit)


def scale_columns(program: Program, factors: Floats) -> Program:
    """The same program in the variables `factors * x`."""
    matrix = program.matrix
    stretch = np.concatenate([factors, np.ones(matrix.shape[0])])
    shrunk = sparse.csr_array(
        (matrix.data / factors[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape
    )
    return Program(shrunk, program.cost / factors, program.lower * stretch, program.upper * stretch)


def _balance(matrix: Matrix) -> Floats:
    """Exponents for columns and rows that make the logarithms of the entries small (Curtis and Reid)."""
    m, n = matrix.shape
    rows, columns = entry_rows(matrix), matrix.indices.astype(np.int64)
    logs = np.log2(np.abs(matrix.data))
    per_row, per_column = (
        np.maximum(np.diff(matrix.indptr), 1),
        np.maximum(np.bincount(columns, minlength=n), 1),
    )
    of_columns = np.zeros(n)
    for _ in range(_SCALING_PASSES):
        of_rows = np.bincount(rows, logs + of_columns[columns], m) / per_row
        of_columns = np.bincount(columns, of_rows[rows] - logs, n) / per_column
    return np.round(np.concatenate([of_columns, of_rows]))


def _typical(sizes: Floats, exponents: Floats, spread: int, noise: float = _NOISE) -> float:
    """The exponent of a middling one of `sizes * 2 ** exponents`, leaning towards the smallest.

    A value that is scaled too small drowns in the tolerances, which is worse than one scaled too large.
    The largest stays within `2 ** spread` of the result.
    """
    real = (sizes > noise) & (sizes < np.inf)
    logs = np.sort(np.log2(sizes[real]) + exponents[real])
    if not logs.size:
        return 0.0
    return float(np.round(max(min(logs[len(logs) // 2], logs[0] + 8), logs[-1] - spread)))
