"""The problems of Audet et al., by the recipe in section 5 of Etoa (2010)."""

import numpy as np

from blc.generators.assembly import assemble
from blc.generators.draws import Draws, matrix_of
from blc.model import Model, Sense

_LARGEST_ENTRY = 20
_LARGEST_LIMIT = 40


def build(draws: Draws, leader: int, follower: int, rows: int, density: float) -> Model:
    """The sizes are n_x, n_y and m. One more row bounds the sum of all variables by their number."""
    size = leader + follower
    columns = [draws.column(rows, density, 0, _LARGEST_ENTRY) for _ in range(leader)]
    columns += [draws.column(rows, density, -_LARGEST_ENTRY, _LARGEST_ENTRY) for _ in range(follower)]
    matrix = matrix_of([column | {rows: 1} for column in columns], rows + 1)
    # Limits drawn freely from -40..40 nearly always leave no point; these keep x = 0, y = 1.
    needed = (matrix @ (np.arange(size) >= leader).astype(float))[:rows].astype(int).tolist()
    limits = [draws.integer(max(need, -_LARGEST_LIMIT), max(need, _LARGEST_LIMIT)) for need in needed]
    leader_costs = np.concatenate([draws.integers(leader, -10, 10), draws.integers(follower, 10, 20)])
    follower_costs = draws.integers(follower, 0, 10)
    return assemble(
        leader_costs, follower_costs, matrix, np.array([*limits, size], float), follower_sense=Sense.MINIMIZE
    )
