"""The problems TPN and TPG of Júdice and Faustino (1992), as Hansen et al. rebuild them for their table 9."""

from blc.generators.assembly import assemble
from blc.generators.draws import Draws
from blc.generators.hjs import LARGEST_COST, polytope
from blc.model import Model

_RHS = 0.6


def build(
    draws: Draws, leader: int, follower: int, rows: int, column_entries: float, conflict: float = 0
) -> Model:
    """The sizes are m, n and r, and `column_entries` is rsp. As in the paper, TPN and TPG share a matrix."""
    matrix, limits = polytope(draws, leader + follower, rows, column_entries / rows, _RHS)
    leader_costs = draws.integers(leader + follower, 1, LARGEST_COST)
    follower_costs = draws.integers(follower, 1, LARGEST_COST)
    if conflict:
        follower_costs[draws.places(follower, conflict)] *= -1
    return assemble(leader_costs, follower_costs, matrix, limits)
