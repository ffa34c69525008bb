"""Directed graphs. SciPy's routines take longer to load than a small model to solve, so it does without."""

import numpy as np
from scipy import sparse

from blc.model import Flags, Floats, Ints, Matrix, entry_rows

_STEPS_WORTH_AN_IMPORT = 2_000


def graph_of(tail: Ints, head: Ints, lengths: Floats, nodes: int) -> Matrix:
    """Of parallel arcs the shortest is kept. A stored zero is an arc."""
    order = np.argsort(lengths)[: int(np.isfinite(lengths).sum())]
    kept = order[np.unique(tail[order] * nodes + head[order], return_index=True)[1]]
    ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
    # Rounding may leave a free arc just below zero.
    return sparse.csr_array((lengths[kept].clip(0), ends), shape=(nodes, nodes))


def distances(graph: Matrix, starts: Ints, from_nearest: bool = False) -> Floats:
    """To every node: a row for each start, or one vector from the nearest start."""
    rows = 1 if from_nearest else len(starts)
    if rows * graph.nnz > _STEPS_WORTH_AN_IMPORT:
        from scipy.sparse.csgraph import dijkstra

        if from_nearest:
            return dijkstra(graph, indices=starts, min_only=True)
        return dijkstra(graph, indices=starts)
    # The method of Bellman and Ford, on a copy of the graph for each row.
    found, copies = np.full(rows * graph.shape[0], np.inf), graph.shape[0] * np.arange(rows)
    found[copies + starts] = 0.0
    tail, head = ((copies[:, None] + ends).ravel() for ends in (entry_rows(graph), graph.indices))
    lengths = np.tile(graph.data, rows)
    while ((reached := found[tail] + lengths) < found[head]).any():
        np.minimum.at(found, head, reached)
    return found if from_nearest else found.reshape(rows, graph.shape[0])


def are_on_cycles(tail: Ints, head: Ints) -> Flags:
    """For each arc, whether some way leads back from its head to its tail."""
    nodes, ends = np.unique(np.append(tail, head), return_inverse=True)
    (tail, head), arcs = np.split(ends, 2), len(tail)
    graph = graph_of(tail, head, np.zeros(arcs), len(nodes))
    if arcs * arcs <= _STEPS_WORTH_AN_IMPORT:
        return np.isfinite(distances(graph, head)[np.arange(arcs), tail])
    from scipy.sparse.csgraph import connected_components

    part = connected_components(graph, connection="strong")[1]
    return np.asarray(part[tail] == part[head])


def node_factors(one: Ints, other: Ints, ratios: Floats, nodes: int) -> Floats:
    """Factors with `factors[other] == ratios * factors[one]` on a spanning forest, and 1 at its roots."""
    root, factors = np.arange(nodes), np.ones(nodes)
    while (apart := np.flatnonzero(root[one] != root[other])).size:
        # Each root goes below the least one that an edge joins it to.
        low, high = np.sort([root[one[apart]], root[other[apart]]], axis=0)
        order = np.argsort(low, kind="stable")
        chosen = order[np.unique(high[order], return_index=True)[1]]
        edges, low, high = apart[chosen], low[chosen], high[chosen]
        ratio = ratios[edges] * factors[one[edges]] / factors[other[edges]]
        factors[high] = np.where(root[other[edges]] == high, ratio, 1 / ratio)
        root[high] = low
        while (root[root] != root).any():
            factors, root = factors * factors[root], root[root]
    return factors
