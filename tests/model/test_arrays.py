import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from blc.model.arrays import connected_parts


@pytest.mark.parametrize("seed", range(20))
def test_small_graphs_get_the_labels_of_scipy(seed):
    graph = sparse.random_array((200, 200), density=0.0005 * seed, rng=np.random.default_rng(seed)).tocsr()
    assert connected_parts(graph).tolist() == connected_components(graph, directed=False)[1].tolist()
