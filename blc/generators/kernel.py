"""The reduction from KERNEL: Theorem 3.1 of Hansen, Jaumard and Savard (1992).

A kernel is a set of vertices with no arc inside it, into which every other vertex has an arc. The optimum of
(9) to (13) is 0 if there is one, and negative if not. Arcs are directed, or there would always be one.
"""

import itertools

import numpy as np

from blc.errors import OptionError
from blc.generators.assembly import assemble
from blc.generators.draws import Draws
from blc.model import Model, matrix_from_entries

Arcs = set[tuple[int, int]]

_SHORTEST_CYCLE = 3


def build(draws: Draws, vertices: int, density: float, answer: str) -> Model:
    arcs = {arc for arc in itertools.permutations(range(vertices), 2) if draws.chance(density)}
    if answer != "random":
        arcs = (_with_kernel if answer == "yes" else _without_kernel)(draws, vertices, arcs)
    return reduction(vertices, arcs)


def reduction(vertices: int, arcs: Arcs) -> Model:
    stable = sorted({(min(arc), max(arc)) for arc in arcs})  # (10)
    absorbed = [(j, j) for j in range(vertices)] + sorted(arcs)  # (11) and (12)
    columns = np.array(stable + [(vertices + j, k) for j, k in absorbed])
    rows = len(columns)
    matrix = matrix_from_entries(
        np.arange(rows).repeat(2), columns.ravel(), np.ones(2 * rows), (rows, 2 * vertices)
    )
    costs = np.repeat([0.0, -1.0], vertices)
    return assemble(costs, np.ones(vertices), matrix, np.ones(rows), leader_rows=len(stable))


def _with_kernel(draws: Draws, vertices: int, arcs: Arcs) -> Arcs:
    kernel = draws.places(vertices, 1 / 3)
    arcs = arcs - set(itertools.permutations(kernel, 2))
    for vertex in sorted(set(range(vertices)) - set(kernel)):
        if not any((vertex, member) in arcs for member in kernel):
            arcs.add((vertex, kernel[draws.integer(0, len(kernel) - 1)]))
    return arcs


def _without_kernel(draws: Draws, vertices: int, arcs: Arcs) -> Arcs:
    """An odd cycle that no arc leaves would need every other one of its vertices in the kernel."""
    if vertices < _SHORTEST_CYCLE:
        raise OptionError(f"a graph without a kernel has at least {_SHORTEST_CYCLE} vertices")
    cycle = draws.subset(vertices, max(_SHORTEST_CYCLE, vertices // 3 | 1))
    return {arc for arc in arcs if arc[0] not in cycle} | set(itertools.pairwise([*cycle, cycle[0]]))
