"""Which models the method takes: those in which the leader's binary digits settle each follower's problem."""

import numpy as np

from blc.engines.clock import Clock
from blc.model import Model
from blc.model.classes import linking_columns


def beyond_binary_leader(model: Model) -> str | None:
    if not model.followers:
        return "the model has no follower"
    variables, linking = model.variables, linking_columns(model)
    span = variables.upper[linking] - variables.lower[linking]
    continuous = linking[~variables.integer[linking] & (span > 0)]
    if continuous.size:
        return f"the leader's variable {variables.names[continuous[0]]} is continuous and in a follower's row"
    if np.isinf(span).any():
        from blc.passes.binary_expansion import expand_in_binary, general_integers  # loads HiGHS

        endless = np.intersect1d(linking, general_integers(expand_in_binary(model, Clock()).model))
        if endless.size:
            return f"the leader's variable {variables.names[endless[0]]} is unbounded and in a follower's row"
    return None
