"""The array types of the IR, and how they are made read-only."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = "sparse.csr_array[np.float64]"

_EDGES_WORTH_AN_IMPORT = 20_000  # SciPy's graph routines take a tenth of a second to load
_ENTRIES_OF_A_SMALL_MATRIX = 1_000  # SciPy would spend most of its time on checks


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only copy."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def frozen_matrix(values: Any) -> Matrix:
    """A read-only copy with sorted indices, no repeated entry and no stored zero."""
    matrix: Matrix = sparse.csr_array(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


def matrix_from_entries(
    rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]
) -> Matrix:
    """Entries at the same place add up."""
    places = (np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64))
    data = np.asarray(values, dtype=np.float64)
    if 0 < len(data) == len(places[0]) == len(places[1]) <= _ENTRIES_OF_A_SMALL_MATRIX:
        cells = np.ravel_multi_index(places, shape)
        order = cells.argsort()
        if ((cells := cells[order])[1:] != cells[:-1]).all():
            starts = cells.searchsorted(shape[1] * np.arange(shape[0] + 1))
            return sparse.csr_array((data[order], places[1][order], starts), shape=shape)
    return sparse.csr_array((data, places), shape=shape)


def connected_parts(graph: Any) -> Ints:
    """A label, from 0, for each node of an undirected graph."""
    if graph.nnz > _EDGES_WORTH_AN_IMPORT:
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(graph, directed=False)[1], np.int64)
    least, edges = np.arange(graph.shape[0]), graph.tocoo()
    while (least[edges.row] != least[edges.col]).any():
        ends = least[edges.row], least[edges.col]
        np.minimum.at(least, np.maximum(*ends), np.minimum(*ends))
        while (least[least] != least).any():
            least = least[least]
    return np.asarray(np.unique(least, return_inverse=True)[1], np.int64)


def column_parts(matrix: Matrix, among: Flags) -> tuple[Ints, Ints]:
    """Labels, from 0, for the sets of these columns that rows join, and for those rows. All else has -1."""
    n, rows, joins = len(among), entry_rows(matrix), among[matrix.indices]
    shape = (n + matrix.shape[0],) * 2
    label = connected_parts(
        matrix_from_entries(matrix.indices[joins], n + rows[joins], np.ones(joins.sum()), shape)
    )
    number, used = np.full(label.max() + 1, -1), np.unique(label[:n][among])
    number[used] = np.arange(len(used))
    return number[label[:n]], number[label[n:]]


def entry_rows(matrix: Matrix) -> Ints:
    """The row of each stored entry."""
    return np.arange(matrix.shape[0]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])


def times(matrix: Matrix, vector: NDArray[Any]) -> Floats:
    return np.asarray(matrix @ vector)


def weighted_rows(weights: NDArray[Any], matrix: Matrix) -> Floats:
    """Their sum."""
    return np.asarray(weights @ matrix)
