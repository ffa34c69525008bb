import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from blc.model.arrays import connected_parts, matrix_from_entries
from blc.model.edit import stacked, submatrix


@pytest.mark.parametrize("seed", range(20))
def test_small_graphs_get_the_labels_of_scipy(seed):
    graph = sparse.random_array((200, 200), density=0.0005 * seed, rng=np.random.default_rng(seed)).tocsr()
    assert connected_parts(graph).tolist() == connected_components(graph, directed=False)[1].tolist()


@pytest.mark.parametrize("entries", [0, 1, 5, 40, 2000])
def test_a_matrix_from_entries_is_the_one_of_scipy(entries):
    for seed in range(20):
        draw = np.random.default_rng(seed)
        rows, columns, values = (draw.integers(limit, size=entries) for limit in (30, 20, 3))
        made = matrix_from_entries(rows, columns, values, (30, 20))
        expected = sparse.csr_array((values.astype(float), (rows, columns)), shape=(30, 20))
        for part in ("data", "indices", "indptr"):
            np.testing.assert_array_equal(getattr(made, part), getattr(expected, part), strict=True)


@pytest.mark.parametrize(("row", "column"), [(2, 0), (0, 2), (-1, 0), (0, -1)])
def test_an_entry_outside_the_matrix_is_refused(row, column):
    with pytest.raises(ValueError):
        matrix_from_entries([row], [column], [1.0], (2, 2))


@pytest.mark.parametrize("seed", range(10))
def test_cutting_and_stacking_agree_with_dense_arrays(seed):
    draw = np.random.default_rng(seed)
    dense = draw.integers(-1, 2, (6, 5)) * draw.integers(0, 3, (6, 5)) * 1.0
    matrix = sparse.csr_array(dense)
    rows, columns = draw.integers(0, 6, seed % 8), draw.permutation(5)[: seed % 6]
    assert np.array_equal(submatrix(matrix, rows, columns).toarray(), dense[rows][:, columns])
    assert np.array_equal(stacked(matrix[rows], matrix).toarray(), np.vstack([dense[rows], dense]))
