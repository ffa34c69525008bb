"""Seeded models that are too large to enumerate."""

import itertools

import numpy as np
from scipy import sparse

import blc
from blc.model import Level, Model, Objective, Pairs, Rows, Variables


def packing(seed, columns, rows, per_row, bilevel=True):
    """Random rows over a box. The follower owns every other variable; without one, all are integers."""
    generator, everything = np.random.default_rng(seed), np.arange(columns)
    places = np.repeat(np.arange(rows), per_row), generator.integers(0, columns, rows * per_row)
    matrix = sparse.csr_array((generator.uniform(-1, 3, rows * per_row), places), shape=(rows, columns))
    box, integer = (np.zeros(columns), np.full(columns, 10.0)), np.full(columns, not bilevel)
    sides = np.full(rows, -np.inf), per_row * generator.uniform(1, 3, rows)
    leader = Level("leader", Objective("maximize", everything, generator.uniform(0, 1, columns)))
    follower = Level("follower", Objective("minimize", everything, generator.uniform(-1, 1, columns)))
    return Model(
        Variables([f"v{j}" for j in everything], everything % 2 * bilevel, *box, integer),
        Rows([f"r{i}" for i in range(rows)], np.full(rows, int(bilevel)), matrix, *sides),
        (leader, follower) if bilevel else (leader,),
        Pairs.none(columns),
    )


def _small_costs(generator, count):
    return generator.integers(1, 4, count).tolist()


def assignment(seed, size=4):
    """The leader forbids up to three matches. Nearly every basis is degenerate."""
    generator, cells = np.random.default_rng(seed), list(itertools.product(range(1, size + 1), repeat=2))
    gain, cost = (
        " + ".join(
            f"{c} y[{i}, {j}]" for c, (i, j) in zip(_small_costs(generator, size**2), cells, strict=True)
        )
        for _ in range(2)
    )
    return blc.parse(f"""
        set I = 1..{size};
        leader:
          var x{{I, I}} {"binary" if seed % 2 else ">= 0, <= 1"};
          maximize {gain};
          sum{{i in I, j in I}} x[i, j] <= 3;
        follower:
          var y{{I, I}} >= 0;
          minimize {cost};
          subject to worker{{i in I}}: sum{{j in I}} y[i, j] = 1;
          subject to task{{j in I}}: sum{{i in I}} y[i, j] = 1;
          subject to forbidden{{i in I, j in I}}: y[i, j] + x[i, j] <= 1;
    """)


def network(seed, side=4):
    """The leader closes arcs of a grid, over which the follower ships three units."""
    generator, nodes = np.random.default_rng(seed), list(itertools.product(range(side), repeat=2))
    arcs = [(a, b) for a in nodes for b in nodes if (b[0] - a[0], b[1] - a[1]) in ((0, 1), (1, 0), (1, 1))]
    balances = (
        " ".join(f"{'+' if arc[0] == node else '-'} y[{k}]" for k, arc in enumerate(arcs, 1) if node in arc)
        + f" = {3 * (node == nodes[0]) - 3 * (node == nodes[-1])};"
        for node in nodes
    )
    return blc.parse(f"""
        set A = 1..{len(arcs)};
        param risk{{A}} = {_small_costs(generator, len(arcs))};
        param cost{{A}} = {_small_costs(generator, len(arcs))};
        leader:
          var x{{A}} {"binary" if seed % 2 else ">= 0, <= 1"};
          minimize sum{{a in A}} risk[a] * y[a];
          sum{{a in A}} x[a] <= 2;
        follower:
          var y{{A}} >= 0;
          minimize sum{{a in A}} cost[a] * y[a];
          subject to capacity{{a in A}}: y[a] + 2 x[a] <= 2;
          {" ".join(balances)}
    """)
