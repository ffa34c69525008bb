"""The array types of the IR, and how they are made read-only."""

from typing import Any, TypeAlias, cast
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = "sparse.csr_array[np.float64]"

_EDGES_WORTH_AN_IMPORT = 20_000  # SciPy's graph routines take a tenth of a second to load
_ENTRIES_OF_A_SMALL_MATRIX = 1_000  # SciPy would spend most of its time on checks
_FROZEN: WeakValueDictionary[int, Any] = WeakValueDictionary()


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only copy."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def frozen_matrix(values: Any) -> Matrix:
    """A read-only copy with sorted indices and no repeated entry or stored zero. One made here is shared."""
    if _FROZEN.get(id(values)) is values:
        return cast("Matrix", values)
    matrix: Matrix = sparse.csr_array(values, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    _FROZEN[id(matrix)] = matrix
    return matrix


def matrix_from_entries(
    rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]
) -> Matrix:
    """Entries at the same place add up."""
    places = (np.asarray(rows, dtype=np.int64), np.asarray(columns, dtype=np.int64))
    data = np.asarray(values, dtype=np.float64)
    if len(data) == len(places[0]) == len(places[1]) <= _ENTRIES_OF_A_SMALL_MATRIX and all(shape):
        cells = np.ravel_multi_index(places, shape)
        order = cells.argsort()
        if ((cells := cells[order])[1:] != cells[:-1]).all():
            starts = cells.searchsorted(shape[1] * np.arange(shape[0] + 1))
            return sparse.csr_array((data[order], places[1][order], starts), shape=shape)
    return sparse.csr_array((data, places), shape=shape)


def connected_parts(graph: Any) -> Ints:
    """A label, from 0, for each node of an undirected graph that is given as a matrix."""
    edges = graph.tocoo()
    return joined_nodes(graph.shape[0], edges.row, edges.col)


def joined_nodes(count: int, tails: NDArray[Any], heads: NDArray[Any]) -> Ints:
    """A label, from 0, for each node. The ends of an edge have the same one."""
    if len(tails) > _EDGES_WORTH_AN_IMPORT:
        from scipy.sparse.csgraph import connected_components

        graph = matrix_from_entries(tails, heads, np.ones(len(tails)), (count, count))
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)
    least = np.arange(count)
    while ((one := least[tails]) != (other := least[heads])).any():
        np.minimum.at(least, np.maximum(one, other), np.minimum(one, other))
        while ((further := least[least]) != least).any():
            least = further
    return np.asarray((least == np.arange(count)).cumsum()[least] - 1)


def column_parts(matrix: Matrix, among: Flags) -> tuple[Ints, Ints]:
    """Labels, from 0, for the sets of these columns that rows join, and for those rows. All else has -1."""
    n = len(among)
    joins = among[matrix.indices]
    label = joined_nodes(n + matrix.shape[0], matrix.indices[joins], n + entry_rows(matrix)[joins])
    is_used = np.bincount(label[:n][among], minlength=label.max() + 1) > 0
    number = np.where(is_used, is_used.cumsum() - 1, -1)
    return number[label[:n]], number[label[n:]]


def entry_rows(matrix: Matrix) -> Ints:
    """The row of each stored entry."""
    starts = matrix.indptr
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def times(matrix: Matrix, vector: NDArray[Any]) -> Floats:
    return np.asarray(matrix @ vector)


def weighted_rows(weights: NDArray[Any], matrix: Matrix) -> Floats:
    """Their sum."""
    return np.asarray(weights @ matrix)
