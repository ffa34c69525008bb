"""Models with a network as the follower: the time to the first checked point, the final gap and the method.

python -m benchmarks.network --arcs 10000 --time-limit 60
"""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

import blc
from blc.model import Floats, Level, Matrix, Model, Objective, Pairs, Progress, Rows, Sense, Variables
from blc.model.edit import selection

_BUDGET_PER_ROW = 0.4


class Grid:
    """Layers of nodes between a source, which is node 0, and a sink, which is the last node."""

    def __init__(self, arcs: int, seed: int) -> None:
        self._generator = np.random.default_rng(seed)
        self.side = side = max(2, round((arcs / 3) ** 0.5))
        node = 1 + np.arange(side * side).reshape(side, side)
        self.nodes = side * side + 2
        onward = [np.roll(node[1:], shift, axis=1).ravel() for shift in (-1, 0, 1)]
        tails = np.concatenate([np.zeros(side, int), node[-1], np.tile(node[:-1].ravel(), 3)])
        heads = np.concatenate([node[0], np.full(side, self.nodes - 1), *onward])
        self.arcs = len(tails)
        self.leaving: Matrix = (selection(tails, self.nodes) - selection(heads, self.nodes)).T.tocsr()
        self.budget = max(2, round(_BUDGET_PER_ROW * side))

    def draw(self, least: int, most: int) -> Floats:
        return self._generator.integers(least, most + 1, self.arcs).astype(float)


def max_flow(grid: Grid) -> Model:
    """The leader removes arcs to make the largest flow small. The last variable is the flow's value."""
    n, capacity = grid.arcs, grid.draw(1, 20)
    capacity[: 2 * grid.side] = 60
    value = sparse.csr_array(([-1.0, 1.0], ([0, grid.nodes - 1], [0, 0])))
    price = grid.draw(1, 3)
    price[: 2 * grid.side] = grid.budget + 1
    matrix = _joined(
        [
            [sparse.csr_array(price[None]), None, None],
            [None, grid.leaving, value],
            [sparse.diags_array(capacity), sparse.eye_array(n), None],
        ]
    )
    lower = np.concatenate([[-np.inf], np.zeros(grid.nodes), np.full(n, -np.inf)])
    upper = np.concatenate([[grid.budget], np.zeros(grid.nodes), capacity])
    last = np.array([2 * n])
    goals = Objective(Sense.MINIMIZE, last, np.ones(1)), Objective(Sense.MAXIMIZE, last, np.ones(1))
    return _assembled(matrix, lower, upper, np.ones(n), True, goals)


def shortest_path(grid: Grid) -> Model:
    """The leader delays arcs. The follower's variables are the distances from each node to the sink."""
    n = grid.arcs
    matrix = _joined(
        [
            [sparse.csr_array(grid.draw(1, 3)[None]), None],
            [sparse.diags_array(-grid.draw(1, 10)), grid.leaving[:-1].T],
        ]
    )
    upper, first = np.concatenate([[grid.budget], grid.draw(1, 10)]), np.array([n])
    goal = Objective(Sense.MAXIMIZE, first, np.ones(1))
    return _assembled(matrix, np.full(n + 1, -np.inf), upper, np.ones(n), True, (goal, goal))


def capacities(grid: Grid, binary: bool = False) -> Model:
    """The leader buys capacity, and bears a harm from each flow that differs from the follower's cost."""
    n, supply = grid.arcs, np.zeros(grid.nodes)
    supply[[0, -1]] = 4 * grid.side, -4 * grid.side
    matrix = _joined(
        [
            [sparse.csr_array(np.ones((1, n))), None],
            [None, grid.leaving],
            [-5 * sparse.eye_array(n), sparse.eye_array(n)],
        ]
    )
    present = grid.draw(2, 4)
    present[: 2 * grid.side] = 8
    lower = np.concatenate([[-np.inf], supply, np.full(n, -np.inf)])
    upper = np.concatenate([[n // 10], supply, present])
    goals = (
        Objective(Sense.MINIMIZE, np.arange(2 * n), np.concatenate([grid.draw(1, 5), grid.draw(1, 10)])),
        Objective(Sense.MINIMIZE, np.arange(n, 2 * n), grid.draw(1, 10)),
    )
    return _assembled(matrix, lower, upper, np.ones(n), binary, goals)


def design(grid: Grid) -> Model:
    """As `capacities`, but an arc is widened fully or not at all."""
    return capacities(grid, binary=True)


FAMILIES = {family.__name__: family for family in (max_flow, shortest_path, capacities, design)}


def _joined(parts: Any) -> Matrix:
    return sparse.csr_array(sparse.block_array(parts))


def _assembled(
    matrix: Matrix, lower: Floats, upper: Floats, most: Floats, binary: bool, goals: Sequence[Objective]
) -> Model:
    """The leader has the first row, and the first variables, which reach up to `most`."""
    m, n = matrix.shape
    theirs = np.arange(n) >= len(most)
    reach = np.concatenate([most, np.full(n - len(most), np.inf)])
    names = tuple(f"v{j}" for j in range(n))
    variables = Variables(names, theirs.astype(np.int64), np.zeros(n), reach, ~theirs & binary)
    rows = Rows(tuple(f"r{i}" for i in range(m)), np.minimum(np.arange(m), 1), matrix, lower, upper)
    return Model(variables, rows, (Level("leader", goals[0]), Level("follower", goals[1])), Pairs.none(n))


def measure(model: Model, method: str, time_limit: float) -> str:
    news: list[Progress] = []
    result = blc.solve(model, method, time_limit=time_limit, threads=1, progress=news.append)
    found = [state.seconds for state in news if state.objective is not None]
    found += [result.seconds] * result.verified
    first = f"{found[0]:.2f}" if found else "-"
    gap = "-" if result.gap is None else f"{result.gap:.2%}"
    value = "-" if result.objective is None else f"{result.objective:.8g}"
    return f"{result.method} | {result.status} | {value} | {first} | {result.seconds:.2f} | {gap}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--arcs", nargs="+", type=int, default=[10_000])
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args()
    print("| Family | Arcs | Method | Status | Value | First point s | Total s | Gap |\n" + "|---" * 8 + "|")
    for name in arguments.families:
        for grid in (Grid(arcs, arguments.seed) for arcs in arguments.arcs):
            model = FAMILIES[name](grid)
            for method in arguments.methods:
                print(
                    f"| {name} | {grid.arcs} | {measure(model, method, arguments.time_limit)} |", flush=True
                )


if __name__ == "__main__":
    main()
