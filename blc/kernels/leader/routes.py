"""The cheapest routes of many trips, and the shortcuts that rule a route out."""

from dataclasses import dataclass

import numpy as np

from blc.kernels.runtime.bundle import Bundle
from blc.kernels.runtime.jit import Floats, Ints, entry, inlined, kernel
from blc.tolerances import LEAST_CUT_VIOLATION, PATH_TIE, SUM_ERROR

_PATHS_OF_A_TRIP = 3


@dataclass(eq=False)
class Network(Bundle):
    origin: Ints
    destination: Ints
    starts: Ints  # of the arcs that leave each node
    tail: Ints
    head: Ints
    to_go: Floats  # no route from a node to its destination is shorter
    # Of the last search.
    distance: Floats
    arrival: Ints  # the arc by which a node was reached
    reached: Ints  # how many nodes, and then which
    keys: Floats
    heap: Ints
    # The results: lists of arcs, one after the other.
    arcs: Ints
    ends: Ints
    path: Ints
    left: Floats


def new_network(origin: Ints, destination: Ints, tail: Ints, head: Ints, to_go: Floats) -> Network:
    nodes, arcs = len(to_go), len(tail)
    listed, ends, path = np.zeros((3, 4 * nodes + 2), np.int64)
    return Network(
        origin, destination, np.searchsorted(tail, np.arange(nodes + 1)), tail, head, to_go,
        np.full(nodes, np.inf), np.zeros(nodes, np.int64), np.zeros(nodes + 1, np.int64), np.zeros(arcs + 2),
        np.zeros(arcs + 2, np.int64), listed, ends, path, np.zeros(arcs),
    )  # fmt: skip


@inlined
def _push(g: Network, size: int, key: float, node: int) -> None:
    at = size + 1
    while at > 1 and g.keys[at >> 1] > key:
        g.keys[at], g.heap[at] = g.keys[at >> 1], g.heap[at >> 1]
        at >>= 1
    g.keys[at], g.heap[at] = key, node


@inlined
def _pop(g: Network, size: int) -> None:
    key, at = g.keys[size], 1
    while 2 * at < size:
        child = 2 * at + (2 * at + 1 < size and g.keys[2 * at + 1] < g.keys[2 * at])
        if g.keys[child] >= key:
            break
        g.keys[at], g.heap[at], at = g.keys[child], g.heap[child], child
    g.keys[at], g.heap[at] = key, g.heap[size]


@kernel
def _search(g: Network, lengths: Floats, source: int, target: int, limit: float) -> None:
    """A* up to the target, or else over all nodes on routes to the destination within the limit."""
    for at in range(1, g.reached[0] + 1):
        g.distance[g.reached[at]] = np.inf
    g.distance[source], g.reached[0], g.reached[1], size = 0.0, 1, source, 1
    _push(g, 0, g.to_go[source], source)
    while size and g.heap[1] != target:
        key, node = g.keys[1], g.heap[1]
        _pop(g, size)
        size -= 1
        is_stale = key > (g.distance[node] + g.to_go[node]) * (1.0 + SUM_ERROR)
        for arc in range(g.starts[node], g.starts[node + int(not is_stale)]):
            head, distance = g.head[arc], g.distance[node] + lengths[arc]
            if distance < g.distance[head] and distance + g.to_go[head] < limit and size + 1 < len(g.heap):
                if g.distance[head] == np.inf:
                    g.reached[0] += 1
                    g.reached[g.reached[0]] = head
                g.distance[head], g.arrival[head] = distance, arc
                _push(g, size, distance + g.to_go[head], head)
                size += 1


@kernel
def _write_way(g: Network, source: int, node: int, count: int) -> None:
    at = g.ends[count]
    while node != source:
        g.arcs[at], node = g.arrival[node], g.tail[g.arrival[node]]
        at += 1
    g.ends[count + 1] = at


@entry
def cheapest_routes(g: Network, lengths: Floats) -> bool:
    """List k becomes the route of trip k. False if some trip has none."""
    for trip in range(len(g.origin)):
        _search(g, lengths, g.origin[trip], g.destination[trip], np.inf)
        if g.distance[g.destination[trip]] == np.inf:
            return False
        _write_way(g, g.origin[trip], g.destination[trip], trip)
    return True


@kernel
def _take_widest_path(g: Network, trip: int) -> int:
    """Follow the largest flows that are left, and take them away. Returns the number of arcs, or 0."""
    node, count, width = g.origin[trip], 0, np.inf
    while node != g.destination[trip]:
        best = g.starts[node]
        for arc in range(best, g.starts[node + 1]):
            best = arc if g.left[arc] > g.left[best] else best
        if best == g.starts[node + 1] or g.left[best] < LEAST_CUT_VIOLATION:
            return 0
        g.path[count], node, count = best, g.head[best], count + 1
        for at in range(count):
            if g.tail[g.path[at]] == node:  # a cycle, which is no part of the path
                g.left[best], count = 0.0, at
                break
    for at in range(count):
        width = min(width, g.left[g.path[at]])
    for at in range(count):
        g.left[g.path[at]] -= width
    return count


@kernel
def _has_shortcut(
    g: Network, lengths: Floats, closedness: Floats, source: int, node: int, length: float, flow: float
) -> bool:
    """Whether the last search's way to the node is shorter, and open enough to cut the flow off."""
    if g.distance[node] == np.inf:
        return False
    length *= 1.0 - PATH_TIE
    while node != source:
        length, flow = length - lengths[g.arrival[node]], flow - closedness[g.arrival[node]]
        node = g.tail[g.arrival[node]]
    return length > 0.0 and flow > LEAST_CUT_VIOLATION


@kernel
def _shortcuts_of_path(
    g: Network, arcs: int, lengths: Floats, weighted: Floats, closedness: Floats, flows: Floats, count: int
) -> int:
    """From the end of the path backwards, so that no stretch holds another."""
    last, rest = arcs, 0.0
    for first in range(arcs - 1, -1, -1):
        source, length, flow = g.tail[g.path[first]], 0.0, flows[g.path[first]]
        rest += weighted[g.path[first]]
        _search(g, weighted, source, -1, 1.5 * rest)
        for at in range(first, last):
            arc, length = g.path[at], length + lengths[g.path[at]]
            for other in range(g.starts[g.tail[arc]], g.starts[g.tail[arc] + 1] if at > first else 0):
                flow -= flows[other] if other != arc else 0.0
            has_room = g.ends[count] + arcs + g.reached[0] < len(g.arcs)
            if has_room and _has_shortcut(g, lengths, closedness, source, g.head[arc], length, flow):
                for k in range(first, at + 1):
                    g.arcs[g.ends[count] + k - first] = g.path[k]
                g.ends[count + 1] = g.ends[count] + at + 1 - first
                _write_way(g, source, g.head[arc], count + 1)
                count, last = count + 2, at
                break
    return count


@entry
def shortcuts(g: Network, lengths: Floats, weighted: Floats, closedness: Floats, flows: Floats) -> int:
    """Lists in pairs: a stretch that carries flow, and a shorter way round it that is nearly open.

    The ways are the cheapest by `weighted`. Returns the number of lists.
    """
    count = 0
    for arc in range(len(flows)):
        g.left[arc] = flows[arc]
    for trip in range(len(g.origin)):
        for _ in range(_PATHS_OF_A_TRIP):
            count = _shortcuts_of_path(
                g, _take_widest_path(g, trip), lengths, weighted, closedness, flows, count
            )
    return count


def prime() -> None:
    """Call every entry once, so that it is compiled or read from the cache."""
    zero, one, length = np.zeros(1, np.int64), np.ones(1, np.int64), np.ones(1)
    g = new_network(zero, one, zero, one, np.zeros(2))
    cheapest_routes(g, length)
    shortcuts(g, length, length, length, length)
