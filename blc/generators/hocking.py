"""The 0-1 problems of Hocking (2001), with the ranges of the program in his appendix."""

import numpy as np
from scipy import sparse

from blc.generators.assembly import assemble
from blc.generators.draws import Draws
from blc.model import Model


def build(draws: Draws, leader: int, follower: int, rows: int, signed: bool, continuous: bool) -> Model:
    """The sizes are n1, n2 and m. With `signed`, the follower's entries may be negative, as in chapter 6."""
    size = leader + follower
    leader_costs, follower_costs = draws.integers(size, -30, 29), draws.integers(follower, -12, 11)
    matrix, limits = np.zeros((rows, size)), np.zeros(rows)
    for row, entries in enumerate(matrix):
        entries[:leader] = draws.integers(leader, -18, 17)
        entries[leader:] = draws.integers(follower, -18 if signed else 0, 17)
        limits[row] = int((0.5 + 0.25 * draws.fraction()) * entries.sum())
    integer = np.arange(size) < (leader if continuous else size)
    return assemble(leader_costs, follower_costs, sparse.csr_array(matrix), limits, upper=1, integer=integer)
