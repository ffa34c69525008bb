"""The problems of Hansen, Jaumard and Savard (1992), section 6."""

import numpy as np

from blc.generators.assembly import assemble
from blc.generators.draws import Column, Draws, matrix_of
from blc.model import Floats, Matrix, Model

LARGEST_COST = 20
_ENTRIES = (-15, 45)


def build(
    draws: Draws,
    leader: int,
    follower: int,
    rows: int,
    leader_rows: int,
    density: float,
    antagonism: int,
    rhs: float,
    opposed: bool,
) -> Model:
    """The sizes are n1, n2, m2 and m1; `antagonism` is -l of table 5, and `rhs` is s of table 4."""
    matrix, limits = polytope(draws, leader + follower, rows, density, rhs, leader_rows)
    leader_costs = draws.integers(leader + follower, -antagonism, LARGEST_COST)
    follower_costs = draws.integers(follower, -antagonism, LARGEST_COST)
    if opposed:
        follower_costs = -leader_costs[leader:]
    return assemble(leader_costs, follower_costs, matrix, limits, leader_rows=leader_rows)


def polytope(
    draws: Draws, size: int, rows: int, density: float, rhs: float, leader_rows: int = 0
) -> tuple[Matrix, Floats]:
    """The rows, column after column. Those of the follower bound every variable."""
    columns = []
    for _ in range(size):
        own = _with_positive_sum(draws.column(rows, density, *_ENTRIES))
        above = draws.column(leader_rows, density, *_ENTRIES) if leader_rows else {}
        if leader_rows * density < 1 and not draws.chance(leader_rows * density):
            above = {}
        columns.append(above | {leader_rows + row: entry for row, entry in own.items()})
    matrix = matrix_of(columns, leader_rows + rows)
    total: Floats = matrix.sum(axis=1)
    span: Floats = abs(matrix).sum(axis=1)
    return matrix, np.ceil((total - span) / 2 + rhs * span) + 0.0


def _with_positive_sum(column: Column) -> Column:
    """Turn negative entries, the first one first. Then the sum of the rows is a bound."""
    total = sum(column.values())
    for row, entry in column.items():
        if total > 0:
            break
        total += abs(entry) - entry
        column[row] = abs(entry)
    return column
