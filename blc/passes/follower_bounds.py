"""Fix the follower's variables that every optimal answer has at a bound (Fischetti et al., 2017).

If a variable costs its follower something, and lowering it breaks none of that follower's rows, it is at its
lower bound in every optimal answer, whatever the leader does. Likewise upwards.
"""

from dataclasses import replace

import numpy as np

from blc.model import LEADER, Flags, Model, entry_rows
from blc.model.views import follower_costs


def locks(model: Model, ignored_rows: Flags | bool = False) -> tuple[Flags, Flags]:
    """Which variables some follower's row may keep from falling, and which from rising."""
    rows, size = model.rows, len(model.variables)
    row, positive = entry_rows(rows.matrix), rows.matrix.data > 0
    counted = (rows.owner != LEADER) & ~np.asarray(ignored_rows)
    has_lower, has_upper = (counted & np.isfinite(rows.lower))[row], (counted & np.isfinite(rows.upper))[row]
    down, up = np.where(positive, has_lower, has_upper), np.where(positive, has_upper, has_lower)
    return np.bincount(rows.matrix.indices, down, size) > 0, np.bincount(rows.matrix.indices, up, size) > 0


def with_settled_variables(model: Model) -> Model:
    variables, costs = model.variables, follower_costs(model)
    lower = np.where(variables.integer, np.ceil(variables.lower - 1e-9), variables.lower)
    upper = np.where(variables.integer, np.floor(variables.upper + 1e-9), variables.upper)
    held_up, held_down = locks(model)
    falls = (costs > 0) & ~held_up & np.isfinite(lower) & (lower <= upper)
    rises = (costs < 0) & ~held_down & np.isfinite(upper) & (lower <= upper)
    settled = replace(variables, lower=np.where(rises, upper, lower), upper=np.where(falls, lower, upper))
    return replace(model, variables=settled)
