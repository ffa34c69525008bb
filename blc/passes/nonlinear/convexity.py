"""Whether the followers of a flat model are convex."""

import numpy as np

from blc.model import LEADER, Model
from blc.model.algebra import OutsideDomain, as_affine
from blc.model.definitions import evaluated
from blc.model.edit import only_rows, with_bounds, without_pairs
from blc.passes.nonlinear.conic import NotConvex, conic_program
from blc.passes.nonlinear.responses import Followers
from blc.passes.nonlinear.units import known_bounds

_INSIDE = 0.618  # a share of a range at which no coefficient is likely to vanish


def obstacle_to_convexity(flat: Model) -> str | None:
    """At every choice of the leader that its own rows allow."""
    own = np.flatnonzero(
        (flat.rows.owner == LEADER) & (abs(flat.rows.matrix) @ (flat.variables.owner != LEADER) == 0)
    )
    bounded = without_pairs(with_bounds(flat, *known_bounds(only_rows(flat, own))))
    for follower in (Followers(bounded, [level]) for level in flat.followers):
        try:
            conic_program(only_rows(bounded, follower.rows), follower.costs[0], follower.own)
        except NotConvex:
            name = flat.levels[follower.levels[0]].name
            return f"blc cannot prove that {name} is convex at every choice of the leader"
    return None


def nonconvex_at_one_choice(flat: Model) -> str | None:
    """The name of a follower that the rules do not show to be convex even there."""
    lower, upper = known_bounds(flat)
    least = np.where(np.isfinite(lower), lower, np.minimum(upper - 1, 0.0))
    point = evaluated(flat, least + _INSIDE * np.where(np.isfinite(upper), upper - least, 1.0))
    for level in flat.followers:
        try:
            problem = Followers(flat, [level]).fixed(point).scaled()
            conic_program(problem, as_affine(problem.objective))
        except (NotConvex, OutsideDomain):
            return flat.levels[level].name
    return None
