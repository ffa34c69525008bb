"""Which models of three levels the searches take, and what they all must tell the user."""

import warnings

import numpy as np

from blc.errors import BlcWarning
from blc.model import LEADER, Floats, Model
from blc.model.views import relaxation
from blc.passes.bounds.extremes import implied_bounds
from blc.passes.three_levels import MIDDLE, reaching_columns
from blc.structure.oppositions import cost_rate, opposes_responses, restricts
from blc.tolerances import INTEGER_BOUND_SLACK
from blc.words import listed


def reach_of_integers(model: Model) -> Floats:
    """The bounds that the rows imply for what the lower levels see; infinite for a continuous variable."""
    variables, at = model.variables, reaching_columns(model)
    lower, upper = (each[at] for each in implied_bounds(relaxation(model)))
    bounds = np.array([np.ceil(lower - INTEGER_BOUND_SLACK), np.floor(upper + INTEGER_BOUND_SLACK)])
    return np.where(variables.integer[at], bounds, [[-np.inf], [np.inf]])


def obstacle_to_robustness(model: Model) -> str | None:
    """The model has one middle level."""
    is_lower, middle = model.variables.owner != LEADER, model.levels[MIDDLE].name
    if (cost_rate(model, LEADER, MIDDLE, is_lower) or 0.0) >= 0 or restricts(model, LEADER, is_lower):
        return f"the leader does not just oppose {middle}"
    if not opposes_responses(model, MIDDLE):
        return f"{middle} does not just oppose the last level"
    return (
        f"the rows of {middle} hold variables of the leader" if restricts(model, MIDDLE, ~is_lower) else None
    )


def obstacle_to_three_levels(model: Model) -> str | None:
    is_wide = np.isinf(reach_of_integers(model)).any(axis=0)
    if not is_wide.any() or not (obstacle := obstacle_to_robustness(model)):
        return None
    names = listed([model.variables.names[at] for at in reaching_columns(model)[is_wide]])
    return (
        f"of three levels, the lower ones may see only bounded integers of the leader, and they see {names}. "
        f"Other variables need a two-stage robust model, but {obstacle}"
    )


def warn_of_stranding(model: Model, counts_against_leader: bool) -> None:
    middle, last = (
        model.levels[MIDDLE].name,
        model.levels[-1].name if len(model.levels) == 3 else "the last level",
    )
    reading = (
        "As their objectives are opposed, that counts against the leader, who may make no such choice"
        if counts_against_leader
        else f"As their objectives are not opposed, that is no choice that {middle} may make"
    )
    message = (
        f"at some choice of the leader, {middle} can leave {last} without a feasible response. {reading}"
    )
    warnings.warn(message, BlcWarning, stacklevel=2)
