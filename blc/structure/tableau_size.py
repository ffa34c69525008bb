"""Which models suit a dense tableau."""

import numpy as np

from blc.model import LEADER, Model, linking_columns

_MOST_CELLS = 1_000_000


def too_large_for_tableau(model: Model) -> str | None:
    variables, rows = model.variables, model.rows
    theirs = variables.owner != LEADER
    boxed = theirs & np.isfinite(variables.lower) & np.isfinite(variables.upper)
    primal = (len(rows) + 2 * len(model.pairs) + 50) * (len(variables) + 50)
    dual = int(theirs.sum()) * int((rows.owner != LEADER).sum() + boxed.sum())
    if max(primal, dual) > _MOST_CELLS:
        return f"its dense tableau would have more than {_MOST_CELLS:,} cells"
    return None


def unfit_for_kernels(model: Model) -> str | None:
    variables, linking = model.variables, linking_columns(model)
    continuous = ~variables.integer & (variables.lower != variables.upper)
    if (variables.integer & (variables.owner != LEADER)).any() and continuous[linking].any():
        return "a continuous variable of the leader stands in the rows of an integer follower"
    return too_large_for_tableau(model)
