"""Fix the follower's variables that every optimal response has at a bound (Fischetti et al., 2017).

If a variable costs its follower something, and lowering it breaks none of that follower's rows, it is at its
lower bound in every optimal response, whatever the leader does. Likewise upwards.
"""

from dataclasses import replace

import numpy as np

from blc.model import Model
from blc.model.views import follower_costs
from blc.structure.interdiction import locks
from blc.tolerances import INTEGER_BOUND_SLACK


def with_settled_variables(model: Model) -> Model:
    """It also rounds the bounds of integers, on which the search relies."""
    variables, costs = model.variables, follower_costs(model)
    lower = np.where(variables.integer, np.ceil(variables.lower - INTEGER_BOUND_SLACK), variables.lower)
    upper = np.where(variables.integer, np.floor(variables.upper + INTEGER_BOUND_SLACK), variables.upper)
    held_up, held_down = locks(model)
    falls = (costs > 0) & ~held_up & np.isfinite(lower) & (lower <= upper)
    rises = (costs < 0) & ~held_down & np.isfinite(upper) & (lower <= upper)
    lower, upper = np.where(rises, upper, lower), np.where(falls, lower, upper)
    if np.array_equal([lower, upper], [variables.lower, variables.upper]):
        return model
    return replace(model, variables=replace(variables, lower=lower, upper=upper))
