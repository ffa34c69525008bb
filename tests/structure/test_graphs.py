"""What small graphs get in place of SciPy's routines, against those."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, dijkstra

from blc.structure.graphs import are_on_cycles, distances, graph_of, node_factors

NODES = 25
each_size = pytest.mark.parametrize("arcs", [0, 1, 10, 25, 40, 100, 3000])


def drawn(arcs):
    for seed in range(20):
        draw = np.random.default_rng(seed)
        yield draw, *draw.integers(NODES, size=(2, arcs))


@each_size
def test_distances_are_the_same_to_the_bit(arcs):
    for draw, tail, head in drawn(arcs):
        lengths = draw.choice([0.0, np.inf, 1e-4, 1.0, 1e9], arcs) * draw.uniform(1, 2, arcs)
        graph, starts = graph_of(tail, head, lengths, NODES), draw.integers(NODES, size=5)
        expected = dijkstra(graph, indices=starts)
        assert np.array_equal(distances(graph, starts), expected)
        assert np.array_equal(distances(graph, starts, from_nearest=True), expected.min(axis=0))


@each_size
def test_an_arc_is_on_a_cycle_if_its_ends_are_strongly_connected(arcs):
    for _, tail, head in drawn(arcs):
        part = connected_components(graph_of(tail, head, np.ones(arcs), NODES), connection="strong")[1]
        assert np.array_equal(are_on_cycles(tail, head), part[tail] == part[head])


@each_size
def test_hidden_factors_are_found_up_to_one_for_each_part(arcs):
    for draw, one, other in drawn(arcs):
        hidden = draw.choice([-1, 1], NODES) * 10 ** draw.uniform(-6, 6, NODES)
        part = connected_components(graph_of(one, other, np.ones(arcs), NODES), directed=False)[1]
        first = np.unique(part, return_index=True)[1][part]
        found = node_factors(one, other, hidden[other] / hidden[one], NODES)
        assert found == pytest.approx(hidden / hidden[first], rel=1e-13, abs=0)
